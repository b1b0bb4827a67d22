"""The explorer of a table's dependence graph."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.errors import counted
from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph import METHODS, GraphicalModel
from densiwidget.engine.layout import place_nodes
from densiwidget.models.graph import GraphModel
from densiwidget.plots.graph import SHAPES, draw_graph
from densiwidget.widgets.controls import read_number, row, stack
from densiwidget.widgets.explorer import Explorer
from densiwidget.widgets.graph_detail import GraphDetail
from densiwidget.widgets.graph_view import GraphView

#: The stops of the false discovery rate's slider.
_RATES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)


class GraphExplorer(Explorer[GraphModel]):
    """A live graph of which columns depend on one another, given all the others.

    Parameters
    ----------
    data
        A table; or another explorer's `model`, to make a second view of it.
    columns
        Which of its columns to use; all by default.
    **traits
        Initial traits of the model, such as ``fdr``, ``require`` or ``forbid``.
    """

    _model_type = GraphModel

    def __init__(
        self, data: object = None, columns: Iterable[Name] | None = None, **traits: Any
    ) -> None:
        super().__init__(data, columns, **traits)

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        self._title.value = "<b>Dependence graph</b>"
        self._view = GraphView(
            on_select=lambda names: self._act(partial(model.update, selection=names)),
            on_move=lambda node, x, y: self._act(partial(model.move, node, x, y)),
        )
        self._detail = GraphDetail(model, controls)
        main = stack("main", ipywidgets.HTML(_legend(), _dom_classes=["dw-caption"]), self._view)
        method = controls.menu(
            "method",
            controls.help("method"),
            lambda: [(entry.label, name) for name, entry in METHODS.items()],
            lambda: model.method,
            lambda name: model.update(method=name),
        )
        arrange = ipywidgets.Button(description="Arrange", tooltip="Lay the graph out afresh")
        arrange.on_click(lambda _: self._act(model.arrange))
        header = self._header([arrange], [self._column_list()], "Columns")
        return [
            *header,
            row("body", main, self._detail.box),
            row("tuning", self._rate_dial(), method),
        ]

    def _draw(self, _: object, graph: GraphicalModel) -> tuple[str, tuple[str, ...]]:
        selection = self._selection(graph)
        self._title.value = f"<b>Dependence graph</b><span>, n = {len(graph.data):,}</span>"
        self._view.show(graph, place_nodes(graph, self.model.positions), selection)
        self._detail.show(graph, selection)
        size = f"{counted(len(graph.edges), 'edge')} among {len(graph.nodes)} columns."
        return f"{size} An edge is a dependence that the other columns do not explain.", ()

    def _paint(self, figure: Figure) -> None:
        if (graph := self.model.result) is not None:
            grid = figure.add_gridspec(1, 2, width_ratios=(3, 2))
            selection = self._selection(graph)
            ax = figure.add_subplot(grid[0] if selection else grid[:])
            draw_graph(graph, ax, self.model.positions, selection)
            if selection:
                self._detail.chart.paint(figure.add_subplot(grid[1]))

    def _selection(self, graph: GraphicalModel) -> tuple[Name, ...]:
        return tuple(name for name in self.model.selection if name in graph.nodes)

    def _rate_dial(self) -> ipywidgets.Box:
        model, tooltip = self.model, self._controls.help("fdr")
        slider = ipywidgets.IntSlider(
            max=len(_RATES) - 1, description="false discovery rate", tooltip=tooltip, readout=False
        )

        def show() -> None:
            slider.value = min(range(len(_RATES)), key=lambda i: abs(_RATES[i] - model.fdr))

        self._controls.bind(slider, show, lambda stop: model.update(fdr=_RATES[stop]))
        box = self._controls.text(
            "",
            tooltip,
            lambda: f"{model.fdr:g}",
            lambda text: model.update(fdr=read_number(text, "false discovery rate")),
        )
        return row("dial", slider, box)

    def _column_list(self) -> ipywidgets.SelectMultiple:
        model = self.model
        tooltip = "The columns to use. Ctrl-click or ⌘-click to add or remove one"
        widget = ipywidgets.TagsInput(
            tooltip=tooltip, allow_duplicates=False, _dom_classes=["dw-columns"]
        )

        def labelled() -> dict[str, Name]:
            return {label_of(name): name for name in model.settings.table.names}

        def show() -> None:
            with widget.hold_trait_notifications():
                widget.allowed_tags = list(labelled())
                widget.value = list(dict.fromkeys(map(label_of, model.columns)))

        def write(labels: list[str]) -> None:
            model.columns = [name for label, name in labelled().items() if label in labels]

        return self._controls.bind(widget, show, write)


def _legend() -> str:
    keys = [
        f'<span><i class="dw-{dash}" style="color: var(--dw-{color})"></i>{shape}</span>'
        for shape, (color, dash) in SHAPES.items()
    ]
    return "".join(
        [*keys, "<span>wider is stronger</span>", '<span><i class="dw-square"></i>category</span>']
    )

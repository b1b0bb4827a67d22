"""The explorer of a table's dependence graph."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.errors import counted
from densiwidget.data.notes import Caution
from densiwidget.data.types import Name
from densiwidget.engine.graph import METHODS, GraphicalModel
from densiwidget.engine.graph.layout import place_nodes
from densiwidget.models.graph import GraphModel
from densiwidget.plots.edges import Edges
from densiwidget.plots.graph import draw_graph
from densiwidget.widgets.checklist import Checklist
from densiwidget.widgets.companions import Companions
from densiwidget.widgets.contour import ContourExplorer
from densiwidget.widgets.controls import read_number, row, set_visible, stack
from densiwidget.widgets.density import DensityExplorer
from densiwidget.widgets.explorer import Explorer
from densiwidget.widgets.graph_detail import GraphDetail
from densiwidget.widgets.graph_view import GraphView, legend
from densiwidget.widgets.tuning import TuningDial

#: The stops of the false discovery rate's slider.
_RATES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
_VIEWS = {
    "graph": ("Graph", "Which columns depend on one another"),
    "density": ("Density", "The shape of one column"),
    "contours": ("Contours", "The joint shape of two columns"),
}


class GraphExplorer(Explorer[GraphModel]):
    """A live graph of which columns depend on one another, given all the others.

    Parameters
    ----------
    data
        A table; or another explorer's `model`, to make a second view of it.
    columns
        Which of its columns to use; all by default.
    **traits
        Initial traits of the model, such as ``fdr``, ``method``, ``require`` or ``forbid``.
    """

    _model_type = GraphModel
    _edges: Edges | None = None

    def __init__(
        self, data: object = None, columns: Iterable[Name] | None = None, **traits: Any
    ) -> None:
        super().__init__(data, columns, **traits)

    @property
    def companion(self) -> DensityExplorer | ContourExplorer | None:
        """The explorer that is showing in the graph's place, if the model's `view` names one."""
        return self._companions.current

    def close(self) -> None:
        """Remove the explorer, with any others that it has opened."""
        super().close()
        if hasattr(self, "_companions"):
            self._companions.close()

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        self._drawing = GraphView(
            on_select=lambda names: self._act(partial(model.update, selection=names)),
            on_move=lambda node, x, y: self._act(partial(model.move, node, x, y)),
        )
        self._legend = ipywidgets.HTML(_dom_classes=["dw-caption"])
        self._companions = Companions(model)
        budget = TuningDial(
            controls,
            lambda: model.result.tuning if model.result and not self._uses_fdr else None,
            lambda: model.budget,
            lambda value: model.update(budget=value),
        )
        self._detail = GraphDetail(model, controls, self._act, budget, self._companions)

        header, options = self._header([row("edits", *self._edit_buttons())], self._options())
        views = controls.buttons("view", lambda: _VIEWS, "tabs")
        own = [
            row("body", stack("main", self._legend, self._drawing.view), self._detail.box),
            row("tuning", self._rate_dial(), budget.box, self._method_menu()),
        ]
        page = stack("page", options, *own)
        self._own = [*header.children, page, self._status.box]
        header.children = (views, *header.children)
        controls.follow(self._show_view)
        return [header, page, self._companions.box]

    def _draw(self, _: object, graph: GraphicalModel) -> tuple[str, list[str]]:
        studies = rival, steady = self.model.ask_rival(), self.model.ask_stability()
        edges = Edges(graph, rival.answer if rival else None, steady.answer if steady else None)
        self._edges = edges
        selection = self._selection(graph)
        lines = edges.lines(selection)
        self._set_title("", f"n = {len(graph.data):,}")
        self._legend.value = legend(edges, lines)
        self._drawing.show(edges, lines, place_nodes(graph, self.model.positions), selection)
        self._detail.show(edges, selection)

        size = f"{counted(len(graph.edges), 'edge')} among {len(graph.nodes)} columns."
        meaning = "An edge is a dependence that the other columns do not explain."
        notes: list[str] = [Caution(study.error) for study in studies if study and study.error]
        if edges.stability:
            halves = f"{edges.stability.subsamples} random halves of the rows"
            notes.append(f"Each percentage is how often the edge was found in {halves}.")
        return f"{size} {edges.disagreement or meaning}", notes

    def _paint(self, figure: Figure) -> None:
        if self.companion:
            self.companion._paint(figure)
        elif edges := self._edges:
            charts = self._detail.charts
            grid = figure.add_gridspec(max(len(charts), 1), 2, width_ratios=(3, 2))
            ax = figure.add_subplot(grid[:, 0] if charts else grid[:])
            draw_graph(edges, ax, self.model.positions, self._selection(edges.graph))
            for place, chart in enumerate(charts):
                chart.paint(figure.add_subplot(grid[place, 1]))

    @property
    def _uses_fdr(self) -> bool:
        return METHODS[self.model.method].uses_fdr

    def _selection(self, graph: GraphicalModel) -> tuple[Name, ...]:
        return tuple(name for name in self.model.selection if name in graph.nodes)

    def _show_view(self) -> None:
        set_visible(self._own, self.model.view == "graph")
        self._companions.refresh()

    def _edit_buttons(self) -> list[ipywidgets.Button]:
        model, controls = self.model, self._controls
        return [
            controls.button(
                "Undo", "Take back the last edit of an edge", model.undo, lambda: model.can_undo
            ),
            controls.button(
                "Reset",
                "Leave every edge to the data",
                model.reset,
                lambda: bool(model.require or model.forbid),
            ),
            controls.button("Arrange", "Lay the graph out afresh", model.arrange),
        ]

    def _options(self) -> list[Any]:
        model, controls, columns = self.model, self._controls, Checklist()

        def rivals() -> list[tuple[str, str | None]]:
            others = [
                (entry.label, name) for name, entry in METHODS.items() if name != model.method
            ]
            return [("none", None), *others]

        def write(ticked: list[int]) -> None:
            model.columns = [model.settings.table.names[i] for i in ticked]

        return [
            controls.bind(
                columns, lambda: columns.show(model.settings.table.names, model.columns), write
            ).view,
            controls.menu(
                "compare with",
                controls.help("versus"),
                rivals,
                lambda: None if model.versus == model.method else model.versus,
                lambda name: model.update(versus=name),
            ),
            controls.checkbox("show_stability", "stability"),
        ]

    def _method_menu(self) -> ipywidgets.Dropdown:
        model = self.model
        menu = self._controls.trait_menu(
            "method", lambda: [(entry.label, name) for name, entry in METHODS.items()]
        )
        self._controls.follow(lambda: setattr(menu, "tooltip", METHODS[model.method].description))
        return menu

    def _rate_dial(self) -> ipywidgets.Box:
        model, tooltip = self.model, self._controls.help("fdr")
        slider = ipywidgets.IntSlider(
            max=len(_RATES) - 1, description="false discovery rate", tooltip=tooltip, readout=False
        )

        def show() -> None:
            slider.value = min(range(len(_RATES)), key=lambda i: abs(_RATES[i] - model.fdr))
            set_visible([dial], self._uses_fdr)

        self._controls.bind(slider, show, lambda stop: model.update(fdr=_RATES[stop]))
        box = self._controls.text(
            "",
            tooltip,
            lambda: f"{model.fdr:g}",
            lambda text: model.update(fdr=read_number(text, "false discovery rate")),
        )
        dial = row("dial", slider, box)
        return dial

"""The tabs beside the graph: the selection, all the pairs, and the COSSO's criterion."""

from functools import partial
from html import escape

import ipywidgets

from densiwidget.data.errors import series
from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.models.graph import GraphModel
from densiwidget.plots.edges import Edges
from densiwidget.plots.pair import node_panel, pair_panel
from densiwidget.plots.remainder import remainder_panel
from densiwidget.plots.tuning import TUNING_TAB, tuning_panel
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.companions import Companions, destination
from densiwidget.widgets.controls import Act, Controls, row, set_class, set_visible, stack
from densiwidget.widgets.pair_table import PairTable
from densiwidget.widgets.tuning import TuningDial

_TABS = {
    "selection": ("Selection", "The node or the pair that is selected in the graph"),
    "pairs": ("All pairs", "Every pair of columns, edge or not, in a table to sort"),
}
_RULINGS = {
    None: ("Free", "Let the data decide whether this is an edge"),
    True: ("Require", "Keep this edge whatever the data say"),
    False: ("Forbid", "Leave this edge out whatever the data say"),
}
_HINT = (
    "<p>Click a node to see its distribution, or an edge to see what links its ends.</p>"
    '<p class="dw-note">Shift-click a second node to look at any pair. With the keyboard: arrows '
    "step through nodes and edges, Enter selects, and Shift with an arrow moves a node.</p>"
)


class GraphDetail:
    """Explains the selection, and lets the user rule on a pair or open it in another explorer."""

    def __init__(
        self, model: GraphModel, controls: Controls, act: Act, dial: TuningDial, others: Companions
    ) -> None:
        self._model = model
        self._tabs = _TABS
        self._charted: object = None
        self._about = ipywidgets.HTML(_dom_classes=["dw-about"])
        self._main = Chart("detail", ticks=(4, 3))
        self._remainder = Chart("remainder", ticks=(4, 3))
        self._criterion = Chart(
            "budget",
            ticks=(5, 5),
            on_gesture=lambda gesture: act(partial(dial.pick, gesture.end[0])),
            hint="Click or drag to set the budget",
        )
        self._table = PairTable(lambda names: act(partial(model.update, selection=names)))
        self._ruling = self._ruling_buttons(controls)
        self._open = ipywidgets.Button(tooltip="Look closer, in an explorer of its own")
        self._open.on_click(lambda _: act(lambda: others.open(model.selection)))
        self._parts = [self._about, self._table.view, self._ruling, self._open]
        self._parts += [chart.box for chart in (self._main, self._remainder, self._criterion)]
        set_visible(self._parts, False)
        self.box = stack(
            "side",
            controls.buttons("tab", lambda: self._tabs, "tabs", lambda: self._tab),
            self._about,
            self._main.box,
            self._remainder.box,
            self._criterion.box,
            self._table.view,
            row("actions", self._ruling, self._open),
        )

    @property
    def charts(self) -> list[Chart]:
        """The charts that are showing."""
        charts = (self._main, self._remainder, self._criterion)
        return [chart for chart in charts if chart.showing]

    def show(self, edges: Edges, selection: tuple[Name, ...]) -> None:
        """Draw the open tab."""
        graph = edges.graph
        self._tabs = _TABS | (TUNING_TAB if graph.tuning else {})
        if graph.tuning and self._tab == "tuning":
            self._criterion.show(tuning_panel(graph.tuning))
            shown, selection = [self._criterion.box], ()
        elif self._tab == "pairs":
            self._table.show(edges, selection)
            shown = [self._table.view]
        else:
            shown = [self._about, *self._explain(edges, selection)]
        if len(selection) == 2:
            shown.append(self._ruling)
        if target := destination(self._model.settings.table, selection):
            self._open.description = f"Open {target[0]}"
            shown.append(self._open)
        for part in self._parts:
            set_visible([part], part in shown)

    @property
    def _tab(self) -> str:
        return self._model.tab if self._model.tab in self._tabs else "selection"

    def _explain(self, edges: Edges, selection: tuple[Name, ...]) -> list[ipywidgets.Widget]:
        """Describe a selection, and return the charts that go with it."""
        graph = edges.graph
        if not selection:
            self._about.value = _HINT
            return []
        title = " and ".join(f"<b>{escape(label_of(name))}</b>" for name in selection)
        self._about.value = f"<p>{title}</p><p>{escape(_describe(edges, selection))}</p>"
        if self._charted != (graph, selection):  # Not again for a node that has only moved.
            self._charted = None
            if len(selection) == 1:
                self._main.show(node_panel(graph, *selection))
            else:
                self._main.show(pair_panel(graph, *selection))
                self._remainder.show(remainder_panel(graph, *selection))
            self._charted = graph, selection
        alone = len(selection) == 1
        set_class(self._main.box, "alone", alone)
        return [self._main.box] if alone else [self._main.box, self._remainder.box]

    def _ruling_buttons(self, controls: Controls) -> ipywidgets.ToggleButtons:
        model, rulings = self._model, list(_RULINGS)
        buttons = ipywidgets.ToggleButtons(
            options=[(label, i) for i, (label, _) in enumerate(_RULINGS.values())],
            tooltips=[tooltip for _, tooltip in _RULINGS.values()],
        )

        def show() -> None:
            if len(pair := model.selection) == 2:
                buttons.value = rulings.index(model.constraint(*pair))

        def rule(index: int) -> None:
            a, b = model.selection
            model.constrain(a, b, rulings[index])

        return controls.bind(buttons, show, rule)


def _describe(edges: Edges, selection: tuple[Name, ...]) -> str:
    if len(selection) == 2:
        pair = edges.graph.pair(*selection)
        return edges.describe(pair)
    if others := [label_of(name) for name in edges.graph.neighbours(*selection)]:
        return f"Linked to {series(others)}. Given that, no other column was found to matter."
    return "No edges: no dependence on any other column was found."

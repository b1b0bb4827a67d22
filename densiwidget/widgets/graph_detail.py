"""The panel beside the graph, on the selected node or pair."""

from html import escape

import ipywidgets

from densiwidget.data.errors import series
from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph import GraphicalModel
from densiwidget.models.graph import GraphModel
from densiwidget.plots.pair import describe_pair, node_panel, pair_panel
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import Controls, set_visible, stack

_RULINGS = {
    None: ("Let the data decide", "Keep this edge if it passes the test"),
    True: ("Require", "Keep this edge whatever the test says"),
    False: ("Forbid", "Leave this edge out whatever the test says"),
}
_HINT = (
    "<p>Click a node to see its distribution, or an edge to see what links its ends.</p>"
    '<p class="dw-note">Shift-click a second node to look at any pair. With the keyboard: arrows '
    "step through nodes and edges, Enter selects, and Shift with an arrow moves a node.</p>"
)


class GraphDetail:
    """Explains the selection, and lets the user rule on a pair."""

    def __init__(self, model: GraphModel, controls: Controls) -> None:
        self._shown: tuple[GraphicalModel, tuple[Name, ...]] | None = None
        self._about = ipywidgets.HTML(_dom_classes=["dw-about"])
        self.chart = Chart("detail", ticks=(4, 5))
        rulings = list(_RULINGS)
        self._ruling = ipywidgets.ToggleButtons(
            options=[(label, i) for i, (label, _) in enumerate(_RULINGS.values())],
            tooltips=[tooltip for _, tooltip in _RULINGS.values()],
        )

        def show_ruling() -> None:
            if len(pair := model.selection) == 2:
                self._ruling.value = rulings.index(model.constraint(*pair))

        def rule(index: int) -> None:
            a, b = model.selection
            model.constrain(a, b, rulings[index])

        controls.bind(self._ruling, show_ruling, rule)
        set_visible([self.chart.box, self._ruling], False)
        self.box = stack("side", self._about, self.chart.box, self._ruling)

    def show(self, graph: GraphicalModel, selection: tuple[Name, ...]) -> None:
        """Explain a selection, unless it is already shown."""
        if self._shown == (graph, selection):
            return
        self._shown = graph, selection
        set_visible([self.chart.box], bool(selection))
        set_visible([self._ruling], len(selection) == 2)
        if not selection:
            self._about.value = _HINT
            return
        lines = _on_pair(graph, *selection) if selection[1:] else _on_node(graph, *selection)
        title = " and ".join(f"<b>{escape(label_of(name))}</b>" for name in selection)
        self._about.value = (
            f'<p>{title}</p><p>{escape(lines[0])}</p><p class="dw-note">{escape(lines[1])}</p>'
        )
        self.chart.show((pair_panel if selection[1:] else node_panel)(graph, *selection))


def _on_pair(graph: GraphicalModel, a: Name, b: Name) -> tuple[str, str]:
    pair, link = graph.pair(a, b), frozenset((a, b))
    verdict = "Edge" if pair.selected else "No edge"
    if link in graph.constraints.required | graph.constraints.forbidden:
        verdict = "Required" if pair.selected else "Forbidden"
    shading = "Shaded where values go together more or less often than the other columns explain."
    return f"{verdict}: {describe_pair(pair)}.", shading


def _on_node(graph: GraphicalModel, name: Name) -> tuple[str, str]:
    others = [label_of(b if a == name else a) for a, b in graph.edges if name in (a, b)]
    if not others:
        return "No edges.", "No dependence on any other column was found."
    return f"Linked to {series(others)}.", "Given those, no other column was found to matter."

"""The kernel's side of the graph view, ``js/graph.js``."""

from collections.abc import Callable
from typing import Any

from traitlets import Dict

from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph import METHODS
from densiwidget.engine.graph.layout import Positions
from densiwidget.plots.edges import LOOKS, Edges, Line
from densiwidget.widgets.channel import Channel


class GraphView(Channel):
    """Draws a graph, and passes on what the user selects and moves."""

    graph: "Dict[str, Any]" = Dict({"nodes": [], "edges": [], "selection": []}).tag(sync=True)

    def __init__(
        self,
        on_select: Callable[[tuple[Name, ...]], None],
        on_move: Callable[[Name, float, float], None],
    ) -> None:
        super().__init__("graph")
        self._nodes: tuple[Name, ...] = ()
        self._on_select, self._on_move = on_select, on_move

    def show(
        self, edges: Edges, lines: list[Line], positions: Positions, selection: tuple[Name, ...]
    ) -> None:
        """Draw a graph's nodes, and some lines between them."""
        self._nodes = edges.graph.nodes
        index = {node: i for i, node in enumerate(self._nodes)}

        def edge(line: Line) -> dict[str, Any]:
            pair, ends = line.pair, (line.pair.source, line.pair.target)
            names = " and ".join(map(label_of, ends))
            return {
                "ends": [index[end] for end in ends],
                "width": line.width,
                "opacity": round(line.opacity, 2),
                "look": f"dw-{line.look}{' dw-disputed' * line.disputed}",
                "badge": line.badge,
                "about": f"{names}. {edges.describe(pair)}",
            }

        self.graph = {
            "nodes": [
                {"label": label_of(c.name), "category": c.kind == "category"}
                | dict(zip("xy", positions[c.name], strict=True))
                for c in edges.graph.data.columns
            ],
            "edges": list(map(edge, lines)),
            "selection": [index[node] for node in selection],
        }

    def _receive(self, request: dict[str, Any], _: object) -> None:
        # The nodes may have changed while the request was on its way.
        nodes = dict(enumerate(self._nodes))
        if "select" in request:
            self._on_select(tuple(nodes[i] for i in request["select"] if i in nodes))
        elif request.get("move") in nodes:
            self._on_move(nodes[request["move"]], request["x"], request["y"])


def legend(edges: Edges, lines: list[Line]) -> str:
    """Write the key to the looks that are in use."""
    keys = [
        (f'class="dw-{LOOKS[look][1]}" style="color: var(--dw-{LOOKS[look][0]})"', words)
        for look, words in edges.key(lines).items()
    ]
    if any(line.disputed for line in lines):
        halo = 'class="dw-area" style="color: var(--dw-purple); --dw-opacity: 35%"'
        keys.append((halo, f"only {METHODS[edges.graph.method].label}"))
    if any(column.kind == "category" for column in edges.graph.data.columns):
        keys.append(('class="dw-square"', "category"))
    entries = "".join(f"<span><i {look}></i>{words}</span>" for look, words in keys)
    return f"{entries}<span>wider is stronger</span>"

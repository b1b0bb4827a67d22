"""The kernel's side of the graph view, ``js/graph.js``."""

from collections.abc import Callable
from typing import Any

import anywidget
from traitlets import Dict

from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph import GraphicalModel, Pair
from densiwidget.engine.layout import Positions
from densiwidget.plots.graph import edge_width
from densiwidget.plots.pair import describe_pair
from densiwidget.resources import resource
from densiwidget.widgets.modules import linked


class GraphView(anywidget.AnyWidget):
    """Draws a graph, and passes on what the user selects and moves."""

    _esm = linked("graph.js")
    _css = resource("js/graph.css").read_text(encoding="utf-8")

    graph: "Dict[str, Any]" = Dict({"nodes": [], "edges": [], "selection": []}).tag(sync=True)

    def __init__(
        self,
        on_select: Callable[[tuple[Name, ...]], None],
        on_move: Callable[[Name, float, float], None],
    ) -> None:
        super().__init__()
        self._nodes: tuple[Name, ...] = ()
        self._on_select, self._on_move = on_select, on_move
        self.on_msg(self._received)

    def show(
        self, graph: GraphicalModel, positions: Positions, selection: tuple[Name, ...]
    ) -> None:
        """Draw a graph. A selected pair is drawn, faintly, even if it is not an edge."""
        self._nodes = graph.nodes
        index = {node: i for i, node in enumerate(graph.nodes)}

        def edge(pair: Pair) -> dict[str, Any]:
            ends = pair.source, pair.target
            return {
                "ends": [index[end] for end in ends],
                "width": edge_width(pair) if pair.selected else 1.5,
                "look": f"dw-{pair.shape}" if pair.selected else "dw-absent",
                "about": f"{' and '.join(map(label_of, ends))}: {describe_pair(pair)}",
            }

        chosen = set(selection)
        self.graph = {
            "nodes": [
                {"label": label_of(c.name), "category": c.kind == "category"}
                | dict(zip("xy", positions[c.name], strict=True))
                for c in graph.data.columns
            ],
            "edges": [edge(p) for p in graph.pairs if p.selected or {p.source, p.target} == chosen],
            "selection": [index[node] for node in selection],
        }

    def _received(self, _: object, request: dict[str, Any], __: object) -> None:
        # The nodes may have changed while the request was on its way.
        nodes = dict(enumerate(self._nodes))
        if "select" in request:
            self._on_select(tuple(nodes[i] for i in request["select"] if i in nodes))
        elif request.get("move") in nodes:
            self._on_move(nodes[request["move"]], request["x"], request["y"])

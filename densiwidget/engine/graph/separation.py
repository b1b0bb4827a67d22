"""Conditional independences, read off a graph.

Two groups of columns are independent given a third if every path between them passes through it.
"""

from collections.abc import Iterable, Iterator, Set

import networkx as nx

from densiwidget.data.errors import listing
from densiwidget.data.types import Name


def separated(graph: "nx.Graph[Name]", a: Set[Name], b: Set[Name], given: Set[Name]) -> bool:
    """Tell whether every path from `a` to `b` passes through `given`."""
    return not any(part & a and part & b for part in _parts(graph, given))


def cliques(graph: "nx.Graph[Name]") -> list[tuple[Name, ...]]:
    """List the maximal cliques, largest first."""
    return sorted(_in_order(graph, nx.find_cliques(graph)), key=len, reverse=True)


def independences(graph: "nx.Graph[Name]") -> Iterator[str]:
    """Yield sentences that between them separate every pair that is not an edge."""
    islands = _in_order(graph, nx.connected_components(graph))
    if len(islands) > 1:
        yield f"{_independent(islands)}."
    for nodes in islands:
        island = graph.subgraph(nodes)
        for given in sorted(_in_order(graph, _separators(island)), key=len):
            parts = _in_order(graph, _parts(island, set(given)))
            yield f"{_independent(parts)}, given {_all_of(given)}."


def _separators(graph: "nx.Graph[Name]") -> set[frozenset[Name]]:
    """Find the least of each node's neighbours that cut it off from some other nodes."""
    return {
        frozenset(nx.node_boundary(graph, part))
        for node in graph
        for part in _parts(graph, {node, *graph[node]})
    }


def _parts(graph: "nx.Graph[Name]", removed: Set[Name]) -> Iterable[set[Name]]:
    return list(nx.connected_components(graph.subgraph(graph.nodes - removed)))


def _in_order(graph: "nx.Graph[Name]", groups: Iterable[Iterable[Name]]) -> list[tuple[Name, ...]]:
    nodes = list(graph)
    place = {node: index for index, node in enumerate(nodes)}
    places = sorted(sorted(place[node] for node in group) for group in groups)
    return [tuple(nodes[index] for index in group) for group in places]


def _independent(parts: list[tuple[Name, ...]]) -> str:
    if len(parts) == 2:
        first, second = sorted(parts, key=len)
        verb = "is" if len(first) == 1 else "are"
        return f"{_all_of(first)} {verb} independent of {_all_of(second)}"
    words = [_all_of(part) if len(part) == 1 else f"({_all_of(part)})" for part in parts]
    return f"{', '.join(words[:-1])} and {words[-1]} are independent of one another"


def _all_of(names: tuple[Name, ...]) -> str:
    return listing(names, most=len(names))

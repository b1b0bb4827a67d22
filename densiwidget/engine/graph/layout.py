"""Where to draw the nodes of a graph, in the unit square."""

from collections.abc import Mapping

import numpy as np

from densiwidget.data.types import FloatArray, IntArray, Name
from densiwidget.engine.graph import GraphicalModel

Positions = dict[Name, tuple[float, float]]

#: A drawing is this much wider than it is tall.
_ASPECT = 1.3
_NUDGES = 12


def place_nodes(graph: GraphicalModel, known: Mapping[Name, tuple[float, float]]) -> Positions:
    """Give every node a position. Those already `known` stay, and new ones fill the gaps."""
    placed = {node: known[node] for node in graph.nodes if node in known}
    if 2 * len(placed) < len(graph.nodes):  # Mostly another graph: start afresh.
        return dict(zip(graph.nodes, map(_point, _arranged(graph)), strict=True))
    spots = np.stack(np.meshgrid(*[np.linspace(0, 1, 21)] * 2), axis=-1).reshape(-1, 2)
    for node in graph.nodes:
        if node not in placed:
            offsets = spots[:, None] - np.array(list(placed.values()))
            placed[node] = _point(spots[np.linalg.norm(offsets, axis=-1).min(axis=1).argmax()])
    return placed


def _point(row: FloatArray) -> tuple[float, float]:
    return round(float(row[0]), 4), round(float(row[1]), 4)


def _arranged(graph: GraphicalModel) -> FloatArray:
    """Lay out by Kamada and Kawai's springs, so that distance on the page follows path length."""
    import networkx as nx
    from scipy.sparse.csgraph import shortest_path

    # Not by name: networkx takes neither None nor every hashable as a node.
    index = {node: i for i, node in enumerate(graph.nodes)}
    linked = np.zeros((len(index), len(index)))
    for a, b in graph.edges:
        linked[index[a], index[b]] = 1
    hops = shortest_path(linked, directed=False, unweighted=True)
    # Separate components sit a little further apart than most nodes of the same one.
    reachable = np.isfinite(hops)
    hops[~reachable] = 1 + np.mean(hops[reachable & (hops > 0)]) if graph.edges else 1
    hops **= 0.8  # Shortens long chains, which would otherwise squeeze the rest.

    # Classical scaling untangles the start; the circle parts nodes that it puts in one place.
    centred = np.eye(len(hops)) - 1 / len(hops)
    sizes, axes = np.linalg.eigh(-centred @ hops**2 @ centred / 2)
    angles = 2 * np.pi * np.arange(len(hops)) / len(hops)
    start = axes[:, -2:] * np.sqrt(np.maximum(sizes[-2:], 0))
    start += 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    layout = nx.kamada_kawai_layout(
        nx.empty_graph(len(hops)),
        dist={i: dict(enumerate(row)) for i, row in enumerate(hops.tolist())},
        pos=dict(enumerate(start)),
    )
    points = np.array([layout[i] for i in range(len(hops))])
    points = points @ np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2].T
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    # Fill the square, but do not stretch a nearly straight chain into a zigzag.
    size = np.maximum(span, span.max() / (2 * _ASPECT))
    fitted: FloatArray = 0.5 + (points - low - span / 2) / size
    return _off_the_edges(fitted.clip(0, 1), np.argwhere(linked))


def _off_the_edges(points: FloatArray, edges: IntArray) -> FloatArray:
    """Nudge nodes away from edges that are not theirs, which they would seem to be part of."""
    room = 0.25 / np.sqrt(len(points))
    own = (np.arange(len(points))[:, None, None] == edges).any(axis=2)
    for _ in range(_NUDGES if len(edges) else 0):
        start, along = points[edges[:, 0]], points[edges[:, 1]] - points[edges[:, 0]]
        lengths = np.maximum(np.linalg.norm(along, axis=1), 1e-9)
        normals = along[:, ::-1] * [1, -1] / lengths[:, None]
        offsets = points[:, None] - start
        share, aside = np.vecdot(offsets, along) / lengths**2, np.vecdot(offsets, normals)
        near = ~own & (share > 0) & (share < 1) & (np.abs(aside) < room)
        pushes = np.where(near, np.copysign(room, aside) - aside, 0) @ normals
        points = (points + 0.3 * pushes.clip(-room, room)).clip(0, 1)
    return points

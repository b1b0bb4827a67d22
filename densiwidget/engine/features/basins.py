"""The modes of a density in two dimensions, and the probability that drains to each."""

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.binning.tiles import Tiles
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.features.peaks import RIPPLE

_STENCIL = np.arange(-2, 3)
#: Row k gives the coefficient of t**k in the quartic through five values on the stencil.
_QUARTIC = np.linalg.inv(np.vander(_STENCIL, increasing=True))
_DIFFERENTIATE = np.diag(np.arange(1.0, 5), k=1)
_DERIVATIVES = np.array([np.linalg.matrix_power(_DIFFERENTIATE, k) @ _QUARTIC for k in range(3)])
_MOST_STEPS = 8


def find_summits(mesh: Mesh, min_mass: float) -> FloatArray:
    """Locate the modes whose basins hold at least `min_mass`, as an array of shape ``(k, 2)``.

    A slanting ridge has many highest nodes but one mode, so each such node climbs on through an
    interpolant, and gives its basin to the one that it ends in.
    """
    values = mesh.values
    summit_of = _drain(Tiles(values.keys, np.where(mesh.mass > 0, values.blocks, 0.0)))
    mass = np.bincount(summit_of, mesh.mass.ravel(), minlength=len(summit_of))
    (summits,) = (mass > min_mass / 10).nonzero()
    summits = summits[values.blocks.ravel()[summits] > max(mesh.floor, mesh.faintest)]
    if not len(summits):
        return np.empty((0, 2))

    tile, *within = np.unravel_index(summits, values.blocks.shape)
    nodes, fractions, heights = _climb(
        values, values.keys[tile] * values.shape + np.transpose(within)
    )
    reached = values.address(*nodes.T)
    moved = (reached >= 0) & (mesh.mass.ravel()[reached] > 0) & (summit_of[reached] != summits)
    links = np.column_stack([summits[moved], summit_of[reached[moved]]])
    groups = _groups(summits, np.concatenate([links, summits[_on_plateau(values, nodes, heights)]]))

    order = np.argsort(-heights)
    _, first, group = np.unique(groups[order], return_index=True, return_inverse=True)
    best = order[first][np.bincount(group, mass[summits[order]]) >= min_mass * (1 - 1e-3)]
    return mesh.place(nodes[best] + fractions[best])


def _drain(values: Tiles) -> IntArray:
    """Follow each node's highest neighbour uphill, and return the address where it stops."""
    spans = [range(-1, side + 1) for side in values.shape]
    heights = values.windows(values.keys, spans)
    own = np.arange(values.blocks.size, dtype=float).reshape(values.blocks.shape)
    uphill = Tiles(values.keys, own).windows(values.keys, spans)
    for axis in (1, 2):  # The best of nine is the best of three bests of three.
        lead = (slice(None),) * axis
        middle = (*lead, slice(1, -1))
        best, address = heights[middle].copy(), uphill[middle].copy()
        for side in ((*lead, slice(None, -2)), (*lead, slice(2, None))):
            np.copyto(address, uphill[side], where=heights[side] > best)
            np.maximum(best, heights[side], out=best)
        heights, uphill = best, address
    target: IntArray = uphill.astype(np.intp).ravel()
    while not np.array_equal(farther := target[target], target):
        target = farther
    return target


def _climb(values: Tiles, nodes: IntArray) -> tuple[IntArray, FloatArray, FloatArray]:
    """Take Newton steps on the log density: return the nodes, offsets and log heights reached."""
    fractions, heights = np.zeros(nodes.shape), np.empty(len(nodes))
    active = np.arange(len(nodes))
    for _ in range(_MOST_STEPS):
        across, up = nodes[active].T[:, :, None] + _STENCIL
        patch = values.at(across[:, :, None], up[:, None, :])
        patch = np.log(np.maximum(patch, np.finfo(float).tiny))
        powers = fractions[active].T[:, :, None, None, None] ** np.arange(5)
        left, right = (powers @ _DERIVATIVES)[:, :, :, 0]
        slopes = left @ patch @ right.swapaxes(1, 2)  # [i, j] is d^i/dx^i d^j/dy^j.
        heights[active] = slopes[:, 0, 0]
        bends, directions = np.linalg.eigh(slopes[:, [[2, 1], [1, 0]], [[0, 1], [1, 2]]])
        gradient = (slopes[:, None, [1, 0], [0, 1]] @ directions)[:, 0]
        # Where the surface is flat or convex, go a node and a half uphill instead.
        strides = gradient / np.maximum(-bends, np.abs(gradient) / 1.5 + 1e-12)
        steps = (directions @ strides[:, :, None])[:, :, 0]
        fractions[active] += steps
        whole = np.where(np.abs(fractions) > 0.6, np.rint(fractions), 0)
        nodes, fractions = nodes + whole.astype(np.intp), fractions - whole
        active = active[np.abs(steps).max(axis=1) > 0.02]
        if not len(active):
            break
    return nodes, fractions, heights


def _on_plateau(values: Tiles, nodes: IntArray, heights: FloatArray) -> IntArray:
    """Pair up summits of the same height that have no dip between them."""
    order = heights.argsort()
    pairs = np.column_stack([order[:-1], order[1:]])[np.diff(heights[order]) < 10 * RIPPLE]
    start, end = nodes[pairs.T]
    path = start + np.rint(np.linspace(0, 1, 17)[:, None, None] * (end - start)).astype(np.intp)
    profile = values.at(path[..., 0], path[..., 1])
    level = profile.min(axis=0) >= (1 - 10 * RIPPLE) * profile[[0, -1]].min(axis=0)
    return np.asarray(pairs[level])


def _groups(members: IntArray, links: IntArray) -> IntArray:
    """Name each member's connected component."""
    parent: dict[int, int] = {}

    def root(member: int) -> int:
        while member in parent:
            grandparent = parent.get(parent[member], parent[member])
            parent[member] = grandparent  # Halves the path for the next search.
            member = grandparent
        return member

    for one, other in links.tolist():
        if root(one) != root(other):
            parent[root(one)] = root(other)
    return np.array([root(member) for member in members.tolist()])

"""A caller's own integration mesh, and the region that it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from densiwidget.data.errors import DataError, counted
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, IntArray
from densiwidget.engine import arguments
from densiwidget.engine.density import grid_points
from densiwidget.engine.logdensity.scales import Scale

_FEWEST_POINTS, _MOST_POINTS = 20, 50_000
#: Cells per axis, where scattered points have to be turned into a region.
_RASTER = 96


@dataclass(frozen=True, eq=False)
class Domain:
    """Cells of a lattice: the edges along each axis, and which cells belong."""

    edges: tuple[FloatArray, ...]
    cells: BoolArray

    def holds(self, *coordinates: FloatArray) -> BoolArray:
        """Tell which points are in a cell that belongs. The coordinates are broadcast."""
        indices, inside = [], np.ones((), dtype=bool)
        for edges, values in zip(self.edges, coordinates, strict=True):
            indices.append(edges[1:-1].searchsorted(values))
            inside = inside & (edges[0] <= values) & (values <= edges[-1])
        return np.asarray(inside & self.cells[tuple(indices)])


@dataclass(frozen=True, eq=False)
class IntegrationMesh:
    """Nodes of shape ``(m, d)`` on linear working scales, their weights, and their region."""

    nodes: FloatArray
    weights: FloatArray
    domain: Domain


def as_mesh(
    points: object, weights: object, sample: Sample, scales: Sequence[Scale]
) -> IntegrationMesh:
    """Check a mesh, and find its region: a cell about each node, within the bounds."""
    given = _checked_points(points, sample)
    nodes = _forward(scales, given)
    supports = [scale.support(ends) for scale, ends in zip(scales, sample.bounds, strict=True)]
    edges = [_edges(axis) for axis in nodes.T]
    on_lattice = np.prod([len(each) - 1.0 for each in edges]) <= 10 * len(nodes)
    if not on_lattice:
        edges = [np.linspace(*_padded(axis), _RASTER + 1) for axis in nodes.T]
    edges = [each.clip(*ends) for each, ends in zip(edges, supports, strict=True)]
    volumes = grid_points(tuple(map(np.diff, edges))).prod(axis=-1)
    if on_lattice:
        places = tuple(e[1:-1].searchsorted(axis) for e, axis in zip(edges, nodes.T, strict=True))
        cells, shares = np.zeros(volumes.shape, dtype=bool), volumes[places]
        cells[places] = True
    else:
        cells, owners = _nearest_nodes(nodes, edges)
        shares = np.bincount(owners[cells], volumes[cells], len(nodes))
    domain = Domain(tuple(edges), cells)
    if outside := int((~domain.holds(*_forward(scales, sample.points).T)).sum()):
        raise DataError(
            f"Found {counted(outside, 'row')} outside the region that the mesh covers. "
            "Extend the mesh, or remove those rows."
        )
    if weights is not None:
        shares = arguments.as_numbers("mesh_weights", weights)
        if shares.shape != (len(nodes),) or not (np.isfinite(shares) & (shares > 0)).all():
            raise DataError(f"Give one positive mesh weight for each of the {len(nodes)} points.")
    used = shares > 0
    return IntegrationMesh(
        nodes[used], shares[used] * (volumes[cells].sum() / shares.sum()), domain
    )


def _forward(scales: Sequence[Scale], points: FloatArray) -> FloatArray:
    return np.column_stack([s.forward(axis) for s, axis in zip(scales, points.T, strict=True)])


def _checked_points(given: object, sample: Sample) -> FloatArray:
    points = arguments.as_numbers("mesh's points", given)
    points = points[:, None] if points.ndim == 1 else points
    if points.shape[1:] != (sample.dimension,) or not _FEWEST_POINTS <= len(points) <= _MOST_POINTS:
        raise DataError(
            f"The mesh must have from {_FEWEST_POINTS} to {_MOST_POINTS:,} rows of "
            f"{counted(sample.dimension, 'coordinate')}, but its shape is {points.shape}."
        )
    low, high = np.transpose(sample.bounds)
    if not (np.isfinite(points) & (low <= points) & (points <= high)).all():
        raise DataError(
            "The mesh has points that are not finite or not within the bounds. Remove them."
        )
    if not np.ptp(points, axis=0).all():
        raise DataError(
            "The mesh's points must vary along every axis. Spread them over the region."
        )
    return points


def _edges(coordinates: FloatArray) -> FloatArray:
    """Put an edge midway between coordinates, and fill in any that an even lattice has skipped."""
    levels = np.unique(coordinates)
    levels = levels[np.diff(levels, prepend=-np.inf) > 1e-9 * np.ptp(levels)]
    steps = (levels - levels[0]) / np.diff(levels).min()
    if steps[-1] < 10 * len(levels) and np.abs(steps - steps.round()).max() < 1e-3:
        levels = np.linspace(levels[0], levels[-1], round(steps[-1]) + 1)
    padded = np.pad(levels, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)


def _padded(coordinates: FloatArray) -> tuple[float, float]:
    room = np.ptp(coordinates) / np.sqrt(len(coordinates)) / 2
    return float(coordinates.min() - room), float(coordinates.max() + room)


def _nearest_nodes(nodes: FloatArray, edges: Sequence[FloatArray]) -> tuple[BoolArray, IntArray]:
    """Tell which cells are in the region of scattered nodes, and the node nearest to each.

    The region reaches as far from a node as any node is from its second neighbour.
    """
    spans = np.ptp(nodes, axis=0)
    tree = KDTree(nodes / spans)
    centres = grid_points(tuple((each[1:] + each[:-1]) / 2 for each in edges))
    radius = max(np.max(tree.query(nodes / spans, k=3)[0]), 1 / _RASTER)
    distances, owners = tree.query(centres / spans)
    return np.asarray(distances <= radius), np.asarray(owners)

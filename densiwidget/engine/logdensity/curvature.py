"""Test graphs, by second differences of a density and of its sampling errors on a lattice."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from densiwidget.data.types import FloatArray
from densiwidget.engine.density import grid_points


def curvature(
    lattice: Sequence[FloatArray],
    units: Sequence[float],
    layers: FloatArray,
    axes: tuple[FloatArray, ...],
) -> tuple[FloatArray, FloatArray]:
    """Return the Laplacian and its standard error on a grid; both are zero beyond the lattice.

    Parameters
    ----------
    lattice, units
        The nodes along each axis, and the length by which that axis is measured.
    layers
        At each node, along a last axis: the density, then the independent parts of its error.
    axes
        The grid.
    """
    laplacian = np.sum(
        [
            _second_difference(layers, nodes / unit, axis)
            for axis, (nodes, unit) in enumerate(zip(lattice, units, strict=True))
        ],
        axis=0,
    )
    noise = np.hypot.reduce(np.abs(laplacian[..., 1:]), axis=-1)
    table = np.stack([laplacian[..., 0], noise], axis=-1)
    between = RegularGridInterpolator(tuple(lattice), table, bounds_error=False, fill_value=0.0)
    values = between(grid_points(axes))
    return values[..., 0], values[..., 1]


def _second_difference(values: FloatArray, nodes: FloatArray, axis: int) -> FloatArray:
    rows = np.moveaxis(values, axis, -1)
    inner = 2 * np.diff(np.diff(rows) / np.diff(nodes)) / (nodes[2:] - nodes[:-2])
    # An end takes after its neighbour, unless the density has already fallen to zero there.
    first, last = inner[..., :1] * (rows[..., :1] != 0), inner[..., -1:] * (rows[..., -1:] != 0)
    return np.moveaxis(np.concatenate([first, inner, last], axis=-1), -1, axis)

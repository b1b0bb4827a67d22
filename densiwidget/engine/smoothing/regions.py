"""Quadrature over the regions that users name: intervals, boxes and polygons."""

import itertools
import math
from functools import reduce

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray
from densiwidget.engine.arguments import as_numbers, as_window
from densiwidget.engine.numerics.quadrature import gauss_legendre

_ORDER = 4


def quadrature(region: object, dimension: int, budget: int = 4096) -> tuple[FloatArray, FloatArray]:
    """Return about `budget` nodes, as rows, and their weights.

    The region is ``(low, high)``, one such pair per axis, or the three or more corners of a
    polygon in the plane.
    """
    corners = as_numbers("region's corners", region)
    per_axis = budget ** (1 / dimension)
    if dimension == 2 and corners.shape[1:] == (2,) and len(corners) > 2:
        return _over_polygon(corners, per_axis)
    if _ORDER**dimension > 2**14:
        raise DataError(f"Integrals are limited to 7 dimensions, but the points have {dimension}.")
    try:
        window = as_window(region, dimension)
    except DataError as error:
        raise DataError(str(error).replace("The window", "The region")) from None
    nodes, weights = zip(*(_along(low, high, per_axis) for low, high in window), strict=True)
    grid = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1)
    return grid.reshape(-1, dimension), reduce(np.multiply.outer, weights).ravel()


def _along(low: float, high: float, nodes: float) -> tuple[FloatArray, FloatArray]:
    """Spread about so many nodes over an interval."""
    count = math.ceil(round(nodes, 6))
    pieces = math.ceil(count / _ORDER)
    return gauss_legendre(np.linspace(low, high, pieces + 1), min(max(count, 1), _ORDER))


def _over_polygon(corners: FloatArray, per_axis: float) -> tuple[FloatArray, FloatArray]:
    """Integrate along level lines. Between the corners' heights, their ends move linearly."""
    if not np.isfinite(corners).all() or not np.ptp(corners, axis=0).all():
        raise DataError("The region's corners must be finite and enclose some area.")
    width, height = np.ptp(corners, axis=0)
    (x0, y0), (x1, y1) = corners.T, np.roll(corners, -1, axis=0).T
    levels = np.unique(y0)
    nodes, weights = [], []
    for bottom, top in itertools.pairwise(levels):
        cut = (np.minimum(y0, y1) <= bottom) & (np.maximum(y0, y1) >= top)
        for y, depth in zip(*_along(bottom, top, per_axis * (top - bottom) / height), strict=True):
            crossings = np.sort(x0[cut] + (y - y0[cut]) * (x1 - x0)[cut] / (y1 - y0)[cut])
            for left, right in crossings.reshape(-1, 2):
                x, lengths = _along(left, right, per_axis * (right - left) / width)
                nodes.append(np.column_stack([x, np.full_like(x, y)]))
                weights.append(lengths * depth)
    return np.vstack(nodes), np.concatenate(weights)

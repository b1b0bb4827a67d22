"""Observations of a function's values, derivatives and integrals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array

from densiwidget.data.errors import DataError
from densiwidget.data.table import as_table
from densiwidget.data.types import FloatArray
from densiwidget.engine.arguments import as_numbers, as_whole
from densiwidget.engine.numerics.quadrature import gauss_legendre
from densiwidget.engine.smoothing.frame import Orders
from densiwidget.engine.smoothing.kernel_system import MOST_COLUMNS
from densiwidget.engine.smoothing.plate import Functionals, as_orders
from densiwidget.engine.smoothing.regions import quadrature
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter, as_sizes

#: The kernel is evaluated at every pair of nodes.
_MOST_NODES = 20_000


@dataclass(frozen=True, eq=False)
class Observations:
    """Measurements of linear functionals, for `indirect`.

    Attributes
    ----------
    data
        The measurements, each at a point that stands for where it was made. An exact one has an
        infinite weight.
    functionals
        What was measured.
    """

    data: Scatter
    functionals: Functionals

    def __repr__(self) -> str:
        return f"Observations(n={self.data.size}, dimension={self.data.dimension})"


def observed_values(points: object, values: object, error: object = 1.0) -> Observations:
    """Describe measurements of the function itself.

    Parameters
    ----------
    points, values
        As for `thin_plate`.
    error
        The standard deviation of all measurements or of each, up to a factor that is common to
        everything in the fit. Zero means exact.
    """
    return observed_derivatives(points, values, error, derivative=0)


def observed_derivatives(
    points: object, values: object, error: object = 1.0, *, derivative: int | Orders = 1
) -> Observations:
    """Describe measurements of a derivative.

    Parameters
    ----------
    points, values, error
        As for `observed_values`.
    derivative
        How often the function was differentiated: in several dimensions, along each axis.
    """
    data = _measured(points, values, error)
    return Observations(data, Functionals(data.points, as_orders(derivative, data.dimension)))


def observed_integrals(
    regions: Any,
    values: object,
    error: object = 1.0,
    *,
    kernel: Callable[[FloatArray], Any] | None = None,
    dimension: int | None = None,
) -> Observations:
    """Describe measurements of integrals.

    Parameters
    ----------
    regions
        One for each value: ``(low, high)``, one such pair per axis, or a polygon's corners. With
        a `kernel`, just one, which all of the integrals share.
    values, error
        As for `observed_values`.
    kernel
        Takes q points, of shape ``(q,)`` or ``(q, d)``, and returns the weight that each of the
        n integrals gives them, of shape ``(n, q)``. It must be smooth on the scale of a 500th of
        an interval, or a 20th of the side of a region in the plane.
    dimension
        Needed for boxes in three or more dimensions, which otherwise read as polygons.
    """
    rows = len(as_table(values))
    check_count(rows)
    dimension = None if dimension is None else as_whole("dimension", dimension, 1)
    if kernel is None:
        nodes, weights = _over_each(regions, rows, dimension)
    elif not callable(kernel):
        raise DataError(f"The kernel must be a function of the points, not {kernel!r:.60}.")
    else:
        dimension = dimension or _dimension_of(regions)
        nodes, lengths = quadrature(regions, dimension, 2048 if dimension == 1 else 4096)
        weights = kernel_weights(kernel(nodes[:, 0] if dimension == 1 else nodes), rows, lengths)
    masses = np.asarray(abs(weights).sum(axis=1)).reshape(-1, 1)
    if not masses.all():
        raise DataError(
            f"The kernel of integral {masses.argmin()} is zero throughout the region. "
            "Leave that one out, or widen the region."
        )
    data = _measured(abs(weights) @ nodes / masses, values, error)
    data = replace(data, names=(*[None] * data.dimension, data.names[-1]))
    return Observations(data, Functionals(nodes, (), weights[np.flatnonzero(data.kept)]))


def _measured(points: object, values: object, error: object) -> Scatter:
    """Check the data and their errors. An exact value has an infinite weight."""
    errors = as_sizes("errors", error, len(as_table(points)))
    data = as_scatter(points, values, np.where(np.isnan(errors), np.nan, 1))
    check_count(data.size)
    with np.errstate(divide="ignore"):
        return replace(data, weights=errors[data.kept] ** -2.0)


def kernel_weights(returned: object, rows: int, lengths: FloatArray) -> FloatArray:
    """Check what a user's kernel returned, and multiply in the quadrature's weights."""
    heights = np.atleast_2d(as_numbers("kernel's values", returned))
    if heights.shape != (rows, len(lengths)):
        raise DataError(
            f"For {rows:,} values and {len(lengths):,} points the kernel must return an array of "
            f"shape {rows, len(lengths)}, not {heights.shape}."
        )
    if not np.isfinite(heights).all():
        raise DataError(
            "The kernel returned a value that is not finite. Make it finite everywhere."
        )
    return heights * lengths


def check_count(rows: int) -> None:
    """Refuse more observations than can be decomposed."""
    if rows > MOST_COLUMNS:
        raise DataError(
            f"The limit is {MOST_COLUMNS:,} observations, but there are {rows:,}. "
            "Average neighbouring ones, or for plain values use thin_plate, which takes any number."
        )


def _dimension_of(region: object) -> int:
    shape = as_numbers("region's corners", region).shape
    return 2 if len(shape) == 2 else 1


def _over_each(regions: Any, rows: int, dimension: int | None) -> tuple[FloatArray, Any]:
    if not hasattr(regions, "__len__") or len(regions) != rows or not rows:
        raise DataError(f"There are {rows:,} values. Give a list with one region for each.")
    regions = list(np.asarray(regions) if hasattr(regions, "columns") else regions)
    dimension = dimension or _dimension_of(regions[0])
    rules = [quadrature(region, dimension, max(4096 // rows, 3**dimension)) for region in regions]
    if dimension == 1:
        return _over_intervals(np.array(regions, dtype=float))
    nodes = np.vstack([nodes for nodes, _ in rules])
    if len(nodes) > _MOST_NODES:
        raise DataError(
            f"These regions need {len(nodes):,} quadrature nodes, and the limit is "
            f"{_MOST_NODES:,}. Give small regions as values at their centres."
        )
    return nodes, csr_array(block_diag([lengths[None] for _, lengths in rules]))


def _over_intervals(ends: FloatArray) -> tuple[FloatArray, Any]:
    """Share the nodes, so that overlapping intervals add up exactly."""
    breaks = np.union1d(ends, np.linspace(ends.min(), ends.max(), 257))
    nodes, lengths = gauss_legendre(breaks, 2)
    return nodes[:, None], csr_array(((ends[:, :1] < nodes) & (nodes < ends[:, 1:])) * lengths)

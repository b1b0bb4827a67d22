"""Deconvolution: a function from noisy values of a blurred copy."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from densiwidget.data.bounds import as_bounds
from densiwidget.data.errors import DataError
from densiwidget.data.notes import warn_of
from densiwidget.data.types import FloatArray
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.indirect import IndirectSpline, fit_observations
from densiwidget.engine.smoothing.observations import Observations, check_count, kernel_weights
from densiwidget.engine.smoothing.plate import Functionals
from densiwidget.engine.smoothing.regions import quadrature
from densiwidget.engine.smoothing.scatter import as_scatter
from densiwidget.engine.threads import single_threaded

_NODES = 2048
#: A kernel must spread its weight over about this many nodes for them to integrate it.
_FEWEST_NODES = 8


@single_threaded
def deconvolve(
    points: object,
    values: object,
    kernel: float | Callable[[FloatArray], Any],
    smoothing: float | str = "gcv",
    *,
    order: int | str | None = None,
    weights: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> IndirectSpline:
    """Estimate f from noisy values of ``∫ kernel(x - s) f(s) ds``.

    Parameters
    ----------
    points, values
        Where the blurred function was measured, and what was read. At most 4,000.
    kernel
        The standard deviation of a Gaussian blur, or a function of an array of offsets.
    smoothing, order
        As for `indirect`, which also has the same cost.
    weights, progress
        As for `thin_plate`.
    bounds
        ``(low, high)`` if f is zero outside; either may be None. At an open end, f goes on for as
        far as the kernel reaches.

    References
    ----------
    Rice and Rosenblatt (1982), "Smoothing splines: regression, derivatives and deconvolution",
    equation (1.5).

    Examples
    --------
    A blur of 0.5 leaves 61% of the height of ``sin(2x)``.

    >>> x = np.linspace(0, 6, 100)
    >>> blurred = np.exp(-0.5) * np.sin(2 * x) + np.random.default_rng(0).normal(0, 0.01, 100)
    >>> deconvolve(x, blurred, kernel=0.5).predict([3 * np.pi / 4, 5 * np.pi / 4]).round(1)
    array([-1.,  1.])
    """
    data = as_scatter(points, values, weights)
    check_count(data.size)
    if data.dimension != 1:
        raise DataError("Give one variable, or use observed_integrals with a kernel for more.")
    places, blur = data.points[:, 0], _as_blur(kernel)
    if not np.ptp(places):
        raise DataError("All of the values are at one point. Give them at two or more.")
    ((low, high),) = as_bounds(bounds, 1)
    if math.isinf(low) or math.isinf(high):
        least, most = _reach(blur, float(np.ptp(places)))
        low = places.min() - most if math.isinf(low) else low
        high = places.max() - least if math.isinf(high) else high
    nodes, lengths = quadrature((low, high), 1, _NODES)
    shares = kernel_weights(blur(places[:, None] - nodes[:, 0]), data.size, lengths)
    if np.max(abs(shares).sum(axis=1)) <= _FEWEST_NODES * abs(shares).max():
        raise DataError(
            f"The kernel is too narrow to be resolved between {low:g} and {high:g}. "
            "Deconvolve shorter stretches, or use thin_plate if the blur hardly matters."
        )
    observations = Observations(data, Functionals(nodes, (), shares))
    fit = fit_observations((observations,), smoothing, order, False, progress or no_progress)
    # A blur that keeps the area leaves the data on the function's own scale.
    keeps_area = abs(np.median(shares.sum(axis=1)) - 1) < 0.1
    fit = replace(fit, comparable=np.full(data.size, keeps_area))
    warn_of(fit.notes)
    return fit


def _as_blur(kernel: Any) -> Callable[[FloatArray], Any]:
    if callable(kernel):
        return kernel  # type: ignore[no-any-return]
    if not (isinstance(kernel, Real) and 0 < float(kernel) < math.inf):
        raise DataError(
            f"The kernel must be a positive standard deviation or a function, not {kernel!r:.60}."
        )
    width = float(kernel)
    return lambda offsets: np.exp(-0.5 * (offsets / width) ** 2) / (width * math.sqrt(2 * math.pi))


def _reach(blur: Callable[[FloatArray], Any], span: float) -> tuple[float, float]:
    """Find the offsets between which a kernel has all but a trace of its weight."""
    offsets = np.linspace(-2 * span, 2 * span, 2**14 + 1)
    mass = np.cumsum(abs(kernel_weights(blur(offsets), 1, np.ones_like(offsets))))
    least, most = np.searchsorted(mass, np.array([1e-6, 1 - 1e-6]) * mass[-1])
    if not mass[-1] or least == 0 or most == len(offsets) - 1:
        raise DataError(
            "The kernel is zero, or does not die away within twice the range of the data. "
            "Give the bounds outside which the function is zero."
        )
    return float(offsets[least - 1]), float(offsets[most + 1])

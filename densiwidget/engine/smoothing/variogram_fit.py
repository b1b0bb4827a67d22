"""Choosing a variogram's parameters, by least squares or by leaving each value out."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import nnls

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.numerics.search import local_minima
from densiwidget.engine.progress import Progress
from densiwidget.engine.smoothing.kernel_system import KernelSystem, Solved
from densiwidget.engine.smoothing.spectrum import cross_validate
from densiwidget.engine.smoothing.variogram import FEWEST_BINS, EmpiricalVariogram, Variogram

#: Each trial of a range needs a decomposition of its own.
_MOST_LEFT_OUT = 1500


def by_least_squares(model: str, empirical: EmpiricalVariogram) -> Variogram:
    """Fit the bins, each weighted by its pairs over its squared distance.

    The weights favour the short distances, on which predictions depend most.
    """
    lags, heights = empirical.distances, empirical.semivariances
    if len(lags) < FEWEST_BINS:
        raise DataError(
            f"The points are at only {len(lags)} clearly different distances, too few to fit a "
            "variogram. Give more points, or a Variogram with its parameters."
        )
    roots = np.sqrt(empirical.pairs) * lags[0] / lags

    def solve(shape: float) -> tuple[FloatArray, float]:
        columns = np.column_stack([_unit(model, shape, lags)(lags), np.ones(len(lags))])
        return nnls(columns * roots[:, None], heights / heights.max() * roots)

    shape = _best(lambda shape: solve(shape)[1], _shapes(model, lags), per_octave=8)
    sill, nugget = solve(shape)[0] * heights.max()
    return replace(_unit(model, shape, lags), sill=sill, nugget=nugget)


def by_leaving_out(
    model: str,
    empirical: EmpiricalVariogram,
    distances: FloatArray,
    trend: FloatArray,
    values: FloatArray,
    progress: Progress,
) -> Variogram:
    """Minimise the squared errors in predicting each value from the others.

    They fix the variogram only up to a factor. That is set so that the errors are, on average,
    as large as kriging says they are.
    """
    if len(values) > _MOST_LEFT_OUT:
        raise DataError(
            f"Leave-one-out is limited to {_MOST_LEFT_OUT:,} points, but there are "
            f"{len(values):,}. Use fit_by='least-squares'."
        )
    lags = empirical.distances

    @cache
    def solve(shape: float) -> tuple[float, Variogram]:
        progress(min(solve.cache_info().currsize / 30, 0.95), "Leaving each value out")
        return with_left_out_nugget(_unit(model, shape, lags), distances, trend, values)

    return solve(_best(lambda shape: solve(shape)[0], _shapes(model, lags), per_octave=1))[1]


def with_left_out_nugget(
    variogram: Variogram, distances: FloatArray, trend: FloatArray, values: FloatArray
) -> tuple[float, Variogram]:
    """Keep a variogram's shape, and choose its nugget and sill by leaving each value out.

    Returns the mean squared error too. One decomposition serves every ratio of nugget to sill.
    """
    unit = replace(variogram, sill=1, nugget=0)
    solution = KernelSystem.of(-unit(distances), trend, np.ones(len(values))).given(values, 1)

    def score(ratio: float) -> float:
        return float(np.nanmean(solution.left_out(ratio)[0] ** 2))

    ratio = cross_validate(solution.spectrum, score, "cv", per_octave=1).smoothing
    errors, variances = solution.left_out(ratio)
    sill = float(np.nanmean(errors**2 / variances))
    return score(ratio), replace(unit, sill=sill, nugget=sill * solution.spectrum.penalty(ratio))


def remarks_on(variogram: Variogram, empirical: EmpiricalVariogram) -> list[str]:
    """Say when a fitted variogram's parameters mean little."""
    lags = empirical.distances
    nearest, farthest = variogram(lags[[0, -1]])
    if farthest - nearest < 0.02 * farthest:
        return ["The variogram is flat: even the nearest values are hardly alike."]
    if variogram.model != "power" and variogram.range > 0.99 * _shapes(variogram.model, lags)[1]:
        return [
            "The variogram does not level off, so its sill and range mean little apart. "
            "A trend or the power model may suit these data better."
        ]
    return []


def is_overconfident(solution: Solved) -> bool:
    """Tell whether far more values than 5% miss the 95% interval that the others give them."""
    if solution.spectrum.is_singular:
        return True
    errors, variances = solution.left_out(0)
    size, misses = len(errors), np.count_nonzero(errors**2 > 1.96**2 * variances)
    by_chance = 0.05 * size + 4 * math.sqrt(0.05 * size)
    return bool(misses > max(0.15 * size, by_chance))


def _unit(model: str, shape: float, lags: FloatArray) -> Variogram:
    """A variogram of sill 1, whose `shape` is its range, or for the power model its exponent."""
    if model == "power":
        return Variogram(model, 1, range=lags[-1], exponent=shape)
    return Variogram(model, 1, range=shape)


def _shapes(model: str, lags: FloatArray) -> Interval:
    return (0.05, 1.98) if model == "power" else (lags[0] / 2, lags[-1] * 10)


def _best(score: Callable[[float], float], window: Interval, per_octave: int) -> float:
    return min([*window, *local_minima(score, *window, per_octave)], key=score)

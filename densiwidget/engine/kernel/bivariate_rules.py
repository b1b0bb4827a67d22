"""The selectors' rules for two variables, and the default for more."""

import math
from functools import cache

import numpy as np

from densiwidget.data.notes import Caution
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.binning import pyramid_of
from densiwidget.engine.caching import marginals, per_sample
from densiwidget.engine.kernel.gaussian import ROUGHNESS
from densiwidget.engine.kernel.pairs import pairs_of
from densiwidget.engine.kernel.rules import Choice, pilot_scale
from densiwidget.engine.kernel.ties import HIDES_STEP, ties_of
from densiwidget.engine.tally import tally_of

_Functionals = dict[tuple[int, int], float]


@per_sample
def plug_in(sample: Sample) -> Choice:
    """Estimate the roughness in two stages from a normal start, as ks's ``Hpi.diag``.

    Each stage has one pilot for the scaled data, which minimises the summed squared errors of its
    estimates (Duong and Hazelton's SAMSE pilot).
    """
    scales, notes = _scales(sample)
    size, steps = sample.effective_size, _steps(sample)
    pyramid_of(sample).prepare(scales * size ** (-1 / 6) / 4)
    correlation = 0.0 if notes else _correlation(sample, scales)
    normal = {orders: _normal_derivative(orders, 2, correlation) for orders in _even(8)}
    pilots = np.maximum(_pilot(normal, 6, size) * scales, steps)
    sixth = _functionals(sample, pilots, 6, scales)
    pilots = np.maximum(_second_pilot(sixth, size, correlation or sixth[5, 1]) * scales, steps)
    functionals = _functionals(sample, pilots, 4, scales)
    return Choice((_optimal(functionals, size) * scales).tolist(), notes)


@per_sample
def quasi_optimal(sample: Sample) -> Choice:
    """Replace the bandwidths by the best ones for their own estimate, until they settle."""
    start = plug_in(sample)
    floor = HIDES_STEP * _steps(sample)
    bandwidths = np.maximum(3 * np.array(start.bandwidths), floor)
    for _ in range(1000):
        functionals = _functionals(sample, math.sqrt(2) * bandwidths, 4, bandwidths)
        proposed = _optimal(functionals, sample.effective_size) * bandwidths
        previous, bandwidths = bandwidths, np.maximum(proposed, floor)
        if np.abs(bandwidths / previous - 1).max() < 1e-7:
            return Choice(proposed.tolist())
        if (bandwidths < np.divide(start.bandwidths, 10)).any():
            break
    note = (
        "The quasi-optimal iteration kept shrinking the bandwidths, as happens with small or tied "
        "samples. The plug-in bandwidths were used."
    )
    return Choice(start.bandwidths, (*start.notes, Caution(note)))


@per_sample
def guarded_normal_reference(sample: Sample) -> Choice:
    """Use the best bandwidths for normal data, with spreads that outliers do not inflate."""
    dimension = sample.dimension
    scales, notes = _scales(sample)
    factor = (4 / ((dimension + 2) * sample.effective_size)) ** (1 / (dimension + 4))
    note = f"With {dimension} variables the bandwidths are those that would suit normal data."
    return Choice((factor * scales).tolist(), (*notes, note))


def _steps(sample: Sample) -> FloatArray:
    return np.array([ties.step for ties in ties_of(sample)])


def _scales(sample: Sample) -> tuple[FloatArray, tuple[str, ...]]:
    """Take each variable's standard deviation, unless that is far more than its bulk's spread."""
    scales, notes = [], []
    for label, marginal in zip(sample.labels, marginals(sample), strict=True):
        deviation, robust = tally_of(marginal).deviation, pilot_scale(marginal)
        scales.append(deviation if deviation <= 2 * robust else robust)
        if scales[-1] != deviation:
            notes.append(
                f"Long tails or far clusters inflate the standard deviation of {label} "
                f"({deviation:.3g}), so its bandwidth follows the spread of the bulk "
                f"({robust:.3g})."
            )
    return np.array(scales), tuple(notes)


def _correlation(sample: Sample, scales: FloatArray) -> float:
    x, y = ((axis - axis[0]) / scale for axis, scale in zip(sample.points.T, scales, strict=True))
    mass = np.ascontiguousarray(sample.mass)
    x -= x @ mass
    y -= y @ mass
    weighted = x * mass
    correlation = weighted @ y / math.sqrt((weighted @ x) * ((y * mass) @ y))
    return float(np.clip(correlation, -0.99, 0.99))


def _even(order: int) -> list[tuple[int, int]]:
    return [(across, order - across) for across in range(0, order + 1, 2)]


def _normal_derivative(orders: tuple[int, int], variance: float, correlation: float) -> float:
    """Differentiate a bivariate normal density at its centre, by Isserlis's recursion."""
    precision = 1 / (variance * (1 - correlation**2))

    @cache
    def relative(i: int, j: int) -> float:
        if min(i, j) < 0 or i + j == 0:
            return float(i == j == 0)
        if i == 0:
            return relative(j, i)
        mixed = correlation * j * relative(i - 1, j - 1)
        return precision * (mixed - (i - 1) * relative(i - 2, j))

    return relative(*orders) * math.sqrt(precision / variance) / (2 * math.pi)


def _pilot(higher: _Functionals, order: int, size: float) -> float:
    """Balance the bias from pairing each row with itself against that from smoothing."""
    own = np.array([_normal_derivative(orders, 1, 0) for orders in _even(order)])
    smoothing = np.array([higher[i + 2, j] + higher[i, j + 2] for i, j in _even(order)])
    a, b, c = (2 * order + 4) * own @ own, order * own @ smoothing, smoothing @ smoothing
    return math.pow(size * (math.sqrt(b * b + 4 * a * c) - b) / (2 * a), -1 / (order + 4))


def _second_pilot(sixth: _Functionals, size: float, correlation: float) -> float:
    """Find the pilot for the fourth derivatives as ks does, but alike for any order of columns.

    Where Duong and Hazelton's formula has the terms (4, 2), (2, 4) and (0, 6), ks reads (5, 1),
    (5, 1) and (4, 2). That smooths more, and is what its users know, but it changes if a column
    is moved or negated. So we make the correlation positive, and take the wider of the two orders.
    """
    swapped = {(j, i): value for (i, j), value in sixth.items()}
    pilots = []
    for terms in (sixth, swapped):
        odd = math.copysign(1, correlation) * terms[5, 1]
        read = {(6, 0): terms[6, 0], (4, 2): odd, (2, 4): odd, (0, 6): terms[4, 2]}
        pilots.append(_pilot(read, 4, size))
    return max(pilots)


def _functionals(sample: Sample, pilots: FloatArray, order: int, units: FloatArray) -> _Functionals:
    """Estimate the integrals of f times its derivatives, with the axes in the given units."""
    return {
        orders: pairs_of(sample).mean(pilots, orders)
        / np.prod((pilots / units) ** np.add(orders, 1))
        for orders in zip(range(order + 1), range(order, -1, -1), strict=True)
    }


def _optimal(functionals: _Functionals, size: float) -> FloatArray:
    """Minimise the asymptotic mean integrated squared error over the two bandwidths."""
    across, mixed, up = functionals[4, 0], functionals[2, 2], functionals[0, 4]
    mean = (ROUGHNESS**2 / (size * (math.sqrt(across * up) + mixed))) ** (1 / 6)
    return np.asarray(mean * (up / across) ** np.array([1 / 8, -1 / 8]))

"""The maximum-likelihood mixing distribution for normal kernels of one width.

At the maximum, the *gradient function* D(y), the mean of kernel(x - y) / f(x) over the data, is at
most 1 everywhere and equal to 1 on the support. Each step adds D's local maxima to the support, and
refits all the masses by non-negative least squares on the likelihood's quadratic approximation.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.mixture.folded import reflections
from densiwidget.engine.summaries.tally import Tally

#: Values this many bandwidths apart have no kernel in common, and are fitted separately.
_APART = 10
#: The most bandwidths that one stretch of data may span. The cost grows with the cube.
_LONGEST = 400
_MOST_STEPS = 100
#: Support points closer than this many bandwidths are one, approached from both sides.
_SAME = 0.02


class TooNarrowError(DataError):
    """The bandwidth would need too many support points."""


class Mixing(NamedTuple):
    """A discrete distribution, its log-likelihood, and the most by which D exceeds 1."""

    support: FloatArray
    masses: FloatArray
    log_likelihood: float
    gap: float


def fit_mixing(
    tally: Tally, bounds: Interval, bandwidth: float, *, exact: bool, pause: Callable[[], None]
) -> Mixing:
    """Maximise the likelihood; unless `exact`, only well enough to compare bandwidths.

    `pause` is called at every step, so that the work can be cancelled.
    """
    values = tally.values
    cuts = np.r_[0, (np.diff(values) > _APART * bandwidth).nonzero()[0] + 1, len(values)]
    if (span := (values[cuts[1:] - 1] - values[cuts[:-1]]).max()) > _LONGEST * bandwidth:
        raise TooNarrowError(
            f"The data stretch over {span / bandwidth:,.0f} bandwidths, past the sieve's limit of "
            f"{_LONGEST}. Use a larger bandwidth, or kde."
        )
    parts = []
    for start, end in itertools.pairwise(cuts):
        pause()
        origin, weights = values[start], tally.frequencies[start:end]
        rows, size = (values[start:end] - origin) / bandwidth, weights.sum()
        if len(rows) > (2000 if exact else 200):
            rows, weights = _summarise(rows, weights, 1 / 6 if exact else 1 / 2)
        walls = (np.array(bounds) - origin) / bandwidth
        found = _fit_stretch(rows, weights / size, walls, 1e-7 if exact else 1e-2 / size, pause)
        share = size / tally.size
        log_likelihood = size * (found.log_likelihood + math.log(share / bandwidth))
        support = (origin + bandwidth * found.support).clip(*bounds)
        parts.append(Mixing(support, share * found.masses, log_likelihood, found.gap))
    supports, masses, log_likelihoods, gaps = zip(*parts, strict=True)
    return Mixing(np.concatenate(supports), np.concatenate(masses), sum(log_likelihoods), max(gaps))


def _summarise(rows: FloatArray, weights: FloatArray, cell: float) -> tuple[FloatArray, FloatArray]:
    """Replace the rows in each cell by two with the same mean and variance."""
    starts = np.r_[0, np.diff(np.floor(rows / cell)).nonzero()[0] + 1]
    totals = np.add.reduceat(weights, starts)
    means = np.add.reduceat(weights * rows, starts) / totals
    spreads = np.sqrt((np.add.reduceat(weights * rows**2, starts) / totals - means**2).clip(min=0))
    return np.r_[means - spreads, means + spreads], np.tile(totals / 2, 2)


def _fit_stretch(
    rows: FloatArray,
    weights: FloatArray,
    walls: FloatArray,
    tolerance: float,
    pause: Callable[[], None],
) -> Mixing:
    """Fit rows that are measured in bandwidths, with weights that add up to 1."""
    images = [image for image, _ in reflections(rows, walls, (rows.min(), rows.max()), _APART)]

    def kernels(places: FloatArray) -> FloatArray:
        squares = ((image[:, None] - places) ** 2 for image in images)
        total = sum(np.exp(-each.clip(max=400) / 2) for each in squares)
        return np.asarray(total / math.sqrt(2 * math.pi))

    if len(images) == 1 and np.ptp(rows) <= 2:  # Then one kernel is best.
        mean = np.array([weights @ rows])
        return Mixing(mean, np.ones(1), float(weights @ np.log(kernels(mean)[:, 0])), 0.0)

    low, high = max(rows.min() - 2, walls[0]), min(rows.max() + 2, walls[1])
    grid = np.linspace(low, high, max(math.ceil(6 * (high - low)), 8))
    on_grid = kernels(grid)
    support, nearest = np.unique(rows.round().clip(low, high), return_inverse=True)
    masses = np.bincount(nearest, weights).astype(float)
    for step in itertools.count():
        pause()
        columns = kernels(support)
        density = columns @ masses
        peaks = _peaks(grid, (weights / density) @ on_grid, images, weights / density)
        fresh = kernels(peaks)
        gap = float(((weights / density) @ fresh).max() - 1)
        if gap < tolerance or step == _MOST_STEPS:
            break
        ratios = np.hstack([columns, fresh]) / density[:, None]
        improved = _improve(ratios, weights, np.r_[masses, np.zeros(len(peaks))])
        if improved is None:
            break
        support, masses = np.r_[support, peaks][improved > 0], improved[improved > 0]

    order = support.argsort()
    group = np.cumsum(np.diff(support[order], prepend=support.min()) > _SAME)
    merged = np.bincount(group, masses[order]).astype(float)
    centres = np.bincount(group, (masses * support)[order]) / merged
    return Mixing(centres, merged, float(weights @ np.log(density)), max(gap, 0.0))


def _peaks(
    grid: FloatArray, heights: FloatArray, images: list[FloatArray], pulls: FloatArray
) -> FloatArray:
    """Locate the local maxima of the gradient function, by Newton's method from its grid."""
    padded, step = np.pad(heights, 1), grid[1] - grid[0]
    peaks = grid[(heights > padded[:-2]) & (heights >= padded[2:]) & (heights > 0.9)]
    for _ in range(3):
        offsets = np.concatenate(images)[:, None] - peaks
        terms = np.tile(pulls, len(images))[:, None] * np.exp(-(offsets**2).clip(max=400) / 2)
        slope, bend = (terms * offsets).sum(axis=0), (terms * (1 - offsets**2)).sum(axis=0)
        peaks = peaks + slope / np.maximum(bend, np.abs(slope) / step + 1e-300)
    return np.asarray(np.append(peaks, grid[heights.argmax()]).clip(grid[0], grid[-1]))


def _improve(ratios: FloatArray, weights: FloatArray, masses: FloatArray) -> FloatArray | None:
    """Step towards the best masses, given each kernel's ratio to the present density."""
    system = np.vstack([np.sqrt(weights)[:, None] * (ratios - 2), np.ones(len(masses))])
    # The same problem on a triangle, which the solver goes through far more quickly.
    system = np.column_stack([system, np.r_[np.zeros(len(weights)), 1]])
    triangle = np.asarray(np.linalg.qr(system, mode="r"))
    target, _ = nnls(triangle[:, :-1], triangle[:, -1], maxiter=30 * len(masses))
    direction = target / target.sum() - masses
    change = ratios @ direction
    for length in 0.5 ** np.arange(30):
        # No row's density may plunge: the approximation would take many steps to restore it.
        if (length * change).min() > -0.9 and weights @ np.log1p(length * change) > 0:
            return np.asarray(masses + length * direction)
    return None

"""The highest-density region of a density in one dimension."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from densiwidget.data.types import FloatArray, Interval, read_only
from densiwidget.engine.arguments import as_probability

if TYPE_CHECKING:
    from densiwidget.engine.density import UnivariateDensity

#: A cell with less probability than this is not worth splitting.
_NEGLIGIBLE = 1e-7
#: Heights that differ by less than this share are on one plateau.
_PLATEAU = 1e-11

_Function = Callable[[FloatArray], FloatArray]


@dataclass(frozen=True, eq=False)
class Region:
    """The shortest set of values that holds a given probability.

    Attributes
    ----------
    probability
        How much it holds: more than was asked for only if the density is flat at `level`.
    level
        The density is at least this inside, and less outside.
    intervals
        Shape ``(k, 2)``, in increasing order.

    Examples
    --------
    >>> from densiwidget import kde
    >>> kde([0, 10], bandwidth=1).region(0.95).intervals.round(2)
    array([[-1.96,  1.96],
           [ 8.04, 11.96]])
    """

    probability: float
    level: float
    intervals: FloatArray

    def __repr__(self) -> str:
        intervals = ", ".join(f"({low:.6g}, {high:.6g})" for low, high in self.intervals)
        return f"Region(probability={self.probability:.4g}, intervals=[{intervals}])"


def highest_region(density: "UnivariateDensity", probability: float, window: Interval) -> Region:
    """Find the region, given a window that holds nearly all of the density."""
    wanted = as_probability("probability", probability)
    spare = (1 - wanted) / 100
    low, high = density.ppf([spare, 1 - spare])
    points = np.r_[np.linspace(low, high, 129), density.modes(), window]
    points = np.unique(points.clip(*density.data.bounds[0]))
    return _densest_cells(density.pdf, density.cdf, points, wanted)


def likeliest_counts(
    density: "UnivariateDensity", probability: float, counts: FloatArray
) -> Region:
    """Find the region of a distribution on whole numbers, given all the likely ones."""
    chances = density.pdf(counts)
    ordered = np.sort(chances)[::-1]
    level = ordered.take(
        ordered.cumsum().searchsorted(as_probability("probability", probability)), mode="clip"
    )
    inside = chances >= level * (1 - _PLATEAU)
    runs = np.split(counts[inside], np.flatnonzero(np.diff(counts[inside]) > 1) + 1)
    intervals = np.array([run[[0, -1]] for run in runs])
    return Region(float(chances[inside].sum()), float(level), read_only(intervals))


def _densest_cells(
    pdf: _Function, cdf: _Function, points: FloatArray, probability: float
) -> Region:
    """Take the densest cells between points, and split those that the level passes through.

    The increasing `points` must span the region and include the modes. Cells are ranked by their
    probability over their length, so jumps, gaps and long tails need no special care.
    """
    below, heights = cdf(points), pdf(points)
    for _ in range(80):
        edges, mass = points, np.diff(below).clip(min=0)
        mean = mass / np.diff(edges)
        # On a plateau or in a sliver, the heights are truer than a difference of probabilities.
        lower, higher = np.sort([heights[:-1], heights[1:]], axis=0)
        flat = (higher - lower <= _PLATEAU * lower) & np.isclose(mean, lower, 1e-3, 0)
        mean = np.where(mass < 10 * _NEGLIGIBLE, mean.clip(lower, higher), mean)
        mean = np.where(flat | (mass < _NEGLIGIBLE / 100), lower, mean)
        order = np.argsort(-mean)
        level = mean[order.take(np.cumsum(mass[order]).searchsorted(probability), mode="clip")]

        low, high = np.minimum(lower, mean), np.maximum(higher, mean)
        crossed = (low <= level) & (level <= high) & (high - low > _PLATEAU * level)
        hidden = (mass > _NEGLIGIBLE) | (level * np.diff(edges) > _NEGLIGIBLE)
        (cells,) = ((crossed & hidden) | (mass > 1 / 256)).nonzero()
        fresh = np.setdiff1d(np.linspace(edges[cells], edges[cells + 1], 7)[1:-1], edges)
        if not len(fresh):
            break
        places = edges.searchsorted(fresh)
        points = np.insert(edges, places, fresh)
        below, heights = (
            np.insert(below, places, cdf(fresh)),
            np.insert(heights, places, pdf(fresh)),
        )

    inside = (mean >= level * (1 - _PLATEAU)) & (mean > 0)
    ends = edges[np.flatnonzero(np.diff(inside, prepend=False, append=False))]
    return Region(float(mass[inside].sum()), float(level), read_only(ends.reshape(-1, 2)))

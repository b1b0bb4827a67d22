"""Bootstrap confidence bands for estimates that are a weighted sum of fixed bumps."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, Seed
from densiwidget.engine import arguments
from densiwidget.engine.density import UnivariateDensity
from densiwidget.engine.kernel.groups import Groups
from densiwidget.engine.progress import Progress, no_progress

_MOST_VALUES = 2**24
_GROUPS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Band:
    """A confidence band for the smoothed density: the truth, blurred by the same kernel.

    It shows the noise of an estimate and not its bias, so true peaks may stand above it.

    Attributes
    ----------
    points, values
        As `grid` gives them.
    lower, upper
        The band's edges at each point.
    level
        The chance that it covers.
    simultaneous
        Whether that is the chance for all the points at once, or for each one alone.
    """

    points: FloatArray
    values: FloatArray
    lower: FloatArray
    upper: FloatArray
    level: float
    simultaneous: bool

    def __repr__(self) -> str:
        return f"Band(level={self.level:g}, simultaneous={self.simultaneous})"

    @property
    def description(self) -> str:
        """What it covers, in a sentence."""
        where = "everywhere at once" if self.simultaneous else "at any one point"
        return (
            f"With {100 * self.level:g}% confidence the band holds, {where}, the true density "
            "blurred by this kernel. True peaks may stand above it."
        )


#: Groups of rows, and a function that evaluates a run of their bumps at a column of points.
GroupedBumps = tuple[Groups, Callable[[FloatArray, slice], FloatArray]]


class BandedDensity(UnivariateDensity):
    """A density of one variable that can put a band about itself."""

    def band(
        self,
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        size: int = 256,
        window: ArrayLike | None = None,
        resamples: int = 999,
        rng: Seed = 0,
        progress: Progress | None = None,
    ) -> Band:
        """Bootstrap a confidence band for the density as blurred by this kernel.

        Parameters
        ----------
        level
            The chance that the band covers.
        simultaneous
            Whether it must cover at all the points at once, and not merely at each one.
        size, window
            As for `grid`.
        resamples, rng
            How many times the rows are reweighted, and the source of the weights.
        progress
            Called with the fraction done and a phrase.

        Notes
        -----
        The bandwidth is held fixed. Each row gets an exponential weight (Rubin's Bayesian
        bootstrap), and errors are measured on the square root of the density, where their spread
        is the same everywhere. A pointwise band is too narrow where fewer than about five rows
        lie within a bandwidth. Close rows are merged, so after one pass the cost is free of n.

        Examples
        --------
        >>> from densiwidget import datasets, kde
        >>> band = kde(datasets.load("buffalo")).band(simultaneous=True)
        >>> bool((band.lower <= band.values).all() and (band.values < band.upper).all())
        True
        """
        level = arguments.as_probability("level", level)
        resamples = arguments.as_whole("number of resamples", resamples, int(1 / (1 - level)))
        points, values = self.grid(size, window)
        if size * resamples > _MOST_VALUES:
            raise DataError(
                f"A band of {size:,} points from {resamples:,} resamples is over the limit of "
                f"{_MOST_VALUES:,} values. Use fewer of either."
            )
        errors = self._bootstrap(points, resamples, arguments.as_generator(rng), progress)
        largest = errors.max(axis=0) if simultaneous else errors
        half, root = np.quantile(largest, level, axis=-1, method="weibull"), np.sqrt(values)
        low, high = self.data.bounds[0]
        half = half * ((low <= points) & (points <= high))
        # By way of the values themselves, which the edges then never cross by round-off.
        lower = np.where(root > half, values - half * (2 * root - half), 0).clip(min=0)
        upper = values + half * (2 * root + half)
        return Band(points, values, lower, upper, level, simultaneous)

    @abstractmethod
    def _grouped_bumps(self) -> GroupedBumps:
        """Merge rows that are too close to tell apart, and give the bump of each group."""

    def _bootstrap(
        self, points: FloatArray, count: int, rng: np.random.Generator, progress: Progress | None
    ) -> FloatArray:
        """Measure how far the root of the estimate moves: shape ``(points, resamples)``."""
        groups, bumps = self._grouped_bumps()
        sizes = _effective_sizes(self.data, groups)
        (inside,) = (
            (points >= self.data.bounds[0][0]) & (points <= self.data.bounds[0][1])
        ).nonzero()
        original, sums = np.zeros((len(inside), 1)), np.zeros((len(inside), count))
        totals = np.zeros(count)
        for start in range(0, len(sizes), _GROUPS_AT_ONCE):
            (progress or no_progress)(start / len(sizes), "Resampling")
            part = slice(start, start + _GROUPS_AT_ONCE)
            mass, shapes = groups.mass[part, None], sizes[part, None]
            # A group's exponential weights add up to a gamma variable.
            weights = rng.standard_gamma(shapes, (len(mass), count)) * (mass / shapes)
            heights = bumps(points[inside, None], part)
            original += heights @ mass
            sums += heights @ weights
            totals += weights.sum(axis=0)
        errors = np.zeros((len(points), count))
        errors[inside] = np.abs(np.sqrt(sums / totals) - np.sqrt(original))
        return errors


def _effective_sizes(sample: Sample, groups: Groups) -> FloatArray:
    """Give Kish's effective number of observations in each group."""
    if sample.weights is None:
        return groups.counts
    _, places = np.unique(sample.points[:, 0], return_inverse=True)
    group = groups.starts.searchsorted(places, "right") - 1
    shares = sample.mass / groups.mass[group]
    squares = shares**2 / (1 if sample.counts is None else sample.counts)
    return np.asarray(1 / np.bincount(group, squares), float)

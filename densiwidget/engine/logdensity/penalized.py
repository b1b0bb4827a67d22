"""The discrete maximum penalised-likelihood estimate of Scott, Tapia and Thompson."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import BoolArray, FloatArray, read_only
from densiwidget.engine.caching import remember
from densiwidget.engine.density import Density
from densiwidget.engine.diagnostics import TestGraph, Tuning
from densiwidget.engine.logdensity.bivariate import SurfaceDensity
from densiwidget.engine.logdensity.curves import FittedCurve
from densiwidget.engine.logdensity.discrete import Discretisation, Solution
from densiwidget.engine.logdensity.options import INFLATION, positive_or, rungs, whole_or_auto
from densiwidget.engine.logdensity.surfaces import Surface
from densiwidget.engine.logdensity.univariate import FittedCurveDensity
from densiwidget.engine.logdensity.variable import variables_of
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.threads import single_threaded

#: The log-likelihood per node that a fit may leave ungained if it is only to be scored.
_ROUGH = 1e-5
_MOST_INTERVALS = {1: 1000, 2: 64}
_REMARK = "Second differences between the nodes, since the estimate has corners."


@dataclass(frozen=True, eq=False)
class _Heights:
    """A solution, and how it lies on the working lattice."""

    solution: Solution
    free: BoolArray
    volume: float

    def spread(self, values: FloatArray) -> FloatArray:
        """Turn values at the free nodes of the unit box into ones at all the working nodes."""
        table = np.zeros((*self.free.shape, *values.shape[1:]))
        table[self.free] = values / self.volume
        return table


@dataclass(frozen=True, eq=False)
class _Polygon(FittedCurve):
    heights: _Heights

    def log(self, points: FloatArray) -> FloatArray:
        table = self.heights.spread(self.heights.solution.heights)
        with np.errstate(divide="ignore"):
            return np.log(np.interp(points, self.breaks, table))

    def errors(self, points: FloatArray) -> FloatArray:
        columns = self.heights.spread(self.heights.solution.errors()).T
        return np.column_stack([np.interp(points, self.breaks, column) for column in columns])

    def stencil(self) -> FloatArray:
        return self.breaks


@dataclass(frozen=True, eq=False)
class _Polyhedron(Surface):
    heights: _Heights

    def layers(self) -> FloatArray:
        return np.dstack([self.table, self.heights.spread(self.heights.solution.errors())])


class _Penalized(Density):
    _tuning: Tuning

    @property
    def tuning(self) -> Tuning:
        """The smoothing parameter against least-squares cross-validation."""
        return self._tuning

    @property
    def smoothing(self) -> float:
        """λ, the weight of the roughness."""
        return self._tuning.value

    def _settings(self) -> dict[str, str]:
        return {"smoothing": f"{self.smoothing:.3g}"}


@dataclass(frozen=True, eq=False, repr=False)
class PenalizedPolygon(_Penalized, FittedCurveDensity):
    """A discrete penalised-likelihood density of one variable. Made by `penalized_likelihood`."""

    _tuning: Tuning

    def test_graph(self, size: int = 512, window: ArrayLike | None = None) -> TestGraph[FloatArray]:
        """Evaluate second differences and their standard errors at the points of `grid`."""
        return replace(super().test_graph(size, window), remark=_REMARK)


@dataclass(frozen=True, eq=False, repr=False)
class PenalizedSurface(_Penalized, SurfaceDensity):
    """A discrete penalised-likelihood density of two variables. Made by `penalized_likelihood`."""

    _tuning: Tuning

    def test_graph(
        self, size: int = 128, window: ArrayLike | None = None
    ) -> TestGraph[tuple[FloatArray, ...]]:
        """Evaluate the Laplacian by differences, and its standard error, on the `grid`."""
        return replace(super().test_graph(size, window), remark=_REMARK)


@single_threaded
def penalized_likelihood(
    x: object,
    smoothing: str | float = "auto",
    *,
    intervals: str | int = "auto",
    transform: str = "auto",
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Any:
    """Estimate a density that is linear between nodes, by likelihood less a charge for bends.

    The penalty is on the density itself and not on its logarithm, so the estimate falls to exactly
    zero in gaps and beyond the data.

    Parameters
    ----------
    x, weights, counts, bounds
        As for `kde`, with one or two variables.
    smoothing
        λ, the weight of the integrated squared second derivative against the log-likelihood, with
        each axis mapped to [0, 1] as for `spline_density`. ``"auto"`` cross-validates.
    intervals
        About how many the lattice has along each axis: at most 1000 for one variable and 64 for
        two. ``"auto"`` is 160, or from 24 to 44 as the sample grows.
    transform, progress
        As for `logspline`.

    Returns
    -------
    PenalizedPolygon or PenalizedSurface

    Raises
    ------
    DataError
        If there are under 8 observations or 4 different values, or no maximum is found.

    Notes
    -----
    The cost is one sort and one pass; the banded systems that follow are free of n.

    References
    ----------
    Scott (1982), "Review of some results in bivariate density estimation", NASA Workshop on
    Density Estimation and Function Smoothing, sections 2.2 and 3.5.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> fit = penalized_likelihood(datasets.load("faithful")["waiting"])
    >>> fit.modes(min_mass=0.05).round(-1)
    array([50., 80.])
    """
    given = positive_or("auto", "smoothing", smoothing)
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    variables = variables_of(sample, transform, "penalized_likelihood", most=2)
    key = (transform, _as_intervals(intervals, sample))
    grid = remember(sample, ("lattice", key), lambda: Discretisation(sample, variables, key[1]))
    tuning = remember(sample, ("lattice tuning", key), lambda: _tune(grid, progress or no_progress))
    tuning = replace(tuning, value=given or tuning.automatic)
    if (solution := grid.solve(tuning.value)) is None:
        usable = np.compress(np.isfinite(tuning.scores), tuning.values)
        raise DataError(
            f"penalized_likelihood did not converge at smoothing={tuning.value:.3g}. Try a value "
            f"from {usable[0]:.2g} to {usable[-1]:.2g}, or use kde."
        )
    notes = [*sample.notes, *(note for each in variables for note in each.notes)]
    if not given:
        notes += _doubts(tuning, rounded=any(each.step for each in variables))
    heights, scales = _Heights(solution, grid.free, grid.volume), tuple(v.scale for v in variables)
    fit: Density
    if sample.dimension == 1:
        curve = _Polygon(grid.axes[0], variables[0].ends, heights)
        fit = PenalizedPolygon(sample, tuple(notes), scales[0], curve, tuning)
    else:
        surface = _Polyhedron(grid.axes, heights.spread(solution.heights), False, None, heights)
        fit = PenalizedSurface(sample, tuple(notes), scales, surface, tuning)
    warn_of(fit.notes)
    return fit


def _doubts(tuning: Tuning, *, rounded: bool) -> Iterator[str]:
    """Say if the automatic choice is only the last value that could be tried."""
    best = tuning.values.index(tuning.automatic)
    if best == 0 and not rounded:
        yield Caution("The criterion asks for finer detail. Give the lattice more intervals.")
    if np.isnan(tuning.scores[best : best + 2]).any():
        yield Caution("More smoothing gave no usable fit, so this one may be too rough.")


def _as_intervals(given: object, sample: Sample) -> int:
    count, most = whole_or_auto("number of intervals", given, 8), _MOST_INTERVALS[sample.dimension]
    if count is None and sample.dimension == 1:
        return 160
    if count is None:
        return int(np.clip(12 * sample.effective_size ** (1 / 6), 24, 44))
    if count > most:
        raise DataError(f"The lattice can have at most {most} intervals per axis, not {count:,}.")
    return count


def _tune(grid: Discretisation, progress: Progress) -> Tuning:
    """Score a ladder of values, and then the foot of a parabola through the best three."""

    def score(smoothing: float) -> float:
        solution = grid.solve(smoothing, _ROUGH)
        return np.nan if solution is None else grid.score(solution, INFLATION)

    decades = np.log10(grid.limits[1] / grid.limits[0])
    values = rungs(grid.limits, count=int(np.clip(2.5 * decades, 9, 30)))
    scores = np.empty(len(values))
    for index, value in enumerate(values):
        progress(index / len(values), "Choosing the smoothing")
        scores[index] = score(value)
    if np.isnan(scores).all():
        raise DataError("penalized_likelihood did not converge at any smoothing. Use kde.")
    best = int(np.nanargmin(scores))
    if 0 < best < len(values) - 1 and np.isfinite(around := scores[best - 1 : best + 2]).all():
        shift = (around[0] - around[2]) / (2 * np.diff(around, 2)[0])
        foot = values[best] * (values[1] / values[0]) ** shift
        if (lowest := score(foot)) < scores[best] + 0.1 * np.diff(around, 2)[0]:
            values[best], scores[best] = foot, lowest
    return Tuning(
        argument="smoothing",
        label="smoothing λ",
        description="A larger λ charges more for bends in the density.",
        value=float(values[best]),
        automatic=float(values[best]),
        values=tuple(values.tolist()),
        scores=read_only(scores),
        criterion="cross-validated squared error",
        log=True,
    )

"""The density interface for any log density on a working scale."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine import arguments
from densiwidget.engine.density import UnivariateDensity
from densiwidget.engine.diagnostics import TestGraph
from densiwidget.engine.features.peaks import without_ripples
from densiwidget.engine.logdensity.curvature import curvature
from densiwidget.engine.logdensity.curves import Curve, FittedCurve
from densiwidget.engine.logdensity.scales import Scale
from densiwidget.engine.numerics.quadrature import subdivided

#: The probability that a picture of the whole density may leave out on each side.
_TRACE = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class CurveDensity(UnivariateDensity):
    """A density of one variable, given by its logarithm on a working scale."""

    _scale: Scale
    _curve: Curve

    def ppf(self, probabilities: ArrayLike) -> FloatArray:
        """Invert `cdf`. The probabilities 0 and 1 give the bounds."""
        wanted = arguments.as_probabilities("probabilities", probabilities, ends=True)
        (bounds,) = self.data.bounds
        quantiles = self._scale.inverse(self._curve.cumulative.ppf(wanted)).clip(*bounds)
        return np.select([wanted == 0, wanted == 1], bounds, quantiles)[()]

    def _pdf(self, points: FloatArray) -> FloatArray:
        return np.exp(self._logpdf(points))

    def _logpdf(self, points: FloatArray) -> FloatArray:
        working, (low, high) = self._scale.forward(points[:, 0]), self._curve.support
        inside = (low <= working) & (working <= high) & np.isfinite(working)
        logs = np.full(len(working), -np.inf)
        logs[inside] = self._log_at(working[inside])
        return logs

    def _log_at(self, working: FloatArray) -> FloatArray:
        logs = self._curve.log(working) + self._scale.log_slope(working)
        return logs - math.log(self._curve.cumulative.total)

    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        cumulative, working = self._curve.cumulative, self._scale.forward(points)
        return cumulative.sf(working) if upper else cumulative.cdf(working)

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        draws = self._scale.inverse(self._curve.cumulative.ppf(rng.random(size)))
        return draws.clip(*self.data.bounds[0])[:, None]

    def _window(self) -> list[Interval]:
        low, high = self._scale.inverse(self._landmarks[[0, -1]]).clip(*self.data.bounds[0])
        return [(float(low), float(high))]

    @cached_property
    def _landmarks(self) -> FloatArray:
        """The breaks that cover the data, and the tails to a trace or to the data's range again."""
        table = self._curve.cumulative
        first, last = self._scale.forward(np.array(self.data.extent[0]))
        low = np.clip(table.breaks[table.below <= _TRACE][-1], 2 * first - last, first)
        high = np.clip(table.breaks[table.above <= _TRACE][0], last, 2 * last - first)
        return np.unique(table.breaks.clip(low, high))

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        (points,) = super()._grid_axes(size, window)
        if window is None and np.diff(self.cdf(points)).max() > max(0.02, 16 / size):
            marks = self._landmarks
            working = np.interp(np.linspace(0, 1, size), np.linspace(0, 1, len(marks)), marks)
            return (self._scale.inverse(working).clip(points[0], points[-1]),)
        return (points,)

    def _modes(self, min_mass: float) -> FloatArray:
        points = subdivided(self._landmarks, 16)
        logs = self._log_at(points)
        heights = np.concatenate([[-1], np.exp(logs - logs.max()), [-1]])
        rising = heights[1:] > heights[:-1]
        turns = np.flatnonzero(rising[1:] != rising[:-1])
        turns = without_ripples(turns, heights[turns + 1])
        basins = np.diff(self._curve.cumulative.cdf(points[turns[1::2]]), prepend=0, append=1)
        peaks = turns[::2][(basins >= min_mass * (1 - 1e-4)) & (basins > 1e-9)]

        lows, highs = points.take([peaks - 1, peaks + 1], mode="clip")
        for _ in range(6):  # Zoom in, which unlike a parabola is right at a corner or a bound.
            trials = np.linspace(lows, highs, 17)
            best = self._log_at(trials.ravel()).reshape(trials.shape).argmax(axis=0)
            lows, modes, highs = trials[(best + np.c_[-1:2]).clip(0, 16), np.arange(len(peaks))]
        return self._scale.inverse(modes).clip(*self.data.bounds[0])[:, None]


@dataclass(frozen=True, eq=False, repr=False)
class FittedCurveDensity(CurveDensity):
    """A density of one variable that knows its own sampling error."""

    _curve: FittedCurve

    def test_graph(self, size: int = 512, window: ArrayLike | None = None) -> TestGraph[FloatArray]:
        """Evaluate the second derivative and its standard error at the points of `grid`.

        The error is that of the fitted coefficients, with the choice of smoothness taken as given.
        """
        axes = self._grid_axes(size, window)
        # There and back, so that the nodes are numbers that the data's own scale can hold.
        nodes = np.unique(self._scale.inverse(self._curve.stencil()))
        unit = self._scale.unit
        nodes = nodes[np.diff(nodes, prepend=-np.inf) > 1e-13 * unit]
        working = self._scale.forward(nodes).clip(*self._curve.support)
        layers = np.column_stack([np.exp(self._curve.log(working)), self._curve.errors(working)])
        layers *= np.exp(self._scale.log_slope(working) + math.log(unit))[:, None]
        parts = np.array(curvature([nodes], [unit], layers / self._curve.cumulative.total, axes))
        with np.errstate(over="ignore"):  # In units of 1e-150, a curvature is beyond any float.
            return TestGraph(axes[0], *(parts / unit / unit / unit))

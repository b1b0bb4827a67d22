"""One column's distribution, given the values of some others."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import ndtr, ndtri

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError
from densiwidget.data.table import as_column
from densiwidget.data.types import FloatArray
from densiwidget.engine.arguments import as_grid_size, as_probabilities
from densiwidget.engine.graph.joint.margin import Margin
from densiwidget.engine.graph.joint.rows import encode, listed, unit

#: Normal scores of the margin that cut it into slices thin enough to add up.
_SLICES = np.linspace(-6, 6, 4801)


@dataclass(frozen=True, eq=False, repr=False)
class Conditional:
    """A distribution with levels or point masses, a continuous part, or both.

    It is the column's margin times a ratio, which is known at each cell and smooth between them.
    Dates come back as days since 1970, and their density is per day.
    """

    _column: Column
    _margin: Margin
    _log_ratios: FloatArray

    def __repr__(self) -> str:
        if self._column.kind == "category":
            level, share = max(self.probabilities.items(), key=lambda item: item[1])
            return f"Conditional({self._column.name!r}, most likely {level!r} at {share:.3g})"
        return f"Conditional({self._column.name!r}, median={self.ppf(0.5):.4g})"

    @property
    def probabilities(self) -> dict[Any, float]:
        """The probability of each level, or of each number that has one of its own."""
        atoms = self._margin.atoms / unit(self._column)
        keys = self._column.levels if self._column.kind == "category" else atoms.tolist()
        return dict(zip(keys, self._masses.tolist(), strict=True))

    @property
    def mean(self) -> float:
        """The expected value of a column of numbers."""
        edges, below = self._continuous_part
        smooth = (edges[1:] + edges[:-1]) / 2 @ np.diff(below)
        return float(self._margin.atoms @ self._masses + smooth) / unit(self._column)

    def pdf(self, points: Any) -> FloatArray:
        """Return the density, or the probability at a level or point mass, in the input's shape."""
        return np.exp(self.logpdf(points))

    def logpdf(self, points: Any) -> FloatArray:
        """Return the logarithm of `pdf`."""
        return self._at(points, self._log_heights)

    def cdf(self, points: Any) -> FloatArray:
        """Return the probability at or below each point, for a column of numbers."""
        return self._at(points, self._cumulated)

    def sf(self, points: Any) -> FloatArray:
        """Return the probability above each point, for a column of numbers."""
        return 1 - self.cdf(points)

    def ppf(self, probabilities: ArrayLike) -> FloatArray:
        """Invert `cdf`, at probabilities strictly between 0 and 1."""
        wanted = as_probabilities("probabilities", probabilities, ends=False)
        return np.asarray(self._quantiles(wanted) / unit(self._column))[()]

    def grid(self, size: int = 256) -> tuple[FloatArray, FloatArray]:
        """Return points over the continuous part and the density at them, ready to plot."""
        if self._margin.curve is None:
            raise DataError(
                f"There is no density to draw for {self._column.subject}, which is discrete. "
                "Use probabilities."
            )
        low, high = self._quantiles(np.array([0.0005, 0.9995]))
        points = np.linspace(low, high, as_grid_size(size, 1))
        points = np.where(self._margin.is_atom(points), np.nextafter(points, points.mean()), points)
        return points / unit(self._column), np.exp(self._log_heights(points))

    def _at(self, points: Any, function: Callable[[FloatArray], FloatArray]) -> FloatArray:
        flat = np.ravel(points) if np.ndim(points) > 1 else listed(points)
        values = encode(self._column, as_column(self._column.name, flat))
        return np.where(np.isnan(values), np.nan, function(values)).reshape(np.shape(points))[()]

    def _log_heights(self, points: FloatArray) -> FloatArray:
        logs = self._margin.logpdf(points)
        at_atom = self._margin.is_atom(points)
        logs[at_atom] += self._log_ratios[self._margin.cells(points[at_atom])]
        if curve := self._margin.curve:
            smooth = np.isfinite(points) & ~at_atom
            logs[smooth] += self._log_ratio(ndtri(curve.cdf(points[smooth])))
            logs[smooth] += np.log(unit(self._column))
        return logs

    def _cumulated(self, points: FloatArray) -> FloatArray:
        passed = self._margin.atoms.searchsorted(points, side="right")
        of_atoms = np.append(0, self._masses.cumsum())[passed]
        return np.asarray(np.minimum(of_atoms + np.interp(points, *self._continuous_part), 1))

    def _quantiles(self, probabilities: FloatArray) -> FloatArray:
        atoms, (edges, _) = self._margin.atoms, self._continuous_part
        if self._margin.curve is None:
            return atoms[self._masses.cumsum()[:-1].searchsorted(probabilities)]
        # A point mass is a vertical stretch of the distribution function, so it enters twice.
        values = np.r_[edges, atoms, atoms]
        levels = self._cumulated(values)
        levels[len(edges) + len(atoms) :] -= self._masses
        return np.asarray(np.interp(probabilities, np.sort(levels), np.sort(values)))

    def _log_ratio(self, scores: FloatArray) -> FloatArray:
        steps = self._margin.scores
        spline = CubicSpline(steps, self._log_ratios[len(self._margin.atoms) :])
        return np.asarray(spline(scores.clip(steps[0], steps[-1])))

    @cached_property
    def _masses(self) -> FloatArray:
        """The probability of each level or point mass."""
        return self._margin.masses * np.exp(self._log_ratios[: len(self._margin.atoms)])

    @cached_property
    def _continuous_part(self) -> tuple[FloatArray, FloatArray]:
        """The edges of thin slices, and the probability below each that is not in point masses."""
        if self._column.kind == "category":
            raise DataError(
                f"The levels of {self._column.subject} have no mean, cdf or quantiles. "
                "Use probabilities."
            )
        if self._margin.curve is None:
            return np.zeros(1), np.zeros(1)
        middles = (_SLICES[1:] + _SLICES[:-1]) / 2
        below = np.append(0, np.cumsum(np.diff(ndtr(_SLICES)) * np.exp(self._log_ratio(middles))))
        total = max(1 - float(self._masses.sum()), 0)
        return self._margin.curve.ppf(ndtr(_SLICES)), below * (total / (below[-1] or 1))

"""One column's distribution, given the values of some others."""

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
        masses = self._margin.masses * np.exp(self._log_ratios[: len(atoms)])
        return dict(zip(keys, masses.tolist(), strict=True))

    @property
    def mean(self) -> float:
        """The expected value of a column of numbers."""
        values, masses = self._slices
        return float(values @ masses) / unit(self._column)

    def pdf(self, values: Any) -> FloatArray:
        """Return the density, or the probability at a level or point mass, in the input's shape."""
        flat = np.ravel(values) if np.ndim(values) > 1 else listed(values)
        points = encode(self._column, as_column(self._column.name, flat))
        return self._heights(points).reshape(np.shape(values))[()]

    def ppf(self, probabilities: ArrayLike) -> FloatArray:
        """Return quantiles of a column of numbers."""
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
        return points / unit(self._column), self._heights(points)

    def _heights(self, points: FloatArray) -> FloatArray:
        logs = self._margin.logpdf(points)
        at_atom = self._margin.is_atom(points)
        logs[at_atom] += self._log_ratios[self._margin.cells(points[at_atom])]
        if curve := self._margin.curve:
            smooth = np.isfinite(points) & ~at_atom
            logs[smooth] += self._log_ratio(ndtri(curve.cdf(points[smooth])))
            logs[smooth] += np.log(unit(self._column))
        return np.where(np.isnan(points), np.nan, np.exp(logs))

    def _quantiles(self, probabilities: FloatArray) -> FloatArray:
        values, masses = self._slices
        return values[masses.cumsum()[:-1].searchsorted(probabilities)]

    def _log_ratio(self, scores: FloatArray) -> FloatArray:
        steps = self._margin.scores
        spline = CubicSpline(steps, self._log_ratios[len(self._margin.atoms) :])
        return np.asarray(spline(scores.clip(steps[0], steps[-1])))

    @cached_property
    def _slices(self) -> tuple[FloatArray, FloatArray]:
        """Values in increasing order, and their probabilities."""
        if self._column.kind == "category":
            raise DataError(
                f"The levels of {self._column.subject} have no mean or quantiles. "
                "Use probabilities."
            )
        values, masses = self._margin.atoms, np.array(list(self.probabilities.values()))
        if curve := self._margin.curve:
            middles = (_SLICES[1:] + _SLICES[:-1]) / 2
            thin = self._margin.rest * np.diff(ndtr(_SLICES)) * np.exp(self._log_ratio(middles))
            values, masses = np.append(values, curve.ppf(ndtr(middles))), np.append(masses, thin)
        order = values.argsort()
        return values[order], masses[order] / masses.sum()

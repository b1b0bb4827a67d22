"""A distribution of one column, and the cells into which sums over it are cut."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from scipy.special import ndtr, ndtri

from densiwidget.data.types import BoolArray, FloatArray, IntArray


class Curve(Protocol):
    """A continuous distribution."""

    def logpdf(self, points: FloatArray, /) -> FloatArray:
        """Evaluate the logarithm of the density."""

    def cdf(self, points: FloatArray, /) -> FloatArray:
        """Return the probability below each point."""

    def ppf(self, probabilities: FloatArray, /) -> FloatArray:
        """Invert `cdf`."""


@dataclass(frozen=True)
class Normal:
    """The normal distribution as a `Curve`, without the second that scipy.stats takes to import."""

    mean: float
    spread: float

    def logpdf(self, points: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the density."""
        z = (points - self.mean) / self.spread
        return -(z**2) / 2 - float(np.log(self.spread * np.sqrt(2 * np.pi)))

    def cdf(self, points: FloatArray) -> FloatArray:
        """Return the probability below each point."""
        return ndtr((points - self.mean) / self.spread)

    def ppf(self, probabilities: FloatArray) -> FloatArray:
        """Invert `cdf`."""
        return self.mean + self.spread * ndtri(probabilities)


@dataclass(frozen=True, eq=False)
class Margin:
    """Point masses, a continuous part, or both. The cells are the atoms, and then the `scores`.

    Attributes
    ----------
    atoms, masses
        The values that have a probability of their own, in increasing order, and how much.
    curve
        The distribution of the rest, if there is any.
    scores
        Even steps in the curve's normal score, each the middle of a cell.
    """

    atoms: FloatArray = field(default_factory=lambda: np.empty(0))
    masses: FloatArray = field(default_factory=lambda: np.empty(0))
    curve: Curve | None = None
    scores: FloatArray = field(default_factory=lambda: np.empty(0))

    @classmethod
    def discrete(cls, values: FloatArray) -> Self:
        """Give each value its observed share."""
        atoms, counts = np.unique(values, return_counts=True)
        return cls(atoms, counts / len(values))

    @property
    def rest(self) -> float:
        """The probability of the continuous part."""
        return 0.0 if self.curve is None else 1 - float(self.masses.sum())

    @cached_property
    def nodes(self) -> FloatArray:
        """The value that stands for each cell."""
        if self.curve is None:
            return self.atoms
        return np.append(self.atoms, self.curve.ppf(ndtr(self.scores)))

    @cached_property
    def weights(self) -> FloatArray:
        """Each cell's probability: by the trapezoid rule, with the tails added to the ends."""
        if self.curve is None:
            return self.masses
        weights = np.exp(-(self.scores**2) / 2) * np.diff(self.scores[:2]) / np.sqrt(2 * np.pi)
        weights[[0, -1]] = weights[0] / 2 + ndtr(self.scores[0])
        return np.append(self.masses, self.rest * weights / weights.sum())

    def logpdf(self, values: FloatArray) -> FloatArray:
        """Return the logarithm of the probability at an atom, and elsewhere of the density."""
        logs, at_atom = np.full(len(values), -np.inf), self.is_atom(values)
        logs[at_atom] = np.log(self.masses[self.atoms.searchsorted(values[at_atom])])
        if self.curve is not None:
            smooth = np.isfinite(values) & ~at_atom
            logs[smooth] = np.log(self.rest) + self.curve.logpdf(values[smooth])
        return logs

    def is_atom(self, values: FloatArray) -> BoolArray:
        """Mark the values that have a probability of their own."""
        return np.isin(values, self.atoms)

    def confine(self, values: FloatArray) -> FloatArray:
        """Clip to the outermost nodes. The terms are constant beyond them, so they integrate."""
        if self.curve is None:
            return values
        inside = values.clip(self.nodes[len(self.atoms)], self.nodes[-1])
        return np.where(self.is_atom(values), values, inside)

    def cells(self, values: FloatArray) -> IntArray:
        """Find the cell of each possible value."""
        cells = self.atoms.searchsorted(values)
        if self.curve is None:
            return cells
        between = self._edges[1:-1].searchsorted(ndtri(self.curve.cdf(values)))
        return np.where(self.is_atom(values), cells, len(self.atoms) + between)

    def draw(self, cells: IntArray, rng: np.random.Generator) -> FloatArray:
        """Draw a value within each of these cells."""
        values = self.nodes[cells]
        if self.curve is not None:
            smooth = cells >= len(self.atoms)
            place, ends = cells[smooth] - len(self.atoms), ndtr(self._edges)
            values[smooth] = self.curve.ppf(rng.uniform(ends[place], ends[place + 1]))
        return values

    @property
    def _edges(self) -> FloatArray:
        return np.concatenate([[-np.inf], (self.scores[1:] + self.scores[:-1]) / 2, [np.inf]])


def score_steps(reach: float, spread: float) -> FloatArray:
    """Step from `-reach` to `reach`, finely enough for a conditional spread in normal scores."""
    return np.linspace(-reach, reach, round(2 * reach / max(spread / 2.5, 0.045)) + 1)

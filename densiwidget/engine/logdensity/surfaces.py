"""Densities of two working variables, tabulated on a lattice."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import RectBivariateSpline

from densiwidget.data.types import FloatArray
from densiwidget.engine.logdensity.curves import Curve
from densiwidget.engine.logdensity.domain import Domain
from densiwidget.engine.numerics.quadrature import gauss_legendre, subdivided

#: The nodes to a panel that the integral tries in turn.
_ORDERS = (3, 4, 6, 9, 14)
_CHUNK = 2048


@dataclass(frozen=True, eq=False)
class Surface(ABC):
    """A density on a box, normalised as nearly as its fit's quadrature allowed.

    Attributes
    ----------
    axes, table
        The lattice, and the values at its nodes.
    logarithmic
        Whether they are logarithms, to be interpolated by cubics, or heights joined by lines.
    domain
        The cells outside which the density is zero, if it does not fill the box.
    """

    axes: tuple[FloatArray, ...]
    table: FloatArray
    logarithmic: bool
    domain: Domain | None

    @abstractmethod
    def layers(self) -> FloatArray:
        """Give, at each node, the density and then the independent parts of its error."""

    def at(self, across: FloatArray, up: FloatArray) -> FloatArray:
        """Evaluate at points in the box."""
        return self._finish(self._interpolant.ev(across, up), across, up)

    def over(self, across: FloatArray, up: FloatArray) -> FloatArray:
        """Evaluate on a grid in the box, whose coordinates increase."""
        return self._finish(self._interpolant(across, up), across[:, None], up)

    @cached_property
    def breaks(self) -> tuple[FloatArray, ...]:
        """The lines between which the density is smooth."""
        return tuple(map(np.union1d, self.axes, self.domain.edges)) if self.domain else self.axes

    @property
    def total(self) -> float:
        """The whole integral."""
        return self._integral[1]

    def rule(self, axis: int) -> tuple[FloatArray, FloatArray]:
        """Return nodes and weights that integrate the density along an axis."""
        return gauss_legendre(self.breaks[axis], self._integral[0])

    def marginal(self, axis: int) -> "MarginalCurve":
        """Integrate out the other variable."""
        breaks = self.breaks[axis]
        return MarginalCurve(breaks, (float(breaks[0]), float(breaks[-1])), self, axis)

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw by rejection, under a flat roof on each quarter of a cell."""
        edges = [subdivided(breaks, 2) for breaks in self.breaks]
        heights = self.over(*(subdivided(each, 2) for each in edges))
        # A tenth above the highest of each quarter's nine points, for a peak between them.
        roofs = 1.1 * sliding_window_view(heights, (3, 3))[::2, ::2].max(axis=(2, 3))
        shares = (roofs * np.outer(*map(np.diff, edges))).ravel()
        draws = np.empty((0, 2))
        while len(draws) < size:
            count = 2 * (size - len(draws))
            cells = np.unravel_index(
                rng.choice(len(shares), count, p=shares / shares.sum()), roofs.shape
            )
            points = [
                rng.uniform(e[cell], e[cell + 1]) for e, cell in zip(edges, cells, strict=True)
            ]
            kept = rng.random(count) * roofs[cells] < self.at(*points)
            draws = np.concatenate([draws, np.column_stack(points)[kept]])
        return draws[:size]

    @cached_property
    def _interpolant(self) -> RectBivariateSpline:
        degree = 3 if self.logarithmic else 1
        return RectBivariateSpline(self.axes[0], self.axes[1], self.table, kx=degree, ky=degree)

    @cached_property
    def _integral(self) -> tuple[int, float]:
        """The fewest nodes to a panel that more would not improve on, and what they give."""
        fewer, before = 0, np.inf
        for order in _ORDERS:
            (across, widths), (up, heights) = (gauss_legendre(b, order) for b in self.breaks)
            total = float(widths @ self.over(across, up) @ heights)
            if abs(total - before) < 1e-8 * total:
                return fewer, before
            fewer, before = order, total
        return fewer, before

    def _finish(self, values: FloatArray, across: FloatArray, up: FloatArray) -> FloatArray:
        heights = np.exp(values.clip(-700, 600)) if self.logarithmic else values.clip(0)
        return heights * self.domain.holds(across, up) if self.domain else heights


@dataclass(frozen=True, eq=False)
class MarginalCurve(Curve):
    """The log density of one of a surface's variables."""

    surface: Surface
    axis: int

    def log(self, points: FloatArray) -> FloatArray:
        """Evaluate at points of the support."""
        nodes, weights = self.surface.rule(1 - self.axis)
        distinct, places = np.unique(points, return_inverse=True)
        heights = np.empty(len(distinct))
        for start in range(0, len(distinct), _CHUNK):
            part = distinct[start : start + _CHUNK]
            slices = (
                self.surface.over(nodes, part).T if self.axis else self.surface.over(part, nodes)
            )
            heights[start : start + _CHUNK] = slices @ weights
        with np.errstate(divide="ignore"):
            return np.log(heights[places])

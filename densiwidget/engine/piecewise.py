"""Densities that are linear along each axis between the nodes of a grid, and zero beyond it."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.caching import marginals
from densiwidget.engine.density import Density, MultivariateDensity, UnivariateDensity, grid_points
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.features.uneven import SAME_HEIGHT, UnevenMesh, through, trapezoid_weights

#: Contours of a surface with few nodes are traced on about this many per axis.
_TRACED_NODES = 400
#: Their levels are found from about this many heights.
_SAMPLED_HEIGHTS = 2**18
#: The multiples of these two, modulo 1, cover the unit square evenly.
_SPREADERS = (0.7548776662, 0.5698402910)


@dataclass(frozen=True, eq=False, repr=False)
class Piecewise(Density):
    """Heights at the nodes of a grid, in one or two dimensions.

    Attributes
    ----------
    nodes
        Each axis's coordinates, in order. One that is given twice marks a jump.
    values
        The density at each combination of them.
    flat
        Whether it is constant between the jumps.
    """

    nodes: tuple[FloatArray, ...]
    values: FloatArray
    flat: bool

    def _pdf(self, points: FloatArray) -> FloatArray:
        return interpolate(self.nodes, self.values, points)

    def _window(self) -> list[Interval]:
        return [(float(axis[0]), float(axis[-1])) for axis in self.nodes]

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Choose a node by its mass, then a place under the tent that stands on it."""
        mass = self._corners.mass.ravel()
        chosen = rng.choice(len(mass), size, p=mass / mass.sum())
        draws = []
        for axis, node in zip(self.nodes, np.unravel_index(chosen, self.values.shape), strict=True):
            before, after = axis.take([node - 1, node + 1], mode="clip") - axis[node]
            side = np.where(rng.random(size) * (after - before) < after, after, before)
            draws.append(axis[node] + side * (1 - np.sqrt(1 - rng.random(size))))
        return np.column_stack(draws)

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        """Pass through every kink and both sides of every jump, if there are points enough."""
        axes = super()._grid_axes(size, window)
        if window is not None:
            return axes
        sides = (
            np.where(np.diff(a, append=np.inf), a, np.nextafter(a, -np.inf)) for a in self.nodes
        )
        return tuple(through(nodes, size) for nodes in sides)

    def _modes(self, min_mass: float) -> FloatArray:
        # Bins that meet at a corner touch, but a bilinear patch dips between opposite corners.
        summits, basins = self._corners.summits(diagonal=self.flat, same=SAME_HEIGHT * self.flat)
        return np.asarray(summits[basins >= min_mass * (1 - 1e-9)])

    def _build_mesh(self, neglected: float) -> Mesh:
        del neglected
        if self.flat:
            return self._corners
        parts = [max(_TRACED_NODES // len(axis), 1) for axis in self.nodes]
        axes = tuple(
            through(a, (len(a) - 1) * m + 1) for a, m in zip(self.nodes, parts, strict=True)
        )
        points = grid_points(axes)
        values = self._pdf(points.reshape(-1, self.dimension))
        return UnevenMesh.on(axes, values.reshape(points.shape[:-1]))

    @cached_property
    def _corners(self) -> UnevenMesh:
        return UnevenMesh.on(self.nodes, self.values)


class UnivariatePiecewise(Piecewise, UnivariateDensity):
    """A density of straight lines."""

    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        (nodes,), values = self.nodes, self.values
        if upper:
            nodes, values, points = -nodes[::-1], values[::-1], -points
        below = np.r_[0, np.cumsum(np.diff(nodes) * (values[:-1] + values[1:]) / 2)]
        points = points.clip(nodes[0], nodes[-1])
        last = nodes.searchsorted(points, "right") - 1
        heights = values[last] + interpolate([nodes], values, points[:, None])
        return np.asarray((below[last] + (points - nodes[last]) * heights / 2) / below[-1])


class MultivariatePiecewise(Piecewise, MultivariateDensity):
    """A density of bilinear patches."""

    def _marginal(self, axis: int) -> UnivariatePiecewise:
        values = np.moveaxis(self.values, axis, 0) @ trapezoid_weights(self.nodes[1 - axis])
        sample = marginals(self.data)[axis]
        return UnivariatePiecewise(sample, self.notes, (self.nodes[axis],), values, self.flat)

    def _conditional(self, axis: int, value: float, points: FloatArray) -> FloatArray:
        """Give zero throughout a slice that has no probability."""
        height = float(self._marginal(axis).pdf(value))
        return self.pdf(points) / (height or 1)

    def _level(self, probability: float) -> tuple[float, Mesh]:
        """Of the regions that whole plateaus can make, take the one nearest in probability."""
        heights, enclosed = self._terraces
        nearest = np.abs(enclosed - probability).argmin()
        return float(heights[nearest]) * (1 - SAME_HEIGHT / 2), self._mesh(0)

    @cached_property
    def _terraces(self) -> tuple[FloatArray, FloatArray]:
        """The distinct heights from the top down, and the probability at or above each."""
        values, areas = self.values, np.outer(*map(np.diff, self.nodes))
        corners = np.stack([values[:-1, :-1], values[:-1, 1:], values[1:, :-1], values[1:, 1:]])
        filled = corners.any(axis=0) & (areas > 0)
        # Only the patches that hold mass are sampled, so that a sparse surface gets many samples.
        side = 1 if self.flat else min(max(math.isqrt(_SAMPLED_HEIGHTS // filled.sum()), 1), 64)
        # Each patch has its own offset, or equal patches would all err in the same way.
        offsets = np.outer(_SPREADERS, np.arange(filled.sum()))[..., None] % 1
        across, up = ((np.arange(side) + offsets) / side)[..., None]
        a, b, c, d = corners[:, filled, None, None]
        up = up.swapaxes(1, 2)
        heights = (a + (b - a) * up) * (1 - across) + (c + (d - c) * up) * across
        mass = (heights * areas[filled, None, None]).ravel()
        order = heights.argsort(axis=None)[::-1]
        heights = heights.ravel()[order]
        # Heights count as one only if they are truly the same: a slope is made of close ones.
        same = SAME_HEIGHT if self.flat else 1e-12
        last = np.r_[heights[1:] < heights[:-1] * (1 - same), True]
        return heights[last], np.cumsum(mass[order])[last] / mass.sum()


def interpolate(nodes: Sequence[FloatArray], values: FloatArray, points: FloatArray) -> FloatArray:
    """Evaluate at ``(m, d)`` points. At a jump the value is the one on the right."""
    corners, inside = [], np.ones(len(points), dtype=bool)
    for axis, x in zip(nodes, points.T, strict=True):
        inside &= (axis[0] <= x) & (x <= axis[-1])
        left = axis[1:-1].searchsorted(x, "right")
        along = (x.clip(axis[0], axis[-1]) - axis[left]) / np.diff(axis)[left]
        corners.append([(left, 1 - along), (left + 1, along)])
    total = np.zeros(len(points))
    for corner in itertools.product(*corners):
        index, shares = zip(*corner, strict=True)
        total += math.prod(shares, start=values[index])
    return total * inside


def integral(nodes: Sequence[FloatArray], values: FloatArray) -> float:
    """Integrate over the whole grid."""
    for axis in nodes:
        values = trapezoid_weights(axis) @ values
    return float(values)

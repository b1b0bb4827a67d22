"""A density's values on a lattice fine enough to show every feature, wherever it has mass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.binning.tiles import Tiles


@dataclass(frozen=True, eq=False)
class Mesh:
    """What modes, levels and contours are read from, in one or two dimensions.

    Attributes
    ----------
    values
        The density at ``origin + node * spacing``, continued smoothly just past the bounds.
    origin, spacing
        One per axis.
    bounds
        The density's support.
    floor
        The density is below this wherever the mesh leaves it out.
    faintest
        No true mode is lower than this.
    resolution
        In one dimension, a peak within this distance of higher ground is a corner, not a mode.
    """

    values: Tiles
    origin: FloatArray
    spacing: FloatArray
    bounds: tuple[Interval, ...]
    floor: float = 0.0
    faintest: float = 0.0
    resolution: float = 0.0

    @classmethod
    def over(
        cls,
        window: Sequence[Interval],
        pdf: Callable[[FloatArray], FloatArray],
        bounds: tuple[Interval, ...],
    ) -> "Mesh":
        """Evaluate a density evenly over a window that holds all of it."""
        cells, margin = (4096 if len(window) == 1 else 256), 3
        low, high = np.transpose(window)
        spacing = (high - low) / cells
        origin = low - margin * spacing
        nodes = np.moveaxis(np.indices([cells + 1 + 2 * margin] * len(window)), 0, -1)
        points = np.clip(origin + nodes * spacing, *np.transpose(bounds))
        values = pdf(points.reshape(-1, len(window))).reshape(1, *nodes.shape[:-1])
        return cls(Tiles(np.zeros((1, len(window)), np.intp), values), origin, spacing, bounds)

    def coordinates(self, axis: int) -> FloatArray:
        """Return the positions of each tile's nodes along an axis, shape ``(k, side)``."""
        side = self.values.shape[axis]
        nodes = self.values.keys[:, axis, None] * side + np.arange(side)
        return np.asarray(self.origin[axis] + nodes * self.spacing[axis])

    def place(self, nodes: FloatArray) -> FloatArray:
        """Turn fractional nodes, shape ``(m, d)``, into points within the bounds."""
        points: FloatArray = self.origin + nodes * self.spacing
        low, high = np.transpose(self.bounds)
        return np.asarray(points.clip(low, high))

    def depth(self) -> list[FloatArray]:
        """Measure, per bounded axis, how many nodes each node lies inside the bounds."""
        depths = []
        for axis, (low, high) in enumerate(self.bounds):
            if (low, high) != UNBOUNDED:
                points = self.coordinates(axis)
                inside = np.minimum(points - low, high - points) / self.spacing[axis]
                others = [1 + other for other in range(len(self.bounds)) if other != axis]
                depths.append(np.expand_dims(inside, others))
        return depths

    @cached_property
    def mass(self) -> FloatArray:
        """The probability of the cell about each node."""
        mass: FloatArray = self.values.blocks * self.spacing.prod()
        for depth in self.depth():
            mass *= np.clip(depth + 0.5, 0, 1)
        return mass

    def level(self, probability: float) -> float:
        """Find the height above which the mesh holds a probability; 0 if it holds less in all."""
        heights, enclosed = self._ranked
        return float(np.interp(probability, enclosed, heights, right=0)) if len(heights) else 0.0

    @cached_property
    def _ranked(self) -> tuple[FloatArray, FloatArray]:
        counted = (self.values.blocks >= self.floor) & (self.mass > 1e-12)
        heights = self.values.blocks[counted]
        if self.depth():
            order = heights.argsort()[::-1]
            heights, mass = heights[order], self.mass[counted][order]
        else:  # Mass is then in proportion to height, and a plain sort is several times faster.
            heights = np.sort(heights)[::-1]
            mass = heights * self.spacing.prod()
        return np.ascontiguousarray(heights), np.cumsum(mass) - mass / 2

"""A kernel over all the axes at once: the product of its marginals, or radial."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.binning.stencils import SPLINE_VARIANCE
from densiwidget.engine.kernel.axis import AxisKernel, widest
from densiwidget.engine.kernel.binned import Term, derivative_factor
from densiwidget.engine.kernel.compact import RECTANGULAR, Averaged
from densiwidget.engine.kernel.kernels import Kernel, radial_peak
from densiwidget.engine.kernel.shapes import Traits


@dataclass(frozen=True)
class ProductKernel:
    """A kernel per axis, multiplied together. Coordinates are on the last axis of arrays."""

    axes: tuple[AxisKernel, ...]

    @property
    def traits(self) -> Traits:
        """Those of the shape that the axes share."""
        return self.axes[0].shape.traits

    @cached_property
    def bandwidths(self) -> FloatArray:
        """The standard deviation on each axis."""
        return np.array([axis.bandwidth for axis in self.axes])

    def __call__(
        self, points: FloatArray, centres: FloatArray, orders: Sequence[int]
    ) -> FloatArray:
        """Evaluate a partial derivative, with points and centres broadcast together."""
        first, *others = (
            axis(points[..., i], centres[..., i], orders[i]) for i, axis in enumerate(self.axes)
        )
        return math.prod(others, start=first)

    def log(self, points: FloatArray, centres: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the kernel."""
        first, *others = (
            axis.log(points[..., i], centres[..., i]) for i, axis in enumerate(self.axes)
        )
        return sum(others, first)

    def draw(self, centres: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Draw one point about each centre."""
        points = centres + self.bandwidths * self._standard_draws(len(centres), rng)
        return np.column_stack(list(map(AxisKernel.fold, self.axes, points.T)))

    def term(self, orders: Sequence[int], passes: int, widths: FloatArray) -> Term:  # noqa: ARG002
        """Say how to smooth bins, given the bandwidths in units of their step."""
        return [[derivative_factor(order, passes) for order in orders]]

    def _standard_draws(self, size: int, rng: np.random.Generator) -> FloatArray:
        return np.column_stack([axis.shape.draw(size, rng) for axis in self.axes])


class RadialKernel(ProductKernel):
    """Epanechnikov's kernel, ``1 - (distance / radius)²``. Its `axes` are its marginals."""

    def __call__(
        self, points: FloatArray, centres: FloatArray, orders: Sequence[int]
    ) -> FloatArray:
        """Evaluate the kernel or one first derivative."""
        radius, total = self.traits.reach, np.zeros(())
        images = [
            [
                z.clip(-2 * radius, 2 * radius)
                for z in axis.distances(points[..., i], centres[..., i])
            ]
            for i, axis in enumerate(self.axes)
        ]
        for distances in itertools.product(*images):
            height = np.maximum(radius**2 - sum(z * z for z in distances), 0)
            if any(orders):
                along = orders.index(1)
                height = -2 * distances[along] / self.bandwidths[along] * (height > 0)
            total = total + height
        return np.asarray(
            total * (radial_peak(len(self.axes)) / radius**2 / self.bandwidths.prod())
        )

    def log(self, points: FloatArray, centres: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the kernel."""
        with np.errstate(divide="ignore"):
            return np.log(self(points, centres, [0] * len(self.axes)))

    def term(self, orders: Sequence[int], passes: int, widths: FloatArray) -> Term:  # noqa: ARG002
        """Stack boxes, each of which is a product, to make the dome of two variables.

        ``1 - x² - y²`` is the length of the range of s in which ``x² < s`` and ``y² < 1 - s``.
        """
        count = math.ceil(1.2 * self.traits.reach * widths.max())
        angles = np.pi / 2 * np.arange(1, count + 1) / (count + 1)
        roots = np.sqrt(2 / (count + 1)) * np.sin(2 * angles)  # Of Gauss-Chebyshev weights.
        return [
            [partial(_box, side=side, weight=root, passes=passes) for side in sides]
            for *sides, root in zip(np.sin(angles), np.cos(angles), roots, strict=True)
        ]

    def _standard_draws(self, size: int, rng: np.random.Generator) -> FloatArray:
        # The shadow of a sphere that has four more dimensions.
        normal = rng.standard_normal((size, len(self.axes) + 4))
        sphere = self.traits.reach * normal / np.linalg.norm(normal, axis=1, keepdims=True)
        return np.asarray(sphere[:, : len(self.axes)])


def joint_kernel(
    kernel: Kernel, bandwidths: Sequence[float], bounds: Sequence[Interval]
) -> ProductKernel:
    """Stretch a kernel to its bandwidths, and reflect it at the bounds."""
    axes = tuple(
        AxisKernel(min(bandwidth, widest(kernel.shape, ends)), ends, kernel.shape)
        for bandwidth, ends in zip(bandwidths, bounds, strict=True)
    )
    return RadialKernel(axes) if kernel.radial and len(axes) > 1 else ProductKernel(axes)


def _box(
    kernel: AxisKernel,
    targets: FloatArray,
    nodes: FloatArray,
    side: float,
    weight: float,
    passes: int,
) -> FloatArray:
    """Smooth by a box whose half-width is `side` times the radius, less the spline's blur."""
    width = side * math.sqrt(2 * (kernel.bandwidth**2 - passes * SPLINE_VARIANCE - 1 / 12))
    box = replace(kernel, bandwidth=width, shape=Averaged(RECTANGULAR, 1 / width))
    return weight * box(targets[:, None], nodes)

"""What kernel estimates have in common in every dimension."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.notes import warn_of
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.density import Density
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.kernel.curvature import laplacian
from densiwidget.engine.kernel.joint import joint_kernel
from densiwidget.engine.kernel.kernels import GAUSSIAN, Kernel
from densiwidget.engine.kernel.meshing import kernel_mesh
from densiwidget.engine.kernel.selection import Selection
from densiwidget.engine.kernel.sums import KernelSum


@dataclass(frozen=True, eq=False, repr=False)
class KernelEstimate(Density):
    """A kernel about each observation. Made by `kde`.

    Attributes
    ----------
    bandwidths
        The kernel's standard deviation on each axis.
    selection
        How they were chosen, or None if they were given.
    bump
        The kernel's entry in `KERNELS`.
    """

    bandwidths: tuple[float, ...]
    selection: Selection | None
    bump: Kernel

    @property
    def kernel(self) -> str:
        """The kernel's name."""
        return self.bump.name

    @property
    def covariance(self) -> FloatArray:
        """The kernel's covariance matrix, shape ``(d, d)``."""
        return np.diag(np.square(self.bandwidths))

    def with_bandwidth(self, bandwidth: str | ArrayLike) -> Any:
        """Fit the same data and kernel with another bandwidth or selector, reusing their bins."""
        from densiwidget.engine.kernel.fitting import fit_kernel  # It makes this class's heirs.

        fit = fit_kernel(self.data, bandwidth, self.bump)
        warn_of(note for note in fit.notes if note not in self.data.notes)
        return fit

    @cached_property
    def _sum(self) -> KernelSum:
        return KernelSum(self.data, joint_kernel(self.bump, self.bandwidths, self.data.bounds))

    def _settings(self) -> dict[str, str]:
        numbers = ", ".join(f"{each:.4g}" for each in self.bandwidths)
        settings = {"bandwidth": numbers if self.dimension == 1 else f"({numbers})"}
        if self.bump != GAUSSIAN:
            settings["kernel"] = repr(self.kernel)
        return settings | ({"selector": repr(self.selection.selector)} if self.selection else {})

    def _pdf(self, points: FloatArray) -> FloatArray:
        return np.maximum(self._sum.at(points), 0)

    def _sketch(self, points: FloatArray) -> FloatArray:
        return np.maximum(self._sum.at(points, picture=True), 0)

    def _logpdf(self, points: FloatArray) -> FloatArray:
        return self._sum.log(points)

    def _derivative(self, points: ArrayLike, orders: list[int]) -> FloatArray:
        order = sum(orders) if self.bump.radial else max(orders)
        most = self.bump.shape.traits.derivatives
        if order > (min(most, 1) if self.bump.radial else most):
            raise DataError(
                f"The {self.kernel} kernel has no derivative of order {order}. Use the Gaussian "
                "kernel, or test_graph() for the curvature of the equivalent Gaussian estimate."
            )
        return self._evaluate(lambda rows: self._partial(rows, orders), points)

    def _partial(self, points: FloatArray, orders: list[int]) -> FloatArray:
        return self._sum.at(points, orders)

    @cached_property
    def _curved(self) -> KernelSum:
        """The sum that the test graph shows: this one, or the equivalent Gaussian one."""
        if not self._sum.kernel.traits.compact:
            return self._sum
        bandwidths = np.divide(self.bandwidths, self.bump.equivalent(self.dimension)).tolist()
        return KernelSum(self.data, joint_kernel(GAUSSIAN, bandwidths, self.data.bounds))

    @property
    def _remark(self) -> str:
        if not self.bump.shape.traits.compact:
            return ""
        return (
            f"The {self.bump.label} kernel has no continuous second derivative, so this is the "
            "test graph of the equivalent Gaussian kernel."
        )

    def _laplacian(self, points: FloatArray) -> FloatArray:
        """Stack the test graph's values and noise, for points of shape ``(..., d)``."""
        rows = points.reshape(-1, self.dimension)
        inside = self._curved.resolved(rows)
        for axis, (low, high) in zip(rows.T, self.data.bounds, strict=True):
            inside &= (low <= axis) & (axis <= high)
        graph = np.zeros((2, len(rows)))
        graph[:, inside] = laplacian(self.data, self._curved.kernel.axes, rows[inside])
        return graph.reshape(2, *points.shape[:-1])

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        data = self.data
        equal = data.counts is None and data.weights is None
        centres = data.points[rng.choice(len(data.points), size, p=None if equal else data.mass)]
        return self._sum.kernel.draw(centres, rng)

    def _window(self) -> list[Interval]:
        margins = [1.01 * self.bump.shape.traits.margin * each for each in self.bandwidths]
        axes = zip(self.data.extent, self.data.bounds, margins, strict=True)
        return [
            (max(least - margin, low), min(most + margin, high))
            for (least, most), (low, high), margin in axes
        ]

    def _build_mesh(self, neglected: float) -> Mesh:
        return kernel_mesh(self.data, self._sum.kernel, neglected)

    def _modes(self, min_mass: float) -> FloatArray:
        modes, resolved = super()._modes(min_mass), self._sum.resolved
        if resolved(np.transpose(self.data.extent)).all():
            return modes
        # Beyond the mesh, each distinct row is a spike of its own.
        far = ~resolved(self.data.points)
        spikes, which = np.unique(self.data.points[far], axis=0, return_inverse=True)
        heavy = np.bincount(which.ravel(), self.data.mass[far]) >= min_mass
        return np.concatenate([modes[resolved(modes)], spikes[heavy]])

"""A sample seen through a linear map."""

from dataclasses import dataclass, replace

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray


@dataclass(frozen=True, eq=False)
class LinearMap:
    """The map ``matrix @ (point - origin)``, and the `image` of an unbounded sample under it."""

    matrix: FloatArray
    origin: FloatArray
    image: Sample

    @classmethod
    def of(cls, sample: Sample, matrix: FloatArray) -> "LinearMap":
        """Map a sample about its middle, so that a large offset costs no digits."""
        origin = np.median(sample.points[:: len(sample.points) // 1000 + 1], axis=0)
        axes = matrix @ (sample.points.T - origin[:, None])
        extent = tuple((float(axis.min()), float(axis.max())) for axis in axes)
        return cls(matrix, origin, replace(sample, points=axes.T, extent=extent))

    def forward(self, points: FloatArray) -> FloatArray:
        """Map points of shape ``(..., d)``."""
        return (points - self.origin) @ self.matrix.T

    def backward(self, points: FloatArray) -> FloatArray:
        """Undo `forward`, for points of shape ``(m, d)``."""
        return np.asarray(points @ np.linalg.inv(self.matrix).T + self.origin)

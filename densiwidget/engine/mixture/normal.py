"""Normal components in any dimension, with a guard against their collapse."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, IntArray, Interval
from densiwidget.engine.caching import variables
from densiwidget.engine.mixture.family import Family
from densiwidget.engine.mixture.folded import FoldedNormals
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import HIDES_STEP, continuous_part, ties_of

_MOST_IMAGES = 16
#: A width under this share of a component's place, or its other widths squared, is round-off.
_ROUND_OFF = 1e-12


@dataclass(eq=False)
class Normal(Family):
    """The parameters are the mean and the lower triangle of the covariance, in standard units.

    The likelihood is unbounded: it grows without limit as a component closes in on a few points.
    Such a component is *held*: from then on it must be as wide as a kernel would be.

    Attributes
    ----------
    centre, unit, bounds
        Per axis, in the data's units.
    floor
        Per axis, the least standard deviation of any component, which hides the data's rounding.
    hold
        The least standard deviation of a held one.
    """

    centre: FloatArray
    unit: FloatArray
    bounds: tuple[Interval, ...]
    floor: FloatArray
    hold: float

    @classmethod
    def of(cls, sample: Sample) -> "Normal":
        """Take the units and the limits from a sample."""
        if (images := math.prod(1 + np.isfinite(sample.bounds).sum(axis=1))) > _MOST_IMAGES:
            raise DataError(
                f"These bounds give each row {images:,} mirror images, over the limit of "
                f"{_MOST_IMAGES}. Bound fewer axes, or fit the logarithms without bounds."
            )
        tallies = list(map(tally_of, variables(continuous_part(sample))))
        centre = np.array([tally.quantile(0.5) for tally in tallies])
        unit = np.array([tally.scale for tally in tallies])
        if (np.abs(np.transpose(sample.extent) - centre) / 1e50 > unit).any():
            raise DataError(
                "Some values lie over 1e50 times the data's spread from the rest, too far for a "
                "normal component to reach. Mark them as missing, or use kde."
            )
        floor = HIDES_STEP * np.array([ties.step for ties in ties_of(sample)]) / unit
        hold = sample.effective_size ** (-1 / (sample.dimension + 4))
        return cls(centre, unit, sample.bounds, floor, hold)

    def __post_init__(self) -> None:
        self.size = len(self.unit) * (len(self.unit) + 3) // 2
        self.log_unit = float(np.log(self.unit).sum())

    def encode(self, points: FloatArray) -> FloatArray:
        """Standardise the points, and add their mirror images in the bounds."""
        axes = ((points - self.centre) / self.unit).T
        images = [
            [axis, *(2 * bound - axis for bound in ends if np.isfinite(bound))]
            for axis, ends in zip(axes, self._bounds, strict=True)
        ]
        return np.stack(list(itertools.product(*images)), axis=1)

    def log_density(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Evaluate each component."""
        means, covariances = self._unpack(theta)
        whiten = np.linalg.inv(np.linalg.cholesky(covariances))
        total = np.zeros((*theta.shape[:-1], points.shape[1]))
        for row in np.moveaxis(whiten, -2, 0):
            z = (row.reshape(-1, len(points)).dot(points)).reshape(total.shape)
            z -= np.vecdot(row, means)[..., None]
            z *= z
            total += z
        total *= -0.5
        peaks = np.log(whiten.diagonal(axis1=-2, axis2=-1) / math.sqrt(2 * math.pi)).sum(axis=-1)
        total += peaks[..., None]
        return total

    def estimate(self, shares: FloatArray, points: FloatArray) -> FloatArray:
        """Take weighted means and covariances."""
        means = shares @ points.T
        covariances = np.zeros((*means.shape, len(points)))
        stride = max(2**16 // means.size, 256)
        for start in range(0, points.shape[1], stride):
            centred = points[:, start : start + stride] - means[..., None]
            weighted = centred * shares[..., None, start : start + stride]
            covariances += weighted @ centred.swapaxes(-1, -2)
        return np.concatenate([means, covariances[..., *self._triangle]], axis=-1)

    def scores(self, theta: FloatArray, points: FloatArray) -> FloatArray:
        """Differentiate each log density by the mean and the covariance."""
        means, covariances = self._unpack(theta)
        precisions, (i, j) = np.linalg.inv(covariances), self._triangle
        pull = precisions @ (points - means[..., None])
        spread = (pull[:, i] * pull[:, j] - precisions[:, i, j, None]) * self._halves[:, None]
        return np.concatenate([pull, spread], axis=1)

    def information(self, theta: FloatArray) -> FloatArray:
        """Give each component's Fisher information per observation."""
        p, (i, j), d = np.linalg.inv(self._unpack(theta)[1]), self._triangle, len(self.unit)
        blocks = np.zeros((len(theta), self.size, self.size))
        blocks[:, :d, :d] = p
        blocks[:, d:, d:] = p[:, i][..., i] * p[:, j][..., j] + p[:, i][..., j] * p[:, j][..., i]
        blocks[:, d:, d:] *= np.outer(self._halves, self._halves)
        return blocks

    def allowed(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Mark the components that are wider than their floors in every direction."""
        covariances, floors = self._unpack(theta)[1], self._floors(theta, held)
        widths = np.sqrt(np.abs(covariances.diagonal(axis1=-2, axis2=-1)) + floors)
        excess = covariances - floors[..., None] * np.eye(len(self.unit))
        excess /= widths[..., None] * widths[..., None, :]
        return np.asarray(np.linalg.eigvalsh(excess)[..., 0] > 0)

    def confine(self, theta: FloatArray, held: BoolArray) -> BoolArray:
        """Widen covariances to their floors, just as the constrained maximum does."""
        narrow = ~self.allowed(theta, held)
        if narrow.any():
            floors = self._floors(theta[narrow], held[narrow])[..., None] * np.eye(len(self.unit))
            root = np.linalg.cholesky(self._unpack(theta[narrow])[1] + floors)
            whiten = np.linalg.inv(root)
            # In these directions the floor and the covariance are both diagonal, and add up to 1.
            shares, directions = np.linalg.eigh(whiten @ floors @ whiten.swapaxes(1, 2))
            root = root @ directions * np.sqrt(np.maximum(shares, 1 - shares))[:, None]
            theta[narrow, 1 + len(self.unit) :] = (root @ root.swapaxes(1, 2))[:, *self._triangle]
        return narrow

    def collapsing(self, theta: FloatArray, sizes: FloatArray) -> BoolArray:
        """Mark components far narrower than both the data and the other components.

        The more observations one has, the narrower it may be, as chance cannot crowd many together.
        """
        (means, covariances), d = self._unpack(theta), len(self.unit)
        pooled = (theta[..., :1, None] * covariances).sum(axis=-3, keepdims=True)
        precisions = np.linalg.inv(covariances)
        narrowness = np.minimum((precisions * pooled).sum((-2, -1)), np.linalg.trace(precisions))
        least = (((d + 1) / sizes.clip(min=d + 1)) ** 3 / 2).clip(min=1e-4)
        # If all the components collapse together, only round-off is left to compare them with.
        round_off = 10 * _ROUND_OFF * (1 + np.abs(means))
        vanished = np.vecdot(precisions.diagonal(axis1=-2, axis2=-1), round_off**2) > 1
        return np.asarray((narrowness * least**2 > d) | vanished)

    def limited(self) -> BoolArray:
        """Mark the covariance: a component on its floor can still move."""
        return np.arange(self.size) >= len(self.unit)

    def tidy(self, theta: FloatArray) -> FloatArray:
        """Replace a component beyond a bound by its mirror image, which folds the same."""
        means, covariances = self._unpack(theta)
        inside = means.clip(self._bounds[:, 0], self._bounds[:, 1])
        signs = np.where(inside == means, 1, -1)
        covariances = covariances * signs[:, None] * signs[..., None]
        return np.column_stack([theta[:, 0], 2 * inside - means, covariances[:, *self._triangle]])

    def natural_units(self, theta: FloatArray) -> FloatArray:
        """Measure in the standard deviations within the components, pooled."""
        widths = np.sqrt(theta[:, 0] @ self._unpack(theta)[1].diagonal(axis1=1, axis2=2))
        return np.asarray(np.r_[widths, np.outer(widths, widths)[self._triangle]])

    def moments(self, parameters: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Unpack changes in the parameters, in the data's units."""
        means, covariances = self._unpack(np.pad(parameters, [(0, 0), (1, 0)]))
        with np.errstate(over="ignore"):  # In units of 1e200, a variance is beyond any float.
            return means * self.unit, covariances * self.unit * self.unit[:, None]

    def components(self, theta: FloatArray) -> FoldedNormals:
        """Make the fitted components."""
        return FoldedNormals(*self._unpack(theta), self.centre, self.unit, self.bounds)

    @cached_property
    def _bounds(self) -> FloatArray:
        return np.asarray((self.bounds - self.centre[:, None]) / self.unit[:, None])

    @cached_property
    def _triangle(self) -> tuple[IntArray, IntArray]:
        return np.tril_indices(len(self.unit))

    @cached_property
    def _halves(self) -> FloatArray:
        """An entry off the diagonal appears twice in the matrix, and one on it once."""
        return np.where(np.equal(*self._triangle), 0.5, 1.0)

    @cached_property
    def _square(self) -> IntArray:
        """Where each entry of the covariance lies in `theta`."""
        d = len(self.unit)
        places = np.zeros((d, d), np.intp)
        places[self._triangle] = np.arange(1 + d, 1 + self.size)
        return np.maximum(places, places.T)

    def _unpack(self, theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        return theta[..., 1 : 1 + len(self.unit)], theta[..., self._square]

    def _floors(self, theta: FloatArray, held: BoolArray) -> FloatArray:
        """Give the least variance of each component on each axis."""
        means, variances = theta[..., 1 : 1 + len(self.unit)], theta[..., self._square.diagonal()]
        widths = np.maximum(self.floor, _ROUND_OFF * (1 + np.abs(means)))
        widths = np.maximum(widths, self.hold * held[..., None])
        return np.asarray(widths**2 + _ROUND_OFF * np.abs(variances))

"""The shapes of kernels along one axis, each with unit variance. Those without ends are here."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from densiwidget.data.types import FloatArray
from densiwidget.engine.summaries.ties import HIDES_STEP

#: The Gaussian kernel's height at its centre, and the integral of its square.
PEAK, ROUGHNESS = 1 / math.sqrt(2 * math.pi), 1 / math.sqrt(4 * math.pi)


@dataclass(frozen=True)
class Traits:
    """The figures by which sums and selectors adapt to a shape. Distances are in bandwidths.

    Attributes
    ----------
    roughness
        The integral of its square.
    margin, reach, horizon
        How far out it matters to a picture, to a binned sum and to an exact one.
    fineness
        The step of the bins that it needs, as a share of a Gaussian kernel's.
    hides_step
        The bandwidth, in rounding steps, at which the estimate stops showing the rounding.
    derivatives
        The highest order of derivative that it has, perhaps with jumps.
    """

    roughness: float
    margin: float
    reach: float
    horizon: float
    fineness: float
    hides_step: float
    derivatives: float = math.inf

    @property
    def compact(self) -> bool:
        """Whether it is zero beyond its `reach`."""
        return self.margin == self.horizon


class Shape(ABC):
    """A symmetric density with unit variance."""

    @property
    @abstractmethod
    def traits(self) -> Traits:
        """What sums and selectors need to know of it."""

    @abstractmethod
    def __call__(self, z: FloatArray, order: int = 0) -> FloatArray:
        """Evaluate the density or a derivative, into a new array."""

    @abstractmethod
    def cdf(self, z: FloatArray) -> FloatArray:
        """Integrate the density up to each point."""

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw values from the density."""

    @abstractmethod
    def unblurred(self, variance: float, cumulant: float, step: float) -> tuple[float, "Shape"]:
        """Give a scale and a shape that, on a lattice, become this shape once blurred.

        The blur has the given variance and fourth cumulant.
        """

    def log(self, z: FloatArray) -> FloatArray:
        """Evaluate the logarithm of the density."""
        with np.errstate(divide="ignore"):
            return np.log(self(z))


@dataclass(frozen=True)
class Normal(Shape):
    """The bell curve, perhaps with a small excess kurtosis to cancel that of binning."""

    kurtosis: float = 0.0

    traits = Traits(ROUGHNESS, margin=4, reach=7, horizon=12, fineness=1, hides_step=HIDES_STEP)

    def __call__(self, z: FloatArray, order: int = 0) -> FloatArray:
        """Evaluate the bell times a Hermite polynomial."""
        z = z.clip(-40, 40)  # Zero by then, and the polynomial stays finite.
        bell = z * z
        bell *= -0.5
        np.exp(bell, out=bell)
        if self.kurtosis:
            terms = _hermite(z, order + 4)
            bell *= terms[order] + self.kurtosis / 24 * terms[-1]
        elif order:
            bell *= _hermite(z, order)[-1]
        bell *= (-1) ** order * PEAK
        return bell

    def log(self, z: FloatArray) -> FloatArray:
        """Evaluate the logarithm, which does not underflow."""
        with np.errstate(over="ignore"):
            return -0.5 * z * z + math.log(PEAK)

    def cdf(self, z: FloatArray) -> FloatArray:
        """Integrate the bell."""
        return special.ndtr(z)

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw standard normal values."""
        return rng.standard_normal(size)

    def unblurred(self, variance: float, cumulant: float, step: float) -> tuple[float, Shape]:  # noqa: ARG002
        """Take the blur's cumulants from the bell's own."""
        return math.sqrt(1 - variance), Normal(-cumulant / (1 - variance) ** 2)


@dataclass(frozen=True)
class Student(Shape):
    """Student's t, plus `sharpening` times its second and fourth derivatives to cancel binning."""

    df: float
    sharpening: tuple[float, float] = (0.0, 0.0)

    @property
    def scale(self) -> float:
        """What brings the standard t distribution to unit variance."""
        return math.sqrt(1 - 2 / self.df)

    @cached_property
    def traits(self) -> Traits:
        """Its tails are long and its peak is narrow, both the more for fewer degrees of freedom."""
        margin, reach, horizon = -self.scale * special.stdtrit(self.df, [2e-4, 3e-6, 1e-11])
        return Traits(
            roughness=self._peak**2
            * math.sqrt(self.df - 2)
            * float(special.beta(0.5, self.df + 0.5)),
            margin=margin,
            reach=reach,
            horizon=min(horizon, 300),
            fineness=0.7 * self.scale,
            hides_step=HIDES_STEP / self.scale**1.5,
        )

    def __call__(self, z: FloatArray, order: int = 0) -> FloatArray:
        """Evaluate the density or a derivative."""
        second, fourth = self.sharpening
        z = z.clip(-1e150, 1e150)
        terms = power_derivatives(z, self.df - 2, (self.df + 1) / 2, order + (4 if second else 0))
        total = terms[order] + second * terms[-3] + fourth * terms[-1] if second else terms[order]
        return self._peak * total

    def log(self, z: FloatArray) -> FloatArray:
        """Evaluate the logarithm, which does not underflow."""
        root = np.hypot(1, z / math.sqrt(self.df - 2))
        return np.asarray(math.log(self._peak) - (self.df + 1) * np.log(root))

    def cdf(self, z: FloatArray) -> FloatArray:
        """Integrate the density."""
        below = np.asarray(special.stdtr(self.df, z / self.scale), dtype=np.float64)
        return below + self.sharpening[0] * Student(self.df)(z, 1) if self.sharpening[0] else below

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw scaled t values."""
        return self.scale * rng.standard_t(self.df, size)

    def unblurred(self, variance: float, cumulant: float, step: float) -> tuple[float, Shape]:  # noqa: ARG002
        """Invert the blur as a series in derivatives."""
        return 1.0, replace(self, sharpening=(-variance / 2, variance**2 / 8 - cumulant / 24))

    @property
    def _peak(self) -> float:
        return float(1 / (math.sqrt(self.df - 2) * special.beta(0.5, self.df / 2)))


def power_derivatives(z: FloatArray, c: float, a: float, order: int) -> list[FloatArray]:
    """List ``(1 + z² / c) ** -a`` and its derivatives up to an order."""
    squares = z * z
    terms = [np.zeros(()), np.exp(-a * np.log1p(squares / c))]
    for k in range(order):
        rise = 2 * (k + a) * z * terms[-1] + k * (k - 1 + 2 * a) * terms[-2]
        terms.append(-rise / (c + squares))
    return terms[1:]


def _hermite(z: FloatArray, degree: int) -> list[FloatArray]:
    """Evaluate the probabilists' Hermite polynomials up to a degree of 1 or more."""
    terms = [np.ones(()), z]
    for k in range(1, degree):
        terms.append(z * terms[k] - k * terms[k - 1])
    return terms

"""The shapes of kernels that are zero beyond a radius."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from densiwidget.data.types import FloatArray
from densiwidget.engine.kernel.shapes import Shape, Traits, power_derivatives

#: Corners need finer bins than a bell does. Much finer, and a kernel would outreach a tile.
_FINENESS = 0.35


class Compact(Shape):
    """A shape with ends."""

    def unblurred(self, variance: float, cumulant: float, step: float) -> tuple[float, Shape]:  # noqa: ARG002
        """Narrow the shape, which unlike sharpening its corners leaves it positive."""
        scale = math.sqrt(1 - variance - step * step / 12)
        return scale, Averaged(self, step / scale)


@dataclass(frozen=True)
class Dome(Compact):
    """The shape ``(1 - (z / radius)²) ** power``: Epanechnikov's at a power of 1."""

    power: float
    hides_step: float = 0.75

    @property
    def radius(self) -> float:
        """Where it ends."""
        return math.sqrt(2 * self.power + 3)

    @cached_property
    def traits(self) -> Traits:
        """It reaches to its radius, and no farther."""
        radius, roughness = (
            self.radius,
            self._peak**2 * float(special.beta(0.5, 2 * self.power + 1)),
        )
        return Traits(
            radius * roughness, radius, radius, radius, _FINENESS, self.hides_step, self.power // 1
        )

    def __call__(self, z: FloatArray, order: int = 0) -> FloatArray:
        """Evaluate the density or a derivative."""
        square = self.radius**2
        z = z.clip(-2 * self.radius, 2 * self.radius)
        inside = z * z < square
        if not order:
            return np.asarray(self._peak * ((1 - z * z / square) * inside) ** self.power * inside)
        terms = power_derivatives(z * inside, -square, -self.power, order)
        return self._peak * terms[-1] * inside

    def cdf(self, z: FloatArray) -> FloatArray:
        """Integrate the density, which is a symmetric beta."""
        share = (0.5 + z / (2 * self.radius)).clip(0, 1)
        return special.betainc(self.power + 1, self.power + 1, share) if self.power else share

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw stretched beta values."""
        return self.radius * (2 * rng.beta(self.power + 1, self.power + 1, size) - 1)

    @property
    def _peak(self) -> float:
        return float(1 / (self.radius * special.beta(0.5, self.power + 1)))


@dataclass(frozen=True)
class Polynomial(Compact):
    """A shape that is a polynomial on either side of its centre.

    Attributes
    ----------
    radius
        Where it ends.
    coefficients
        Of the density of ``u = z / radius``, in rising powers of ``1 - |u|``. Those vanish at the
        ends, where the values therefore keep their digits.
    overlap
        That density convolved with itself: a sum of polynomials in rising powers of ``|u|``, each
        keyed by the ``|u|`` at which it stops.
    hides_step
        As in `Traits`. Each is at a width where the ripple between rounded values cancels.
    """

    radius: float
    coefficients: tuple[float, ...]
    overlap: dict[int, FloatArray] = field(compare=False, repr=False)
    hides_step: float

    @cached_property
    def traits(self) -> Traits:
        """It reaches to its radius, and has a derivative for each power that it vanishes to."""
        radius, roughness = self.radius, sum(piece[0] for piece in self.overlap.values())
        smoothness = int(np.flatnonzero(self.coefficients)[0])
        return Traits(
            roughness / radius, radius, radius, radius, _FINENESS, self.hides_step, smoothness
        )

    def __call__(self, z: FloatArray, order: int = 0) -> FloatArray:
        """Evaluate the density or a derivative."""
        depth = self._depth(z)
        values = horner(depth, self.derivative(order))
        values *= depth > 0
        return values * -np.sign(z) if order % 2 else values

    @cached_property
    def from_centre(self) -> FloatArray:
        """The coefficients in rising powers of ``|u|`` instead."""
        series = polynomial.Polynomial(self.coefficients)(polynomial.Polynomial([1, -1]))
        return np.asarray(series.coef, float)

    def derivative(self, order: int) -> FloatArray:
        """Give the coefficients of a derivative with respect to z, left of the centre."""
        return np.asarray(polynomial.polyder(self.coefficients, order) / self.radius ** (order + 1))

    def cdf(self, z: FloatArray) -> FloatArray:
        """Integrate the density."""
        beyond = horner(self._depth(z), np.asarray(polynomial.polyint(self.coefficients), float))
        return np.where(z < 0, beyond, 1 - beyond)

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw uniform values, and keep each in proportion to the density there."""
        draws = np.empty(0)
        while len(draws) < size:
            tried = rng.uniform(-self.radius, self.radius, 2 * size)
            heights = rng.uniform(0, sum(self.coefficients) / self.radius, 2 * size)
            draws = np.append(draws, tried[heights < self(tried)])
        return draws[:size]

    def _depth(self, z: FloatArray) -> FloatArray:
        return np.maximum(1 - np.abs(z) / self.radius, 0)


@dataclass(frozen=True)
class Averaged(Compact):
    """A shape averaged over a cell, so that on a lattice of such cells it adds up to exactly 1."""

    shape: Shape
    cell: float

    @property
    def traits(self) -> Traits:
        """Those of the shape itself."""
        return self.shape.traits

    def __call__(self, z: FloatArray, order: int = 0) -> FloatArray:
        """Take the difference of the integral across the cell."""
        ends = np.array([z + self.cell / 2, z - self.cell / 2])
        upper, lower = self.shape(ends, order - 1) if order else self.shape.cdf(ends)
        return np.asarray((upper - lower) / self.cell)

    def cdf(self, z: FloatArray) -> FloatArray:
        """Average the integral over the cell, by the two-point Gauss rule."""
        offset = self.cell / math.sqrt(12)
        return (self.shape.cdf(z - offset) + self.shape.cdf(z + offset)) / 2

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Draw from the shape, and jitter within the cell."""
        return self.shape.draw(size, rng) + self.cell * rng.uniform(-0.5, 0.5, size)


def horner(x: FloatArray, coefficients: FloatArray) -> FloatArray:
    """Evaluate a polynomial in place, which is several times as fast as NumPy's ``polyval``."""
    values = np.full(x.shape, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        values *= x
        values += coefficient
    return values


def _vanishing(end: int, power: int, *factor: float) -> FloatArray:
    """Expand ``(end - u) ** power`` times a polynomial."""
    return np.asarray(polynomial.polymul(polynomial.polypow([end, -1], power), factor), float)


RECTANGULAR = Polynomial(math.sqrt(3), (1 / 2,), {2: _vanishing(2, 1, 1 / 4)}, 0.866)
TRIANGULAR = Polynomial(
    math.sqrt(6), (0, 1), {1: _vanishing(1, 3, -2 / 3), 2: _vanishing(2, 3, 1 / 6)}, 0.816
)
EPANECHNIKOV = Polynomial(
    math.sqrt(5), (0, 3 / 2, -3 / 4), {2: 3 / 160 * _vanishing(2, 3, 4, 6, 1)}, 0.776
)
BIWEIGHT = Polynomial(
    math.sqrt(7),
    (0, 0, 15 / 4, -15 / 4, 15 / 16),
    {2: 5 / 3584 * _vanishing(2, 5, 16, 40, 36, 10, 1)},
    0.741,
)

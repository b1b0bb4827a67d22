"""Penalised least squares with a kernel column for each observation.

A solution is ``kernel @ c + trend @ d``, where only c is penalised.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import eigh, null_space, qr

from densiwidget.data.errors import DataError
from densiwidget.data.types import BoolArray, FloatArray, IntArray
from densiwidget.engine.smoothing.spectrum import ROUNDING, Spectrum

#: The most observations that get a column each. Several matrices of 128 MB are then in use.
MOST_COLUMNS = 4000


@dataclass(frozen=True, eq=False)
class KernelSystem:
    """The equations ``(K + p D²) c + T d = z`` and ``T'c = 0``, solved for every p and z.

    The columns of `vectors` span the c with ``T'c = 0``, and make K and D² diagonal together.
    The last `exact` of them involve only observations without error, and are never shrunk.

    References
    ----------
    Wendelberger (1981), "The computation of Laplacian smoothing splines with examples", section 5.
    """

    variances: FloatArray
    eigenvalues: FloatArray
    vectors: FloatArray
    exact: int
    trend_inverse: FloatArray
    kernel_on_trend: FloatArray
    floor: float

    @classmethod
    def of(cls, kernel: FloatArray, trend: FloatArray, errors: FloatArray) -> Self:
        """Decompose, in O(n³). `errors` are standard deviations, and may be zero."""
        scales = _row_scales(kernel, trend, errors)
        whitened = kernel * scales * scales[:, None]
        floor = ROUNDING * float(np.linalg.norm(whitened))
        rotation, triangle = qr(trend * scales[:, None])
        terms = trend.shape[1]
        spanned = np.asarray(rotation[:, :terms], dtype=float)
        inverse = np.linalg.solve(triangle[:terms], spanned.T) * scales
        free, pinned, stiffness = rotation[:, terms:], np.empty((len(trend), 0)), np.empty(0)
        if not errors.all():
            free, pinned, stiffness = _split(whitened, spanned, errors == 0, floor)
        eigenvalues, vectors = eigh(free.T @ whitened @ free, driver="evd", overwrite_a=True)
        return cls(
            variances=errors**2,
            eigenvalues=np.r_[eigenvalues.clip(0), stiffness],
            vectors=np.hstack([free @ vectors, pinned]) * scales[:, None],
            exact=len(stiffness),
            trend_inverse=inverse,
            kernel_on_trend=kernel @ inverse.T,
            floor=floor,
        )

    def given(self, values: FloatArray, rate: float, rest: float = 0, extra: int = 0) -> "Solved":
        """Take values, in O(n²). Merging `extra` replicates into them left the squares `rest`."""
        components = values @ self.vectors
        noise = ROUNDING * (abs(values) @ abs(self.vectors))
        if np.all(abs(components) <= noise):  # The values are the trend itself.
            components[:] = 0
        shrunk, noisy = len(components) - self.exact, np.count_nonzero(self.variances)
        size = int(noisy) + extra
        spectrum = Spectrum(
            eigenvalues=self.eigenvalues[:shrunk],
            components=components[:shrunk],
            rest=rest,
            size=size,
            unpenalised=int(noisy) - shrunk,
            rate=rate * max(size, 1),
            floor=self.floor,
        )
        return Solved(self, values, components, spectrum)

    def divisors(self, penalty: float) -> FloatArray:
        """The diagonal that ``K + p D²`` becomes."""
        shrunk = np.arange(len(self.eigenvalues)) < len(self.eigenvalues) - self.exact
        return self.eigenvalues + penalty * shrunk


def _row_scales(kernel: FloatArray, trend: FloatArray, errors: FloatArray) -> FloatArray:
    """Give noisy rows unit variance, and exact rows, in whatever units, the size of those."""
    noisy = errors > 0
    sizes = np.sqrt(np.sum(trend**2, axis=1) + abs(kernel.diagonal()))
    sizes[sizes == 0] = 1
    typical = np.median(sizes[noisy] / errors[noisy]) if noisy.any() else 1.0
    return 1 / np.where(noisy, errors, sizes / typical)


def _split(
    kernel: FloatArray, trend: FloatArray, exact: BoolArray, floor: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Separate the contrasts among exact observations from the others, so that K is block diagonal.

    Returns the others, orthonormal on the noisy rows; those contrasts; and their eigenvalues.
    """
    among_exact = null_space(trend[exact].T, rcond=1e-10)
    stiffness, turn = eigh(among_exact.T @ kernel[np.ix_(exact, exact)] @ among_exact)
    if np.any(stiffness <= floor):
        raise DataError(
            "Some exact observations repeat or follow from others, or very nearly. "
            "Remove those, or give them a small error."
        )
    pinned = np.zeros((len(kernel), len(stiffness)))
    pinned[exact] = among_exact @ turn
    taken = np.hstack([trend, pinned])
    free = qr(taken)[0][:, taken.shape[1] :]
    free -= pinned @ (pinned.T @ kernel @ free / stiffness[:, None])
    return free @ np.linalg.inv(np.linalg.qr(free[~exact], mode="r")), pinned, stiffness


@dataclass(frozen=True, eq=False)
class Solved:
    """A `KernelSystem` with its values."""

    system: KernelSystem
    values: FloatArray
    components: FloatArray
    spectrum: Spectrum

    def coefficients(self, smoothing: float) -> tuple[FloatArray, FloatArray]:
        """Return c and d, the coefficients of the kernel's columns and of the trend's."""
        system, penalty = self.system, self.spectrum.penalty(smoothing)
        c = system.vectors @ (self.components / system.divisors(penalty))
        fitted = self.values - penalty * system.variances * c
        return c, system.trend_inverse @ fitted - c @ system.kernel_on_trend

    def fitted(self, smoothing: float) -> FloatArray:
        """The fit's value of each observation."""
        misfit = self.system.variances * self.coefficients(smoothing)[0]
        return self.values - self.spectrum.penalty(smoothing) * misfit

    def left_out(self, smoothing: float) -> tuple[FloatArray, FloatArray]:
        """Predict each value from the others: the errors, and their variances per unit signal."""
        vectors = self.system.vectors
        divisors = self.system.divisors(self.spectrum.penalty(smoothing))
        precision = np.einsum("ij,ij,j->i", vectors, vectors, 1 / divisors)
        with np.errstate(divide="ignore", invalid="ignore"):  # The trend may hang on one point.
            return vectors @ (self.components / divisors) / precision, 1 / precision

    def signal(self, smoothing: float) -> float:
        """Estimate the factor that makes the kernel a generalised covariance."""
        if self.spectrum.residual_df(smoothing):
            return self.spectrum.noise_variance(smoothing) / self.spectrum.penalty(smoothing)
        ratios = self.components**2 / self.system.eigenvalues
        return float(ratios.mean()) if len(ratios) else np.nan

    def variance(self, kernel: FloatArray, trend: FloatArray, smoothing: float) -> FloatArray:
        """The posterior variance of functionals per unit signal, less their own kernel value."""
        system, penalty = self.system, self.spectrum.penalty(smoothing)
        inverse = system.trend_inverse
        # Start from the weights that reproduce the trend, then see what each contrast gains.
        covariance = system.kernel_on_trend.T + penalty * inverse * system.variances
        shared = trend @ covariance
        start = np.sum(trend @ inverse * (shared - 2 * kernel), axis=1)
        gain = ((kernel - shared) @ system.vectors) ** 2 @ (1 / system.divisors(penalty))
        return np.asarray(start - gain)


def merge_replicates(
    values: FloatArray, weights: FloatArray, group: IntArray
) -> tuple[FloatArray, float]:
    """Return the weighted mean of each group, and the sum of squares about those means."""
    means = np.bincount(group, weights * values) / np.bincount(group, weights)
    lone = np.bincount(group)[group] == 1
    return means, float(weights[~lone] @ (values - means[group])[~lone] ** 2)

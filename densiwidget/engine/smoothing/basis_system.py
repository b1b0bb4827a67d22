"""Penalised least squares with fewer columns than observations."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from scipy.linalg import svd

from densiwidget.data.types import FloatArray
from densiwidget.engine.smoothing.kernel_system import Solved
from densiwidget.engine.smoothing.spectrum import ROUNDING, Spectrum


@dataclass(frozen=True, eq=False)
class BasisSystem:
    """Ridge regression on ``kernel @ whitener`` beside a free trend, solved for every p.

    `knots` is the interpolation problem of a reduced basis. Its variance is that of what the
    basis cannot express, without which intervals would be too narrow between the knots.
    """

    directions: FloatArray
    trend_root: FloatArray
    kernel_on_trend: FloatArray
    values_on_trend: FloatArray
    spectrum: Spectrum
    knots: Solved | None = None

    @classmethod
    def for_each(
        cls,
        blocks: Iterable[FloatArray],
        terms: int,
        whitener: FloatArray | None,
        rate: float,
        responses: int = 1,
    ) -> Iterator[Self]:
        """Decompose in one pass over blocks of weighted rows ``[trend, kernel, values]``.

        There are `responses` columns of values, and a system is yielded for each.
        """
        triangle, size = np.empty((0, 0)), 0
        for block in blocks:
            stacked = np.vstack([triangle, block]) if size else block
            triangle, size = np.asarray(np.linalg.qr(stacked, mode="r")), size + len(block)
        kernel = triangle[:, terms:-responses]
        design, rounding = kernel[terms:], ROUNDING * np.linalg.norm(kernel)
        if whitener is not None:
            design, rounding = design @ whitener, rounding * abs(whitener).max(initial=0)
        left, singular, right = svd(design, full_matrices=False)
        seen = singular > rounding
        directions = right[seen].T if whitener is None else whitener @ right[seen].T
        root = np.linalg.inv(triangle[:terms, :terms]).astype(float)

        for column in triangle[:, -responses:].T:
            values = column[terms:]
            if np.linalg.norm(values) <= ROUNDING * np.linalg.norm(column):
                values = np.zeros_like(values)  # The values are the trend itself.
            components = values @ left[:, seen]
            interpolates = seen.sum() == size - terms
            rest = (
                0.0 if interpolates else float(np.sum((values - left[:, seen] @ components) ** 2))
            )
            spectrum = Spectrum(
                singular[seen] ** 2, components, rest, size, terms, rate * size, 0.0
            )
            yield cls(directions, root, root @ kernel[:terms], root @ column[:terms], spectrum)

    def given(self, blocks: Callable[[], Iterable[FloatArray]]) -> Self | None:
        """Take other values at the same rows, in two passes of O(n k) and no decomposition.

        Each pass projects the residuals of the unpenalised fit so far. That is less stable than
        `of`, so the answer is None unless the second pass finds almost nothing left to project.
        """
        singular, terms = np.sqrt(self.spectrum.eigenvalues), self.spectrum.unpenalised
        components, on_trend = np.zeros_like(singular), np.zeros(terms)
        for _ in range(2):
            c = self.directions @ (components / singular)
            coefficients = np.r_[on_trend - self.kernel_on_trend @ c, c]
            products, rest = np.zeros_like(coefficients), 0.0
            for block in blocks():
                residuals = block[:, -1] - block[:, :-1] @ coefficients
                products += residuals @ block[:, :-1]
                rest += float(residuals @ residuals)
            with_trend, with_kernel = products[:terms], products[terms:]
            step = (with_kernel - with_trend @ self.kernel_on_trend) @ self.directions / singular
            trend_step = with_trend @ self.trend_root
            components, on_trend = components + step, on_trend + self.trend_root @ trend_step
        if step @ step + trend_step @ trend_step >= 1e-6 * rest / self.spectrum.size:
            return None
        spectrum = replace(self.spectrum, components=components, rest=rest)
        return replace(self, values_on_trend=on_trend, spectrum=spectrum)

    def coefficients(self, smoothing: float) -> tuple[FloatArray, FloatArray]:
        """Return the coefficients of the kernel's columns and of the trend's."""
        spectrum = self.spectrum
        gains = np.sqrt(spectrum.eigenvalues) / (spectrum.eigenvalues + spectrum.penalty(smoothing))
        c = self.directions @ (gains * spectrum.components)
        return c, self.values_on_trend - self.kernel_on_trend @ c

    def signal(self, smoothing: float) -> float:
        """Estimate the prior variance of a whitened coefficient."""
        return self.spectrum.noise_variance(smoothing) / self.spectrum.penalty(smoothing)

    def variance(self, kernel: FloatArray, trend: FloatArray, smoothing: float) -> FloatArray:
        """The posterior variance of functionals per unit signal, less their own kernel value."""
        along = (kernel - trend @ self.kernel_on_trend) @ self.directions
        of_trend = self.spectrum.penalty(smoothing) * np.sum((trend @ self.trend_root) ** 2, axis=1)
        beyond = self.knots.variance(kernel, trend, 0) if self.knots else 0
        return np.asarray(of_trend + along**2 @ self.spectrum.shrinkage(smoothing) + beyond)


#: A decomposed problem with its values, in either form.
Solution: TypeAlias = Solved | BasisSystem

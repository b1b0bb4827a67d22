"""The bias and variance of a Gaussian kernel estimate over repeated samples, without simulation.

The estimate is a mean of n independent kernels. So its own mean is the truth smoothed by the
kernel, and its variance is that of one kernel over n.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from densiwidget.data.types import FloatArray
from densiwidget.engine.teaching.known import KnownDensity

#: The grid covers the truth's window, and this many times its width on either side.
_MARGIN, _CELLS_IN_WINDOW = 1.5, 4096


@dataclass(frozen=True)
class Repetition:
    """All the samples of one size from a known density."""

    truth: KnownDensity
    size: int

    def band(self, bandwidth: float, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the estimate's mean and standard deviation at points in the truth's window."""
        mean = self._smoothed(bandwidth, points)
        # The square of a Gaussian kernel is a narrower one, times its roughness.
        square = _roughness(bandwidth) * self._smoothed(bandwidth / math.sqrt(2), points)
        return mean, np.sqrt(np.maximum(square - mean**2, 0) / self.size)

    def errors(self, bandwidth: float) -> tuple[float, float]:
        """Give the integrated squared bias and variance, which add up to the mean squared error."""
        centres, spectrum, frequencies = _spectrum(self.truth)
        # Parseval's identity, over the half of the spectrum that a real transform keeps.
        power = 2 * np.abs(spectrum) ** 2 * (centres[1] - centres[0]) / len(centres)
        power[0] /= 2
        passed = np.exp(-((bandwidth * frequencies) ** 2) / 2)
        variance = (_roughness(bandwidth) - power @ passed**2) / self.size
        return float(power @ (1 - passed) ** 2), max(float(variance), 0.0)

    def _smoothed(self, bandwidth: float, points: FloatArray) -> FloatArray:
        centres, spectrum, frequencies = _spectrum(self.truth)
        smooth = fft.irfft(spectrum * np.exp(-((bandwidth * frequencies) ** 2) / 2))
        return np.maximum(np.interp(points, centres, smooth), 0)


@cache
def _spectrum(truth: KnownDensity) -> tuple[FloatArray, NDArray[Any], FloatArray]:
    """Transform the truth on a grid. Return the grid, the transform and its frequencies."""
    low, high = truth.window
    margin, cells = _MARGIN * (high - low), round(_CELLS_IN_WINDOW * (1 + 2 * _MARGIN))
    edges, step = np.linspace(low - margin, high + margin, cells + 1, retstep=True)
    centres = edges[:-1] + step / 2
    return centres, fft.rfft(truth.pdf(centres)), 2 * np.pi * fft.rfftfreq(cells, step)


def _roughness(bandwidth: float) -> float:
    return 1 / (2 * math.sqrt(math.pi) * bandwidth)

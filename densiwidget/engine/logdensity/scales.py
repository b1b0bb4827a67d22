"""The working scales on which densities are fitted, whatever the data's units and tails."""

import math
from dataclasses import dataclass

import numpy as np

from densiwidget.data.types import FloatArray, Interval

#: The exponential of this is a float with room to spare for the unit.
LARGEST_LOG = 500.0


@dataclass(frozen=True)
class Scale:
    """An increasing map from the data's values x to working values w. This one is linear."""

    origin: float
    unit: float

    def forward(self, x: FloatArray) -> FloatArray:
        """Map values to the working scale."""
        with np.errstate(over="ignore"):
            return (x - self.origin) / self.unit

    def inverse(self, w: FloatArray) -> FloatArray:
        """Map working values back."""
        return self.origin + self.unit * w

    def log_slope(self, w: FloatArray) -> FloatArray:
        """Return log dw/dx, which turns a log density of w into one of x."""
        return np.full_like(w, -math.log(self.unit))

    def support(self, bounds: Interval) -> Interval:
        """Map the bounds, stopping short of where the way back would overflow."""
        low, high = self.forward(np.array(bounds)).clip(*self._limits())
        return float(low), float(high)

    def _limits(self) -> Interval:
        return -math.inf, math.inf


class LongTails(Scale):
    """Linear within a unit of the origin and logarithmic far from it: the inverse sinh."""

    def forward(self, x: FloatArray) -> FloatArray:
        """Map values to the working scale."""
        return np.arcsinh(super().forward(x))

    def inverse(self, w: FloatArray) -> FloatArray:
        """Map working values back."""
        return super().inverse(np.sinh(w))

    def log_slope(self, w: FloatArray) -> FloatArray:
        """Return log dw/dx."""
        return super().log_slope(w) + math.log(2) - np.logaddexp(w, -w)

    def _limits(self) -> Interval:
        return -LARGEST_LOG, LARGEST_LOG


class Logarithm(Scale):
    """The logarithm of the distance above the origin."""

    def forward(self, x: FloatArray) -> FloatArray:
        """Map values to the working scale."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(super().forward(x), 0))

    def inverse(self, w: FloatArray) -> FloatArray:
        """Map working values back."""
        return super().inverse(np.exp(w))

    def log_slope(self, w: FloatArray) -> FloatArray:
        """Return log dw/dx."""
        return super().log_slope(w) - w

    def _limits(self) -> Interval:
        return -LARGEST_LOG, LARGEST_LOG

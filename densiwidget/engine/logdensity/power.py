"""Kooperberg and Stone's preliminary transformation, which makes both tails near exponential."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.logdensity.scales import LARGEST_LOG, Logarithm, Scale
from densiwidget.engine.summaries.tally import Tally

#: The range in which a power is sought.
_POWERS = (0.02, 50.0)


@dataclass(frozen=True)
class Powers(Scale):
    """The map ``v - log(1 + 1/v) ** lower``, with ``v = ((x - origin) / unit) ** upper``."""

    upper: float
    lower: float

    def forward(self, x: FloatArray) -> FloatArray:
        """Map values to the working scale."""
        with np.errstate(over="ignore"):
            return self._of_log(self.upper * Logarithm(self.origin, self.unit).forward(x))

    def inverse(self, w: FloatArray) -> FloatArray:
        """Map working values back."""
        return super().inverse(np.exp(self._log_of(w) / self.upper))

    def log_slope(self, w: FloatArray) -> FloatArray:
        """Return log dw/dx."""
        log_v = self._log_of(w)
        chain = math.log(self.upper) - log_v / self.upper
        return super().log_slope(w) + chain + np.log(self._rate(log_v))

    def _limits(self) -> Interval:
        # The upper limit keeps the working values, too, far from overflow.
        low, high = self._of_log(np.array([-LARGEST_LOG, 100]) * min(self.upper, 1))
        return float(low), float(high)

    def _of_log(self, log_v: FloatArray) -> FloatArray:
        return np.asarray(np.exp(log_v) - np.logaddexp(0, -log_v) ** self.lower)

    def _rate(self, log_v: FloatArray) -> FloatArray:
        left = self.lower * np.logaddexp(0, -log_v) ** (self.lower - 1) * expit(-log_v)
        return np.asarray(np.exp(log_v) + left)

    def _log_of(self, w: FloatArray) -> FloatArray:
        """Solve for log v. Newton's method needs few steps from a table's answer."""
        table = np.sinh(np.linspace(-1, 1, 1001) * math.asinh(LARGEST_LOG))
        log_v = np.interp(np.arcsinh(w), np.arcsinh(self._of_log(table)), table)
        for _ in range(4):
            log_v = log_v - (self._of_log(log_v) - w) / self._rate(log_v)
        return log_v


def fit_powers(tally: Tally, origin: float) -> Scale:
    """Estimate both powers from values above `origin`; the logarithm if a tail is too long."""
    middle = int(tally.ranks.searchsorted(tally.size / 2))
    unit = float(tally.values[middle] - origin)
    logs = np.log((tally.values - origin) / unit)
    upper = _best_power(logs[middle + 1 :], tally.frequencies[middle + 1 :])
    if upper is not None:
        mirrored = np.log(np.logaddexp(0, -upper * logs[:middle]) / math.log(2))
        if (lower := _best_power(mirrored, tally.frequencies[:middle])) is not None:
            return Powers(origin, unit, upper, lower)
    return Logarithm(origin, unit)


def _best_power(logs: FloatArray, frequencies: FloatArray) -> float | None:
    """Find the power under which ratios above 1, given as logarithms, are most like exponential."""
    if len(logs) < 2:
        return None
    shares = frequencies / frequencies.sum()
    mean, top = shares @ logs, logs.max()
    if shares @ logs**2 >= 2 * mean**2:  # The likelihood then rises all the way to the power 0.
        return None

    def loss(log_power: float) -> float:
        power = math.exp(log_power)
        excess = shares @ (np.exp(power * (logs - top)) - np.exp(-power * top))
        return float(math.log(excess) + power * (top - mean) - log_power)

    low, high = np.log(_POWERS)
    best = minimize_scalar(loss, bounds=(low, high), method="bounded", options={"xatol": 1e-8})
    return math.exp(best.x)

"""An axis made ready for bqplot: where values go, and what the ticks say.

bqplot's own ticks overlap on tiny or offset data. Here such data are shifted and scaled by round
numbers, which the axis label states. Ordinary data stay in their own units.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from densiwidget.data.types import FloatArray
from densiwidget.plots.panel import Axis
from densiwidget.plots.words import number

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_LEVEL = 12


@dataclass(frozen=True)
class Units:
    """The map from the data's units to those that are plotted."""

    log: bool = False
    offset: float = 0.0
    exponent: int = 0

    def place(self, values: FloatArray) -> FloatArray:
        """Map values to the plot. On a log axis, those that are not positive become gaps."""
        if self.log:
            return np.log10(np.where(values > 0, values, np.nan))
        return (values - self.offset) / 10.0**self.exponent


@dataclass(frozen=True)
class Ruler:
    """The plotted range of an axis, its label, and the text at each tick."""

    units: Units
    low: float
    high: float
    label: str
    ticks: dict[float, str]


@lru_cache(maxsize=256)
def ruler(axis: Axis, ticks: int) -> Ruler:
    """Lay out an axis with about so many ticks.

    >>> made = ruler(Axis("t", 1e9 - 1, 1e9 + 3), ticks=2)
    >>> made.label, made.ticks
    ('t − 1,000,000,000', {0.0: '0', 2.0: '2'})
    """
    units = Units(log=axis.log) if axis.log or axis.levels else _round_units(axis.low, axis.high)
    low, high = units.place(np.array([axis.low, axis.high])).tolist()
    label = axis.label
    if units.offset:
        shown = np.format_float_positional(abs(units.offset), 15, fractional=False, trim="-")
        whole, point, fraction = shown.partition(".")
        label += f" {'−' if units.offset > 0 else '+'} {int(whole):,}{point}{fraction}"
    if units.exponent:
        label += f" (×{_power(units.exponent)})"
    if axis.levels:
        marks = _level_ticks(axis.levels, ticks)
    else:
        marks = (_log_ticks if axis.log else _linear_ticks)(low, high, ticks)
    return Ruler(units, low, high, label, marks)


def _round_units(low: float, high: float) -> Units:
    span, middle = high - low, (low + high) / 2
    offset = 0.0
    if abs(middle) > 1000 * span:
        offset = round(middle, -math.ceil(math.log10(span)))
    exponent = math.floor(math.log10(max(abs(low - offset), abs(high - offset))))
    return Units(offset=offset, exponent=0 if -3 <= exponent < 6 else exponent)


def _linear_ticks(low: float, high: float, count: int) -> dict[float, str]:
    rough = (high - low) / count
    decade = 10.0 ** math.floor(math.log10(rough))
    step = min((decade * m for m in (1, 2, 5, 10)), key=lambda s: abs(math.log(s / rough)))
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return {round(i * step, 12): number(i * step, step) for i in multiples}


def _log_ticks(low: float, high: float, count: int) -> dict[float, str]:
    per_decade = count / (high - low)
    mantissas = (1, 2, 5) if per_decade >= 2.5 else (1, 3) if per_decade >= 1.5 else (1,)
    stride = math.ceil(1 / per_decade)
    ticks = {}
    for power in range(math.floor(low), math.floor(high) + 1):
        for mantissa in mantissas:
            at = round(power + math.log10(mantissa), 5)
            if low <= at <= high and power % stride == 0:
                plain = number(mantissa * 10.0**power, 10.0**power)
                short = _power(power) if mantissa == 1 else f"{mantissa}×{_power(power)}"
                ticks[at] = plain if low > -4 and high < 5.5 else short
    return ticks


def _level_ticks(levels: tuple[str, ...], count: int) -> dict[float, str]:
    stride = math.ceil(len(levels) / (1.5 * count))
    cut = [t if len(t) <= _LONGEST_LEVEL else t[: _LONGEST_LEVEL - 1] + "…" for t in levels]
    return {float(i): cut[i] for i in range(0, len(levels), stride)}


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)

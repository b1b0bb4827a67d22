"""An axis made ready to draw: where values go, and what the ticks say.

On tiny or offset data, bqplot's own ticks overlap and Matplotlib's corner note covers the title.
Here such data are shifted and scaled by round numbers, which the axis label states. Ordinary data
stay in their own units.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from densiwidget.data.types import FloatArray
from densiwidget.plots.panel import Axis
from densiwidget.plots.ticks import HUGE, linear_ticks, power_of_ten, power_ticks, special_ticks


@dataclass(frozen=True)
class Units:
    """The map from the data's units to those that are plotted."""

    log: bool = False
    offset: float = 0.0
    exponent: int = 0
    unit: float = 1.0

    def place(self, values: FloatArray) -> FloatArray:
        """Map values to the plot. On a log axis, those that are not positive become gaps."""
        if self.log:
            return np.log10(np.where(values > 0, values / self.unit, np.nan))
        return (values / self.unit - self.offset) / 10.0**self.exponent

    def value(self, place: float) -> float:
        """Undo `place`."""
        return self.unit * (10**place if self.log else self.offset + place * 10.0**self.exponent)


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
    if special := special_ticks(axis, ticks):
        return Ruler(Units(), axis.low, axis.high, *special)
    units = Units(log=True, unit=axis.unit) if axis.log else _round_units(axis)
    low, high = units.place(np.array([axis.low, axis.high])).tolist()
    label = axis.label
    if units.offset:
        shown = np.format_float_positional(abs(units.offset), 15, fractional=False, trim="-")
        whole, point, fraction = shown.partition(".")
        label += f" {'−' if units.offset > 0 else '+'} {int(whole):,}{point}{fraction}"
    if units.exponent:
        label += f" (×{power_of_ten(units.exponent)})"
    if axis.whole:
        ticks = max(min(ticks, int(high - low)), 1)
    marks = (power_ticks if axis.log else linear_ticks)(low, high, ticks)
    return Ruler(units, low, high, label, marks)


def _round_units(axis: Axis) -> Units:
    low, high = axis.low / axis.unit, axis.high / axis.unit
    span, middle = high - low, (low + high) / 2
    offset = 0.0
    if abs(middle) > 1000 * span:
        offset = round(middle, -math.ceil(math.log10(span)))
    reach = max(abs(low - offset), abs(high - offset))
    exponent = 0 if 1e-3 <= reach < HUGE else math.floor(math.log10(reach))
    return Units(offset=offset, exponent=exponent, unit=axis.unit)

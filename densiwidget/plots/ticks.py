"""Where the ticks of an axis go, and what they say."""

import datetime as dt
import math

from matplotlib import dates

from densiwidget.plots.panel import Axis
from densiwidget.plots.units import unit_of
from densiwidget.plots.words import moment, number

Ticks = dict[float, str]

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_LEVEL = 10

#: Ticks count in thousands and millions on an axis that reaches the first and not the second.
LARGE, HUGE = 1e5, 1e9


def special_ticks(axis: Axis, count: int) -> tuple[str, Ticks] | None:
    """Give the label and about so many ticks of an axis that is not of plain numbers."""
    if axis.levels:
        return axis.label, _level_ticks(axis.levels, count)
    if axis.reading == "power":
        return axis.label, power_ticks(axis.low, axis.high, count)
    if axis.reading == "date":
        return _date_ticks(axis, count)
    if axis.reading == "duration":
        unit, seconds = unit_of(axis)
        ticks = linear_ticks(axis.low / seconds, axis.high / seconds, count)
        return f"{axis.label} ({unit})", {at * seconds: text for at, text in ticks.items()}
    return None


def linear_ticks(low: float, high: float, count: int) -> Ticks:
    """Step by 1, 2 or 5 times a power of ten."""
    rough = (high - low) / count
    decade = 10.0 ** math.floor(math.log10(rough))
    step = min((decade * m for m in (1, 2, 5, 10)), key=lambda s: abs(math.log(s / rough)))
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    large = LARGE <= max(-low, high) < HUGE
    return {i * step: abbreviated(i * step) if large else number(i * step, step) for i in multiples}


def abbreviated(value: float) -> str:
    """Write a round number in thousands or millions.

    >>> [abbreviated(value) for value in (0, 500, -20_000, 1_500_000)]
    ['0', '500', '−20k', '1.5M']
    """
    size, suffix = (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e3 else (1, "")
    return f"{value / size:.10g}{suffix}".replace("-", "−")


def power_ticks(low: float, high: float, count: int) -> Ticks:
    """Mark a range of base-10 logarithms with the numbers that they stand for.

    >>> power_ticks(0, 2, count=2)
    {0.0: '1', 1.0: '10', 2.0: '100'}
    """
    per_decade = count / (high - low)
    if per_decade > 5:
        ticks = linear_ticks(10**low, 10**high, count - 1)
        return {math.log10(at): text for at, text in ticks.items() if at > 0}
    mantissas = (1, 2, 5) if per_decade >= 2.5 else (1, 3) if per_decade >= 1.5 else (1,)
    stride = math.ceil(0.75 / per_decade)
    ticks = {}
    for power in range(math.floor(low), math.floor(high) + 1):
        for mantissa in mantissas:
            at = power + math.log10(mantissa)
            if low <= at <= high and power % stride == 0:
                ticks[at] = _power_text(mantissa, power, low, high)
    return ticks


def power_of_ten(exponent: int) -> str:
    """Write ten to a power, without markup."""
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def _power_text(mantissa: int, power: int, low: float, high: float) -> str:
    """Write a tick in the one notation that suits all of a range of logarithms."""
    if low <= -4 or high >= math.log10(HUGE):
        return power_of_ten(power) if mantissa == 1 else f"{mantissa}×{power_of_ten(power)}"
    value = mantissa * 10.0**power
    return abbreviated(value) if high >= 4 else number(value, 10.0**power)


def _level_ticks(levels: tuple[str, ...], count: int) -> Ticks:
    stride = math.ceil(len(levels) / (1.5 * count))
    cut = [t if len(t) <= _LONGEST_LEVEL else t[: _LONGEST_LEVEL - 1] + "…" for t in levels]
    return {float(i): cut[i] for i in range(0, len(levels), stride)}


def _date_ticks(axis: Axis, count: int) -> tuple[str, Ticks]:
    locator = dates.AutoDateLocator(dt.UTC, minticks=2, maxticks=count + 2)
    formatter = dates.ConciseDateFormatter(locator, dt.UTC, usetex=False)
    epoch = dates.date2num(moment(0))  # Matplotlib's own can be changed.
    places = locator.tick_values(moment(axis.low), moment(axis.high))
    shown = [float(at) for at in places if axis.low <= at - epoch <= axis.high]
    if not shown:
        return axis.label, {}
    # What the ticks leave out, such as the year, is told for the last one formatted.
    formatter.format_ticks(shown[::-1])
    first = formatter.get_offset()
    texts = formatter.format_ticks(shown)
    last = formatter.get_offset()
    remarks = []
    if last and not any(last in text for text in texts):
        remarks.append(first if first == last else f"{first} to {last}")
    if any(at % 1 for at in shown):  # Some ticks are times of day.
        remarks.append("UTC")
    label = f"{axis.label} ({', '.join(remarks)})" if remarks else axis.label
    return label, {at - epoch: text for at, text in zip(shown, texts, strict=True)}

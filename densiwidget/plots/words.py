"""Numbers and findings in words, for status lines and captions."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import replace

from densiwidget.data.errors import counted, series
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.plots.panel import Axis
from densiwidget.plots.units import PLAIN, Unit, unit_of

_MOST_MODES = 6
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def number(value: float, resolution: float | None = None) -> str:
    """Write a number to a resolution, or else to three significant figures.

    >>> number(0.13968), number(1e9 + 0.25, 0.01), number(-2.5e-9, 1e-11), number(-0.001, 0.1)
    ('0.140', '1,000,000,000.25', '−2.50e−09', '0.0')
    >>> number(2008), number(20_080)
    ('2008', '20,080')
    """
    if not math.isfinite(value):
        return str(value)
    place = math.floor(math.log10(resolution or abs(value) / 100 or 1) + 1e-9)
    if -7 < place < 5:
        decimals = max(-place, 0)
        value = round(value, decimals) + 0  # Adding zero turns −0.0 into 0.0.
        comma = "," if abs(value) >= 10_000 else ""  # Not in a year, such as 2008.
        text = f"{value:{comma}.{decimals}f}"
    elif value := round(value, -place):
        text = f"{value:.{max(math.floor(math.log10(abs(value))) - place, 0)}e}"
    else:
        text = "0"
    return text.replace("-", "−")


def format_pvalue(pvalue: float) -> str:
    """Write a p-value, with no more digits than an approximate one deserves."""
    return "< 0.0001" if pvalue < 1e-4 else f"{pvalue:.2g}"


def position(value: float, axis: Axis) -> str:
    """Write a place on an axis about as finely as the eye reads it there.

    >>> position(31.3, Axis("day", 0, 365, reading="date"))
    '1970-02-01'
    """
    span = axis.high - axis.low
    if not math.isfinite(value):
        return number(value)
    if axis.reading == "power":
        return number(10**value, 10**value * min(span / 40, 0.01))
    if axis.reading == "date":
        return _date(value, 10 if span > 30 else 16 if span > 0.05 else 23)
    return length(value, unit_of(axis), span / 100)


def stretch(ends: Sequence[float], axis: Axis) -> tuple[str, str]:
    """Write two places on an axis, more finely if they are close.

    >>> stretch([0.4712, 0.4738], Axis("x", 0, 1))
    ('0.4712', '0.4738')
    """
    low, high = ends
    if 0 < (zoomed := 20 * (high - low)) < axis.high - axis.low:
        axis = replace(axis, low=0, high=zoomed)
    return position(low, axis), position(high, axis)


def length(value: float, unit: Unit = PLAIN, resolution: float | None = None) -> str:
    """Write a distance along an axis, with the name of any unit.

    >>> length(5400, Unit("hr", 3600))
    '1.50 hr'
    """
    return f"{number(value / unit.size, resolution and resolution / unit.size)} {unit.name}".strip()


def exactly(value: float, axis: Axis) -> str:
    """Write a place on an axis for a box in which it can be edited; nothing if it is infinite."""
    if not math.isfinite(value):
        return ""
    if axis.reading == "date":
        return _date(value, 19).removesuffix(" 00:00:00")
    unit = unit_of(axis)
    return f"{value / unit.size:.12g} {unit.name}".strip()


def moment(days: float) -> dt.datetime:
    """Turn days since 1970 into a date, the nearest that Python can hold."""
    return _EPOCH + dt.timedelta(min(max(days, -719_000), 2_932_000))


def describe_size(sample: Sample) -> str:
    """Say how many observations there are."""
    weighted = f", weighted (effective {sample.effective_size:,.0f})"
    return f"n = {sample.size:,}{'' if sample.weights is None else weighted}"


def describe_modes(modes: FloatArray, axes: Sequence[Axis]) -> str:
    """Say how many modes there are, and where if they are few."""
    count = counted(len(modes), "mode")
    if not 0 < len(modes) <= _MOST_MODES:
        return f"{count}."
    rows = [map(position, mode, axes) for mode in modes.reshape(len(modes), -1).tolist()]
    places = ["".join(row) if len(axes) == 1 else f"({', '.join(row)})" for row in rows]
    return f"{count}, at {series(places)}."


def _date(days: float, characters: int) -> str:
    return moment(days).isoformat(" ", "milliseconds")[:characters]

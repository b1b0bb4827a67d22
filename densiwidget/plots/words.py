"""Numbers and findings in words, for status lines and captions."""

import datetime as dt
import math
from collections.abc import Sequence

from densiwidget.data.errors import counted, series
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, Reading
from densiwidget.plots.panel import Axis

_MOST_MODES = 6
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
DURATION_UNITS = {"days": 86_400.0, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6}


def number(value: float, resolution: float | None = None) -> str:
    """Write a number to a resolution, or else to three significant figures.

    >>> number(0.13968), number(1e9 + 0.25, 0.01), number(-2.5e-9, 1e-11), number(-0.001, 0.1)
    ('0.140', '1,000,000,000.25', '−2.50e−09', '0.0')
    """
    if not math.isfinite(value):
        return str(value)
    place = math.floor(math.log10(resolution or abs(value) / 100 or 1) + 1e-9)
    if -7 < place < 5:
        text = f"{round(value, max(-place, 0)) + 0:,.{max(-place, 0)}f}"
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
    if axis.reading == "duration":
        unit, seconds = duration_unit(span)
        return f"{number(value / seconds, span / seconds / 100)} {unit}"
    return number(value, span / 100)


def exactly(value: float, reading: Reading) -> str:
    """Write a value for a box in which it can be edited; nothing if it is infinite."""
    if not math.isfinite(value):
        return ""
    return _date(value, 19).removesuffix(" 00:00:00") if reading == "date" else f"{value:.12g}"


def moment(days: float) -> dt.datetime:
    """Turn days since 1970 into a date, the nearest that Python can hold."""
    return _EPOCH + dt.timedelta(min(max(days, -719_000), 2_932_000))


def duration_unit(span: float) -> tuple[str, float]:
    """Choose the unit for a range of so many seconds: its name, and its length."""
    units = list(DURATION_UNITS.items())
    return next((unit for unit in units if span >= 3 * unit[1]), units[-1])


def height_label(reading: Reading) -> str:
    """Label the height of a density, with its unit where the axis does not show that."""
    per = {"date": " per day", "duration": " per second", "power": " per tenfold"}
    return f"density{per.get(reading, '')}"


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


def _date(days: float, length: int) -> str:
    return moment(days).isoformat(" ", "milliseconds")[:length]

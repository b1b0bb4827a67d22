"""Numbers and findings in words, for status lines and captions."""

import math
from collections.abc import Sequence

from densiwidget.data.errors import counted, series
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, Interval

_MOST_MODES = 6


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


def position(value: float, window: Interval) -> str:
    """Write a place on an axis about as finely as the eye reads it there."""
    return number(value, (window[1] - window[0]) / 100)


def describe_size(sample: Sample) -> str:
    """Say how many observations there are."""
    weighted = f", weighted (effective {sample.effective_size:,.0f})"
    return f"n = {sample.size:,}{'' if sample.weights is None else weighted}"


def describe_modes(modes: FloatArray, windows: Sequence[Interval]) -> str:
    """Say how many modes there are, and where if they are few."""
    count = counted(len(modes), "mode")
    if not 0 < len(modes) <= _MOST_MODES:
        return f"{count}."
    rows = [map(position, mode, windows) for mode in modes.reshape(len(modes), -1).tolist()]
    places = ["".join(row) if len(windows) == 1 else f"({', '.join(row)})" for row in rows]
    return f"{count}, at {series(places)}."

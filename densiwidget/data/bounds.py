"""The ``bounds`` argument: where a density may be positive."""

import math
from typing import Any

from densiwidget.data.column import Column, as_floats
from densiwidget.data.errors import DataError, counted, written
from densiwidget.data.types import FloatArray, Interval

UNBOUNDED: Interval = (-math.inf, math.inf)


def as_bounds(bounds: Any, dimension: int) -> tuple[Interval, ...]:
    """Read bounds as one interval per axis, infinite where it is open.

    >>> as_bounds((0, None), 1)
    ((0.0, inf),)
    >>> as_bounds([None, (0, 1)], 2)
    ((-inf, inf), (0.0, 1.0))
    """
    if bounds is None:
        return (UNBOUNDED,) * dimension
    try:
        pairs = [bounds] if dimension == 1 and len(bounds) != 1 else bounds
        intervals = tuple(_as_interval(pair) for pair in pairs)
    except (TypeError, ValueError):
        intervals = ()
    if len(intervals) != dimension:
        form = "(low, high)" if dimension == 1 else f"one (low, high) for each of {dimension} axes"
        raise DataError(f"The bounds must be {form}, with None for an open end, not {bounds!r}.")
    if not all(low < high for low, high in intervals):
        raise DataError(f"The low bound must be less than the high one, but bounds={bounds!r}.")
    return intervals


def _as_interval(pair: Any) -> Interval:
    if isinstance(pair, str):
        raise TypeError
    low, high = (None, None) if pair is None else pair
    return (
        -math.inf if low is None else float(as_floats(low)),
        math.inf if high is None else float(as_floats(high)),
    )


def check_inside(column: Column, values: FloatArray, extent: Interval, bounds: Interval) -> None:
    """Raise a `DataError` if any value lies beyond the bounds."""
    if extent[0] < bounds[0]:
        side, end, count = "below", 0, (values < bounds[0]).sum()
    elif extent[1] > bounds[1]:
        side, end, count = "above", 1, (values > bounds[1]).sum()
    else:
        return
    bound, farthest = (written(ends[end], column.reading, 12) for ends in (bounds, extent))
    raise DataError(
        f"Found {counted(int(count), 'value')} {side} the bound {bound} in {column.subject}, "
        f"as far as {farthest}. Widen the bounds, or remove those rows."
    )

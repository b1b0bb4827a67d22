"""Checks on what users pass to a fitted density's methods."""

import operator
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from densiwidget.data.column import SECONDS_PER_DAY, as_floats
from densiwidget.data.errors import DataError, unknown
from densiwidget.data.sample import Sample
from densiwidget.data.table import as_table
from densiwidget.data.types import FloatArray, Interval, Name
from densiwidget.engine.caching import variables

_MOST_GRID_POINTS = 2**24


def as_numbers(name: str, given: Any) -> FloatArray:
    """Convert to floats, with NaN for what is masked."""
    if all(isinstance(each, float) for each in (given if isinstance(given, tuple) else [given])):
        return np.array(given)  # Windows and bandwidths, on every move of a slider.
    try:
        return as_floats(given)
    except (TypeError, ValueError):
        raise DataError(f"The {name} must be numbers, not {given!r:.60}.") from None


def as_lengths(name: str, given: Any, sample: Sample) -> FloatArray:
    """Convert bandwidths or widths, for all axes or for each. Along dates, a duration is days."""
    several = isinstance(given, list | tuple) and len(given) == sample.dimension
    if several and any(map(_is_duration, given)):
        axes = zip(given, variables(sample), strict=True)
        return np.array([as_lengths(name, each, part) for each, part in axes])
    lengths = as_numbers(name, given)
    if not _is_duration(given) or set(sample.readings) == {"duration"}:
        return lengths
    if set(sample.readings) != {"date"}:
        raise DataError(f"The {name} can be {given} only along dates or durations. Give a number.")
    return lengths / SECONDS_PER_DAY


def _is_duration(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(_is_duration, given))
    return isinstance(given, timedelta) or getattr(getattr(given, "dtype", 0), "kind", "") == "m"


def as_points(given: Any, names: tuple[Name, ...]) -> FloatArray:
    """Convert points. A table's columns are matched by name, if it has any of the data's."""
    if hasattr(given, "columns") or isinstance(given, Mapping):
        table = as_table(given)
        shared = set(names) & set(table.names)
        if len(shared) == len(names) or any(isinstance(name, str) for name in shared):
            table = table.select(names)
        return np.column_stack([column.numbers() for column in table.columns])
    return as_numbers("points", given)


def as_whole(name: str, given: Any, least: int) -> int:
    """Check a size or an order."""
    if not hasattr(given, "__index__") or np.ndim(given) or given < least:
        raise DataError(f"The {name} must be a whole number, {least} or more, not {given!r}.")
    return operator.index(given)


def as_positive(name: str, given: Any) -> float:
    """Check a width or a factor."""
    value = as_numbers(name, given) if not isinstance(given, str) else np.array(np.nan)
    if value.shape or not 1e-300 < value < 1e300:
        raise DataError(f"The {name} must be a positive number, not {given!r:.60}.")
    return float(value)


def as_probabilities(name: str, given: Any, *, ends: bool) -> FloatArray:
    """Check probabilities. With `ends`, 0 and 1 are allowed, and so is NaN."""
    values = as_numbers(name, given)
    wrong = (values < 0) | (values > 1) if ends else ~((values > 0) & (values < 1))
    if wrong.any():
        raise DataError(
            f"The {name} must lie {'' if ends else 'strictly '}between 0 and 1, "
            f"not at {values[wrong][0]:g}. Write 90% as 0.9."
        )
    return values


def as_probability(name: str, given: Any, *, ends: bool = False) -> float:
    """Check a single probability. With `ends`, 0 and 1 are allowed."""
    value = as_probabilities(name, given, ends=ends)
    if value.ndim or np.isnan(value):
        raise DataError(f"The {name} must be one number between 0 and 1, not {given!r:.60}.")
    return float(value)


def as_generator(rng: Any) -> np.random.Generator:
    """Check a source of randomness."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise DataError(
            f"The rng must be a whole number from 0 up, or a NumPy generator, not {rng!r:.60}."
        ) from None


def check_estimator(estimator: object) -> None:
    """Refuse anything but a function, such as an estimator's name."""
    if not callable(estimator):
        raise DataError(f"The estimator must be a function such as kde, not {estimator!r:.60}.")


def as_grid_size(given: Any, dimension: int) -> int:
    """Check the points per axis, and refuse a grid too large to hold."""
    size = as_whole("grid size", given, 2)
    if size**dimension > _MOST_GRID_POINTS:
        raise DataError(
            f"A grid of {size:,} points per axis has {size**dimension:,} in all, over the limit "
            f"of {_MOST_GRID_POINTS:,}. Use a size of at most "
            f"{int(_MOST_GRID_POINTS ** (1 / dimension) + 1e-9):,}, or call pdf where you need it."
        )
    return size


def as_window(given: Any, dimension: int) -> list[Interval]:
    """Check a window: ``(low, high)``, or one such pair per axis."""
    ends = as_numbers("window's ends", given)
    if ends.shape == ((2,) if dimension == 1 else (dimension, 2)):
        window = [(low, high) for low, high in ends.reshape(-1, 2).tolist()]
        if all(-np.inf < low < high < np.inf for low, high in window):
            return window
    each = "" if dimension == 1 else f" for each of {dimension} axes"
    raise DataError(f"The window must be a finite, increasing (low, high){each}, not {given!r}.")


def as_axis(given: Any, names: tuple[Name, ...]) -> int:
    """Find a variable by its number, or by its column's name."""
    if isinstance(given, str):
        if given not in names:
            raise unknown("column", given, names)
        return names.index(given)
    axis = as_whole("axis", given, 0)
    if axis >= len(names):
        raise DataError(f"There is no axis {axis}. Choose one from 0 to {len(names) - 1}.")
    return axis

"""Values at scattered points: what every smoother starts from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from densiwidget.data.errors import DataError, counted, series
from densiwidget.data.notes import Caution
from densiwidget.data.sample import label_of, units_note
from densiwidget.data.table import as_column, as_table
from densiwidget.data.types import BoolArray, FloatArray, IntArray, Name, Reading, read_only
from densiwidget.engine import arguments
from densiwidget.engine.smoothing.outliers import gross_outliers

_MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Scatter:
    """Finite values at finite points. Made by `as_scatter`.

    Attributes
    ----------
    points
        Shape ``(n, d)``.
    values
        One per point.
    weights
        The inverse of each value's relative variance.
    names
        Those of the axes, then that of the values; None where there is none.
    kept
        Which of the user's rows these are.
    notes
        What was dropped on the way in.
    readings
        What the numbers on each axis stand for.
    """

    points: FloatArray
    values: FloatArray
    weights: FloatArray
    names: tuple[Name, ...]
    kept: BoolArray
    notes: tuple[str, ...]
    readings: tuple[Reading, ...]

    def __post_init__(self) -> None:
        for array in (self.points, self.values, self.weights, self.kept):
            read_only(array)

    def __repr__(self) -> str:
        return f"Scatter(n={self.size}, dimension={self.dimension})"

    @property
    def size(self) -> int:
        """The number of values."""
        return len(self.values)

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point."""
        return len(self.names) - 1

    @property
    def labels(self) -> tuple[str, ...]:
        """What to write on each axis, the values' last."""
        *axes, values = self.names
        return *("x" if name is None else label_of(name) for name in axes), label_of(values)

    @cached_property
    def outlier_notes(self) -> tuple[Caution, ...]:
        """A warning of gross outliers, for a fit that takes the values to vary smoothly."""
        if not (found := gross_outliers(self.points, self.values, self.weights)):
            return ()
        rows = np.flatnonzero(self.kept)
        named = [f"{self.values[each]:g} in row {rows[each]}" for each in found[:_MOST_NAMED]]
        more = ["others"] if len(found) > _MOST_NAMED else []
        note = (
            "The fit may be distorted by what lies far out of line with the values nearby: "
            f"{series(named + more)}. Correct what is a mistake, or mark it as missing."
        )
        return (Caution(note),)

    def with_values(self, values: object) -> Self:
        """Swap the values for others, given for the same rows as the first were."""
        numbers = as_values("values", values, len(self.kept))[self.kept]
        if (missing := np.isnan(numbers)).any():
            raise DataError(
                f"Row {np.flatnonzero(self.kept)[missing.argmax()]} of the new values is missing, "
                "which changes the points. Make a new fit of these values instead."
            )
        return replace(self, values=numbers, names=(*self.names[:-1], _name_of(values)))

    def as_points(self, given: Any) -> tuple[FloatArray, tuple[int, ...]]:
        """Read points to predict at, as rows, and tell the shape that the answer should have."""
        points = arguments.as_points(given, self.names[:-1])
        if self.dimension == 1 and points.shape[1:] != (1,):
            points = points[..., None]
        if points.shape[-1:] != (self.dimension,):
            raise DataError(
                f"Each point needs {self.dimension} coordinates, but the points have shape "
                f"{points.shape}. Give one row per point."
            )
        return points.reshape(-1, self.dimension), points.shape[:-1]


def as_scatter(points: object, values: object, weights: object = None) -> Scatter:
    """Validate and copy the data, and drop the rows that are incomplete or carry no weight."""
    columns = as_table(points).columns
    axes = [_finite(column.numbers(), column.subject) for column in columns]
    rows = len(axes[0])
    heights = as_values("values", values, rows)
    importance = np.ones(rows) if weights is None else as_sizes("weights", weights, rows)

    notes: list[str] = []
    complete = ~np.isnan([*axes, heights, importance]).any(axis=0)
    if dropped := int(rows - complete.sum()):
        note = f"Dropped {counted(dropped, 'row')} of {rows:,} with a missing value."
        notes.append(Caution(note) if 2 * dropped > rows else note)
    kept = complete & (importance > 0)
    if weightless := int(complete.sum() - kept.sum()):
        notes.append(f"Left out {counted(weightless, 'row')} with a weight of zero.")
    if not kept.any():
        raise DataError(" ".join([*notes, "There is nothing to fit. Give some complete rows."]))
    names = (*(column.name for column in columns), _name_of(values))
    places = np.column_stack(axes)[kept]
    notes += filter(None, map(units_note, columns))
    readings = tuple(column.reading for column in columns)
    return Scatter(places, heights[kept], importance[kept], names, kept, tuple(notes), readings)


def as_values(name: str, given: object, rows: int) -> FloatArray:
    """Read one number per row, with NaN where it is missing."""
    numbers = as_column(name, given).numbers(f"the {name}")
    if len(numbers) != rows:
        raise DataError(
            f"The {name} have {counted(len(numbers), 'row')} but the points have {rows:,}. "
            "Give one for each point, and each point as a row."
        )
    return _finite(numbers, f"the {name}")


def as_sizes(name: str, given: Any, rows: int) -> FloatArray:
    """Read weights or errors: one for all rows or one for each, and none negative."""
    sizes = as_values(name, [given] * rows if np.isscalar(given) else given, rows)
    if (negative := sizes < 0).any():
        row = int(negative.argmax())
        raise DataError(f"The {name} must not be negative, but row {row} has {sizes[row]:g}.")
    return sizes


def distinct_rows(points: FloatArray) -> tuple[IntArray, IntArray]:
    """Find one row at each distinct point, and for every row the number of its point."""
    order = np.lexsort(points.T[::-1])  # Several times as fast as np.unique along an axis.
    is_new = np.r_[True, np.diff(points[order], axis=0).any(axis=1)]
    group = np.empty_like(order)
    group[order] = np.cumsum(is_new) - 1
    return order[is_new], group


def _finite(numbers: FloatArray, subject: str) -> FloatArray:
    if (infinite := np.isinf(numbers)).any():
        row = int(infinite.argmax())
        raise DataError(
            f"Row {row} of {subject} is {numbers[row]}. "
            "Remove infinite values, or mark them as missing."
        )
    return numbers


def _name_of(values: object) -> Name:
    name = as_table(values).names[0]
    return name if isinstance(name, str) else None

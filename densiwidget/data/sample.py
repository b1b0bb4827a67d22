"""Samples: the validated numbers that every density estimator starts from."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from densiwidget.data.bounds import as_bounds, check_inside
from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, counted, written
from densiwidget.data.notes import Caution
from densiwidget.data.table import as_column, as_table
from densiwidget.data.types import (
    BoolArray,
    FloatArray,
    Interval,
    Name,
    Reading,
    by_constructor,
    read_only,
)

#: Values this few floating-point steps apart differ by round-off alone, as 0.3 and 0.1 + 0.2 do.
_ROUND_OFF_STEPS = 4


@dataclass(frozen=True, eq=False)
class Sample:
    """Finite observations that vary along every axis. Made by `as_sample`.

    Attributes
    ----------
    points
        Shape ``(n, d)``, read-only, each column contiguous.
    counts
        How many times each row was observed, or None for once each.
    weights
        The importance of each observation of a row, the largest being 1, or None for equal.
    names
        One per axis; None for a bare sequence.
    bounds
        The support on each axis, infinite where it is open.
    extent
        The smallest and largest value on each axis.
    notes
        What was dropped on the way in.
    readings
        What the numbers on each axis stand for. Plain numbers by default.
    pilot
        If each row pools a cell of data too large for memory, a random sample of those data. Only
        it can show their ties.
    unevenness
        The factor by which weights that differ within such cells cut the effective size.
    """

    points: FloatArray
    counts: FloatArray | None
    weights: FloatArray | None
    names: tuple[Name, ...]
    bounds: tuple[Interval, ...]
    extent: tuple[Interval, ...]
    notes: tuple[str, ...] = ()
    readings: tuple[Reading, ...] = ()
    pilot: "Sample | None" = None
    unevenness: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "readings", self.readings or ("number",) * self.dimension)
        for array in (self.points, self.counts, self.weights):
            if array is not None:
                read_only(array)

    def __repr__(self) -> str:
        return f"Sample(n={self.size}, dimension={self.dimension})"

    __reduce__ = by_constructor

    @property
    def dimension(self) -> int:
        """The number of variables."""
        return len(self.names)

    @property
    def labels(self) -> tuple[str, ...]:
        """What to write on each axis."""
        return tuple(label_of(name) for name in self.names)

    @cached_property
    def size(self) -> int:
        """The number of observations, repetitions included."""
        return len(self.points) if self.counts is None else round(self.counts.sum())

    @cached_property
    def mass(self) -> FloatArray:
        """Each row's share of the probability."""
        if self.counts is None and self.weights is None:
            return np.broadcast_to(1 / self.size, len(self.points))
        product = np.prod([f for f in (self.counts, self.weights) if f is not None], axis=0)
        mass: FloatArray = product / product.sum()
        return read_only(mass)

    @cached_property
    def effective_size(self) -> float:
        """Kish's effective sample size: the size itself unless the weights differ."""
        if self.weights is None:
            return self.size / self.unevenness
        squares = self.mass**2 / (1 if self.counts is None else self.counts)
        return 1 / float(squares.sum()) / self.unevenness

    def marginal(self, axis: int) -> "Sample":
        """Return one variable of the sample."""
        one = slice(axis, axis + 1)
        return replace(
            self,
            points=self.points[:, one],
            names=self.names[one],
            bounds=self.bounds[one],
            extent=self.extent[one],
            readings=self.readings[one],
            pilot=self.pilot and self.pilot.marginal(axis),
        )


def label_of(name: Name) -> str:
    """Turn a column's name into the text of an axis."""
    if name is None:
        return "value"
    return f"column {name}" if isinstance(name, int) else str(name)


def as_sample(
    x: object, *, weights: object = None, counts: object = None, bounds: object = None
) -> Sample:
    """Validate and copy data for a density estimate.

    Parameters
    ----------
    x
        Shape ``(n,)`` or ``(n, d)``, in any form that `as_table` takes. A `Sample` passes through.
    weights
        The importance of each row, matched to the rows by position.
    counts
        How many times each row was observed.
    bounds
        ``(low, high)``, either of which may be None; in more dimensions, one such pair per axis.

    Examples
    --------
    >>> as_sample([1, None, 4, 2], counts=[1, 1, 3, 1]).notes
    ('Dropped 1 row of 4 with a missing value.',)
    """
    if isinstance(x, Sample):
        if weights is None and counts is None and bounds is None:
            return x
        raise DataError("A prepared sample already has its weights, counts and bounds.")

    table = as_table(x)
    columns = table.columns
    given = {k: v for k, v in {"weights": weights, "counts": counts}.items() if v is not None}
    if any(column.chunks for column in columns):
        from densiwidget.data.chunked.summary import summarise  # It loads Dask.

        return summarise(columns, {k: as_column(k, v) for k, v in given.items()}, bounds)
    axes = [column.numbers() for column in columns]
    total = len(axes[0])
    if len(columns) > max(total, 2):
        raise DataError(
            f"The data have {counted(total, 'row')} and {len(columns)} columns, but each row must "
            "be one observation. Transpose them, or choose fewer columns."
        )
    if total == 0:
        raise DataError(
            f"There are no values in {columns[0].subject}. A density needs two or more."
        )
    limits = as_bounds(bounds, len(columns))
    factors = {name: as_factor(name, values, total) for name, values in given.items()}

    extent = [_extent(axis) for axis in axes]
    notes = list(table.notes)
    keep = None
    if factors or np.isnan(extent).any():  # Clean data are spared these passes.
        keep = _usable_rows(columns, axes, factors, notes)
        axes = [axis[keep] for axis in axes]
        factors = {name: factor[keep] for name, factor in factors.items()}
        extent = [_extent(axis) for axis in axes]
    for column, axis, ends, limit in zip(columns, axes, extent, limits, strict=True):
        check_finite(column, axis, ends, keep)
        _check_varies(column, axis, ends)
        check_inside(column, axis, ends, limit)

    importance = factors.get("weights")
    if importance is not None:
        importance = importance / importance.max() if np.ptp(importance) else None
    sample = Sample(
        points=axes[0][:, None] if len(axes) == 1 else np.stack(axes).T,
        counts=factors.get("counts"),
        weights=importance,
        names=tuple(column.name for column in columns),
        bounds=limits,
        extent=tuple(extent),
        notes=(*notes, *filter(None, map(units_note, columns))),
        readings=tuple(column.reading for column in columns),
    )
    if sample.effective_size < 1 + 1e-6:
        raise DataError("One row holds all of the weight. A density needs two or more that count.")
    return sample


def units_note(column: Column) -> str:
    """Say how dates or durations became numbers; nothing for other columns."""
    units = {"date": "days since 1970-01-01, in UTC", "duration": "seconds"}.get(column.reading)
    return f"The {column.reading}s in {column.subject} are counted in {units}." if units else ""


def _extent(values: FloatArray) -> Interval:
    return float(values.min()), float(values.max())


def as_factor(name: str, given: object, rows: int) -> FloatArray:
    """Validate weights or counts. Missing ones stay, to be dropped with their rows."""
    if isinstance(given, str) or np.isscalar(given):
        raise DataError(f"Expected {name} with one number per row, but got {given!r}.")
    values = as_column(name, given).numbers(f"the {name}")
    if len(values) != rows:
        raise DataError(
            f"There are {len(values):,} {name} for {counted(rows, 'row')}. Give one per row."
        )
    faults = {f"The {name} must be finite and not negative": (values < 0) | np.isinf(values)}
    if name == "counts":
        whole = "Counts are repetitions and must be whole (pass fractions as weights)"
        faults[whole] = np.isfinite(values) & (values != np.round(values))
    for rule, broken in faults.items():
        if broken.any():
            row = int(broken.argmax())
            raise DataError(f"{rule}, but row {row} has {values[row]:g}.")
    return values


def _usable_rows(
    columns: tuple[Column, ...],
    axes: list[FloatArray],
    factors: dict[str, FloatArray],
    notes: list[str],
) -> BoolArray:
    """Find the rows that are complete and carry weight, and note the others."""
    subjects = [column.subject for column in columns] + [f"the {name}" for name in factors]
    gaps = np.isnan([*axes, *factors.values()])
    missing: BoolArray = np.logical_or.reduce(gaps)
    if missing.all():
        worst = subjects[int(gaps.sum(axis=1).argmax())]
        raise DataError(f"Every row has a missing value in {worst}, so nothing is left to fit.")
    keep: BoolArray = np.logical_not(missing)
    zeros = {}
    for name, factor in factors.items():
        zeros[name] = int((keep & (factor == 0)).sum())
        keep &= factor != 0
        if not keep.any():
            raise DataError(f"The {name} are all zero. Give some rows a positive one.")
    notes += notes_on_rows(len(missing), int(missing.sum()), zeros)
    return keep


def notes_on_rows(total: int, missing: int, zeros: dict[str, int]) -> list[str]:
    """Say how many rows were dropped for a missing value, and for a zero weight or count."""
    note = f"Dropped {counted(missing, 'row')} of {total:,} with a missing value."
    notes = [Caution(note) if 2 * missing > total else note] if missing else []
    return notes + [
        f"Left out {counted(rows, 'row')} with a {name[:-1]} of zero."
        for name, rows in zeros.items()
        if rows
    ]


def check_finite(column: Column, axis: FloatArray, ends: Interval, keep: BoolArray | None) -> None:
    """Refuse infinity among the rows that were kept."""
    if math.isinf(ends[0]) or math.isinf(ends[1]):
        first = int(np.isinf(axis).argmax())
        row = first if keep is None else np.flatnonzero(keep)[first]
        raise DataError(
            f"Row {row} of {column.subject} is {axis[first]}, which no density can hold. "
            "Remove infinite values, or mark them as missing."
        )


def _check_varies(column: Column, axis: FloatArray, ends: Interval) -> None:
    low, high = ends
    if len(axis) == 1:
        cause = f"There is only one value in {column.subject}, {written(low, column.reading)}"
    elif high - low <= _ROUND_OFF_STEPS * math.ulp(high):
        same = written(low, column.reading)
        cause = f"All {len(axis):,} values in {column.subject} are the same, {same}"
    else:
        return
    raise DataError(f"{cause}. A density needs at least two different values.")

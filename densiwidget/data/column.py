"""One column of anything, as floats."""

import datetime as dt
import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from densiwidget.data.errors import DataError
from densiwidget.data.types import BoolArray, FloatArray, IntArray, Name, Reading, read_only

Kind = Literal["number", "category", "time"]

SECONDS_PER_DAY = 86_400
_MAY_BE_NAN = (float, np.floating, Decimal)
#: What to advise for a column whose every value, as text, has such a form.
_TEXT_REMEDIES = {
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- ]\w{3,}[- ]\d+|\w{3,} \d\d?, \d{4})([T ,].*)?": (
        "Convert the column to dates first, for example with pandas.to_datetime."
    ),
    r"\d+:\d\d(:[\d.]+)?": (
        "Convert the column to durations first, for example with pandas.to_timedelta on h:mm:ss."
    ),
    r"[-−(]?[$€£¥]? ?\d[\d.,' ]*[%$€£¥)]?": (
        "Remove the signs and separators, or read the file with read_table, which knows them."
    ),
}


class Chunks(NamedTuple):
    """Where a column is in Dask: the collection, and its key there unless that is the column."""

    collection: Any
    key: Name


@dataclass(frozen=True, eq=False)
class Column:
    """A named column, with NaN wherever a value is missing.

    Attributes
    ----------
    name
        As the user's table has it; None for a bare sequence.
    values
        Numbers, positions in `levels` for a category, or seconds for dates and durations.
    kind
        What the values stand for.
    levels
        A category's distinct values, all of which occur.
    ordered
        Whether the user declared the order of the levels.
    duration
        Whether a time is a duration, and not a date counted from 1970 in UTC.
    chunks
        For data in Dask, where they are. `values` is then empty.
    """

    name: Name
    values: FloatArray
    kind: Kind = "number"
    levels: tuple[Any, ...] = ()
    ordered: bool = False
    duration: bool = False
    chunks: Chunks | None = None

    def __post_init__(self) -> None:
        read_only(self.values)

    def __repr__(self) -> str:
        return f"Column({self.name!r}, {self.kind}, n={len(self.values)})"

    @property
    def subject(self) -> str:
        """How a message refers to this column."""
        return "the data" if self.name is None else f"column {self.name!r}"

    @property
    def reading(self) -> Reading:
        """What the result of `numbers` stands for."""
        if self.kind != "time":
            return "number"
        return "duration" if self.duration else "date"

    def need_in_memory(self) -> None:
        """Refuse data that are in Dask, for work that needs each row."""
        if self.chunks:
            raise DataError(
                f"This needs {self.subject} in memory; from Dask, only a density of all the rows "
                "can be made. Select or sample the rows that you need, and call compute()."
            )

    def take(self, rows: BoolArray | IntArray) -> Self:
        """Keep some rows, and only the levels that they hold."""
        values = self.values[rows]
        if self.kind != "category":
            return replace(self, values=values)
        codes, used = _encode(values)
        return replace(self, values=codes, levels=tuple(self.levels[int(i)] for i in used))

    def as_category(self) -> Self:
        """Treat each distinct number as a level."""
        if self.kind == "category":
            return self
        codes, distinct = _encode(self.values)
        levels = tuple(int(v) if v.is_integer() else v for v in distinct.tolist())
        return replace(self, values=codes, kind="category", levels=levels)

    def numbers(self, subject: str | None = None) -> FloatArray:
        """Return numbers, with dates as days, or raise a `DataError` that says why it cannot."""
        self.need_in_memory()
        subject = subject or self.subject
        if self.kind != "category":
            return self.values / SECONDS_PER_DAY if self.reading == "date" else self.values
        if not all(map(_is_number, self.levels)):
            raise self._not_numbers(subject)
        # A categorical of numbers, such as a five-point scale, still has a density.
        lookup = np.array([*self.levels, np.nan], dtype=float)
        return lookup[np.nan_to_num(self.values, nan=-1).astype(np.intp)]

    def to_pandas(self) -> Any:
        """Copy into a pandas Series of the matching type."""
        import pandas as pd

        self.need_in_memory()
        values: Any = self.values.copy()
        if self.kind == "category":
            codes = np.nan_to_num(values, nan=-1).astype(int)
            levels = pd.Index(self.levels, tupleize_cols=False)
            values = pd.Categorical.from_codes(codes, levels, self.ordered)
        elif self.kind == "time":
            values = np.round(values * 1e6).astype("m8[us]")
            values = values if self.duration else np.datetime64(0, "us") + values
        return pd.Series(values, name=self.name)

    def _not_numbers(self, subject: str) -> DataError:
        faulty = [i for i, level in enumerate(self.levels) if not _is_number(level)]
        words = [i for i in faulty if not _reads_as_number(self.levels[i])]
        row = int(np.isin(self.values, words or faulty).argmax())
        if not words:
            remedy = "Convert the text to numbers first, for example with pandas.to_numeric."
        elif len(words) == len(self.levels):
            remedy = _remedy_for_text(list(self.levels))
        else:
            remedy = "Correct that value, or mark it as missing."
        value = self.levels[int(self.values[row])]
        return DataError(f"Numbers are needed, but row {row} of {subject} is {value!r}. {remedy}")


def as_floats(given: Any) -> FloatArray:
    """Convert an array of any shape as `Column.numbers` would, with NaN for what is masked.

    >>> as_floats([dt.date(1970, 1, 3), None]).tolist()
    [2.0, nan]
    """
    if type(given) is np.ndarray and given.dtype == float:
        return given
    array = np.ma.asarray(given)
    if array.dtype.kind in "mMO":
        return from_array(None, array.ravel()).numbers().reshape(array.shape)
    return np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))


def from_array(name: Name, array: NDArray[Any]) -> Column:
    """Copy a one-dimensional NumPy or masked array of any dtype into a column."""
    hidden = np.ma.getmaskarray(array) if np.ma.isMaskedArray(array) else None
    array = np.asarray(array)
    timed = array.dtype.kind in "mM"
    if array.dtype.kind in "fiu":
        values = array.astype(float)
    elif timed:
        values = _array_seconds(array)
    else:
        objects = array.astype(object)
        if hidden is not None:
            objects[hidden] = None
        return from_objects(name, objects.tolist())
    if hidden is not None:
        values[hidden] = np.nan
    return Column(name, values, "time" if timed else "number", duration=array.dtype.kind == "m")


def from_objects(name: Name, items: list[Any], order: list[Any] | None = None) -> Column:
    """Make a column of Python objects: numbers if all are, else dates, else categories.

    Giving `order`, the levels as declared, makes it a category in any case.
    """
    present = [not is_missing(item) for item in items]
    known = [item for item, there in zip(items, present, strict=True) if there]
    values = np.full(len(items), np.nan)
    types = set(map(type, known))
    if order is None and types - {bool, np.bool_} and all(map(_is_number, known)):
        values[present] = known
        return Column(name, values)
    if not known:
        return Column(name, values)
    for family in (dt.date, dt.timedelta):
        if order is None and all(issubclass(each, family) for each in types):
            values[present] = [_seconds(item) for item in known]
            return Column(name, values, "time", duration=family is dt.timedelta)
    if any(issubclass(each, complex | np.complexfloating) for each in types):
        raise DataError(
            f"There are complex numbers in {Column(name, values).subject}. "
            "Pass their real and imaginary parts as two columns."
        )
    if any(each.__hash__ is None for each in types):
        known = [repr(item) for item in known]  # Cells that hold lists are labels at best.
    distinct = set(known)
    levels = _in_order(distinct) if order is None else [v for v in order if v in distinct]
    position = {level: i for i, level in enumerate(levels)}
    values[present] = [position[item] for item in known]
    return Column(name, values, "category", tuple(levels))


def is_missing(item: object) -> bool:
    """Whether an object is None, NaN, masked, or pandas' NA or NaT."""
    if isinstance(item, _MAY_BE_NAN):
        return math.isnan(item)
    return item is None or type(item).__name__ in {"NAType", "NaTType", "MaskedConstant"}


def _encode(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Replace values by their positions among the distinct ones, which come second."""
    distinct = np.unique(values[~np.isnan(values)])
    return np.where(np.isnan(values), np.nan, np.searchsorted(distinct, values)), distinct


def _in_order(levels: set[Any]) -> list[Any]:
    try:
        return sorted(levels)
    except TypeError:
        return sorted(levels, key=repr)


def _is_number(item: object) -> bool:
    return isinstance(item, float | int | Real | Decimal | np.bool_)


def _remedy_for_text(words: list[Any]) -> str:
    """Say what to do with a column in which nothing reads as a number."""
    for pattern, remedy in _TEXT_REMEDIES.items():
        if all(re.fullmatch(pattern, str(word).strip()) for word in words[:100]):
            return remedy
    return "These are categories: choose a numeric column, or code them as numbers."


def _reads_as_number(item: Any) -> bool:
    try:
        float(item)
    except (TypeError, ValueError):
        return False
    return True


def _array_seconds(times: NDArray[Any]) -> FloatArray:
    if np.datetime_data(times.dtype)[0] in {"Y", "M"}:  # These have no length in seconds.
        times = times.astype(f"{times.dtype.kind}8[s]")
    return np.asarray((times - np.zeros((), times.dtype)) / np.timedelta64(1, "s"), dtype=float)


def _seconds(moment: dt.date | dt.timedelta) -> float:
    if isinstance(moment, dt.timedelta):
        return moment.total_seconds()
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime.combine(moment, dt.time())
    return moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp()

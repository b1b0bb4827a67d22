"""Tables: named columns of equal length, from whichever library holds them."""

import io
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from densiwidget.data.column import Column, from_array, from_objects, is_missing
from densiwidget.data.errors import DataError, counted, described, listing, unknown
from densiwidget.data.notes import about, quiet
from densiwidget.data.types import BoolArray, IntArray, Name

#: More columns than this, and than rows, almost always means an array lying on its side.
_WIDEST = 10_000


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length with distinct names. Missing values are still in place.

    Its `notes` say what was decided in reading it from a file.
    """

    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.columns:
            raise DataError("The data have no columns. Pass at least one column of numbers.")
        first = self.columns[0]
        for column in self.columns:
            if len(column.values) != len(self):
                raise DataError(
                    f"Column {column.name!r} has {counted(len(column.values), 'value')} but "
                    f"{first.subject} has {len(self):,}. Give them the same length."
                )
        name, times = Counter(self.names).most_common(1)[0]
        if times > 1:
            raise DataError(f"The column {name!r} appears {times} times. Rename or drop one.")

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, name: Name) -> Column:
        if type(name).__hash__ is None:
            raise DataError(
                f"Expected a column's name, not {described(name)}. "
                f"Choose from {listing(self.names, 'or')}."
            )
        if column := self._by_name.get(_as_name(name)):
            return column
        if self.names == (None,):
            raise DataError(f"The data are one column with no name. Leave out the name {name!r}.")
        if is_missing(name):
            raise DataError(
                f"A column's name is needed, but {name!r} is a missing value. "
                f"Choose from {listing(self.names, 'or')}."
            )
        raise unknown("column", name, self.names)

    def __repr__(self) -> str:
        return f"Table({counted(len(self), 'row')}, {counted(len(self.columns), 'column')})"

    @property
    def names(self) -> tuple[Name, ...]:
        """The columns' names, in order."""
        return tuple(column.name for column in self.columns)

    @cached_property
    def _by_name(self) -> dict[Name, Column]:
        return {_as_name(column.name): column for column in self.columns}

    def select(self, names: Iterable[Name]) -> Self:
        """Keep the named columns, in the order given."""
        columns = tuple(self[name] for name in names)
        others = tuple(f"{about(each.name)} " for each in self.columns if each not in columns)
        notes = tuple(note for note in self.notes if not note.startswith(others))
        return replace(self, columns=columns, notes=notes)

    def take(self, rows: BoolArray | IntArray) -> Self:
        """Keep some rows."""
        return replace(self, columns=tuple(column.take(rows) for column in self.columns))

    def to_pandas(self) -> Any:
        """Copy into a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame({column.name: column.to_pandas() for column in self.columns})


def as_table(data: object) -> Table:
    """Copy data into a `Table`.

    Parameters
    ----------
    data
        A list, a NumPy, masked or structured array, a mapping of columns, or a pandas, Polars or
        Arrow column or table; a file's path, for `read_table`; or a Dask collection, which is not
        computed yet. Two-dimensional input has a row per observation.
    """
    if isinstance(data, Table):
        return data
    if isinstance(data, str | os.PathLike):
        return _from_file(data)
    return Table((data,) if isinstance(data, Column) else tuple(_columns(data)))


def as_column(name: Name, data: object) -> Column:
    """Copy data that must be a single column, under the given name."""
    if isinstance(data, str):
        raise DataError(f"{name!r} must be a column of values, not the text {data!r:.60}.")
    columns = as_table(data).columns
    if len(columns) > 1:
        raise DataError(f"{name!r} must be one column of values, but it has {len(columns)}.")
    return replace(columns[0], name=name)


def _as_name(name: Name) -> Name:
    """Make every missing name, as a pivot may leave, one object, since none equals itself."""
    return np.nan if name is not None and is_missing(name) else name


def _from_file(path: str | os.PathLike[str]) -> Table:
    from densiwidget.data.files import read_table  # It loads pandas.

    with quiet():  # Whatever is fitted will warn, of the columns that it uses.
        frame = read_table(path)
    return Table(tuple(_columns(frame)), frame.attrs["notes"])


def _columns(data: Any) -> Iterator[Column]:
    # A library that has not been imported cannot have made the data, so none is imported here.
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.DataFrame):
        return (_from_pandas(_as_name(name), series) for name, series in data.items())
    if pandas and isinstance(
        data, pandas.Series | pandas.Index | pandas.api.extensions.ExtensionArray
    ):
        return iter([_from_pandas(getattr(data, "name", None), pandas.Series(data))])
    if type(data).__module__.partition(".")[0] in {"polars", "pyarrow"}:
        return _from_narwhals(data)
    if hasattr(data, "__dask_graph__") and not hasattr(data, "coords"):  # Not xarray's.
        from densiwidget.data.chunked.source import lazy_columns

        return lazy_columns(data)
    if type(data).__name__.endswith("GroupBy"):
        raise DataError("Expected a column or a table, not a pandas grouping. Use by_group.")
    if isinstance(data, Mapping):
        return (as_column(name, values) for name, values in data.items())
    if isinstance(data, bytes | io.IOBase):
        raise DataError(
            f"Expected data or a file's path, not {described(data)}. "
            "Read an open file first, with read_table."
        )
    return _from_numpy(data)


def _from_numpy(data: Any) -> Iterator[Column]:
    if isinstance(data, Iterable) and (isinstance(data, Set) or not hasattr(data, "__getitem__")):
        data = list(data)
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise DataError("The rows of the data differ in length. Give each the same.") from None
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        array = np.array(data, dtype=object)  # Or one stray word turns every number into text.
    if isinstance(array, np.matrix):
        array = np.asarray(array)
    if array.ndim not in {1, 2}:
        got = f"an array of shape {array.shape}" if array.ndim else described(data)
        raise DataError(f"Expected a column or a table with a row per observation, not {got}.")
    if array.dtype.names:
        return (as_column(name, array[name]) for name in array.dtype.names)
    if array.ndim == 1:
        if len(array) and array.dtype == object and all(isinstance(r, Mapping) for r in array):
            names = dict.fromkeys(name for row in array for name in row)
            return (from_objects(name, [row.get(name) for row in array]) for name in names)
        return iter([from_array(None, array)])
    if array.shape[1] > max(len(array), _WIDEST):
        raise DataError(
            f"The data have shape {array.shape}, but each row must be one observation. "
            "Transpose them."
        )
    return (from_array(index, array[:, index]) for index in range(array.shape[1]))


def _from_pandas(name: Name, series: Any) -> Column:
    dtype = series.dtype
    if dtype.name == "category":
        levels = tuple(dtype.categories.tolist())
        codes = series.cat.codes.to_numpy()
        column = Column(name, np.where(codes < 0, np.nan, codes), "category", levels, dtype.ordered)
        return column.take(np.arange(len(codes)))
    if dtype.kind in "fiu":
        return Column(name, series.to_numpy(dtype=float, na_value=np.nan, copy=True))
    if getattr(dtype, "tz", None) and dtype.kind == "M":
        return from_array(name, series.dt.tz_convert(None).to_numpy())
    if dtype.name.startswith("period"):
        return from_array(name, series.dt.start_time.to_numpy())
    if isinstance(dtype, np.dtype):
        return from_array(name, series.to_numpy())
    return from_objects(name, series.tolist())


def _from_narwhals(data: Any) -> Iterator[Column]:
    import narwhals.stable.v2 as nw

    pyarrow = sys.modules.get("pyarrow")
    if pyarrow and isinstance(data, pyarrow.Array):
        data = pyarrow.chunked_array([data])
    if pyarrow and isinstance(data, pyarrow.RecordBatch):
        data = pyarrow.table(data)
    wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    if not isinstance(wrapped, nw.Series | nw.DataFrame):
        raise DataError(
            f"Expected a column or a table in memory, not a {type(data).__name__}. "
            "If it is lazy, collect it first."
        )
    for series in [wrapped] if isinstance(wrapped, nw.Series) else wrapped.iter_columns():
        name = series.name or None
        if series.dtype.is_integer() or series.dtype.is_float() or series.dtype == nw.Datetime:
            yield from_array(name, series.to_numpy())
        elif nw.is_ordered_categorical(series):
            column = from_objects(name, series.to_list(), series.cat.get_categories().to_list())
            yield replace(column, ordered=True)
        else:
            yield from_objects(name, series.to_list())

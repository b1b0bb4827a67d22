"""Between users' values and the floats of the fitted table's columns."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from densiwidget.data.column import SECONDS_PER_DAY, Column
from densiwidget.data.table import Table, as_table
from densiwidget.data.types import FloatArray

if TYPE_CHECKING:
    import pandas as pd


def encode_rows(data: Table, rows: Any) -> FloatArray:
    """Read a table like the fitted one, or one row of it, into an array with a row per column."""
    if _is_labelled_row(data, rows):
        rows = dict(rows.items())
    if isinstance(rows, Mapping):
        rows = {name: listed(values) for name, values in rows.items()}
    given = as_table(listed(rows) if np.isscalar(rows) else rows)
    count = len(data.columns)
    if given.names == (None,) and len(given) == count > 1:
        given = as_table([rows])
    unnamed = given.names in {(None,), tuple(range(count))} or count == 1
    if not set(data.names) <= set(given.names) and unnamed and len(given.columns) == count:
        return np.array(list(map(encode, data.columns, given.columns)))
    return np.array([encode(column, given[column.name]) for column in data.columns])


def _is_labelled_row(data: Table, rows: Any) -> bool:
    """Tell a pandas Series that is indexed by the columns' names from one that is a column."""
    if getattr(rows, "ndim", None) != 1 or not hasattr(rows, "keys"):
        return False
    could_be_column = len(data.names) == 1 and not isinstance(data.names[0], str)
    return not could_be_column and not set(data.names).isdisjoint(rows.keys())


def unit(column: Column) -> float:
    """Return the user's unit in the column's: dates are held as seconds, but counted in days."""
    return SECONDS_PER_DAY if column.reading == "date" else 1


def encode(fitted: Column, given: Column) -> FloatArray:
    """Express values as the fitted column does. A level that it lacks becomes -1."""
    if fitted.reading == given.reading == "date":
        return given.values
    if fitted.reading == "date":
        # Rounded to the microsecond, so that a point mass given in days is found again.
        return np.round(given.numbers(fitted.subject) * SECONDS_PER_DAY, 6)
    if fitted.kind != "category":
        return given.numbers(fitted.subject)
    given = given.as_category()
    codes = {level: code for code, level in enumerate(fitted.levels)}
    lookup = np.array([*(codes.get(level, -1) for level in given.levels), np.nan])
    return lookup[np.nan_to_num(given.values, nan=-1).astype(np.intp)]


def decode_rows(data: Table, rows: FloatArray) -> "pd.DataFrame":
    """Make a data frame with the fitted table's names, types and levels."""
    import pandas as pd

    columns = (replace(c, values=values) for c, values in zip(data.columns, rows, strict=True))
    return pd.DataFrame({column.name: column.to_pandas() for column in columns})


def listed(values: object) -> object:
    """Make a single value into a column of one."""
    return values if hasattr(values, "__len__") and not isinstance(values, str) else [values]

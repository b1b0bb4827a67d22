"""The data of a density model: what the user gave, and the samples made from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, counted, listing
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.table import Table, as_column, as_table
from densiwidget.data.types import Name
from densiwidget.engine.groups import split
from densiwidget.engine.logscale import as_flags, logarithms_of
from densiwidget.models.loaded import load
from densiwidget.models.source import Script

#: Arguments with a value per row: a column of the data by name, or the values themselves.
PER_ROW = ("weights", "counts", "by")
#: The settings that make up the inputs.
ARGUMENTS = ("data", "columns", "bounds", "log", *PER_ROW)
#: More groups than this cannot be told apart by colour.
MOST_GROUPS = 8


@dataclass(frozen=True, eq=False)
class Inputs:
    """The user's arguments as given, and private copies of what they held at the time."""

    given: dict[str, Any]
    table: Table
    per_row: dict[str, Column]
    sample: Sample
    groups: dict[Any, Sample]
    notes: tuple[str, ...]

    @property
    def drawn(self) -> Sample:
        """The sample that the estimator sees, and the picture shows."""
        return logarithms_of(self.sample, self.given["log"])

    @cached_property
    def choices(self) -> tuple[Name, ...]:
        """The columns that could take the place of those in use."""
        numeric = _numeric_columns(self.table, self.given)
        return tuple(n for n in self.table.names if n in numeric or n in self.sample.names)

    @cached_property
    def groupings(self) -> tuple[Name, ...]:
        """The other columns with few enough values to group by."""
        others = (c for c in self.table.columns if c.name not in self.sample.names)
        return tuple(c.name for c in others if c.kind != "time" and 1 < _levels(c) <= MOST_GROUPS)

    def write(self, script: Script) -> tuple[str, dict[str, str]]:
        """Add the inputs to a script, and return source for the data and for the options."""
        named = {k: self.given[k] for k in self.per_row if is_name(self.given[k])}
        uses = [self.sample.names, *([column] for column in named.values())]
        data, *others = script.bind("data", self.given["data"], self.table, *uses)
        options = dict(zip(named, others, strict=True))
        for name, column in self.per_row.items():
            if name not in named:
                table = as_table(as_column(None, column))
                (options[name],) = script.bind(name, self.given[name], table, table.names)
        if self.given["bounds"] is not None:
            options["bounds"] = repr(self.given["bounds"])
        return data, options

    def extended(self, values: object, per_row: dict[str, object]) -> dict[str, Any]:
        """Give the changes that add rows. Columns without names are those in use."""
        rows = as_table(
            [values] if np.isscalar(values) or not hasattr(values, "__len__") else values
        )
        if not set(self.sample.names) <= set(rows.names):
            if len(rows.names) != self.sample.dimension:
                raise DataError(f"The new rows must have {listing(self.sample.names)} as columns.")
            rows = Table(tuple(map(as_column, self.sample.names, rows.columns)))
        changes = {"data": _joined(self.table, rows)}
        for name, more in per_row.items():
            apart = name in self.per_row and not is_name(self.given[name])
            if apart and more is not None:
                changes[name] = _joined(
                    *(as_table(as_column(None, v)) for v in (self.per_row[name], more))
                )
            elif apart:
                raise DataError(f"The model was given {name}=, so the new rows need that too.")
            elif more is not None:
                raise DataError(f"The model was not given {name}= as values, so none can be added.")
            elif name in self.per_row and self.given[name] not in rows.names:
                raise DataError(f"The new rows need the column {self.given[name]!r} too.")
        return changes


def read_inputs(dimension: int, changes: dict[str, Any], old: Inputs | None = None) -> Inputs:
    """Make inputs, or change them. Whatever is not changed is not read again."""
    unset: dict[str, Any] = dict.fromkeys(ARGUMENTS) | {"log": False}
    given = (old.given if old else unset) | changes
    if old and "data" not in changes:
        table = old.table
    else:
        given["data"], table = load(given["data"])

    per_row = {}
    for name in PER_ROW:
        if is_name(given[name]):
            per_row[name] = table[given[name]]
        elif old and name in old.per_row and name not in changes:
            per_row[name] = old.per_row[name]
        elif given[name] is not None:
            per_row[name] = as_column(name, given[name])
    factors = {name: column for name, column in per_row.items() if name != "by"}

    columns = given["columns"]
    if columns is None or ("columns" not in changes and not set(columns) <= set(table.names)):
        columns = _first_columns(table, given, dimension)
    chosen = _select(table, columns, dimension)
    if old and "columns" in changes:
        given |= _following_columns(old, chosen.names) | changes

    if old and changes.keys() <= {"by", "log"}:
        sample = old.sample  # With all that the engine has remembered of it.
    else:
        sample = as_sample(chosen, bounds=given["bounds"], **factors)
    flags = as_flags(given["log"], dimension)
    logarithms_of(sample, flags)  # Refuses values that are not positive.
    given |= {
        "columns": chosen.names,
        "bounds": _plain_bounds(sample),
        "log": flags if dimension > 1 else flags[0],
    }
    groups = _groups(chosen, per_row.get("by"), factors, given["bounds"])
    return Inputs(given, table, per_row, sample, *groups)


def is_name(value: object) -> bool:
    """Tell a column's name from its values."""
    return isinstance(value, str | int)


def _following_columns(old: Inputs, names: tuple[Name, ...]) -> dict[str, Any]:
    """Keep bounds and log scales with their columns. A new column starts with neither."""
    bounds = dict(zip(old.sample.names, old.sample.bounds, strict=True))
    flags = dict(zip(old.sample.names, as_flags(old.given["log"], len(names)), strict=True))
    return {"bounds": [bounds.get(n) for n in names], "log": [flags.get(n, False) for n in names]}


def _groups(
    table: Table, by: Column | None, factors: dict[str, Column], bounds: object
) -> tuple[dict[Any, Sample], tuple[str, ...]]:
    if by is None:
        return {}, ()
    if _levels(by) > MOST_GROUPS:
        raise DataError(
            f"A picture can show {MOST_GROUPS} groups, but there are more in {by.subject}. "
            "Merge some, or use dw.by_group."
        )
    return split(table, by, factors, bounds)


def _levels(column: Column) -> int:
    """Count the distinct values, but not far if the first rows already hold too many."""
    for values in (column.values[:1000], column.values):
        if (count := len(np.unique(values[~np.isnan(values)]))) > MOST_GROUPS:
            break
    return count


def _joined(table: Table, rows: Table) -> Any:
    import pandas as pd

    frame = pd.concat([table.to_pandas(), rows.to_pandas()], ignore_index=True)
    return frame.iloc[:, 0].to_numpy() if table.names == (None,) else frame


def _numeric_columns(table: Table, given: dict[str, Any]) -> list[Name]:
    """Name the columns of numbers, and after them those of times."""
    reserved = [given[name] for name in PER_ROW if is_name(given[name])]
    free = [column for column in table.columns if column.name not in reserved]
    return [column.name for kind in ("number", "time") for column in free if column.kind == kind]


def _first_columns(table: Table, given: dict[str, Any], count: int) -> tuple[Name, ...]:
    if len(table.names) == count:
        return table.names  # If they are not numbers, the sample says exactly why.
    numeric = _numeric_columns(table, given)
    if len(numeric) < count:
        found = f"only {listing(numeric)}" if numeric and numeric != [None] else len(numeric)
        raise DataError(f"This needs {counted(count, 'numeric column')}; the data have {found}.")
    return tuple(numeric[:count])


def _select(table: Table, columns: object, count: int) -> Table:
    if not isinstance(columns, list | tuple) or len(columns) != count:
        raise DataError(f"Expected the names of {counted(count, 'column')}, not {columns!r}.")
    if count == 2 and table[columns[0]] is table[columns[1]]:
        raise DataError(f"Both axes are column {columns[0]!r}. Choose two different columns.")
    return table.select(columns)


def _plain_bounds(sample: Sample) -> object:
    """Give the bounds back as a user would write them."""
    pairs = [tuple(None if abs(v) == float("inf") else v for v in pair) for pair in sample.bounds]
    if all(pair == (None, None) for pair in pairs):
        return None
    return pairs[0] if len(pairs) == 1 else tuple(pairs)

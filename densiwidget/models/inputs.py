"""The data of a density model: what the user gave, and the sample made from it."""

from dataclasses import dataclass
from typing import Any

from densiwidget.data.errors import DataError, counted, listing
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.table import Table, as_column, as_table
from densiwidget.data.types import Name
from densiwidget.models.source import Script

_FACTORS = ("weights", "counts")
#: The settings that make up the inputs.
ARGUMENTS = ("data", "columns", "bounds", *_FACTORS)


@dataclass(frozen=True, eq=False)
class Inputs:
    """The user's arguments as given, and private copies of what they held at the time."""

    given: dict[str, Any]
    table: Table
    factors: dict[str, Table]
    sample: Sample

    @property
    def choices(self) -> tuple[Name, ...]:
        """The columns that could take the place of those in use."""
        numeric = _numeric_columns(self.table, self.given)
        return tuple(n for n in self.table.names if n in numeric or n in self.sample.names)

    def write(self, script: Script) -> tuple[str, dict[str, str]]:
        """Add the inputs to a script, and return source for the data and for the options."""
        named = {k: self.given[k] for k in self.factors if _is_name(self.given[k])}
        uses = [self.sample.names, *([column] for column in named.values())]
        data, *others = script.bind("data", self.given["data"], self.table, *uses)
        options = dict(zip(named, others, strict=True))
        for name, table in self.factors.items():
            if name not in named:
                (options[name],) = script.bind(name, self.given[name], table, table.names)
        if self.given["bounds"] is not None:
            options["bounds"] = repr(self.given["bounds"])
        return data, options


def read_inputs(dimension: int, changes: dict[str, Any], old: Inputs | None = None) -> Inputs:
    """Make inputs, or change them. Whatever is not changed is not read again."""
    given = (old.given if old else dict.fromkeys(ARGUMENTS)) | changes
    table = old.table if old and "data" not in changes else as_table(given["data"])

    factors = {}
    for name in _FACTORS:
        if _is_name(given[name]):
            factors[name] = table.select([given[name]])
        elif old and name in old.factors and name not in changes:
            factors[name] = old.factors[name]
        elif given[name] is not None:
            factors[name] = Table((as_column(name, given[name]),))

    columns = given["columns"]
    if columns is None or ("columns" not in changes and not set(columns) <= set(table.names)):
        columns = _first_columns(table, given, dimension)
    chosen = _select(table, columns, dimension)
    if (
        old
        and "columns" in changes
        and "bounds" not in changes
        and chosen.names != old.sample.names
    ):
        given["bounds"] = None  # They were in another variable's units.

    sample = as_sample(chosen, bounds=given["bounds"], **factors)
    given |= {"columns": chosen.names, "bounds": _plain_bounds(sample)}
    return Inputs(given, table, factors, sample)


def _is_name(value: object) -> bool:
    return isinstance(value, str | int)


def _numeric_columns(table: Table, given: dict[str, Any]) -> list[Name]:
    reserved = [given[name] for name in _FACTORS if _is_name(given[name])]
    return [c.name for c in table.columns if c.kind == "number" and c.name not in reserved]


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

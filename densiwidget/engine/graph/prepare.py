"""Choose the rows and columns that a graph can use, and say what was left out."""

import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, counted, listing, series
from densiwidget.data.notes import Caution
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.graph.determined import find_determined
from densiwidget.engine.graph.duplicates import find_duplicates
from densiwidget.engine.graph.ranks import common_levels, is_nominal
from densiwidget.engine.progress import Progress

MOST_COLUMNS = 200
FEWEST_ROWS = 10
#: Rows times columns. A cell takes some 300 bytes as features and residuals.
MOST_CELLS = 10_000_000

_MOST_NAMED = 5
_IDENTIFIER_NAME = re.compile(r"(?i:(.*[\W_])?id|index|unnamed: 0)|.*[a-z]I[dD]")


def prepare(
    table: Table,
    categorical: Iterable[Name] | Mapping[Name, bool] | None,
    needed: Set[Name],
    fewest_columns: int,
    progress: Progress,
) -> tuple[Table, tuple[str, ...]]:
    """Return the complete rows of the usable columns, and notes on the rest.

    The `needed` columns are kept where that is a matter of judgement; if one cannot be used at
    all, that is an error.
    """
    if len(table.columns) < fewest_columns:
        raise DataError("A graph needs at least two columns, but the data have one. Pass a table.")
    _refuse_oversized(table)
    screen = _Screen(_with_kinds(table, categorical), needed, fewest_columns, progress)
    screen.drop_unusable_columns()  # First, so that their missing cells cost no rows.
    if screen.drop_incomplete_rows():
        screen.drop_unusable_columns()
    screen.drop_duplicates()
    screen.warn_of_determined()
    screen.remark()
    return screen.table, tuple(screen.notes)


@dataclass
class _Screen:
    """A table on its way to being usable, and the notes so far."""

    table: Table
    needed: Set[Name]
    fewest_columns: int
    progress: Progress
    notes: list[str] = field(default_factory=list)

    def drop_unusable_columns(self) -> None:
        self._check_rows()
        for column in self.table.columns:
            self.progress(0.0, "Checking the columns")
            if np.isinf(column.values).any():
                row = int(np.isinf(column.values).argmax())
                raise DataError(
                    f"Row {row} of {column.subject} is {column.values[row]}. "
                    "Replace it with a finite value, or mark it as missing."
                )
            if reason := why_unusable(column, needed=column.name in self.needed):
                self._leave_out(column.name, reason)

    def drop_incomplete_rows(self) -> bool:
        missing = {column.name: np.isnan(column.values) for column in self.table.columns}
        incomplete = np.any(list(missing.values()), axis=0)
        lost, rows = int(incomplete.sum()), len(self.table)
        if not lost:
            return False
        counts = {name: int(mask.sum()) for name, mask in missing.items() if mask.any()}
        worst = sorted(counts, key=lambda name: -counts[name])[:3]
        note = (
            f"Dropped {lost:,} of {counted(rows, 'row')} for missing values, "
            f"{'most ' if len(counts) > len(worst) else ''}in "
            f"{series(f'{name!r} ({counts[name]:,})' for name in worst)}."
        )
        if lost > rows / 2:
            note = Caution(f"{note} Leave such columns out to keep more rows.")
        self.notes.append(note)
        self.table = self.table.take(~incomplete)
        return True

    def drop_duplicates(self) -> None:
        for twin in find_duplicates(self.table, self.needed, self.progress):
            if twin.redundant and twin.copy not in self.needed:
                self._leave_out(twin.copy, f"it is a duplicate of {twin.original!r} ({twin.how})")
            else:
                self.notes.append(
                    f"Columns {listing([twin.original, twin.copy])} are near-duplicates "
                    f"({twin.how}), so each can hide the other's edges. Consider leaving one out."
                )

    def warn_of_determined(self) -> None:
        names = self.table.names
        found = [
            f"{names[coarse]!r} is a function of {names[fine]!r}"
            for fine, coarse in find_determined(self.table.columns, self.progress)
        ]
        if len(found) > _MOST_NAMED:
            found[_MOST_NAMED:] = [f"likewise for {counted(len(found) - _MOST_NAMED, 'more pair')}"]
        if found:
            self.notes.append(
                Caution(
                    f"In every row, {series(found)}. Two such columns can hide or take each "
                    "other's edges. Leave one of them out."
                )
            )

    def remark(self) -> None:
        rows, columns = len(self.table), self.table.columns
        if dates := [column.name for column in columns if column.kind == "time"]:
            self.notes.append(
                f"The dates or durations in {listing(dates)} are treated as numbers. "
                "Rows are still taken to be independent, which a time series may not be."
            )
        if rows < max(2 * FEWEST_ROWS, len(columns)):
            self.notes.append(
                Caution(
                    f"With {counted(rows, 'row')} for {counted(len(columns), 'column')}, "
                    "only the strongest links can be found: a missing edge means little."
                )
            )

    def _leave_out(self, name: Name, reason: str) -> None:
        if name in self.needed:
            raise DataError(
                f"An edge to column {name!r} is required, but {reason}. Remove it from require."
            )
        note = f"Column {name!r} is left out: {reason}."
        self.notes.append(Caution(note) if isinstance(reason, Caution) else note)
        if len(self.table.columns) <= self.fewest_columns:
            least = "two usable columns" if self.fewest_columns > 1 else "one usable column"
            raise self._error(f"A graph needs at least {least}. Pass more.")
        self.table = self.table.select(other for other in self.table.names if other != name)

    def _check_rows(self) -> None:
        if len(self.table) < FEWEST_ROWS:
            raise self._error(
                f"A graph needs at least {FEWEST_ROWS} complete rows, but the table has "
                f"{len(self.table)}. Pass more rows, or fewer columns with missing values."
            )

    def _error(self, message: str) -> DataError:
        return DataError(" ".join([*self.notes[-3:], message]))


def _refuse_oversized(table: Table) -> None:
    rows, columns = len(table), len(table.columns)
    if columns > MOST_COLUMNS:
        raise DataError(
            f"A graph can have at most {MOST_COLUMNS} columns, but the table has {columns:,}. "
            "Choose the columns that matter, as in table[['a', 'b', 'c']] or array[:, :50]."
        )
    if rows * columns > MOST_CELLS:
        raise DataError(
            f"{rows:,} rows of {columns} columns would take several gigabytes. Choose fewer "
            f"columns, or sample the rows, as in table.sample({MOST_CELLS // columns})."
        )


def _with_kinds(table: Table, categorical: Iterable[Name] | Mapping[Name, bool] | None) -> Table:
    if categorical is None:
        categorical = ()
    elif isinstance(categorical, str) or not isinstance(categorical, Iterable):
        categorical = [categorical]
    if not isinstance(categorical, Mapping):
        categorical = {table[name].name: True for name in categorical}
    chosen = {table[name].name: bool(choice) for name, choice in categorical.items()}

    def convert(column: Column) -> Column:
        if np.isinf(column.values).any():
            return column  # To be refused, not hidden in a level.
        if column.name not in chosen:
            binary = column.kind == "number" and len(np.unique(_present(column))) == 2
            return column.as_category() if binary else column
        if chosen[column.name]:
            return column.as_category()
        return Column(column.name, column.numbers()) if column.kind == "category" else column

    return Table(tuple(map(convert, table.columns)))


def why_unusable(column: Column, *, needed: bool) -> str | None:
    """Give the reason to leave a column out, if any. A `needed` one gets the benefit of doubt."""
    values, rows = _present(column), len(column.values)
    counts = np.unique(values, return_counts=True)[1]
    if not len(values):
        return "all its values are missing"
    if len(values) < rows / 2 and not needed:
        return Caution(
            f"{rows - len(values):,} of its {rows:,} values are missing, "
            "which would cost over half the rows"
        )
    if len(counts) == 1:
        return "it is constant"
    if is_nominal(column) and counts[common_levels(counts)].sum() < len(values) / 2:
        return (
            f"with {len(counts):,} labels in {counted(len(values), 'row')} it is an identifier, "
            "or needs its levels grouped"
        )
    if len(counts) == rows and not needed and _is_serial_number(column):
        return "it looks like an identifier (to keep it, require one of its edges)"
    return None


def _is_serial_number(column: Column) -> bool:
    """Tell whether distinct numbers count the rows, or are whole and named like an identifier."""
    values = column.values
    if column.kind != "number" or (values % 1).any():
        return False
    counts_rows = values[0] in {0, 1} and bool((np.diff(values) == 1).all())
    return counts_rows or bool(_IDENTIFIER_NAME.fullmatch(str(column.name)))


def _present(column: Column) -> FloatArray:
    return column.values[~np.isnan(column.values)]

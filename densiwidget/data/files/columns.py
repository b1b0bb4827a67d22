"""A type for each column of cells."""

import re
from collections import Counter

import pandas as pd

from densiwidget.data.errors import counted, listing, series, unknown
from densiwidget.data.files import numbers, times
from densiwidget.data.files.categories import categories
from densiwidget.data.files.cells import MEASURED, MISSING, NO_VALUE, is_value
from densiwidget.data.files.numbers import DecimalMark
from densiwidget.data.files.reader import CELL, Reader, excerpt
from densiwidget.data.notes import about
from densiwidget.data.types import Name

#: Up to this many words, or this share of a column, are mistakes among its values.
_STRAYS, _STRAY_SHARE = 2, 0.1
#: How many cells, evenly spread, show what kind of column it is.
_GLANCE = 200
_INTEGER = r"-?[0-9]{1,18}"


def interpret(cells: pd.DataFrame, reader: Reader, *, one_locale: bool) -> pd.DataFrame:
    """Convert the columns that hold text. The index has each row's number in the file.

    With `one_locale`, one program wrote every number, so one column can show another's marks.
    """
    for name in reader.text:
        if name not in cells.columns:
            raise unknown("column", name, cells.columns)
    shown = {
        name: numbers.marks_shown(column)
        for name, column in cells.items()
        if column.dtype == CELL and name not in reader.text
    }
    everywhere = sum(shown.values(), Counter[str]())
    agreed = min(everywhere) if one_locale and len(everywhere) == 1 else None
    commas_likely = reader.sep == ";" or "," in everywhere
    if "," in everywhere and reader.decimal is None:
        reader.note("Commas in numbers were read as decimal marks.")

    table: dict[Name, pd.Series] = {}
    for name, column in cells.items():
        if name in shown:
            own = max(shown[name], key=shown[name].__getitem__, default=None)
            decimal = DecimalMark(reader.decimal or own or agreed, commas_likely)
            table[name] = _with_gaps(_convert(name, column, decimal, reader), cells.index)
            _note_lost_digits(name, table[name], column, reader)
        elif column.dtype == CELL:
            table[name] = pd.Series([cell or None for cell in column], cells.index)
        else:
            table[name] = column
        table[name] = _without_codes(table[name], reader)
    return pd.DataFrame(table)


def _convert(name: Name, raw: "pd.Series[str]", decimal: DecimalMark, reader: Reader) -> pd.Series:
    """Convert the cells that are not missing."""
    stripped = raw.str.strip()
    no_value = stripped.isin([*NO_VALUE, *reader.missing])
    cells = stripped[~no_value] if no_value.any() else stripped
    glance = cells.iloc[:: len(cells) // _GLANCE + 1]
    if 3 * sum(map(is_value, glance)) >= len(glance):
        trial = reader.trial()  # The column may be text after all.
        values = _values(name, cells, glance, decimal, trial)
        strays = cells[values.isna()]
        if len(strays) <= min(max(_STRAYS, _STRAY_SHARE * len(cells)), len(cells) / 2):
            reader.notes += trial.notes
            _note_missing(name, stripped[no_value], reader)
            _note_strays(name, strays, raw.index, reader)
            _note_leading_zeros(name, glance, reader)
            times.note_serials(name, values, reader)
            return values
        reader.note(
            f"{about(name)} was read as categories, since {len(strays):,} of its "
            f"{counted(len(cells), 'cell')} are not like the rest: {_places(strays, raw.index)}. "
            f"To leave those out, list them in missing=; to keep it so, pass text={name!r}.",
            doubtful=True,
        )
    marks = MISSING - {"-", "−"} if (stripped == "+").any() else MISSING
    absent = stripped.isin([*marks, *reader.missing])
    _note_missing(name, stripped[absent], reader)
    return categories(name, raw[~absent], reader)


def _values(
    name: Name,
    cells: "pd.Series[str]",
    glance: "pd.Series[str]",
    decimal: DecimalMark,
    reader: Reader,
) -> pd.Series:
    """Convert to whichever kind of value is commonest."""
    if _outnumbers(times.DATE, glance):
        return times.dates(name, cells, reader)
    if _outnumbers(times.DURATION, glance):
        return times.durations(name, cells, reader)
    cells = _without_unit(name, cells, glance, reader)
    if len(cells) and all(each.str.fullmatch(_INTEGER).all() for each in (glance, cells)):
        return cells.astype("int64[pyarrow]").astype("int64")  # Exact, unlike a float.
    if decimal.is_surely_point and (plain := numbers.plain_numbers(cells)) is not None:
        return plain
    values = numbers.spelt_numbers(name, cells, decimal, reader)
    # 1,200 is as whole as 1200, but 12.0 is a measurement.
    whole = ((values == values.round()) & (values.abs() < 2**53)).all()
    if whole and not cells.str.contains(rf"[{decimal.mark or '.'}eE]").any():
        return values.astype("int64")
    return values


def _outnumbers(pattern: str, glance: "pd.Series[str]") -> bool:
    """Whether more cells match a pattern than are numbers."""
    cells = glance.tolist()
    matches = sum(bool(re.fullmatch(pattern, cell)) for cell in cells)
    return matches > 0 and matches > sum(bool(numbers.spelling_of(cell)) for cell in cells)


def _without_unit(
    name: Name, cells: "pd.Series[str]", glance: "pd.Series[str]", reader: Reader
) -> "pd.Series[str]":
    """Remove a unit that most cells end in. Any other unit then makes its cell a stray."""
    units = Counter(match[2] for match in map(MEASURED.fullmatch, glance) if match)
    for unit, count in units.most_common(1):
        if 2 * count > len(glance):
            reader.note(f"{about(name)} had the unit {unit!r} after its numbers.")
            return cells.str.removesuffix(unit).str.strip()
    return cells


def _without_codes(values: pd.Series, reader: Reader) -> pd.Series:
    """Take a code such as -999 for missing, however it is spelt or stored."""
    spellings = filter(None, map(numbers.spelling_of, reader.missing))
    codes = [each.values["."] for each in spellings if "." in each.values]
    return values.mask(values.isin(codes)) if codes and values.dtype.kind in "fiu" else values


def _with_gaps(values: pd.Series, rows: pd.Index) -> pd.Series:
    """Put the missing rows back."""
    if values.dtype == bool and len(values) < len(rows):
        values = values.astype("boolean")
    return values.reindex(rows)


def _note_lost_digits(name: Name, values: pd.Series, raw: "pd.Series[str]", reader: Reader) -> None:
    """Point out long identifiers that became floats, which may no longer tell them apart."""
    if values.dtype.kind != "f":
        return
    large = raw[values.abs() > 2**53].str.strip()
    if len(large) and large.str.isdecimal().all():
        reader.note(
            f"{about(name)} has whole numbers like {excerpt(large.iloc[0])}, of which only 15 "
            f"digits are sure to be kept. If they are identifiers, pass text={name!r}.",
            doubtful=True,
        )


def _note_leading_zeros(name: Name, glance: "pd.Series[str]", reader: Reader) -> None:
    if codes := [cell for cell in glance if len(cell) > 2 and cell[0] == "0" and cell.isdecimal()]:
        reader.note(
            f"{about(name)} has numbers like {excerpt(codes[0])}, whose leading zeros were "
            f"dropped. If they are codes, pass text={name!r}."
        )


def _note_missing(name: Name, cells: "pd.Series[str]", reader: Reader) -> None:
    marks = cells[(cells != "") & ~cells.isin(reader.missing)]
    if len(marks):
        reader.note(
            f"{about(name)} has {listing(marks.unique(), 'or', most=4)} in "
            f"{counted(len(marks), 'row')}, read as missing."
        )


def _note_strays(name: Name, strays: "pd.Series[str]", rows: pd.Index, reader: Reader) -> None:
    if len(strays):
        reader.note(
            f"{about(name)} has {counted(len(strays), 'unreadable cell')}, taken as missing: "
            f"{_places(strays, rows)}. Correct the file, or pass text={name!r} to keep the "
            "column as typed.",
            doubtful=True,
        )


def _places(strays: "pd.Series[str]", rows: pd.Index) -> str:
    places = [
        f"{excerpt(cell)} in row {row} of the file (index {rows.get_loc(row)})"
        for row, cell in strays.head(3).items()
    ]
    return series([*places, f"{len(strays) - 3:,} more"] if len(strays) > 3 else places)

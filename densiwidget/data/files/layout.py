"""The table within a grid: its names and its rows, without titles, totals and empty space."""

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

from densiwidget.data.errors import DataError, counted, listing
from densiwidget.data.files.cells import is_value
from densiwidget.data.files.footer import without_footer
from densiwidget.data.files.grid import filled_columns, quoted, rows_where, stripped_rows
from densiwidget.data.files.header import Top
from densiwidget.data.files.reader import Reader
from densiwidget.data.types import Name

_TOP_ROWS = 200


def find_table(grid: pd.DataFrame, reader: Reader) -> pd.DataFrame:
    """Cut the table out of a grid of text. Its index has each row's number in the file."""
    whole = grid.set_axis(range(1, len(grid) + 1)).loc[: reader.last_row]
    grid = _trimmed(whole.fillna(""), reader)
    # What lies above a header that the user has named has no say.
    below = grid.loc[reader.header :] if isinstance(reader.header, int) else grid
    top = Top(stripped_rows(below.head(_TOP_ROWS)))
    header = top.find_header() if reader.header == "auto" else reader.header
    short = whole.index[whole[grid.columns[-1]].isna()]
    if header is None:
        body = without_footer(grid.loc[_first_row(top, reader) :], [], top, short, reader)
        body = body.loc[:, filled_columns(body)]
        _note_short_rows(whole, body, body.columns[-1], reader)
        return body.set_axis(["value"] if body.shape[1] == 1 else range(body.shape[1]), axis=1)

    if header not in grid.index:
        raise DataError(
            f"Row {header} of {reader.name} is empty or past the table's end. "
            "Pass the header's own number."
        )
    names = top.rows[header]
    body = _without_repeats(grid.loc[_below_labels(top, header, reader) :], names, reader)
    body = without_footer(body, names, top, short, reader)
    if reader.header == "auto":
        names = _full_names(top, header, reader)
    last_named = max(place for place, name in enumerate(names) if name)
    _note_short_rows(whole, body, body.columns[last_named], reader)
    _note_long_rows(body.iloc[:, last_named + 1 :], reader)
    return _named(body, names, reader)


def distinct_names(names: Iterable[str], reader: Reader) -> list[Name]:
    """Tidy the columns' names, and number those that repeat."""
    tidy = [" ".join(unicodedata.normalize("NFC", name).split()) for name in names]
    taken, result = set(tidy), dict[Name, str]()
    for name in tidy:
        fresh, copy = name, 1
        while fresh in result or (copy > 1 and fresh in taken):
            copy += 1
            fresh = f"{name} ({copy})"
        result[fresh] = name
    if renamed := [fresh for fresh, name in result.items() if fresh != name]:
        reader.note(f"Repeated names were numbered: {listing(renamed)}.")
    return list(result)


def _trimmed(grid: pd.DataFrame, reader: Reader) -> pd.DataFrame:
    """Drop empty rows and columns, and rules drawn with dashes."""
    faint = rows_where(grid, lambda cells, _: cells.str.strip().str.strip("-=_+: ") == "")
    unused = rows_where(faint, lambda cells, _: cells.str.strip() == "").index.tolist()
    for number, row in stripped_rows(faint.drop(unused).head(_TOP_ROWS)).items():
        if re.search(r"[-=_]{3}", " ".join(row)):
            unused.append(number)
    if len(unused) == len(grid):
        raise DataError(f"There is nothing in {reader.name}. Save or export it again.")
    grid = grid.drop(unused) if unused else grid
    return grid.loc[:, filled_columns(grid)]


def _first_row(top: Top, reader: Reader) -> int:
    """Find where a table with no header begins."""
    start = top.first_data()
    _note_title(top, start, reader)
    if reader.header == "auto":
        reader.note(
            f"Found no names for the columns. If row {start} has them, pass header={start}."
        )
    return start


def _below_labels(top: Top, header: int, reader: Reader) -> int:
    """Pass over the rows of units or descriptions below the header."""
    row = header + 1
    while (units := top.is_units(row)) or top.is_description(row):
        reader.note(
            f"Left out row {row}, which {'gives units' if units else 'has only words'}: "
            f"{quoted(top.rows[row])}. If it has the names, pass header={row}.",
            doubtful=not units,
        )
        row += 1
    return row


def _full_names(top: Top, header: int, reader: Reader) -> list[str]:
    """Give the header's names, joined to headings above that tell repeated ones apart."""
    names, above = top.rows[header], top.rows.get(header - 1, [])
    if any(map(is_value, names)):
        reader.note(
            f"Row {header}, {quoted(names)}, was taken for the columns' names, although it has "
            "numbers. If it is data, pass header=None.",
            doubtful=True,
        )
    given = list(filter(None, names))
    if len(set(given)) < len(given) and sum(map(bool, above)) > 1:
        # A heading merged over several columns is saved in the first.
        headings = pd.Series([cell or None for cell in above]).ffill().fillna("")
        names = [f"{heading} {name}".strip() for heading, name in zip(headings, names, strict=True)]
        reader.note(f"Joined rows {header - 1} and {header} to name the columns.")
        header -= 1
    _note_title(top, header, reader)
    return names


def _note_title(top: Top, start: int, reader: Reader) -> None:
    if above := [row for number, row in top.rows.items() if number < start]:
        like_data = sum(sum(map(is_value, row)) > 1 for row in above)
        reader.note(
            f"Skipped {counted(len(above), 'row')} above the table, from {quoted(above[0])}. "
            "If the names are there, pass their row as header=.",
            doubtful=2 * like_data > len(above) > 1,
        )


def _without_repeats(body: pd.DataFrame, names: list[str], reader: Reader) -> pd.DataFrame:
    """Drop the copies of the header that joining files leaves."""
    repeats = rows_where(body, lambda cells, place: cells.str.strip() == names[place]).index
    if repeats.empty:
        return body
    reader.note(f"Left out {counted(len(repeats), 'repeat')} of the header.")
    return body.drop(repeats)


def _note_short_rows(whole: pd.DataFrame, body: pd.DataFrame, last: Name, reader: Reader) -> None:
    """Point out the rows of the body that end before its `last` column in the `whole` grid."""
    short = whole.index[whole[last].isna()].intersection(body.index)
    if len(short):
        cells = whole.loc[short[0], :last]
        more = f", like {counted(len(short) - 1, 'other row')}" if len(short) > 1 else ""
        reader.note(
            f"In row {short[0]}, {quoted(cells.dropna().tolist())} has {cells.count()} of "
            f"{len(cells)} cells{more}. The last were taken as missing; if others are, write NA "
            "in the gaps.",
            doubtful=True,
        )


def _note_long_rows(beyond: pd.DataFrame, reader: Reader) -> None:
    if rows := [
        cells.index[filled][0]
        for _, cells in beyond.items()
        if (filled := cells.str.strip() != "").any()
    ]:
        reader.note(
            f"Row {min(rows)} has more cells than the header has names, so its values may be in "
            "the wrong columns. Put quotes around any that hold the separator.",
            doubtful=True,
        )


def _named(body: pd.DataFrame, names: list[str], reader: Reader) -> pd.DataFrame:
    """Put the names on, and drop the columns that hold no data."""
    if body.empty:
        raise DataError(
            f"There are no rows in {reader.name} below {quoted(names)}. "
            "If that line is data, pass header=None."
        )
    keep = filled_columns(body)
    if empty := [name for name, kept in zip(names, keep, strict=True) if name and not kept]:
        reader.note(f"Left out {counted(len(empty), 'empty column')}: {listing(empty)}.")
    if not names[0] and sum(keep) > 1 and _counts_rows(body.iloc[:, 0]):
        keep[0] = False
        reader.note("Left out the first column, which has no name and only numbers the rows.")
    labels = [name or f"column {place + 1}" for place, name in enumerate(names) if keep[place]]
    return body.loc[:, keep].set_axis(distinct_names(labels, reader), axis=1)


def _counts_rows(cells: "pd.Series[str]") -> bool:
    first = 1 if cells.iloc[0].strip() == "1" else 0
    counting = pd.Series(range(first, first + len(cells)), cells.index, "int64[pyarrow]")
    return bool((cells.str.strip() == counting.astype(cells.dtype)).all())

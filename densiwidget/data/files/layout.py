"""The table within a grid: its names and its rows, without titles, totals and empty space."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from densiwidget.data.errors import DataError, counted, listing
from densiwidget.data.files.cells import is_value, is_word
from densiwidget.data.files.header import Top
from densiwidget.data.files.reader import Reader, excerpt
from densiwidget.data.types import Name

_TOP_ROWS, _LAST_ROWS = 200, 20
_TOTAL = re.compile(r"(?i)(?:(?:grand )?totals?|sum|summe|gesamt|totale|totaal)\W*")
_SUMMARY = re.compile(r"(?i)(?:mean|average|median|sd|std|stdev|min|max|count)\W*")
_FOOTNOTE = re.compile(r"(?i)(?:sources?|notes?) ?:|\*+ |©|\(\d+ rows")


def find_table(grid: pd.DataFrame, reader: Reader) -> pd.DataFrame:
    """Cut the table out of a grid of text. Its index has each row's number in the file."""
    grid = _trimmed(grid.set_axis(range(1, len(grid) + 1)), reader)
    top = Top(_stripped(grid.head(_TOP_ROWS)))
    header = top.find_header() if reader.header == "auto" else reader.header
    if header is None:
        start = top.first_data()
        _note_title(top, start, reader)
        if reader.header == "auto":
            reader.note(
                f"Found no names for the columns. If row {start} has them, pass header={start}."
            )
        body = _without_footer(grid.loc[start:], top, reader)
        body = body.loc[:, _filled(body).any()]
        return body.set_axis(["value"] if body.shape[1] == 1 else range(body.shape[1]), axis=1)

    if header not in grid.index:
        raise DataError(f"Row {header} of {reader.name} is empty. Pass the header's own number.")
    names, start = _stripped(grid.loc[[header]])[header], header + 1
    if reader.header == "auto":
        _note_title(top, header, reader)
        _note_numbers(names, header, reader)
    if top.is_units(start):
        reader.note(f"Left out row {start}, which gives units: {_quote(top.rows[start])}.")
        start += 1
    body = _without_repeats(grid.loc[start:], names, reader)
    return _named(_without_footer(body, top, reader), names, reader)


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
    used = _filled(grid)
    faint = pd.DataFrame({n: cells.str.strip("-=_+: ") == "" for n, cells in grid.items()})
    only_strokes = grid[faint.all(axis=1) & used.any(axis=1)]
    for number, row in _stripped(only_strokes.head(_TOP_ROWS)).items():
        if re.search(r"[-=_]{3}", " ".join(row)):
            used.loc[number] = False
    if not used.any(axis=None):
        raise DataError(f"There is nothing in {reader.name}. Save or export it again.")
    return grid.loc[used.any(axis=1), used.any()]


def _filled(grid: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: cells.str.strip() != "" for name, cells in grid.items()})


def _stripped(grid: pd.DataFrame) -> dict[int, list[str]]:
    rows = zip(grid.index, grid.to_numpy().tolist(), strict=True)
    return {number: [cell.strip() for cell in row] for number, row in rows}


def _quote(row: list[str]) -> str:
    return excerpt(" ".join(filter(None, row)))


def _note_title(top: Top, start: int, reader: Reader) -> None:
    if above := [row for number, row in top.rows.items() if number < start]:
        reader.note(
            f"Skipped {counted(len(above), 'row')} above the table, from {_quote(above[0])}. "
            "If the names are there, pass their row as header=."
        )


def _note_numbers(names: list[str], header: int, reader: Reader) -> None:
    if any(map(is_value, names)):
        reader.note(
            f"Row {header}, {_quote(names)}, was taken for the columns' names, although it has "
            "numbers. If it is data, pass header=None.",
            doubtful=True,
        )


def _without_repeats(body: pd.DataFrame, names: list[str], reader: Reader) -> pd.DataFrame:
    """Drop the copies of the header that joining files leaves."""
    repeats = np.logical_and.reduce(
        [cells.str.strip() == name for (_, cells), name in zip(body.items(), names, strict=True)]
    )
    if repeats.any():
        reader.note(f"Left out {counted(int(repeats.sum()), 'repeat')} of the header.")
    return body.loc[~repeats] if repeats.any() else body


def _without_footer(body: pd.DataFrame, top: Top, reader: Reader) -> pd.DataFrame:
    """Drop totals and footnotes from the end."""
    last = _stripped(body.iloc[max(len(body) - _LAST_ROWS, 1) :])
    gaps = body.index[1:][np.diff(body.index) > 1]
    # A lone empty row near the end sets off what follows. Many are just double spacing.
    set_off = gaps[0] if 0 < len(gaps) <= 3 and gaps[0] in last else np.inf
    footer: list[int] = []
    for number, row in reversed(last.items()):
        above = body.iloc[: len(body) - len(footer) - 1]
        if not (_is_total(row, above, top) or _is_footnote(row, top, apart=number >= set_off)):
            break
        footer.append(number)
    if footer:
        reader.note(
            f"Left out {counted(len(footer), 'row')} of totals or notes below the table, from "
            f"{_quote(last[footer[-1]])} in row {footer[-1]}."
        )
    return body.drop(footer)


def _is_total(row: list[str], above: pd.DataFrame, top: Top) -> bool:
    place, label = next((place, cell) for place, cell in enumerate(row) if cell)
    others = above.iloc[:, place]
    # "Average" may be one of a column's categories, but not among numbers or names.
    summary = _SUMMARY.fullmatch(label) and (place in top.value_columns or others.is_unique)
    labelled = bool(_TOTAL.fullmatch(label) or summary)
    return labelled and any(map(is_value, row)) and not (others.str.strip() == label).any()


def _is_footnote(row: list[str], top: Top, *, apart: bool) -> bool:
    prose = apart and top.value_columns and is_word(row[0]) and not any(map(is_value, row))
    return bool(prose or _FOOTNOTE.match(row[0]))


def _named(body: pd.DataFrame, names: list[str], reader: Reader) -> pd.DataFrame:
    """Put the names on, and drop the columns that hold no data."""
    if body.empty:
        raise DataError(
            f"There are no rows in {reader.name} below {_quote(names)}. "
            "If that line is data, pass header=None."
        )
    filled = _filled(body)
    keep = filled.any().to_numpy(copy=True)
    if empty := [name for name, kept in zip(names, keep, strict=True) if name and not kept]:
        reader.note(f"Left out {counted(len(empty), 'empty column')}: {listing(empty)}.")
    if not names[0] and keep.sum() > 1 and _counts_rows(body.iloc[:, 0]):
        keep[0] = False
        reader.note("Left out the first column, which has no name and only numbers the rows.")
    beyond = filled.iloc[:, max(i for i, name in enumerate(names) if name) + 1 :].any(axis=1)
    if beyond.any():
        reader.note(
            f"Row {beyond.idxmax()} has more cells than the header has names, so its values may "
            "be in the wrong columns. Put quotes around any that hold the separator.",
            doubtful=True,
        )
    labels = [name or f"column {place + 1}" for place, name in enumerate(names) if keep[place]]
    return body.loc[:, keep].set_axis(distinct_names(labels, reader), axis=1)


def _counts_rows(cells: "pd.Series[str]") -> bool:
    first = cells.iloc[0].strip()
    counting = map(str, range(first == "1", len(cells) + 1))
    return all(cell.strip() == number for cell, number in zip(cells, counting, strict=False))

"""Text as a grid of cells."""

import re
from itertools import zip_longest
from statistics import mode

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from densiwidget.data.errors import DataError, counted
from densiwidget.data.files import markup
from densiwidget.data.files.cells import is_value, is_word
from densiwidget.data.files.reader import CELL, Reader, excerpt
from densiwidget.data.files.separator import GAPS, SPACES, find_separator, gaps_as_tabs, split

_MOST_COLUMNS = 5000
#: A last line of our own. Arrow lets a quote stay open, which then swallows it.
_END = "\0"


def grid_of_text(text: str, reader: Reader) -> pd.DataFrame:
    """Split a file into cells, with a row for each of its own, and set ``reader.sep``.

    An empty cell is ``""``, and one that a short row lacks is NA.
    """
    text = markup.without_markup(text, reader)
    comments = markup.comments_in(text, reader)
    bare = markup.without(comments, text)
    lines = markup.first_lines(bare)
    if not lines:
        return pd.DataFrame()
    separator = reader.sep = reader.sep or find_separator(lines, reader)
    rows = split(lines, separator)
    is_list = reader.header in ("auto", None) and _is_bare_list(rows, separator)
    if not is_list and (header := _commented_header(comments, rows[0], separator, reader)):
        bare = markup.without(comments, text, header)
        comments.remove(header)
    if comments:
        reader.note(
            f"Left out {counted(len(comments), 'line')} of comments, from "
            f"{excerpt(comments[0][0])}."
        )
    if is_list:
        return _as_one_column(bare, separator, len(rows), reader)

    if separator in (SPACES, GAPS):
        bare, separator = gaps_as_tabs(bare, separator), "\t"
    grid = _parse(bare, separator, mode(map(len, rows)), reader)
    if _has_row_names(rows):
        first = int((grid != "").any(axis=1).argmax())
        grid.iloc[first] = grid.iloc[first].shift(fill_value="")
        reader.note("The header is one name short, so the first column was taken for row labels.")
    return grid


def _is_bare_list(rows: list[list[str]], separator: str) -> bool:
    """Whether these are numbers on one line, or wrapped over several, and not a table."""
    widths = [len(row) for row in rows]
    if max(widths) == 1 or any(is_word(cell.strip()) for row in rows for cell in row[:50]):
        return False
    if separator == SPACES:
        return len(rows) == 1 or len(set(widths)) > 1
    # Every line of a wrapped list but the last ends in the separator.
    return all(not row[-1].strip() for row in rows[:-1]) and (len(rows) == 1 or bool(rows[-1][-1]))


def _as_one_column(text: str, separator: str, lines: int, reader: Reader) -> pd.DataFrame:
    advice = " If it is a table, mark its missing cells with NA." if lines > 1 else ""
    reader.note(f"The file was read as one list of numbers.{advice}", doubtful=lines > 1)
    cells = text.split() if separator == SPACES else text.replace(separator, "\n").split("\n")
    return pd.DataFrame({0: cells}, dtype=CELL)


def _commented_header(
    comments: list[re.Match[str]], first_row: list[str], separator: str, reader: Reader
) -> re.Match[str] | None:
    """Find the names in the last comment above the data, where `numpy.savetxt` writes them."""
    above = markup.leading(comments)
    if not above or reader.header is None or not any(map(is_value, first_row)):
        return None
    last = above[-1]
    names = markup.words_of(last)
    return last if names and len(split([names], separator)[0]) == len(first_row) else None


def _has_row_names(rows: list[list[str]]) -> bool:
    """Whether the header has no cell above the rows' labels, as R and pandas print tables."""
    header, *body = rows
    if {len(row) for row in body} != {len(header) + 1} or not all(map(is_word, header)):
        return False
    labels = [row[0] for row in body]
    if len(set(labels)) < len(labels) or not any(row[-1].strip() for row in body):
        return False
    if len(header) > 1:
        return all(map(str.isdecimal, labels)) or all(map(is_word, labels))
    # A lone word is more often a title.
    counting = labels[:2] in (["0", "1"], ["1", "2"])
    return (counting or all(map(is_word, labels))) and not is_word(body[0][1])


def _parse(text: str, separator: str, width: int, reader: Reader) -> pd.DataFrame:
    """Split the rows that have the usual width with Arrow, and then put the others in place."""
    _check_width(width, reader)
    if '"' in text and f'{separator} "' in text:  # Arrow takes a quote after a space for text.
        text = re.sub(rf'(?m)(?:^|(?<={re.escape(separator)})) *("(?:[^"]|"")*")', r"\1", text)
    if not separator.isascii():  # Nor does it take such a separator.
        text = re.sub(rf'("[^"]*")|{separator}', lambda match: match[1] or "\x1e", text)
        separator = "\x1e"
    uneven: dict[int, str] = {}

    def set_aside(row: csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    ending = "" if text.endswith("\n") else "\n"
    content = f"{text}{ending}{separator * (width - 1)}{_END}\n".encode()
    names = list(map(str, range(width)))
    table = csv.read_csv(
        pa.BufferReader(content),
        csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
        csv.ParseOptions(
            delimiter=separator,
            newlines_in_values=True,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
    )
    rows = len(table) + len(uneven)
    if rows - 1 in uneven or table[-1][-1].as_py() != _END:
        raise DataError(
            f"Cannot read {reader.name}. A quote opens in row {rows:,} and never closes. "
            "Correct the file."
        )
    grid: pd.DataFrame = table[:-1].to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
    if uneven:
        others = split(list(uneven.values()), separator)
        _check_width(max(map(len, others)), reader)
        grid.index = pd.Index(np.delete(np.arange(rows - 1), list(uneven)))
        columns = {str(place): cells for place, cells in enumerate(zip_longest(*others))}
        aside = pd.DataFrame(columns, list(uneven), dtype=CELL)
        grid = pd.concat([grid, aside]).astype(CELL).sort_index()
    if '"' in text and rows < content.count(b"\n"):
        _note_swallowed_rows(grid, separator, width, reader)
    return grid


def _check_width(width: int, reader: Reader) -> None:
    if width > _MOST_COLUMNS:
        raise DataError(
            f"There are {width:,} columns in {reader.name}, over the limit of {_MOST_COLUMNS:,}. "
            "Save it with a row for each observation."
        )


def _note_swallowed_rows(grid: pd.DataFrame, separator: str, width: int, reader: Reader) -> None:
    """Point out a cell that holds whole rows, as two stray quotes in a column make."""
    for name in grid:
        for place in np.flatnonzero(grid[name].str.contains("\n", regex=False, na=False)):
            cell = grid[name].array[place]
            if cell.count(separator) == cell.count("\n") * (width - 1):
                reader.note(
                    f"Quotes in row {place + 1:,} make one cell of "
                    f"several lines, {excerpt(cell)}. If those are rows, remove the quotes.",
                    doubtful=True,
                )
                return

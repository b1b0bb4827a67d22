"""Text as a grid of cells."""

import io
import re
from itertools import islice

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from densiwidget.data.errors import DataError
from densiwidget.data.files.cells import is_value, is_word
from densiwidget.data.files.reader import CELL, Reader
from densiwidget.data.files.separator import GAPS, SPACES, find_separator, gaps_as_tabs, split

_FIRST_LINES = 200
_CELLS_AT_ONCE = 2**20
_MOST_COLUMNS = 5000
_COMMENT = re.compile(r"(?m)^#(?:[ #](?!of ).*)?$")
_TABLE_IN_OTHER_SYNTAX = re.compile(r"(?i)\s*(?:\[\s*[\[{]|\{\s*\"|<(?:!doctype|html|table|\?xml))")


def grid_of_text(text: str, reader: Reader) -> pd.DataFrame:
    """Split a file into cells, with a row for each of its own, and set ``reader.sep``."""
    text = _without_markup(text, reader)
    bare = _COMMENT.sub("", text) if "#" in text else text
    lines = [each[0] for each in islice(re.finditer(r"(?m)^.*\S.*", bare), _FIRST_LINES)]
    if not lines:
        return pd.DataFrame()
    separator = reader.sep = reader.sep or find_separator(lines, reader)
    rows = split(lines, separator)
    if reader.header in ("auto", None) and _is_bare_list(rows, separator):
        return _as_one_column(bare, separator, len(rows), reader)
    if len(bare) < len(text):
        bare = _with_commented_header(text, rows[0], separator, reader) or bare
        reader.note("Lines that begin with '#' were taken for comments.")

    if separator in (SPACES, GAPS):
        _note_uneven(rows, reader)
        bare, separator = gaps_as_tabs(bare, separator), "\t"
    grid = _parse(bare, separator, max(map(len, rows)), reader)
    if _has_row_names(rows):
        first = int((grid != "").any(axis=1).argmax())
        grid.iloc[first] = grid.iloc[first].shift(fill_value="")
    return grid


def _without_markup(text: str, reader: Reader) -> str:
    """Remove what is no part of any cell, keeping every line in its place."""
    if _TABLE_IN_OTHER_SYNTAX.match(text := text.replace("\ufeff", "")):
        raise DataError(
            f"There is JSON, HTML or XML in {reader.name}. Read it with pandas and pass the "
            "result, or export it as CSV."
        )
    for old, new in [("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\x1a", "")]:
        text = text.replace(old, new)
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := re.match(r'(?i)"?sep=(.)"?[,;\t ]*(?=\n)', text):
        reader.sep = reader.sep or declared[1]
        return text[declared.end() :]
    listed = re.fullmatch(r"\s*\[([^\[\]]*)\]\s*", text)
    return listed[1] if listed else text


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
    reader.note(
        "The file was read as one list of numbers."
        + " If it is a table, mark its missing cells with NA." * (lines > 1),
        doubtful=lines > 1,
    )
    cells = text.split() if separator == SPACES else text.replace(separator, "\n").split("\n")
    return pd.DataFrame({0: cells}, dtype=CELL)


def _with_commented_header(text: str, first: list[str], sep: str, reader: Reader) -> str | None:
    """Restore the names in a last opening comment, such as `numpy.savetxt` writes."""
    opening = re.match(r"((?:#.*\n|\n)*)# (.+\n)", text)
    if not opening or reader.header is None or not any(is_value(cell) for cell in first):
        return None
    if len(split([opening[2].strip()], sep)[0]) != len(first):
        return None
    return _COMMENT.sub("", opening[1] + opening[2] + text[opening.end() :])


def _note_uneven(rows: list[list[str]], reader: Reader) -> None:
    body = [row for row in rows if 2 * sum(map(is_value, row)) >= len(row)]
    width = max(map(len, body), default=0)
    if short := [row for row in body[1:] if len(row) < width]:
        reader.note(
            f"The line {' '.join(short[0])!r:.60} has {len(short[0])} of {width} cells, and "
            "spaces cannot show which are missing. The last were assumed; write NA in the gaps.",
            doubtful=True,
        )


def _has_row_names(rows: list[list[str]]) -> bool:
    """Whether the header has no cell above the rows' labels, as R and pandas print tables."""
    header, *body = rows
    labels = [row[0] for row in body]
    return (
        {len(row) for row in body} == {len(header) + 1}
        and all(row[-1].strip() for row in body)
        and len(set(labels)) == len(labels)
        and (labels[:2] in (["0", "1"], ["1", "2"]) or all(map(is_word, labels)))
        and all(map(is_word, header))
        and not any(map(is_word, body[0][1:] if len(header) == 1 else []))
    )


def _parse(text: str, separator: str, width: int, reader: Reader) -> pd.DataFrame:
    if width > _MOST_COLUMNS:
        raise DataError(
            f"There are {width:,} columns in {reader.name}, over the limit of {_MOST_COLUMNS:,}. "
            "Save it with a row for each observation."
        )
    padded_quotes = f'{separator} "' in text
    even = None if padded_quotes else _parse_even(text, separator, width)
    if even is not None:
        return even
    try:
        # A header of our own sets the width; pandas would take it from the first row.
        with pd.read_csv(
            io.BytesIO(f"{separator.join(map(str, range(width)))}\n\n{text}".encode()),
            sep=separator,
            dtype=CELL,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=padded_quotes,
            low_memory=False,
            chunksize=max(_CELLS_AT_ONCE // width, 2),
            engine="c" if separator.isascii() else "python",
        ) as chunks:
            return pd.concat(chunks).iloc[1:].fillna("")
    except pd.errors.ParserError as error:
        if wider := re.search(r"saw (\d+)", str(error)):
            return _parse(text, separator, max(int(wider[1]), width + 1), reader)
        opened = re.search(r"starting at row (\d+)", str(error))
        cause = f"A quote opens in row {int(opened[1]) - 1} and never closes" if opened else error
        raise DataError(f"Cannot read {reader.name}. {cause}. Correct the file.") from None


def _parse_even(text: str, separator: str, width: int) -> pd.DataFrame | None:
    """Split at Arrow's speed if each line is a full row or empty, as a program writes them."""
    names = list(map(str, range(width)))
    # Arrow lets a quote stay open. With an empty line added, even the last row's costs it a row.
    content = text.encode() + b"\n\n"
    try:
        table = csv.read_csv(
            io.BytesIO(content),
            csv.ReadOptions(column_names=names, use_threads=False),
            csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except ValueError:
        return None
    if len(table) != content.count(b"\n"):
        return None
    grid: pd.DataFrame = table.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow"))
    return grid

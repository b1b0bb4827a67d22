"""Where a table ends: above a second table, and above totals and notes that do not fit it."""

import re

import numpy as np
import pandas as pd

from densiwidget.data.errors import counted
from densiwidget.data.files.cells import is_value, is_word
from densiwidget.data.files.grid import quoted, stripped_rows
from densiwidget.data.files.header import Top
from densiwidget.data.files.reader import Reader
from densiwidget.data.files.summaries import is_summary, is_total

#: A footer is looked for in this many rows, and a second table below this many empty rows.
_LAST_ROWS, _FIRST_GAPS = 20, 20
_FOOTNOTE = re.compile(
    r"(?i)(?:sources?|notes?) ?:|\*+ |©|\(?\d+ rows|\[end\]|end of (?:data|file|report)"
    r"|page \d+ of|(?:generated|exported|printed) (?:on|at|by)"
)


def without_footer(
    body: pd.DataFrame, names: list[str], top: Top, short: pd.Index, reader: Reader
) -> pd.DataFrame:
    """Drop what follows the table's last row. The rows in `short` have too few cells."""
    if reader.last_row is not None:
        return body
    body = _first_table(body, names, top, reader)
    last = stripped_rows(body.iloc[max(len(body) - _LAST_ROWS, 1) :])
    gaps = body.index[1:][np.diff(body.index) > 1]
    # A lone empty row near the end sets off what follows. Many are just double spacing.
    set_off = gaps[0] if 0 < len(gaps) <= 3 and gaps[0] in last else np.inf
    footer: list[int] = []
    for number, row in reversed(last.items()):
        apart = number >= set_off
        if not (_is_footnote(row, top, apart, number in short) or _is_summary(row, top, apart)):
            break
        footer.append(number)
    if not footer:
        return body
    reader.note(
        f"Left out {counted(len(footer), 'row')} of totals or notes below the table, from "
        f"{quoted(last[footer[-1]])} in row {footer[-1]}. For the whole, pass last_row={footer[0]}."
    )
    return body.iloc[: -len(footer)]


def _first_table(body: pd.DataFrame, names: list[str], top: Top, reader: Reader) -> pd.DataFrame:
    """Stop at an empty row that is followed by other names, perhaps below a title, and values."""
    gaps = np.flatnonzero(np.diff(body.index) > 1) + 1
    if 2 * len(gaps) > len(body):  # Double spacing.
        return body
    for place in gaps[:_FIRST_GAPS]:
        rows = list(stripped_rows(body.iloc[place : place + 3]).items())
        if sum(map(bool, rows[0][1])) == 1 < top.usual_fill:
            del rows[0]
        if len(rows) < 2:
            continue
        (number, header), (_, below) = rows[:2]
        over_values = [name for name, cell in zip(header, below, strict=True) if is_value(cell)]
        named = bool(over_values) and all(map(is_word, over_values))
        if named and header != names and not any(map(is_value, header)):
            reader.note(
                f"Left out a second table, from {quoted(header)} in row {number}. To read it, "
                f"pass header={number}; to read on through it, last_row={body.index[-1]}.",
                doubtful=True,
            )
            return body.iloc[:place]
    return body


def _is_summary(row: list[str], top: Top, apart: bool) -> bool:
    """Whether a row is a summary by where its label stands. Others are told by their numbers."""
    place, label = next((place, cell) for place, cell in enumerate(row) if cell)
    stands_out = is_summary(label) if apart else is_total(label) and place in top.value_columns
    return stands_out and any(map(is_value, row))


def _is_footnote(row: list[str], top: Top, apart: bool, short: bool) -> bool:
    if _FOOTNOTE.match(row[0]):
        # A spreadsheet pads a note with empty cells.
        return apart or short or bool(top.value_columns and not any(row[1:]))
    return bool(apart and top.value_columns and is_word(row[0]) and not any(map(is_value, row)))

"""Where a table ends: above a second table, and above rows labelled as totals or notes."""

import re

import numpy as np
import pandas as pd

from densiwidget.data.errors import counted
from densiwidget.data.files.cells import is_value, is_word
from densiwidget.data.files.grid import quoted, stripped_rows
from densiwidget.data.files.header import Top
from densiwidget.data.files.reader import Reader

#: A footer is looked for in this many rows, and a second table below this many empty rows.
_LAST_ROWS, _FIRST_GAPS = 20, 20
TOTAL = (
    r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt(?:ergebnis|summe)?|insgesamt|totale|totaal"
    r"|total g[eé]n[eé]ral|suma|razem|итого|合計|合计)"
)
_TOTAL = re.compile(rf"(?i){TOTAL}(?: \(.*\))?\W*")
_AVERAGE = re.compile(r"(?i)(?:mean|average|avg|median|mittelwert|moyenne|promedio)\W*")
#: Max is also a name, and SD a state.
_STATISTIC = re.compile(
    r"(?i)(?:n|count|min(?:imum)?|max(?:imum)?|s\.?[de]m?|(?:st|std|standard)\W* ?(?:dev|err)\w*"
    r"|std|variance|range)\W*"
)
_FOOTNOTE = re.compile(
    r"(?i)(?:sources?|notes?) ?:|\*+ |©|\(?\d+ rows|\[end\]|end of (?:data|file|report)"
    r"|page \d+ of|(?:generated|exported|printed) (?:on|at|by)"
)


def without_footer(body: pd.DataFrame, names: list[str], top: Top, reader: Reader) -> pd.DataFrame:
    """Drop what follows the table's last row."""
    if reader.last_row is not None:
        return body
    body = _first_table(body, names, top, reader)
    last = stripped_rows(body.iloc[max(len(body) - _LAST_ROWS, 1) :])
    gaps = body.index[1:][np.diff(body.index) > 1]
    # A lone empty row near the end sets off what follows. Many are just double spacing.
    set_off = gaps[0] if 0 < len(gaps) <= 3 and gaps[0] in last else np.inf
    footer: list[int] = []
    sure = False
    for number, row in reversed(last.items()):
        place, label = next((place, cell) for place, cell in enumerate(row) if cell)
        others = body.iloc[: len(body) - len(footer) - 1, place]
        apart, among_values = number >= set_off, place in top.value_columns
        if _is_footnote(row, top, apart=apart):
            sure = True
        elif any(map(is_value, row)) and _labels_a_summary(label, others, apart or among_values):
            sure = sure or apart or among_values or not _STATISTIC.fullmatch(label)
        else:
            break
        footer.append(number)
    if not sure:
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


def _labels_a_summary(label: str, others: "pd.Series[str]", stands_out: bool) -> bool:
    if not _TOTAL.fullmatch(label):
        # "Average" may be one of a column's categories, but not among numbers or names.
        named = _AVERAGE.fullmatch(label) or _STATISTIC.fullmatch(label)
        if not (named and (stands_out or others.is_unique)):
            return False
    return not (others.str.strip() == label).any()


def _is_footnote(row: list[str], top: Top, *, apart: bool) -> bool:
    prose = apart and top.value_columns and is_word(row[0]) and not any(map(is_value, row))
    return bool(prose or _FOOTNOTE.match(row[0]))

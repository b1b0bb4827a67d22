"""Which character separates the cells of a text file.

`csv.Sniffer` is misled by titles and by decimal commas. Here each candidate splits the first
lines, and the best gives rows of one length whose cells are values.
"""

import csv
import re
from collections import Counter

from densiwidget.data.files.cells import is_value
from densiwidget.data.files.reader import Reader, excerpt

#: Any run of blanks; two or more, as between aligned columns; and none, for a single column.
SPACES, GAPS, NOTHING = " ", "  ", "\x1f"
_CANDIDATES = ("\t", ";", "|", ",", SPACES, GAPS, NOTHING)  # The first wins a tie.


def find_separator(lines: list[str], reader: Reader) -> str:
    """Choose the separator for some lines, none of them blank."""
    lines = [line for line in lines if line.strip("-=_+|: ")] or lines  # Rules have no say.
    candidates = sorted(_CANDIDATES, key=lambda each: each == reader.decimal)
    scores = {each: _score(lines, each) for each in candidates}
    best = max(scores, key=scores.__getitem__)
    if best == "," and scores[NOTHING] == scores[best] and reader.decimal is None:
        reader.note(
            f"Lines like {excerpt(lines[0])} were read as separate numbers. If the comma is a "
            "decimal mark, pass decimal=','; if it marks thousands, pass sep=';' and decimal='.'.",
            doubtful=True,
        )
    return best


def split(lines: list[str], separator: str) -> list[list[str]]:
    """Split lines into rows of cells, minding quotes."""
    if separator in (SPACES, GAPS):
        lines, separator = [gaps_as_tabs(line, separator) for line in lines], "\t"
    try:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:  # A cell of over 128 kB, which is too much for Python's reader.
        return [line.split(separator) for line in lines]


def gaps_as_tabs(text: str, gap: str) -> str:
    """Turn the blanks between cells into tabs, leaving those within quotes."""
    text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text)
    pattern = rf"[ \t]{{{len(gap)},}}|\t"
    if '"' not in text:
        return re.sub(pattern, "\t", text)
    return re.sub(rf'("[^"\n]*")|{pattern}', lambda match: match[1] or "\t", text)


def _score(lines: list[str], separator: str) -> float:
    rows = split(lines, separator)
    cells = [cell.strip() for row in rows for cell in row[:50] if cell.strip()]
    # A clock time alone does not count, or it would be split from its date.
    values = sum(is_value(cell) and not re.match(r"\d+:", cell) for cell in cells)
    if separator == NOTHING:
        whole = re.compile(r'"[^"]*"|[^\t;|,"]*')
        regular = sum(is_value(line.strip()) or bool(whole.fullmatch(line)) for line in lines)
    else:
        widths = Counter(len(row) for row in rows if len(row) > 1)
        regular = max(widths.values(), default=0)
        if 2 * widths.total() < len(rows):
            return 0
        if separator == SPACES and regular == len(rows) - 1 == widths[len(rows[0]) + 1] > 1:
            regular += len(rows[0]) > 1  # Printed tables have no name above their row labels.
        if separator in (SPACES, GAPS):
            # Blanks also lie within cells, so they lose to any other separator that is there.
            regular -= sum(bool(re.search(r"[;|]|\D,|,\D|,\d*[.,]\d*[.,]", line)) for line in lines)
    # Split at its decimal commas, "A;1,5" has as many values, but a semicolon is left in a cell.
    unsplit = sum(";" in cell for cell in cells) if separator == "," else 0
    return regular / len(rows) + (values - unsplit / 2) / max(len(cells), 1)

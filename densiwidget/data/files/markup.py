"""What a text file holds besides cells: comments, settings and other programs' syntax.

Lines are emptied and not removed, so that each row keeps its number.
"""

import re
from itertools import islice
from statistics import mode

from densiwidget.data.errors import DataError, counted
from densiwidget.data.files.cells import is_value, is_word
from densiwidget.data.files.reader import Reader, excerpt
from densiwidget.data.files.separator import GAPS, SPACES, find_separator, split

_FIRST_LINES = 200
_OTHER_SYNTAX = re.compile(r"(?i)\s*(?:\[\s*[\[{]|\{\s*\"|<(?:!doctype|html|table|\?xml))")
_SEP_LINE = re.compile(r'(?i)"?sep=(.)"?[,;\t ]*(?=\n)')
#: A list as Python or R writes it.
_LIST = re.compile(r"\s*(?:\[([^\[\]]*)\]|c\(([^()]*)\))\s*")
#: An instrument's "[Section]" and "Name: value" lines, perhaps below a title.
_SETTINGS = re.compile(
    r"(?:[^,;\t|\n]*\n)??(?:(?:\[[\w ]+\]|@\w.*|[^\W\d][^,;\t|:=\n]*(?::[ \t]|=).*)\n+){3,}+"
)
#: A comment in any file. "#N/A", "#ff0000" and "# of cars" are cells.
_COMMENT = r"#(?:[ #](?!of ).*)?"


def first_lines(text: str) -> list[str]:
    """Give enough lines that are not blank to judge a file by."""
    return [each[0] for each in islice(re.finditer(r"(?m)^.*\S.*", text), _FIRST_LINES)]


class _Unmarked:
    """The shape of the lines that are surely the table's, by which to judge the others."""

    def __init__(self, text: str, reader: Reader) -> None:
        lines = first_lines(text)
        self.separator = reader.sep or find_separator(lines, reader.trial())
        first, *rest = rows = [self.cells(line) for line in lines]
        self.width = mode(map(len, rows))
        self.has_values = any(is_value(cell) for row in rows for cell in row)
        self.has_header = self.has_values and all(map(is_word, [first[0] or "name", *first[1:]]))
        self.begins_with_values = 2 * sum(is_value(row[0]) for row in rest) > len(rest)

    def cells(self, line: str) -> list[str]:
        return [cell.strip() for cell in split([line], self.separator)[0]]

    def fits(self, line: str) -> bool:
        return len(self.cells(line)) == self.width


def without_markup(text: str, reader: Reader) -> str:
    """Remove what is no part of any cell, and obey a ``sep=`` line."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for invisible in "\ufeff\0\x1a":
        text = text.replace(invisible, "")
    if _OTHER_SYNTAX.match(text):
        raise DataError(
            f"There is JSON, HTML or XML in {reader.name}. Read it with pandas and pass the "
            "result, or export it as CSV."
        )
    if "`" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    if "\\" in text and re.search(r'\\"\w', text):  # R's write.table escapes quotes so.
        text = text.replace('\\"', '""')
    if declared := _SEP_LINE.match(text):
        reader.sep = reader.sep or declared[1]
        return text[declared.end() :]
    if listed := _LIST.fullmatch(text):
        return listed[1] or listed[2] or ""
    if re.match(r" *\[1\] ", text):  # A vector as R prints it.
        return re.sub(r"\[\d+\]|\n", " ", text)
    return _without_settings(text, reader) if reader.header in ("auto", None) else text


def _without_settings(text: str, reader: Reader) -> str:
    settings = _SETTINGS.match(text)
    if not settings or "\n" not in text[settings.end() :].strip():
        return text
    lines = list(filter(None, settings[0].split("\n")))
    below = _Unmarked(text[settings.end() :], reader)
    if all(map(below.fits, lines)) and not (below.has_header or below.begins_with_values):
        return text  # Rows with labels such as "dose=1".
    reader.note(
        f"Skipped {counted(len(lines), 'line')} of settings above the table, from "
        f"{excerpt(lines[0])}. If the names are there, pass their row as header=."
    )
    return "\n" * settings[0].count("\n") + text[settings.end() :]


def comments_in(text: str, reader: Reader) -> list[re.Match[str]]:
    """Find the lines that are marked as comments, and are not rows such as "#1,5"."""
    marked = _marked_lines(text)
    bare = without(marked, text)
    if not marked or not bare.strip():
        return marked
    table = _Unmarked(bare, reader)
    all_fit = all(table.fits(each[0]) for each in marked)
    above = leading(marked) if table.has_header else []
    return above + [each for each in marked[len(above) :] if not _is_row(each[0], table, all_fit)]


def leading(comments: list[re.Match[str]]) -> list[re.Match[str]]:
    """Keep the comments that come before any other line."""
    end = 0
    for place, comment in enumerate(comments):
        if comment.string[end : comment.start()].strip():
            return comments[:place]
        end = comment.end()
    return comments


def _is_row(line: str, table: _Unmarked, all_fit: bool) -> bool:
    label, *cells = table.cells(line)
    if not table.fits(line) or (table.separator in (SPACES, GAPS) and not label.strip("#%/")):
        return False
    usual_mark = re.fullmatch(_COMMENT, line)
    if not cells:
        return not (usual_mark or table.begins_with_values)
    if all_fit and not usual_mark:
        return True
    prose = table.has_values and all(map(is_word, cells))
    return not (prose or table.begins_with_values)


def _marked_lines(text: str) -> list[re.Match[str]]:
    """Find the lines that begin with "# ".

    If a file opens with two lines marked "#", "%" or "//", and has numbers on other lines, the mark
    alone is enough.
    """
    pattern = _COMMENT
    opening = re.match(r"\s*(#|%|//).*\n+\1", text)
    if opening and re.search(rf"(?m)^(?!{opening[1]}).*\d", text):
        pattern = rf"{opening[1]}(?!N/A| of ).*"
    elif "#" not in text or not re.search(rf"(?m)^{pattern}$", text):
        return []
    # A quoted cell is passed over, since a line within it is not a comment.
    found = re.finditer(rf'(?m)(?<!\w)(?:"[^"]*")+|^({pattern})$', text)
    return [each for each in found if each[1]]


def without(comments: list[re.Match[str]], text: str, header: re.Match[str] | None = None) -> str:
    """Empty the lines of comments. One that is the `header` only loses its mark."""
    pieces, end = [], 0
    for comment in comments:
        pieces += [text[end : comment.start()], words_of(comment) if comment is header else ""]
        end = comment.end()
    return "".join([*pieces, text[end:]]) if comments else text


def words_of(comment: re.Match[str]) -> str:
    """Give a comment without its mark."""
    return comment[0].lstrip("#%/ ").rstrip()

"""Numbers as people write them: 1,234.5 and 1.234,5, ($12), 40 % and −3."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from densiwidget.data.errors import listing
from densiwidget.data.files.reader import Reader, excerpt
from densiwidget.data.notes import about
from densiwidget.data.types import FloatArray

#: Typographic minus signs, apostrophes and spaces, and the full-width forms of ASCII.
_PLAIN = str.maketrans("−–\u2010\u2011’\xa0\u202f\u2009", "----'   ") | {
    code + 0xFEE0: code for code in range(0x21, 0x7F)
}
_UNIT = r"[%‰€£¥₹₩₽₺₪¢]|(?:US|[ACR])?\$|USD|EUR|GBP|CHF|JPY|kr\.?|zł|Kč"
_NUMBER = re.compile(
    rf"""(?P<before>[-+(]?) \s? (?P<prefix>{_UNIT})? \s* (?P<sign>[-+(]?)
    (?P<digits>[.,]?[0-9](?:[0-9.,'\ ]*[0-9])?\.?|(?i:inf(?:inity)?)|∞)
    (?P<exponent>[eE][-+]?[0-9]+|D[-+][0-9]+)?
    (?P<close>\)?) \s? (?P<suffix>{_UNIT})? (?P<after>[-)]?)""",
    re.VERBOSE,
)
#: Zero in a spreadsheet's accounting format.
_NIL = re.compile(r"([$€£¥]) *-|- *([$€£¥])")
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
# Groups are of three digits, or of two above the thousands as in India.
_WITH_POINT = re.compile(
    r"(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|(?i:inf.*)"
)
_UNGROUPED = str.maketrans("", "", ",' ")
_SWAPPED = str.maketrans(".,", ",.")
#: Of a column's first cells, so many distinct ones vote on its decimal mark.
_SEARCHED, _VOTERS = 20_000, 50
#: A cell like "$1,234", which has no vote.
_EITHER_WAY = r"[^0-9.,]*[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9.,]*"
#: So many of a column's cells are always read one by one, for whatever there is to note.
_READ_SINGLY = 2000


class Spelling(NamedTuple):
    """What a cell is worth under each decimal mark that it allows, and its unit if it has one."""

    values: dict[str, float]
    unit: str

    @property
    def is_ambiguous(self) -> bool:
        """Whether the decimal mark changes its worth, as for "1,234"."""
        return len(set(self.values.values())) > 1


def spelling_of(cell: str) -> Spelling | None:
    """Read a stripped cell as a number, if it is one.

    >>> spelling_of("($1,234.50)"), spelling_of("1,234").values
    (Spelling(values={'.': -1234.5}, unit='$'), {'.': 1234.0, ',': 1.234})
    """
    cell = cell if cell.isascii() else cell.translate(_PLAIN)
    if nil := _NIL.fullmatch(cell):
        return Spelling({".": 0.0, ",": 0.0}, nil[1] or nil[2])
    match = _NUMBER.fullmatch(cell)
    sign = match and _SIGNS.get("".join(match.group("before", "sign", "close", "after")))
    if not (match and sign):
        return None
    digits = match["digits"].replace("∞", "inf")
    exponent = "" if digits.isalpha() else (match["exponent"] or "").replace("D", "e")  # Fortran's.
    values = {
        mark: sign * float(text.translate(_UNGROUPED) + exponent)
        for mark, text in {".": digits, ",": digits.translate(_SWAPPED)}.items()
        if _WITH_POINT.fullmatch(text)
    }
    return Spelling(values, match["prefix"] or match["suffix"] or "") if values else None


def marks_shown(cells: "pd.Series[str]") -> Counter[str]:
    """Count the distinct cells that make sense under one decimal mark only, by that mark."""
    cells = cells.head(_SEARCHED).str.strip()
    voters = cells[cells.str.contains("[.,]") & ~cells.str.fullmatch(_EITHER_WAY)]
    spellings = map(spelling_of, voters.unique()[:_VOTERS].tolist())
    return Counter(min(each.values) for each in spellings if each and len(each.values) == 1)


@dataclass(frozen=True)
class DecimalMark:
    """The mark to read "1,234" and "1.234" by.

    Attributes
    ----------
    mark
        A point or a comma, or None if nothing showed it.
    commas_likely
        Whether the file has semicolons between its cells, or decimal commas elsewhere.
    """

    mark: str | None
    commas_likely: bool

    @property
    def is_surely_point(self) -> bool:
        """Whether "1.234" is read as a program would read it, with nothing to note."""
        return self.guess("1.234") == (".", False)

    def guess(self, cell: str) -> tuple[str, bool]:
        """Return the mark for a column with this ambiguous cell, and whether it is doubtful."""
        if self.mark:
            return self.mark, False
        if "," in cell:
            return ("," if self.commas_likely else "."), True
        return ".", self.commas_likely  # Elsewhere, three decimals are far too common to doubt.


def plain_numbers(cells: "pd.Series[str]") -> "pd.Series[float] | None":
    """Convert at Arrow's speed if every cell is written as a program would write it."""
    try:
        return cells.astype("float64[pyarrow]").astype(float)
    except ValueError:
        return None


def spelt_numbers(
    name: object, cells: "pd.Series[str]", decimal: DecimalMark, reader: Reader
) -> "pd.Series[float]":
    """Convert numbers in any spelling, with NaN for what is none."""
    if not (decimal.mark and len(cells)):
        return _one_by_one(name, cells, decimal, reader)
    values = _like_the_first(cells, decimal.mark)
    rest = np.isnan(values)
    values[rest] = _one_by_one(name, cells[rest], decimal, reader)
    return pd.Series(values, cells.index)


def _like_the_first(cells: "pd.Series[str]", mark: str) -> FloatArray:
    """Convert at once the later cells of a long column that have nothing new to note.

    The others are left as NaN.
    """
    first = spelling_of(cells.iloc[0])
    unit, thousands = first.unit if first else "", mark.translate(_SWAPPED)
    number = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} ][0-9]{{3}})+)(?:[{mark}][0-9]+)?"
    if unit:
        number = rf"(?:{re.escape(unit)}{number}|{number} ?{re.escape(unit)})"
    alike = cells.str.fullmatch(f"-?{number}").to_numpy(bool, copy=True)
    alike[:_READ_SINGLY] = False
    texts = cells[alike]
    for ornament in filter(None, (unit, " ", thousands)):
        texts = texts.str.replace(ornament, "", regex=False)
    values = np.full(len(cells), np.nan)
    values[alike] = texts.str.replace(mark, ".", regex=False).astype("float64[pyarrow]")
    return values


def _one_by_one(
    name: object, cells: "pd.Series[str]", decimal: DecimalMark, reader: Reader
) -> "pd.Series[float]":
    codes, distinct = cells.factorize()
    texts = list(map(str, distinct.tolist()))
    values, units = np.full(len(texts), np.nan), set()
    mark, examples = decimal.mark, dict[str, str]()
    for index, (text, spelling) in enumerate(zip(texts, map(spelling_of, texts), strict=True)):
        if spelling is None:
            continue
        if spelling.is_ambiguous and "ambiguous" not in examples:
            mark, doubtful = decimal.guess(text)
            examples["ambiguous"] = text
            _note_ambiguous(name, text, spelling.values, mark, reader, doubtful=doubtful)
        elif len(spelling.values) == 1:
            examples.setdefault(min(spelling.values), text)
        values[index] = spelling.values.get(mark or ".", min(spelling.values.values()))
        units.add(spelling.unit)
    if "." in examples and "," in examples:
        reader.note(
            f"{about(name)} has both decimal points and commas, as in {excerpt(examples['.'])} "
            f"and {excerpt(examples[','])}. Each was read as it is written.",
            doubtful=True,
        )
    _note_units(name, units, reader)
    return pd.Series(values[codes], cells.index)


def _note_ambiguous(
    name: object, text: str, values: dict[str, float], mark: str, reader: Reader, doubtful: bool
) -> None:
    if reader.decimal is None and (doubtful or mark not in text):
        other = mark.translate(_SWAPPED)
        reader.note(
            f"{about(name)} has numbers like {excerpt(text)}, which was read as "
            f"{values[mark]:g}. If it means {values[other]:g}, pass decimal={other!r}.",
            doubtful=doubtful,
        )


def _note_units(name: object, units: Iterable[str], reader: Reader) -> None:
    signs = sorted(filter(None, units))
    # 0.4 beside 40% may be a fraction, whereas 4 beside $40 is surely dollars.
    mixed = len(signs) > 1 or set(units) == {"", "%"}
    if signs:
        which = "only some numbers" if mixed else "its numbers"
        outcome = "which may not be comparable" if mixed else "which were not rescaled"
        reader.note(f"{about(name)} had {listing(signs)} on {which}, {outcome}.", doubtful=mixed)

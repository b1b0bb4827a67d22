"""What the steps of reading one file share."""

import codecs
from dataclasses import dataclass, field
from typing import Final, Literal

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution
from densiwidget.data.types import Name

#: The type of a cell before its column is understood. Arrow holds text in a third of the memory.
CELL: Final = "string[pyarrow]"


@dataclass
class Reader:
    """The file's name, the arguments of `read_table`, and the notes so far."""

    name: str
    sep: str | None
    decimal: str | None
    encoding: str | None
    header: int | Literal["auto"] | None
    sheet: str | int | None
    dayfirst: bool | None
    missing: list[str]
    text: list[Name]
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.sep is not None and (not isinstance(self.sep, str) or len(self.sep) != 1):
            raise DataError(f"sep must be one character, or ' ' for any spaces, not {self.sep!r}.")
        if self.decimal not in (None, ".", ","):
            raise DataError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.header not in (None, "auto") and (type(self.header) is not int or self.header < 1):
            raise DataError(
                "header must be the number of the row with the names, counted from 1 as in a "
                f"spreadsheet, or None if there is no such row; not {self.header!r}."
            )
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, TypeError):
            raise DataError(
                f"There is no encoding {self.encoding!r}. Try 'utf-8', 'utf-16' or 'cp1252'."
            ) from None

    def note(self, sentence: str, *, doubtful: bool = False) -> None:
        """Record a decision."""
        self.notes.append(Caution(sentence) if doubtful else sentence)


def excerpt(text: str) -> str:
    """Quote a cell or a line in a note, however long it is."""
    return repr(text if len(text) <= 40 else f"{text[:39]}…")

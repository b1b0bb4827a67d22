"""What the steps of reading one file share."""

from copy import copy
from dataclasses import dataclass, field
from typing import Final, Literal, Self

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
    last_row: int | None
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
        if self.last_row is not None and (type(self.last_row) is not int or self.last_row < 1):
            raise DataError(
                "last_row must be the number of the table's last row, counted from 1 as in a "
                f"spreadsheet, not {self.last_row!r}."
            )
        if self.dayfirst not in (None, True, False):
            raise DataError(f"dayfirst must be True or False, not {self.dayfirst!r}.")
        if self.sep in ("\n", "\r", '"', "\0"):
            raise DataError(f"sep cannot be {self.sep!r}. Name the character between cells.")
        try:
            "x".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, TypeError):
            raise DataError(
                f"There is no encoding {self.encoding!r}. Try 'utf-8', 'utf-16' or 'cp1252'."
            ) from None

    def trial(self) -> Self:
        """Copy, with no notes yet, for a step whose outcome may be thrown away."""
        other = copy(self)
        other.notes = []
        return other

    def note(self, sentence: str, *, doubtful: bool = False) -> None:
        """Record a decision."""
        self.notes.append(Caution(sentence) if doubtful else sentence)


def excerpt(text: str) -> str:
    """Quote a cell or a line in a note, however long it is."""
    return repr(text if len(text) <= 40 else f"{text[:39]}…")

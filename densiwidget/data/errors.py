"""The error for unusable input, and the phrases that its messages share."""

import difflib
from collections.abc import Iterable

import numpy as np

from densiwidget.data.types import Reading


class DataError(ValueError):
    """The data or an argument cannot be used. The message names the cause and a remedy."""


def unknown(kind: str, name: object, choices: Iterable[object]) -> DataError:
    """Make the error for a name that is not among the choices, with the nearest matches."""
    choices = list(choices)
    spellings = {str(choice).casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(name).casefold(), spellings, n=3)
    hint = f" Did you mean {listing((spellings[each] for each in near), 'or')}?" if near else ""
    return DataError(f"There is no {kind} {name!r}.{hint} Choose from {listing(choices, 'or')}.")


def described(given: object) -> str:
    """Show a wrong argument in a message: as it is if that is short, and otherwise by its type.

    >>> described("a"), described(list(range(99)))
    ("'a'", 'an object of type list')
    """
    text = repr(given)
    short = len(text) <= 60 and "\n" not in text
    return text if short else f"an object of type {type(given).__name__}"


def written(value: float, reading: Reading, digits: int = 6) -> str:
    """Write a place on an axis as the user's data have it.

    >>> written(31, "date"), written(31.5, "date"), written(2, "power")
    ('1970-02-01', '1970-02-01T12:00:00', '100')
    """
    if reading == "date" and abs(value) < 1e9:
        return str(np.datetime64(round(value * 86_400), "s")).removesuffix("T00:00:00")
    number = f"{10.0**value if reading == 'power' else value:.{digits}g}"
    return f"{number} seconds" if reading == "duration" else number


def listing(items: Iterable[object], conjunction: str = "and", most: int = 12) -> str:
    """Quote items as an English list.

    >>> listing(["a", "b", 3])
    "'a', 'b' and 3"
    """
    words = [repr(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return series(words, conjunction)


def series(words: Iterable[str], conjunction: str = "and") -> str:
    """Join words with commas and a last conjunction."""
    *head, last = list(words) or ["nothing"]
    return f"{', '.join(head)} {conjunction} {last}" if head else last


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

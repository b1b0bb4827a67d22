"""What one cell holds, judged without its column."""

import re

from densiwidget.data.files.numbers import spelling_of
from densiwidget.data.files.times import DATE, DURATION

_SPREADSHEET_ERRORS = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
# The commonest of them in German, French, Spanish, Italian and Dutch.
_SPREADSHEET_ERRORS |= {"#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOMBRE!", "#N/D"}
_SPREADSHEET_ERRORS |= {"#¡VALOR!", "#¡DIV/0!", "#VALORE!", "#N/B", "#WAARDE!", "#DEEL/0!"}
#: Missing in any column.
MISSING = {"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "<NA>", "-", "–", "—", "−"}
MISSING |= _SPREADSHEET_ERRORS
#: Missing among numbers and dates. Among categories, "None" or "Na" may be one.
NO_VALUE = MISSING | {"None", "NaT", "n.a.", "--", ".", "..", "...", "…", ":", "?", "\\N"}
NO_VALUE |= {case(each) for each in NO_VALUE for case in (str.lower, str.upper, str.capitalize)}
#: Common units of measurement.
MEASURE = (
    r"[kcmµμndhM]?(?:m[²³]?|g|s|l|L|Pa|Hz|Wh?|J|V|mol)|min|h|K|°[CF]?|ppm|mmHg|ft|in|lbs?|km/h|mph"
    r"|(?i:(?:year|yr|month|week|hour|minute|sec|second|met(?:er|re))s?)"
)
MEASURED = re.compile(rf"(.*\d)\s?({MEASURE})")
#: Anything longer is prose, or a line split at the wrong separator.
_LONGEST_VALUE = 100
_DIGITS = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")


def is_value(cell: str) -> bool:
    """Whether a stripped cell is a number, with or without a unit, a date or a duration."""
    if _DIGITS.fullmatch(cell):  # Most are, and reading them in full would slow a wide file.
        return True
    if len(cell) > _LONGEST_VALUE:
        return False
    measured = MEASURED.fullmatch(cell)
    number = spelling_of(measured[1] if measured else cell)
    return bool(number or re.fullmatch(DATE, cell) or re.fullmatch(DURATION, cell))


def is_word(cell: str) -> bool:
    """Whether a stripped cell is neither a value nor a mark for a missing one."""
    return cell not in NO_VALUE and not is_value(cell)

"""Which row of a grid names the columns, and where the data begin."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from densiwidget.data.files.cells import MEASURE, is_value, is_word

#: A header is looked for among this many rows that are not empty.
_DEEPEST = 60
_UNIT = re.compile(
    rf"[(\[].*[)\]]|.*[%°/²³$€£].*|-|USD|EUR|{MEASURE}|(?i:units?|count|deg ?[CF]?|rpm|m?bar|psi)"
)


@dataclass(frozen=True)
class Top:
    """The first rows of a grid that are not empty, stripped, by their numbers in the file."""

    rows: dict[int, list[str]]

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns that hold mostly numbers or dates, judged below any title."""
        rows = list(self.rows.values())
        columns = zip(*rows[len(rows) // 2 :], strict=True)
        return [
            place
            for place, cells in enumerate(columns)
            if sum(map(is_value, cells)) >= max(sum(map(is_word, cells)), 1)
        ]

    @cached_property
    def usual_fill(self) -> int:
        """How many cells a row of data has filled."""
        fills = sorted(map(_fill, list(self.rows.values())[len(self.rows) // 2 :]))
        return fills[len(fills) // 2]

    def find_header(self) -> int | None:
        """Return the number of the row with the names, if there is one."""
        header = None
        for number in self._below_details()[:_DEEPEST]:
            row = self.rows[number]
            if self._is_title(row):
                continue
            if not self.value_columns:
                return None if self._recurs(number) else number
            if not self._words(row):
                if header is None and self._counts_columns(number):
                    return number
                if _fill(row) >= self.usual_fill:
                    break
            elif header is None or self._displaces(number, header):
                header = number
        return header

    def first_data(self) -> int:
        """Return the number of the first row below any title, in a grid with no header."""
        below = (n for n, row in self.rows.items() if is_value(row[0]) or not self._is_title(row))
        return next(below, min(self.rows))

    def is_units(self, number: int) -> bool:
        """Whether a row gives the columns' units."""
        row = self.rows.get(number, [])
        filled = list(filter(None, row))
        units = sum(bool(_UNIT.fullmatch(cell)) for cell in filled)
        # Dashes stand for no unit, unless the data have them too.
        dashes = filled.count("-") > 1 and sum("-" in each for each in self.rows.values()) == 1
        unlike_data = bool(row and self.value_columns and (self._words(row) or dashes))
        return 2 * units >= max(len(filled), 1) and unlike_data and _all_words(row)

    def is_description(self, number: int) -> bool:
        """Whether a row has different words in place of all its values, as survey tools add."""
        row = self.rows.get(number)
        if not row or not _all_words(row) or self._words(row) < 2:
            return False
        return len({row[place] for place in self.value_columns if is_word(row[place])}) > 1

    def _words(self, row: list[str]) -> int:
        """Count the words that stand where values belong."""
        return sum(is_word(row[place]) for place in self.value_columns)

    def _is_title(self, row: list[str]) -> bool:
        lone = _fill(row) == 1 and row[0] != "" and self.usual_fill > 1
        return lone or (2 * _fill(row) < self.usual_fill and any(map(is_word, row)))

    def _below_details(self) -> list[int]:
        """Skip lines like "Rows, 20" that an empty row sets off from a header."""
        numbers = list(self.rows)
        for place, number in enumerate(numbers[:-1]):
            row, after = self.rows[number], self.rows[numbers[place + 1]]
            if _fill(row) > 2 or not is_word(row[0]):
                break
            above = [self.rows[each] for each in numbers[: place + 1]]
            apart = numbers[place + 1] > number + 1
            if apart and self._words(after) and _all_words(after) and after not in above:
                return numbers[place + 1 :] if _fill(after) >= self.usual_fill else numbers
        return numbers

    def _displaces(self, number: int, header: int) -> bool:
        """Whether a later row is the true header, and not data with a stray word, or units."""
        row, above = self.rows[number], self.rows[header]
        if self.is_units(number) or row == above:
            return False
        if _fill(row) > _fill(above) + 1:
            return True
        if not _all_words(row):
            return False
        if _fill(row) > _fill(above):
            return True
        if _fill(row) < _fill(above):  # Blanks may split a title into more cells than a row has.
            return _fill(row) == self.usual_fill and self._words(row) > 1
        if above[0].endswith(":") or (len(row) == 1 and " " in above[0]):
            return True
        # Three or more different words that fill a row are names, and the next row describes them.
        names = _all_words(above) and len(set(above) - {""}) >= max(self.usual_fill, 3)
        set_apart = number > header + 1 and header + 1 not in self.rows
        return self.is_description(number) and (set_apart or not names)

    def _recurs(self, number: int) -> bool:
        """Whether each cell of a row is found again below it, as no name would be."""
        below = [row for n, row in self.rows.items() if n > number]
        return all(any(row[i] == cell for row in below) for i, cell in enumerate(self.rows[number]))

    def _counts_columns(self, number: int) -> bool:
        """Whether a row of numbers is names all the same: years, a scale, or pandas' 0, 1, 2."""
        row = self.rows[number]
        places = [place for place in self.value_columns if row[place]]
        if len(places) < 2 - (row[0] == "") or not all(row[i].isdecimal() for i in places):
            return False
        names = [int(row[place]) for place in places]
        below = [other[i] for n, other in self.rows.items() if n > number for i in places]
        counting = names == list(range(len(names)))
        if counting and row[0] == "" and self.rows.get(number + 1, [""])[0] == "0":
            return True
        steps = {right - left for left, right in pairwise(names)}
        scale = is_word(row[0]) and len(names) > 2 and len(steps) == 1 and min(steps) > 0
        if (counting or scale) and not any(cell.isdecimal() for cell in below):
            return bool(below)
        years = names == sorted(set(names)) and names[0] >= 1800 and names[-1] <= 2100
        years_below = sum(bool(re.fullmatch(r"(1[89]|2[01])\d\d", cell)) for cell in below)
        return years and 2 * years_below < len(below)


def _fill(row: list[str]) -> int:
    return sum(map(bool, row))


def _all_words(row: list[str]) -> bool:
    return not any(map(is_value, row))

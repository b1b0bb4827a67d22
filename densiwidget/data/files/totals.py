"""Rows that look like any other, but whose numbers summarise the rest.

A label alone proves nothing: Max is a name, SD a state and "Protein total" a blood test.
"""

import math
import re

import numpy as np
import pandas as pd

from densiwidget.data.errors import counted
from densiwidget.data.files.grid import stripped_rows
from densiwidget.data.files.reader import Reader, excerpt
from densiwidget.data.files.summaries import TOTAL, is_statistic, is_summary, is_total, leeway
from densiwidget.data.types import FloatArray

#: Summaries are looked for in this many rows at the end.
_LAST_ROWS = 20
#: Labels that data have too, with numbers that easily equal the statistic by chance.
_ALSO_DATA = re.compile(r"(?i)(?:n|count|min\w*|max\w*|range|s[de]m?|std)\W*")
#: "Average" is a grade too, unless its numbers are the means to this many digits in all.
_FEWEST_DIGITS = 3
#: The odds against a coincidence at which sums are believed with no label of "Total", and at
#: which a last row with no label at all is worth a warning.
_LONG_ODDS, _FAIR_ODDS = 10_000, 30


def find_totals(table: pd.DataFrame, cells: pd.DataFrame, reader: Reader) -> list[int]:
    """Return the rows that are surely summaries, and note those that may be.

    `cells` is the text that `table` was made from. Both have the file's row numbers.
    """
    labels, numbers = cells.iloc[:, 0].str.strip(), _numbers_in(table)
    named = labels[labels.str.fullmatch(r"(?i).*total:?")]

    totals = _subtotals(named, labels, numbers)
    closing = _closing_labels(_without(totals, cells), labels)
    totals += _closing_summaries(closing, _without(totals, numbers))
    for row in (labels.index[0], labels.index[-1]):
        if row not in totals and _is_outer_total(row, labels, _without(totals, numbers), reader):
            totals.append(row)
    if totals:
        reader.note(
            f"Left out {counted(len(totals), 'row')} whose numbers summarise the others, from row "
            f"{min(totals)}. To keep every row, pass last_row={labels.index[-1]}."
        )

    # As a category, beside "Men" and "Women", a total may be just what the user came for.
    plain = named[named.str.fullmatch(r"(?i)(?:grand |sub-?)?total:?")]
    kept = {row: label for row, label in closing.items() if not _is_also_data(label)}
    kept.update(zip(plain.index, plain, strict=True))
    if rows := sorted(kept.keys() - {*totals, labels.index[0]}):
        reader.note(
            f"Kept {counted(len(rows), 'row')} labelled {excerpt(kept[rows[0]])}, from row "
            f"{rows[0]}. Drop any that only summarise other rows.",
            doubtful=True,
        )
    return totals


def _without(rows: list[int], table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(rows) if rows else table  # Dropping nothing would copy it all.


def _numbers_in(table: pd.DataFrame) -> pd.DataFrame:
    """Give the columns that can be added up, with durations in seconds."""
    return pd.DataFrame(
        {
            name: column.dt.total_seconds() if column.dtype.kind == "m" else column
            for name, column in table.items()
            if column.dtype.kind in "ifm"
        },
        table.index,
        dtype=float,
    )


def _subtotals(
    named: "pd.Series[str]", labels: "pd.Series[str]", numbers: pd.DataFrame
) -> list[int]:
    """Find the rows that a spreadsheet puts below each group: "Subtotal", or "North Total"."""
    groups = named.str.replace(r"(?i) total:?$", "", regex=True)
    plain = named.str.fullmatch(r"(?i)sub-?total:?")
    of_group = (groups != named) & groups.isin(labels[labels.isin(groups)])  # Quick for a few.
    rows = named.index[plain | of_group]
    if rows.empty:
        return []
    values, ends = numbers.to_numpy(float), numbers.index.get_indexer(rows)
    starts = np.r_[0, ends[:-1] + 1]
    for start, end in zip(starts, ends, strict=True):
        verdicts = _verdicts("total", values[end], values[start:end])
        little_to_go_by = len(rows) == 1 or end - start == 1
        if not _mostly(verdicts) or (little_to_go_by and not all(verdicts)):
            return []
    # A row that only repeats the one above it proves little.
    return rows.tolist() if (ends - starts).max() > 1 else []


def _closing_labels(cells: pd.DataFrame, first_column: "pd.Series[str]") -> dict[int, str]:
    """Give the last rows' labels, as far up as they name statistics and are not categories."""
    labels: dict[int, str] = {}
    for row, texts in reversed(stripped_rows(cells.iloc[1:].tail(_LAST_ROWS)).items()):
        label = next(filter(None, texts))
        if not is_summary(label) or (first_column == label).sum() > 1:
            break
        labels = {row: label} | labels
    return labels


def _closing_summaries(labels: dict[int, str], numbers: pd.DataFrame) -> list[int]:
    """Find the longest run of last rows that each hold the statistic that they name."""
    closing = list(labels)
    for start, first in enumerate(closing):
        rows, above = closing[start:], numbers.loc[: first - 1].to_numpy(float)
        given = numbers.loc[rows].to_numpy(float)
        names = [labels[row] for row in rows]
        if not all(_bears_out(name, row, above) for name, row in zip(names, given, strict=True)):
            continue
        texts = [f"{number:g}" for number in given[np.isfinite(given)]]
        digits = sum(len(text.replace(".", "").strip("-0")) for text in texts)
        lone_name = len(rows) == 1 and _ALSO_DATA.fullmatch(names[0])
        if not all(map(_is_also_data, names)) or (digits >= _FEWEST_DIGITS and not lone_name):
            return rows
    return []


def _bears_out(label: str, row: FloatArray, others: FloatArray) -> bool:
    verdicts = _verdicts(label, row, others)
    return _mostly(verdicts) and (all(verdicts) or not _is_also_data(label))


def _is_outer_total(
    row: int, labels: "pd.Series[str]", numbers: pd.DataFrame, reader: Reader
) -> bool:
    """Whether the first or last row is a total. Warn of sums whose label does not say so."""
    label, values = labels[row], numbers.to_numpy(float)
    sums, others = (values[0], values[1:]) if row == labels.index[0] else (values[-1], values[:-1])
    verdicts = _verdicts("total", sums, others)
    if is_total(label):
        return _mostly(verdicts) and len(others) > 1 and (labels == label).sum() == 1
    if not all(verdicts):
        return False
    odds = _log_odds(sums, others)
    unlabelled = row == labels.index[-1] and not label and (labels == "").sum() == 1
    likely = unlabelled or re.search(rf"(?i)\b{TOTAL}\b", label)
    if likely and odds >= math.log(_LONG_ODDS):
        return True
    if odds < math.log(_FAIR_ODDS if unlabelled else _LONG_ODDS):
        return False
    reader.note(
        f"Row {row}, from {excerpt(label)}, holds the sums of the others, and was kept. "
        "If it is a total, drop it.",
        doubtful=True,
    )
    return False


def _log_odds(sums: FloatArray, others: FloatArray) -> float:
    """Weigh the odds against a row holding the sums by chance.

    Of whole numbers drawn evenly up to m, one is the sum of k others once in about k! m times.
    A term of the opposite sign cancels one of the k, and a sum no larger than a term is no
    evidence.
    """
    log_odds = 0.0
    for total, column in zip(sums, others.T, strict=True):
        if np.isfinite(total) and not (np.abs(column) >= abs(total)).any():
            terms = max(np.nansum(np.sign(column)) * np.sign(total), 0)
            if terms > 1:
                log_odds += math.lgamma(terms + 1) + math.log(abs(total) / (2 * leeway(total)))
    return log_odds


def _verdicts(label: str, row: FloatArray, others: FloatArray) -> list[bool]:
    """Tell for each of a row's numbers whether it is the named statistic of its column."""
    return [
        is_statistic(label, number, column[np.isfinite(column)])
        for number, column in zip(row, others.T, strict=True)
        if np.isfinite(number)
    ]


def _mostly(verdicts: list[bool]) -> bool:
    """Whether at least half hold. A row of totals may also have an average or a share."""
    return 2 * sum(verdicts) >= len(verdicts) > 0


def _is_also_data(label: str) -> bool:
    return bool(_ALSO_DATA.fullmatch(label)) or label.casefold() == "average"

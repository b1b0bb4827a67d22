"""Totals that only show once the columns have their types: by their sums, or among the rows."""

import re

import numpy as np
import pandas as pd

from densiwidget.data.errors import counted
from densiwidget.data.files.footer import TOTAL
from densiwidget.data.files.reader import Reader, excerpt
from densiwidget.data.types import FloatArray

#: A total of rounded numbers may differ this much from their sum.
_ROUNDING = 1e-3
#: Fewer numbers than this add up to another too often by chance.
_FEWEST_TERMS = 3


def find_totals(table: pd.DataFrame, cells: pd.DataFrame, reader: Reader) -> list[int]:
    """Return the rows that are surely totals, and note those that may be.

    `cells` is the text that `table` was made from. Both have the file's row numbers.
    """
    labels = cells.iloc[:, 0].str.strip()
    totals = _subtotals(labels, reader) if table.dtypes.iloc[0].kind == "O" else []
    rest = table.drop(totals) if totals else table
    first, last = table.index[[0, -1]]
    for row in (first, last):
        if row in totals or not _sums_the_rest(rest, row):
            continue
        label = labels[row]
        unlabelled = row == last and not label and (labels == "").sum() == 1
        if unlabelled or re.search(rf"(?i)\b{TOTAL}\b", label):
            totals.append(row)
            reader.note(
                f"Left out row {row}, which holds the sums of the others. "
                f"To keep it, pass last_row={last}."
            )
        else:
            reader.note(
                f"Row {row}, from {excerpt(label)}, holds the sums of the others, and was kept. "
                "If it is a total, drop it.",
                doubtful=True,
            )
    return totals


def _subtotals(labels: "pd.Series[str]", reader: Reader) -> list[int]:
    """Find the rows that a spreadsheet puts below each group: "Subtotal", or "North Total"."""
    found = labels[labels.str.fullmatch(r"(?i).*total:?")]
    if found.empty:
        return []
    groups = found.str.replace(r"(?i) total:?$", "", regex=True)
    # A group has one total, whereas "Protein total" may be a category beside "Protein".
    of_group = (groups != found) & groups.isin(labels) & ~found.duplicated(keep=False)
    sure = of_group | found.str.fullmatch(r"(?i)sub-?total:?")
    if sure.any():
        reader.note(
            f"Left out {counted(int(sure.sum()), 'row')} of subtotals, from "
            f"{excerpt(found[sure].iloc[0])} in row {found[sure].index[0]}. "
            f"To keep them, pass last_row={labels.index[-1]}."
        )
    # As a category, beside "Men" and "Women", it may be just what the user came for.
    plain = found[found.str.fullmatch(r"(?i)total:?") & (found.index > labels.index[0])]
    if len(plain):
        reader.note(
            f"Kept {counted(len(plain), 'row')} labelled {excerpt(plain.iloc[0])}, from row "
            f"{plain.index[0]}. Drop any that only add up other rows.",
            doubtful=True,
        )
    return found[sure].index.tolist()


def _sums_the_rest(table: pd.DataFrame, row: int) -> bool:
    """Whether at least half of a row's numbers are the sums of their columns."""
    verdicts = [
        _is_sum(float(table[name][row]), table[name].to_numpy(float))
        for name, dtype in table.dtypes.items()
        if dtype.kind in "if" and np.isfinite(table[name][row])
    ]
    return 2 * sum(verdicts) >= len(verdicts) > 0


def _is_sum(total: float, values: FloatArray) -> bool:
    """Whether one of the values is the largest by size, and the sum of the others."""
    if np.count_nonzero(np.abs(values) >= abs(total)) > 1 or total == 0:
        return False
    shares = values[np.abs(values) < abs(total)] / total
    return bool(np.count_nonzero(shares) >= _FEWEST_TERMS and abs(shares.sum() - 1) <= _ROUNDING)

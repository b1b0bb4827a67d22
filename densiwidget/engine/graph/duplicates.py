"""Columns that repeat one another.

Given its copy, a column is independent of everything, so a graph of both shows neither's edges.
"""

from collections.abc import Iterator, Set
from itertools import combinations
from typing import NamedTuple

import numpy as np

from densiwidget.data.table import Table
from densiwidget.data.types import IntArray, Name
from densiwidget.engine.graph.ranks import is_nominal, normal_scores, tally
from densiwidget.engine.progress import Progress

#: Correlations of normal scores from which a column is redundant, and worth a remark.
_REDUNDANT, _CLOSE = 0.999, 0.99


class Duplicate(NamedTuple):
    """Two columns that say the same, or nearly. A `redundant` copy adds nothing."""

    original: Name
    copy: Name
    redundant: bool
    how: str


def find_duplicates(table: Table, needed: Set[Name], progress: Progress) -> Iterator[Duplicate]:
    """Yield the duplicates in a complete table, each redundant column once.

    The original is the needed one, or else the first by name, so column order does not matter.
    """
    columns = sorted(table.columns, key=lambda c: (c.name not in needed, name_order(c.name)))
    codes, scores = [], []
    for column in columns:
        progress(0.0, "Looking for duplicates")
        _, code, counts = tally(column.values)
        codes.append(code)
        scores.append(normal_scores(counts)[code])
    correlations = np.atleast_2d(np.corrcoef(scores))

    copies, close = set(), []
    for j, k in combinations(range(len(columns)), 2):
        a, b = columns[j], columns[k]
        if j in copies or k in copies:
            continue
        if is_nominal(a) or is_nominal(b):
            progress(0.0, "Looking for duplicates")
            if _same_groups(codes[j], codes[k]):
                copies.add(k)
                yield Duplicate(a.name, b.name, True, "the same groups under other labels")
        elif (size := abs(correlations[j, k])) >= _CLOSE:
            how = f"rank correlation {correlations[j, k]:.4g}"
            twin = Duplicate(a.name, b.name, size >= _REDUNDANT, how)
            if twin.redundant:
                copies.add(k)
                yield twin
            else:
                close.append(({j, k}, twin))
    yield from (twin for ends, twin in close if not ends & copies)


def in_fixed_order(table: Table) -> Table:
    """Sort columns and rows, so that not even rounding errors depend on the user's order."""
    table = table.select(sorted(table.names, key=name_order))
    return table.take(np.lexsort([column.values for column in table.columns]))


def name_order(name: Name) -> tuple[int, str]:
    """Sort names of any types: column numbers by size, the others as text."""
    return (name, "") if isinstance(name, int) else (-1, repr(name))


def _same_groups(first: IntArray, second: IntArray) -> bool:
    if first.max() != second.max():
        return False
    relabel = np.empty(first.max() + 1, dtype=np.intp)
    relabel[first] = second
    return np.array_equal(relabel[first], second)

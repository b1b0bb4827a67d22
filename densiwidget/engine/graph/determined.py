"""Columns that are functions of another, as an age group is of age, or a country of a city.

Given the finer column, the coarser one is independent of everything. And given the coarser, the
finer loses whatever links act through it. So each hides the other's edges.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.types import BoolArray, IntArray
from densiwidget.engine.graph.ranks import FEW_VALUES, is_nominal, tally
from densiwidget.engine.progress import Progress

#: Minus the log of the chance that unrelated columns agree as well. It takes 45 rows of a fair
#: coin, by when a merely strong link has almost always shown an exception.
_LEAST_SURPRISE = 30
#: About this many rows are tried first, and rule out nearly every pair.
_TRIAL_ROWS = 200


def find_determined(columns: Sequence[Column], progress: Progress) -> Iterator[tuple[int, int]]:
    """Yield the positions of each complete column and a coarser one that it determines.

    A category or a scale determines what is constant at each of its values. A column of many
    numbers determines what changes only at cut points: one between levels, and one more for a band.
    """
    codes = np.empty((len(columns), len(columns[0].values)), dtype=np.intp)
    for row, column in zip(codes, columns, strict=True):
        progress(0.0, "Looking for derived columns")
        row[:] = tally(column.values)[1]
    levels = codes.max(axis=1) + 1
    trial = codes[:, :: max(codes.shape[1] // _TRIAL_ROWS, 1)]
    for fine, column in enumerate(columns):
        progress(0.0, "Looking for derived columns")
        if is_nominal(column) or levels[fine] <= FEW_VALUES:
            coarser, most_cuts = levels < levels[fine], np.full_like(levels, levels[fine])
        else:
            coarser, most_cuts = 2 * levels <= levels[fine], levels
        for coarse in np.flatnonzero(coarser & _follow(trial[fine], trial, most_cuts)).tolist():
            follows = _follow(codes[fine], codes[[coarse]], most_cuts[[coarse]]).item()
            if follows and _surprise(codes[fine], codes[coarse], column) >= _LEAST_SURPRISE:
                yield fine, coarse


def _follow(fine: IntArray, others: IntArray, most_cuts: IntArray) -> BoolArray:
    """Tell which of the others change only where `fine` does, and few enough times."""
    order = np.argsort(fine)
    changes, tied = np.diff(others[:, order]) != 0, np.diff(fine[order]) == 0
    return np.asarray(~(changes & tied).any(axis=1) & (changes.sum(axis=1) <= most_cuts))


def _surprise(fine: IntArray, coarse: IntArray, column: Column) -> float:
    """Sum minus the log of the level's share, over the rows that the row before foretells."""
    order = np.argsort(fine)
    foretold = np.diff((fine if is_nominal(column) else coarse)[order]) == 0
    shares = np.bincount(coarse) / len(coarse)
    return float(-np.log(shares[coarse[order][1:][foretold]]).sum())

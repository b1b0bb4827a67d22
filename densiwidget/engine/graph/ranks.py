"""Columns as ranks and levels, which is all of them that a graph depends on."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.special import ndtri

from densiwidget.data.column import Column
from densiwidget.data.types import BoolArray, FloatArray, IntArray

MOST_LEVELS = 50
#: Up to this many distinct numbers are taken one by one, like the grades of a scale.
FEW_VALUES = 20

#: The share of the rows from which one value of a column can be a point mass.
_POINT_MASS = 0.1
_GRID_POINTS = 61


def is_nominal(column: Column) -> bool:
    """Tell whether a column's values have no order. Two levels always have one."""
    return column.kind == "category" and not column.ordered and len(column.levels) > 2


def tally(values: FloatArray) -> tuple[FloatArray, IntArray, IntArray]:
    """Return the distinct values, each row's position among them, and their counts."""
    return np.unique(values, return_inverse=True, return_counts=True)


def normal_scores(counts: IntArray) -> FloatArray:
    """Map distinct values, given by their counts in order, to normal quantiles of mid-ranks.

    >>> normal_scores(np.array([1, 2, 1])).round(2).tolist()
    [-1.15, 0.0, 1.15]
    """
    scores: FloatArray = ndtri((np.cumsum(counts) - counts / 2) / counts.sum())
    return scores


def point_masses(counts: IntArray, most: int = 10) -> BoolArray:
    """Mark up to `most` values that are common, and far commoner than all the rest.

    In a column of counts every value is tied, and none of them is special.

    >>> point_masses(np.array([30, 1, 2, 1, 20])).tolist()
    [True, False, False, False, True]
    """
    ranked = np.sort(counts)[::-1][: most + 1]
    stands_out = ranked[:-1] >= np.maximum(3 * ranked[1:], max(_POINT_MASS * counts.sum(), 5))
    return np.asarray(counts >= ranked[:-1][stands_out].min(initial=ranked[0] + 1))


def common_levels(counts: IntArray) -> BoolArray:
    """Mark the levels of a category that have enough rows for a parameter of their own.

    Two rows that share two rare levels add about n / count² to a chi-squared statistic, so the
    least count has to grow as the root of n.
    """
    common = np.zeros(len(counts), dtype=bool)
    common[np.argsort(-counts, kind="stable")[:MOST_LEVELS]] = True
    common &= counts >= max(2, np.sqrt(counts.sum()) / 4)
    return common


def pooled_levels(counts: IntArray) -> IntArray:
    """Give each common level a group of its own, and the rare ones the last group together."""
    common = common_levels(counts)
    return np.where(common, np.cumsum(common) - 1, common.sum())


def pooling_notes(categories: Iterable[Column]) -> Iterator[str]:
    """Say which of these columns have levels pooled."""
    for column in categories:
        if (rare := int(np.sum(~common_levels(tally(column.values)[2])))) > 1:
            yield f"The {rare:,} rarest levels of {column.name!r} count as one in its edges."


def drawing_grid(column: Column) -> FloatArray:
    """Choose where to draw a function of a column: at each value, or evenly over the bulk."""
    values = np.unique(column.values)
    if column.kind == "category" or len(values) <= FEW_VALUES:
        return values
    low, high = np.quantile(column.values, [0.01, 0.99], method="nearest")
    if low == high:
        low, high = values[0], values[-1]
    return np.unique(np.linspace(low, high, _GRID_POINTS))

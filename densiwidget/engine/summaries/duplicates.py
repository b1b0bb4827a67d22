"""Columns that are one variable in two units."""

import itertools

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import per_sample


@per_sample
def refuse_duplicates(sample: Sample) -> None:
    """Raise a `DataError` if two columns lie on a straight line, where there is no density."""
    for one, other in itertools.combinations(range(sample.dimension), 2):
        if _collinear(sample.points[:, one], sample.points[:, other]):
            raise DataError(
                f"The columns {sample.labels[one]!r} and {sample.labels[other]!r} are duplicates: "
                "each is a linear function of the other, so they have no joint density. "
                "Keep one of them."
            )


def _collinear(x: FloatArray, y: FloatArray) -> bool:
    """Compare the distances from a line with the gaps between values.

    A correlation would not do: one far outlier brings it as close to 1 as a duplicate does.
    """
    few = slice(None, None, len(x) // 64 + 1)
    if len(gaps := np.diff(np.unique(y[few]))) < 8:
        gaps = np.diff(np.unique(y))
    tolerance = 1e-3 * np.quantile(gaps, 0.5, method="lower")
    # A few rows are nearly always enough to clear a pair.
    return all(_off_line(x[rows], y[rows]) <= tolerance for rows in (few, slice(None)))


def _off_line(x: FloatArray, y: FloatArray) -> float:
    """Measure how far the points stray from the line through the leftmost and the rightmost."""
    first, last = x.argmin(), x.argmax()
    slope = (y[last] - y[first]) / (x[last] - x[first] or 1)
    return float(np.abs(y - y[0] - slope * (x - x[0])).max())

"""New rows like those of a table, from the clouds of nearest neighbours about its own."""

import math
import sys
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, counted
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.table import Table, as_table
from densiwidget.data.types import FloatArray, IntArray, Seed
from densiwidget.engine import arguments

_FEWEST_NEIGHBOURS, _MOST_NEIGHBOURS = 3, 50
#: With more columns than this, a tree is slower than measuring every distance.
_WIDEST_TREE = 10
_NUMBERS_AT_ONCE, _MOST_NUMBERS = 2**21, 2**28


def resample(
    x: object, size: int | None = None, *, neighbours: int | None = None, rng: Seed = None
) -> Any:
    """Draw new rows that resemble the data's, without estimating a density.

    Each is a random blend of a row and its nearest neighbours, with their mean and covariance. So
    the draws keep clusters, curves and linear constraints, and reach a little beyond the data.

    Parameters
    ----------
    x
        A column or a table of any width. Rows with a missing value are dropped, with a warning.
        A column that is not numbers is copied from the row that each draw starts from.
    size
        How many rows to draw; by default as many as there are.
    neighbours
        The rows in each cloud, its centre included. 1 gives the plain bootstrap. By default a
        twentieth of the rows, from 3 to 50.
    rng
        A seed or a generator.

    Returns
    -------
    numpy.ndarray or pandas.DataFrame
        A data frame if the columns have names or categories; otherwise ``(size,)`` for one column
        and ``(size, d)`` for a table.

    Notes
    -----
    A draw costs O(log n) for up to ten columns, and O(n d) for more.

    References
    ----------
    Thompson & Taylor (1982), "A data based random number generator for a multivariate
    distribution", NASA Workshop on Density Estimation and Function Smoothing.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> resample(datasets.load("faithful"), 1000, rng=0).corr().round(1).iloc[0].tolist()
    [1.0, 0.9]
    """
    table = as_table(x)
    rows = _complete_rows(table)
    numeric = [column for column in table.columns if column.kind == "number"]
    if not numeric:
        raise DataError("There are no columns of numbers to blend. Sample the rows directly.")
    points = np.column_stack([column.values[rows] for column in numeric])
    size = len(rows) if size is None else arguments.as_whole("size", size, 0)
    if size > (most := max(_MOST_NUMBERS // len(table.columns), len(rows))):
        raise DataError(f"At most {most:,} rows are drawn at once, not {size:,}. Draw in batches.")
    usual = min(max(len(rows) // 20, _FEWEST_NEIGHBOURS), _MOST_NEIGHBOURS, len(rows))
    m = usual if neighbours is None else arguments.as_whole("number of neighbours", neighbours, 1)
    if m > len(rows):
        raise DataError(f"There are only {counted(len(rows), 'row')}, too few for {m} neighbours.")

    generator = arguments.as_generator(rng)
    seeds = generator.integers(len(rows), size=size)
    draws = _blend(points, seeds, m, generator)
    return _like(x, table, rows[seeds], dict(zip(numeric, draws.T, strict=True)))


def _complete_rows(table: Table) -> IntArray:
    for column in table.columns:
        if np.isinf(column.values).any():
            raise DataError(f"There are infinite values in {column.subject}. Mark them as missing.")
        if np.isnan(column.values).all():
            raise DataError(f"There are no values in {column.subject}. Leave it out.")
    (rows,) = np.logical_and.reduce([~np.isnan(each.values) for each in table.columns]).nonzero()
    if len(rows) < 2:
        raise DataError(f"Resampling needs two or more complete rows, but there are {len(rows)}.")
    if dropped := len(table) - len(rows):  # An array has no notes to put this in.
        warn_of([Caution(f"Dropped {counted(dropped, 'row')} with a missing value.")])
    return np.asarray(rows)


def _blend(points: FloatArray, seeds: IntArray, m: int, rng: np.random.Generator) -> FloatArray:
    """Add to each cloud's mean a combination of its deviations, with uniform coefficients."""
    if m == 1:
        return points[seeds]
    scaled = _standardise(points)
    tree = KDTree(scaled) if points.shape[1] <= _WIDEST_TREE else None
    squares, reach = np.vecdot(scaled, scaled), math.sqrt(3 * (m - 1)) / m
    batch = max(_NUMBERS_AT_ONCE // max(m * points.shape[1], len(points) * (tree is None)), 1)
    draws = points[seeds]
    for start in range(0, len(seeds), batch):
        part = slice(start, start + batch)
        if tree is None:
            distances = squares - 2 * scaled[seeds[part]] @ scaled.T
            nearest = distances.argpartition(m - 1, axis=1)[:, :m]
        else:
            nearest = np.asarray(tree.query(scaled[seeds[part]], m)[1])
        # Measured from the first row, so that a constant column stays exactly constant.
        clouds = points[nearest] - draws[part, None]
        noise = rng.uniform(-reach, reach, nearest.shape)
        shares = 1 / m + noise - noise.mean(axis=1, keepdims=True)
        draws[part] += np.einsum("rm,rmd->rd", shares, clouds)
    return draws


def _standardise(points: FloatArray) -> FloatArray:
    """Measure each column in the usual distance between its deciles.

    In standard deviations, an outlier would flatten its column, and a gap would look narrow.
    """
    deciles = np.quantile(points, np.linspace(0.1, 0.9, 9), axis=0)
    scales = np.median(np.diff(deciles, axis=0), axis=0)
    scales = np.where(scales > 0, scales, np.ptp(points, axis=0) / 10)
    return np.asarray((points - deciles[4]) / np.where(scales > 0, scales, 1)).clip(-1e100, 1e100)


def _like(x: Any, table: Table, seeds: IntArray, blended: dict[Column, FloatArray]) -> Any:
    """Put the draws in the form that the data had."""
    framed = "pandas" in sys.modules and isinstance(x, sys.modules["pandas"].DataFrame)
    if len(blended) == len(table.columns) and not framed:
        if table.names == tuple(range(len(blended))):
            return np.column_stack(list(blended.values()))
        if len(blended) == 1:
            return blended[table.columns[0]]
    import pandas as pd

    def copied(place: int, column: Column) -> Any:
        return (x.iloc[:, place] if framed else column.to_pandas()).array.take(seeds)

    return pd.DataFrame(
        {c.name: blended[c] if c in blended else copied(i, c) for i, c in enumerate(table.columns)}
    )

"""Columns as the conditional likelihood sees them: features of each row, and cells to sum over."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.types import FloatArray, IntArray, Name
from densiwidget.engine.graph.conditional.basis import ScoreBasis, contrasts
from densiwidget.engine.graph.ranks import (
    FEW_VALUES,
    drawing_grid,
    is_nominal,
    normal_scores,
    pooled_levels,
    tally,
)
from densiwidget.engine.progress import Progress

#: How many features of an ordered column an edge may use.
ORDERS = (1, 2, 4)

_MAIN_FEATURES = 8
_MOST_CONTROL_LEVELS = 150


@dataclass(frozen=True, eq=False)
class Variable:
    """One column's features. Every matrix has a row per feature.

    Attributes
    ----------
    name
        The column's.
    nominal
        Whether its values have no order, so that no feature comes before another.
    features
        At each observation: orthonormal, and of mean zero. The first few are the model's; the
        rest are controls, which let a test allow for this column in finer detail.
    cell_features, cell_shares
        The model's features averaged over each cell, and its share of the rows. A cell is a level,
        a value, or a narrow range of ranks; a conditional distribution is a tilt of these shares.
    cells
        Each observation's cell.
    grid, grid_features
        Points for drawing, in the data's units, and the model's features there.
    """

    name: Name
    nominal: bool
    features: FloatArray
    cell_features: FloatArray
    cell_shares: FloatArray
    cells: IntArray
    grid: FloatArray
    grid_features: FloatArray

    def width(self, order: int) -> int:
        """Count the features that an edge of this order uses."""
        size = len(self.cell_features)
        return size if self.nominal else min(order, size)

    def controls(self, least: int) -> FloatArray:
        """Return the leading features, or all of a nominal column's."""
        return self.features if self.nominal else self.features[:least]

    def roughness(self, order: int) -> FloatArray:
        """Weigh each feature of an edge for the ridge penalty."""
        width = self.width(order)
        return np.full(width, float(width)) if self.nominal else np.arange(1.0, width + 1) ** 2


def make_variables(columns: Sequence[Column], progress: Progress) -> tuple[Variable, ...]:
    """Turn complete, non-constant columns into variables."""
    spreads = conditional_spreads(columns)
    variables = []
    for column in columns:
        progress(0.0, "Ranking the columns")
        variables.append(
            _nominal(column) if is_nominal(column) else _ordered(column, spreads[column.name])
        )
    return tuple(variables)


def _nominal(column: Column) -> Variable:
    levels, codes, counts = tally(column.values)
    # The rare levels share one cell, but stay apart as controls: they may still confound.
    cell_of = pooled_levels(counts)
    place = np.argsort(np.argsort(-counts, kind="stable"))
    _, first, control_of = np.unique(
        np.minimum(place, _MOST_CONTROL_LEVELS), return_index=True, return_inverse=True
    )
    table = contrasts(cell_of[first], np.bincount(control_of[codes]))[:, control_of]
    size = int(cell_of.max())
    return _variable(column, table[:, codes], size, cell_of[codes], levels, table)


def _ordered(column: Column, spacing: float) -> Variable:
    values, codes, counts = tally(column.values)
    scores = normal_scores(counts)
    # The bias that controls leave must shrink faster than the tests' standard errors.
    hinges = int(np.clip(np.cbrt(len(codes)) - _MAIN_FEATURES, 0, 20))
    basis = ScoreBasis.of(counts, hinges)
    table = basis(scores)
    size = min(len(table), _MAIN_FEATURES)
    if len(values) <= FEW_VALUES:
        return _variable(column, table[:, codes], size, codes, values, table)

    _, first, cell_of = np.unique(
        np.round(scores / spacing), return_index=True, return_inverse=True
    )
    grid = drawing_grid(column)
    # Through one value per cell, since every step of the empirical distribution would show.
    knots = np.union1d(first, [counts.argmax(), len(values) - 1])
    smoothed = basis(np.interp(grid, values[knots], scores[knots]))
    drawn = table if column.kind == "category" else smoothed
    return _variable(column, table[:, codes], size, cell_of[codes], grid, drawn)


def _variable(
    column: Column,
    features: FloatArray,
    size: int,
    cells: IntArray,
    grid: FloatArray,
    grid_features: FloatArray,
) -> Variable:
    counts = np.bincount(cells)
    return Variable(
        column.name,
        is_nominal(column),
        np.ascontiguousarray(features),
        np.array([np.bincount(cells, feature) / counts for feature in features[:size]]),
        counts / len(cells),
        cells,
        grid,
        grid_features[:size],
    )


def conditional_spreads(columns: Sequence[Column]) -> dict[Name, float]:
    """Estimate each ordered column's spread given all the others, in normal scores, within limits.

    A sum over cells of that width is as good as the integral; wider ones leave a sawtooth in the
    residuals that two neighbours of one column would share.
    """
    columns = [column for column in columns if not is_nominal(column)]
    if not columns:
        return {}
    scores = np.array(
        [normal_scores(counts)[codes] for _, codes, counts in (tally(c.values) for c in columns)]
    )
    predictors = np.vstack([scores, np.abs(scores)])  # The latter see U-shaped links.
    covariance = np.cov(predictors) + 1e-4 * np.eye(len(predictors))
    precisions = np.diag(np.linalg.inv(covariance))[: len(scores)]
    spreads = np.clip(precisions**-0.5, 0.06, 0.35).tolist()
    return {column.name: spread for column, spread in zip(columns, spreads, strict=True)}

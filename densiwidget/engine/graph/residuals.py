"""What remains of a pair of columns once the others are accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from densiwidget.data.column import Column
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name, read_only
from densiwidget.engine.graph.conditional.regression import Regression, regress
from densiwidget.engine.graph.conditional.variables import ORDERS, Variable, make_variables
from densiwidget.engine.progress import no_progress

_ROWS_PER_PARAMETER = 10


@dataclass(frozen=True, eq=False)
class Residuals:
    """Two columns, less what their neighbours in the graph explain. Any pattern left is a link.

    Attributes
    ----------
    given
        The columns accounted for: the neighbours of either, which stand for all the others.
    x, y
        A value per row of the graph's ``data``. For numbers and dates, the normal score less its
        expected value. For a category, the position of the row's level in ``levels``.
    observed, expected
        If both are categories, the count of each pair of levels, with `x`'s down the rows, and
        what it would be if they were independent given the others. Otherwise None.
    """

    given: tuple[Name, ...]
    x: FloatArray
    y: FloatArray
    observed: FloatArray | None = None
    expected: FloatArray | None = None


def find_residuals(data: Table, a: Name, b: Name, given: tuple[Name, ...]) -> Residuals:
    """Fit each of two columns on the `given` ones."""
    columns = data.select([a, b, *given]).columns
    variables = make_variables(columns, no_progress)
    affordable = len(data) / (_ROWS_PER_PARAMETER * max(len(given), 1))
    order = max((each for each in ORDERS if each**2 <= affordable), default=ORDERS[0])
    others = tuple((k, order) for k in range(2, len(columns)))

    def remainder(node: int) -> FloatArray:
        if columns[node].kind == "category":
            return columns[node].values
        return read_only(regress(variables, node, others).residuals[0, :].copy())

    x, y = remainder(0), remainder(1)
    if not columns[0].kind == columns[1].kind == "category":
        return Residuals(given, x, y)
    first, second = (
        _level_probabilities(columns[node], variables, node, regress(variables, node, others))
        for node in (0, 1)
    )
    observed = np.zeros((len(first), len(second)))
    np.add.at(observed, (x.astype(int), y.astype(int)), 1)
    return Residuals(given, x, y, read_only(observed), read_only(first @ second.T))


def _level_probabilities(
    column: Column, variables: Sequence[Variable], node: int, fit: Regression
) -> FloatArray:
    """Return each level's probability (down) in each row (across)."""
    own = variables[node]
    tilt = np.outer(fit.main, np.ones(len(own.cells)))
    for k, block in fit.blocks.items():
        tilt[: len(block)] += block @ variables[k].features[: block.shape[1]]
    # Rare levels share a cell, and divide its probability by their counts.
    _, first, counts = np.unique(column.values, return_index=True, return_counts=True)
    logits = own.cell_features[:, own.cells[first]].T @ tilt + np.log(counts)[:, None]
    return np.asarray(softmax(logits, axis=0))

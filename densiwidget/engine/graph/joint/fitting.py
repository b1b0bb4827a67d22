"""Fit the terms of a given graph, with one block shared by the two ends of each edge."""

from collections.abc import Mapping, Sequence

import numpy as np

from densiwidget.data.notes import Caution
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.graph.conditional.regression import (
    NEWTON_FEATURES,
    Likelihood,
    quasi_newton,
)
from densiwidget.engine.graph.conditional.tester import Edge, neighbourhoods
from densiwidget.engine.graph.conditional.variables import Variable
from densiwidget.engine.graph.features import Features
from densiwidget.engine.graph.joint.margin import Margin
from densiwidget.engine.graph.joint.matching import match_margins
from densiwidget.engine.graph.joint.terms import Terms
from densiwidget.engine.graph.ranks import is_nominal
from densiwidget.engine.numerics.newton import Derivatives, Minimum, minimise
from densiwidget.engine.progress import Progress, within

#: Past this many parameters in all, a Hessian does not pay.
_NEWTON_PARAMETERS = 2000


def fit_terms(
    data: Table,
    parts: Sequence[tuple[Margin, Features]],
    graph: Mapping[Edge, int],
    progress: Progress,
) -> Terms:
    """Maximise the sum of the columns' conditional likelihoods, and then match the margins.

    Parameters
    ----------
    data, parts
        The table, and each column's base distribution and functions.
    graph
        The edges, each with its order.
    """
    variables = []
    for column, (margin, features) in zip(data.columns, parts, strict=True):
        at_rows, at_nodes = features(margin.confine(column.values)), features(margin.nodes)
        cells = at_nodes, margin.weights, margin.cells(column.values)
        variables.append(
            Variable(column.name, is_nominal(column), at_rows, *cells, margin.nodes, at_nodes)
        )
    joint = _PseudoLikelihood(variables, graph, within(progress, 0, 0.3))
    found = joint.maximise()
    margins, features_of = zip(*parts, strict=True)
    terms = Terms(
        margins,
        features_of,
        tuple(found.point[place] for place in joint.mains),
        {edge: found.point[place] for edge, place in joint.blocks.items()},
        () if found.converged else (Caution(f"The density's fit failed: {found.failure}."),),
    )
    return match_margins(terms, variables, within(progress, 0.3, 1))


class _PseudoLikelihood:
    """The nodes' losses added up. `mains` and `blocks` index the vector of all parameters."""

    def __init__(
        self, variables: Sequence[Variable], graph: Mapping[Edge, int], progress: Progress
    ) -> None:
        self._progress, self._size = progress, 0
        self.mains = [self._allot(len(variable.features)) for variable in variables]
        self.blocks = {
            (j, k): self._allot(variables[j].width(order), variables[k].width(order))
            for (j, k), order in graph.items()
        }
        self._nodes: list[tuple[Likelihood, IntArray]] = []
        for j, neighbourhood in enumerate(neighbourhoods(graph, len(variables))):
            likelihood = Likelihood(variables, j, neighbourhood)
            index = np.zeros(likelihood.free.shape, dtype=np.intp)
            index[:, 0] = self.mains[j]
            for k, place in likelihood.places.items():
                index[place] = self.blocks[j, k] if j < k else self.blocks[k, j].T
            self._nodes.append((likelihood, index[likelihood.free]))

    def maximise(self) -> Minimum:
        def objective(parameters: FloatArray) -> tuple[float, Derivatives]:
            loss, gradient = self._evaluate(parameters)
            return loss, lambda: (gradient, self._hessian())

        if self._size <= _NEWTON_PARAMETERS and max(map(len, self.mains)) <= NEWTON_FEATURES:
            return minimise(objective, np.zeros(self._size), tolerance=1e-3)
        return quasi_newton(self._evaluate, np.zeros(self._size))

    def _allot(self, *shape: int) -> IntArray:
        start, self._size = self._size, self._size + int(np.prod(shape))
        return np.arange(start, self._size).reshape(shape)

    def _evaluate(self, parameters: FloatArray) -> tuple[float, FloatArray]:
        total, gradient = 0.0, np.zeros(self._size)
        for likelihood, index in self._nodes:
            self._progress(0.0, "Fitting the density")
            loss, slopes = likelihood.evaluate(parameters[index])
            total += loss
            gradient[index] += slopes
        return total, gradient

    def _hessian(self) -> FloatArray:
        hessian = np.zeros((self._size, self._size))
        for likelihood, index in self._nodes:
            hessian[np.ix_(index, index)] += likelihood.hessian()
        return hessian

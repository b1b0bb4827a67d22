"""Tests of pairs within a changing graph, repeating only the work that a change makes stale."""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import TypeAlias

import numpy as np

from densiwidget.data.types import FloatArray
from densiwidget.engine.graph.conditional.independence import Evidence, canonical_variates, weigh
from densiwidget.engine.graph.conditional.regression import Neighbourhood, Regression, regress
from densiwidget.engine.graph.conditional.rivals import Rivals
from densiwidget.engine.graph.conditional.variables import Variable

#: Two positions among the variables, the smaller first.
Edge: TypeAlias = tuple[int, int]
#: The edges, each with its order.
Graph: TypeAlias = Mapping[Edge, int]

#: Controls beyond the edges' own features are added only while each has this many rows.
_ROWS_PER_CONTROL = 20
#: The p-values at which a pair must also pass given its rival. Whatever could explain a smaller
#: one is strong enough to become a neighbour.
_CONTESTED = (1e-8, 0.1)
#: With this many rows, a category's residuals are half those of a linear regression.
_HALF_LINEAR_ROWS = 200


class Tester:
    """Tests any pair given the rest of the current graph.

    Parameters
    ----------
    variables
        The nodes.
    finer
        For each node, those that it is a function of.
    tick
        Called between small pieces of work.
    """

    def __init__(
        self, variables: Sequence[Variable], finer: Sequence[Set[int]], tick: Callable[[], None]
    ) -> None:
        self._variables = variables
        self._finer = finer
        self._tick = tick
        self._rivals = Rivals(variables)
        self._intercept = np.ones((1, len(variables[0].cells)))
        self._neighbourhoods: list[Neighbourhood] = [() for _ in variables]
        self._fits: list[dict[Neighbourhood, Regression]] = [{} for _ in variables]
        self._evidence: dict[Edge, tuple[tuple[Neighbourhood, ...], Evidence]] = {}
        #: Each node's regression on its neighbours in the current graph.
        self.regressions = [regress(variables, j, (), tick=tick) for j in range(len(variables))]

    def move_to(self, graph: Graph) -> None:
        """Make this the current graph."""
        for node, neighbourhood in enumerate(neighbourhoods(graph, len(self._variables))):
            if neighbourhood != self._neighbourhoods[node]:
                # The outgoing fit is the one that tests a newly added edge.
                fits = self._fits[node] | {self._neighbourhoods[node]: self.regressions[node]}
                self._fits[node] = {
                    old: fit for old, fit in fits.items() if set(old) <= set(neighbourhood)
                }
                self.regressions[node] = self._fit(node, neighbourhood)
                self._neighbourhoods[node] = neighbourhood

    def test(self, pair: Edge) -> Evidence:
        """Test a pair, with its own edge left out if it has one."""
        j, k = pair
        masks = self._masks(j, k) | self._masks(k, j)
        given = (
            without(self._neighbourhoods[j], k, *masks),
            without(self._neighbourhoods[k], j, *masks),
        )
        if pair not in self._evidence or self._evidence[pair][0] != given:
            self._tick()
            self._evidence[pair] = given, self._weigh(pair, *given)
        return self._evidence[pair][1]

    def _masks(self, node: int, other: int) -> Set[int]:
        """Return the nodes that determine `node`, and so would hide its link to `other`.

        One that has its own edge to `other` stays in the test, since that edge carries the link.
        If it has none, `other` depends on it at most through `node`, so nothing is lost without it.
        """
        finer = self._finer[node]
        if not finer or node in self._finer[other]:
            return finer
        return finer - dict(self._neighbourhoods[other]).keys()

    def _weigh(self, pair: Edge, first: Neighbourhood, second: Neighbourhood) -> Evidence:
        j, k = pair
        ends = self._variables[j], self._variables[k]
        residuals = self._residuals(j, first), self._residuals(k, second)
        controls = self._controls(first, second)
        evidence = weigh(ends, residuals, controls)
        if not _CONTESTED[0] < evidence.pvalue < _CONTESTED[1]:
            return evidence
        variates = canonical_variates(evidence, residuals, controls)
        finer = self._finer[j] | self._finer[k]
        rival = self._rivals.find(variates, [*pair, *dict(first + second), *finer])
        if rival is None:
            return evidence
        controls = np.concatenate([controls, self._variables[rival].controls(1)])
        return max(evidence, weigh(ends, residuals, controls), key=lambda each: each.pvalue)

    def _residuals(self, node: int, neighbourhood: Neighbourhood) -> FloatArray:
        """Return what a test sees of a node.

        A category that its neighbours all but determine has residuals in a few rows only, which
        would hide its other edges. So part of the fitted mean is left in, for the controls to
        remove linearly. That part fades as rows are added, and with it any bias.
        """
        variable, residuals = self._variables[node], self._fit(node, neighbourhood).residuals
        if not (variable.nominal or len(residuals) == 1):
            return residuals
        share = _HALF_LINEAR_ROWS / (_HALF_LINEAR_ROWS + len(variable.cells))
        return (1 - share) * residuals + share * variable.features[: len(residuals)]

    def _fit(self, node: int, neighbourhood: Neighbourhood) -> Regression:
        if neighbourhood == self._neighbourhoods[node]:
            return self.regressions[node]
        fits = self._fits[node]
        if neighbourhood not in fits:
            near = self.regressions[node]
            fits[neighbourhood] = regress(self._variables, node, neighbourhood, near, self._tick)
        return fits[neighbourhood]

    def _controls(self, first: Neighbourhood, second: Neighbourhood) -> FloatArray:
        """Stack features of both ends' neighbours.

        Removing them from both residuals takes out what the regressions missed, and keeps a wrong
        edge from hiding the right one.
        """
        orders = dict(sorted(first + second))  # The higher order of a shared neighbour wins.
        detail = self._intercept.size // (_ROWS_PER_CONTROL * max(len(orders), 1))
        parts = [self._variables[k].controls(max(order, detail)) for k, order in orders.items()]
        return np.concatenate([self._intercept, *parts])


def neighbourhoods(graph: Graph, nodes: int) -> list[Neighbourhood]:
    """List each node's edges."""
    found: list[list[tuple[int, int]]] = [[] for _ in range(nodes)]
    for (j, k), order in graph.items():
        found[j].append((k, order))
        found[k].append((j, order))
    return [tuple(sorted(edges)) for edges in found]


def without(neighbourhood: Neighbourhood, *nodes: int) -> Neighbourhood:
    """Leave some neighbours out."""
    return tuple(edge for edge in neighbourhood if edge[0] not in nodes)

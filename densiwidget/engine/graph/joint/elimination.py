"""Exact sums over a field, one node at a time."""

from itertools import combinations
from math import prod
from typing import TypeAlias

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.graph.joint.field import Field, choose_cells

#: The most entries in one table: three continuous columns and a few categories.
_LARGEST = 2**23

#: Nodes, in increasing order, and a table with an axis for each.
_Factor: TypeAlias = tuple[tuple[int, ...], FloatArray]


def elimination_order(field: Field, last: int) -> list[int] | None:
    """Take the node with the smallest table each time. None if some table would be too large."""
    graph, order = field.graph(), []
    while len(graph) > 1:
        entries, node = min(
            (prod(len(field.base[k]) for k in (j, *graph[j])), j) for j in graph if j != last
        )
        if entries > _LARGEST:
            return None
        graph.add_edges_from(combinations(list(graph[node]), 2))
        graph.remove_node(node)
        order.append(node)
    return [*order, last]


class Eliminated:
    """A field summed exactly. The factors that met at each node are kept, to draw it from."""

    error = 0.0

    def __init__(self, field: Field, order: list[int]) -> None:
        factors: list[_Factor] = [((j,), field.base[j] + field.mains[j]) for j in field.base]
        factors += field.pairs.items()
        self._buckets: list[tuple[int, list[_Factor]]] = []
        for node in order:
            bucket = [factor for factor in factors if node in factor[0]]
            factors = [factor for factor in factors if node not in factor[0]]
            factors.append(_sum_out(node, bucket))
            self._buckets.append((node, bucket))
        self.log_total = float(factors[0][1])

    def draw(self, size: int, rng: np.random.Generator) -> dict[int, IntArray]:
        """Draw independent states, each node given those that were summed after it."""
        cells: dict[int, IntArray] = {}
        for node, bucket in reversed(self._buckets):
            logits = np.zeros((size, 1))
            for nodes, table in bucket:
                known = tuple(cells[k] for k in nodes if k != node)
                logits = logits + np.moveaxis(table, nodes.index(node), -1)[known]
            cells[node] = choose_cells(logits, rng)
        return cells

    def last_marginal(self) -> FloatArray:
        """Return the log-probabilities of the last node's cells."""
        return np.asarray(sum(table for _, table in self._buckets[-1][1]) - self.log_total)


def _sum_out(node: int, bucket: list[_Factor]) -> _Factor:
    sizes = {j: size for nodes, table in bucket for j, size in zip(nodes, table.shape, strict=True)}
    scope = sorted(sizes)
    logs = np.zeros([sizes[j] for j in scope])
    for nodes, table in bucket:
        logs += table.reshape([sizes[j] if j in nodes else 1 for j in scope])
    # SciPy's logsumexp would make several copies of this table.
    axis = scope.index(node)
    peaks = logs.max(axis=axis, keepdims=True)
    logs -= peaks
    totals = np.exp(np.maximum(logs, -60, out=logs), out=logs).sum(axis=axis)
    return tuple(j for j in scope if j != node), np.log(totals) + peaks.squeeze(axis)

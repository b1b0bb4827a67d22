"""A pairwise Markov field whose nodes each take one of a few hundred cells."""

from collections.abc import Iterator, Set
from dataclasses import dataclass
from typing import Protocol, Self

import networkx as nx
import numpy as np

from densiwidget.data.types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Field:
    """A state's weight is the exponential of the sum of all these tables' entries for it.

    Attributes
    ----------
    base
        For each node, the logarithms of probabilities of its cells.
    mains, pairs
        The terms in one node, and in two with the first one's cells down the rows.
    """

    base: dict[int, FloatArray]
    mains: dict[int, FloatArray]
    pairs: dict[tuple[int, int], FloatArray]

    def graph(self) -> "nx.Graph[int]":
        """Return the nodes and edges."""
        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(self.base)
        graph.add_edges_from(self.pairs)
        return graph

    def components(self) -> Iterator[Self]:
        """Split into independent fields."""
        return map(self._part, nx.connected_components(self.graph()))

    def _part(self, nodes: Set[int]) -> Self:
        return type(self)(
            {j: self.base[j] for j in sorted(nodes)},
            {j: self.mains[j] for j in sorted(nodes)},
            {edge: table for edge, table in self.pairs.items() if edge[0] in nodes},
        )


class Summed(Protocol):
    """A connected field that has been summed over."""

    #: The logarithm of the total weight, and its standard error.
    log_total: float
    error: float

    def draw(self, size: int, rng: np.random.Generator) -> dict[int, IntArray]:
        """Draw cells for every node."""

    def last_marginal(self) -> FloatArray:
        """Return the log-probabilities of the cells of the node that was asked for as `last`."""


def choose_cells(logits: FloatArray, rng: np.random.Generator) -> IntArray:
    """Draw a column from each row of unnormalised log-probabilities, which are overwritten."""
    logits -= logits.max(axis=1, keepdims=True)
    # Without the floor, far cells underflow to subnormal numbers, which are very slow.
    totals = np.exp(np.maximum(logits, -60, out=logits), out=logits).cumsum(axis=1)
    return np.asarray(np.argmax(totals >= rng.random((len(totals), 1)) * totals[:, -1:], axis=1))

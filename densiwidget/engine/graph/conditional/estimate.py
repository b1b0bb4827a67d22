"""The conditional method's result, and the step between column names and positions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from densiwidget.data.errors import counted, listing, series
from densiwidget.data.notes import Caution
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.graph.conditional.regression import regress
from densiwidget.engine.graph.conditional.search import Search
from densiwidget.engine.graph.conditional.tester import Edge, Graph, neighbourhoods, without
from densiwidget.engine.graph.conditional.variables import ORDERS, Variable, make_variables
from densiwidget.engine.graph.constraints import Constraints, Link
from densiwidget.engine.graph.duplicates import name_order
from densiwidget.engine.graph.estimate import Interaction, Pair
from densiwidget.engine.progress import Progress


@dataclass(frozen=True, eq=False)
class ConditionalEstimate:
    """A graph selected by conditional tests.

    Attributes
    ----------
    names
        The columns, in the table's order.
    variables
        Their features, in the order of their names. Nodes are numbered by position here.
    constraints
        The required and forbidden edges.
    graph
        The edges, each with its order.
    mains, blocks
        Each node's coefficients in its own conditional distribution: ``mains[j]`` of its features,
        and ``blocks[j, k]`` of their products with a neighbour's. The two ends of an edge estimate
        the same term, so ``blocks[j, k]`` is close to ``blocks[k, j].T``.
    pairs, notes
        As `Estimate` describes.
    """

    names: tuple[Name, ...]
    variables: tuple[Variable, ...]
    constraints: Constraints
    graph: Graph
    mains: tuple[FloatArray, ...]
    blocks: dict[tuple[int, int], FloatArray]
    pairs: tuple[Pair, ...]
    notes: tuple[str, ...]

    def with_fdr(self, fdr: float, progress: Progress) -> "ConditionalEstimate":
        """Search again from the start, since the path decides between graphs that fit alike."""
        return _select(self.names, self.variables, self.constraints, fdr, progress)

    def interaction(self, a: Name, b: Name) -> Interaction:
        """Average the two ends' estimates of the term, at the order that fits best.

        An edge's own order errs on the high side, which is safe for tests but ripples in a picture.
        """
        j, k = ([variable.name for variable in self.variables].index(name) for name in (a, b))
        around = neighbourhoods(self.graph, len(self.variables))
        x, y = self.variables[j], self.variables[k]
        fits = []
        for order in {(x.width(o), y.width(o)): o for o in ORDERS}.values():
            forth, back = (
                regress(self.variables, node, (*without(around[node], other), (other, order)))
                for node, other in ((j, k), (k, j))
            )
            block = (forth.blocks[k] + back.blocks[j].T) / 2
            # Each end's loss holds the whole gain, so their sum is on the scale of a deviance.
            fits.append((forth.loss + back.loss + 2 * block.size, block))
        _, block = min(fits, key=lambda fit: fit[0])
        values = x.grid_features[: len(block)].T @ block @ y.grid_features[: block.shape[1]]
        return Interaction(x.grid.copy(), y.grid.copy(), values)


def fit_conditional(
    data: Table, constraints: Constraints, fdr: float, progress: Progress
) -> ConditionalEstimate:
    """Select a graph for a complete table of usable columns."""
    # In a fixed order of rows and columns, not even rounding errors depend on the user's.
    ordered = data.select(sorted(data.names, key=name_order))
    ordered = ordered.take(np.lexsort([column.values for column in ordered.columns]))
    variables = make_variables(ordered.columns, progress)
    return _select(data.names, variables, constraints, fdr, progress)


def _select(
    names: tuple[Name, ...],
    variables: tuple[Variable, ...],
    constraints: Constraints,
    fdr: float,
    progress: Progress,
) -> ConditionalEstimate:
    edge_of: dict[Link, Edge] = {
        frozenset((variables[j].name, variables[k].name)): (j, k)
        for j, k in combinations(range(len(variables)), 2)
    }
    required = {edge_of[link] for link in constraints.required}
    forbidden = {edge_of[link] for link in constraints.forbidden if link in edge_of}
    search = Search(variables, required, forbidden, fdr, progress)
    search.run()

    pairs = []
    for a, b in combinations(names, 2):
        progress(1.0, "Describing the pairs")
        edge = edge_of[frozenset((a, b))]
        evidence = search.evidence[edge]
        pairs.append(Pair(a, b, edge in search.graph, *evidence.describe(), evidence.pvalue))
    fits = search.tester.regressions
    return ConditionalEstimate(
        names,
        variables,
        constraints,
        search.graph,
        tuple(fit.main for fit in fits),
        {(j, k): block for j, fit in enumerate(fits) for k, block in fit.blocks.items()},
        tuple(pairs),
        tuple(_notes(variables, search)),
    )


def _notes(variables: Sequence[Variable], search: Search) -> Iterator[str]:
    for variable in variables:
        levels, cells = len(variable.grid), len(variable.cell_shares)
        if variable.nominal and levels > cells:
            yield (
                f"The {counted(levels - cells + 1, 'rarest level')} of {variable.name!r} "
                "count as one when its own edges are tested."
            )
    if torn := sorted(search.passing - search.graph.keys()):
        named = [f"{variables[j].name!r} with {variables[k].name!r}" for j, k in torn[:5]]
        more = [f"{len(torn) - 5} more"] if len(torn) > 5 else []
        yield (
            "Some pairs pass their test, but were dropped each time that they were added, "
            f"and are not edges: {series(named + more)}."
        )
    fits = zip(variables, search.tester.regressions, strict=True)
    if stuck := [variable.name for variable, fit in fits if not fit.converged]:
        yield Caution(
            f"The fit of {listing(stuck)} did not converge, so its edges are doubtful. "
            "Check whether other columns determine it."
        )

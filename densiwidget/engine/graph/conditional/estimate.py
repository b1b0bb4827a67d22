"""The conditional method's result, and the step between column names and positions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from densiwidget.data.errors import listing, series
from densiwidget.data.notes import Caution
from densiwidget.data.table import Table
from densiwidget.data.types import Name
from densiwidget.engine.graph.conditional.regression import regress
from densiwidget.engine.graph.conditional.search import Search
from densiwidget.engine.graph.conditional.smooth import margin_notes, smooth_column
from densiwidget.engine.graph.conditional.tester import Edge, Graph, neighbourhoods, without
from densiwidget.engine.graph.conditional.variables import (
    ORDERS,
    Variable,
    conditional_spreads,
    make_variables,
)
from densiwidget.engine.graph.constraints import Constraints, Link
from densiwidget.engine.graph.contradictions import unjoined_pairs
from densiwidget.engine.graph.determined import find_determined
from densiwidget.engine.graph.duplicates import in_fixed_order
from densiwidget.engine.graph.estimate import Interaction, Pair, Threshold
from densiwidget.engine.graph.joint.fitting import fit_terms
from densiwidget.engine.graph.joint.terms import Terms
from densiwidget.engine.graph.ranks import is_nominal, pooling_notes
from densiwidget.engine.progress import Progress


@dataclass(frozen=True, eq=False)
class ConditionalEstimate:
    """A graph selected by conditional tests.

    Attributes
    ----------
    data, constraints, fdr
        What was fitted.
    variables
        The columns' features, in the order of their names. Nodes are numbered by position here.
    graph
        The edges, each with its order.
    pairs, notes, tuning
        As `Estimate` describes.
    """

    data: Table
    constraints: Constraints
    fdr: float
    variables: tuple[Variable, ...]
    graph: Graph
    pairs: tuple[Pair, ...]
    notes: tuple[str, ...]
    tuning: None = None

    def with_threshold(self, threshold: Threshold, progress: Progress) -> "ConditionalEstimate":
        """Search again from the start, since the path decides between graphs that fit alike."""
        return _select(self.data, self.variables, self.constraints, threshold, progress)

    def select_in_half(self, data: Table, progress: Progress) -> list[Link]:
        """Return the pairs that are linked strongly enough in half of the rows."""
        threshold = Threshold(self.fdr).for_half(self.pairs, self.constraints)
        pairs = fit_conditional(data, self.constraints, threshold, progress).pairs
        return [pair.link for pair in pairs if pair.selected]

    def terms(self, progress: Progress) -> Terms:
        """Fit the graph's terms afresh, on smooth margins in place of ranks."""
        spreads, parts = conditional_spreads(self.data.columns), []
        for column in self.data.columns:
            progress(0.0, "Fitting the margins")
            parts.append(smooth_column(column, spreads.get(column.name, 0)))
        place = [self.data.names.index(variable.name) for variable in self.variables]
        graph = {
            (min(place[j], place[k]), max(place[j], place[k])): order
            for (j, k), order in self.graph.items()
        }
        terms = fit_terms(self.data, parts, graph, progress)
        return replace(terms, notes=(*margin_notes(self.data.columns, terms.margins), *terms.notes))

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
    data: Table, constraints: Constraints, threshold: Threshold, progress: Progress
) -> ConditionalEstimate:
    """Select a graph for a complete table of usable columns."""
    variables = make_variables(in_fixed_order(data).columns, progress)
    return _select(data, variables, constraints, threshold, progress)


def _select(
    data: Table,
    variables: tuple[Variable, ...],
    constraints: Constraints,
    threshold: Threshold,
    progress: Progress,
) -> ConditionalEstimate:
    edge_of: dict[Link, Edge] = {
        frozenset((variables[j].name, variables[k].name)): (j, k)
        for j, k in combinations(range(len(variables)), 2)
    }
    required = {edge_of[link] for link in constraints.required if link in edge_of}
    forbidden = {edge_of[link] for link in constraints.forbidden if link in edge_of}
    finer: list[set[int]] = [set() for _ in variables]
    for fine, coarse in find_determined([data[each.name] for each in variables], progress):
        finer[coarse].add(fine)
    search = Search(variables, finer, required, forbidden, threshold, progress)
    search.run()

    pairs = []
    for a, b in combinations(data.names, 2):
        progress(1.0, "Describing the pairs")
        edge = edge_of[frozenset((a, b))]
        evidence = search.evidence[edge]
        pairs.append(Pair(a, b, edge in search.graph, *evidence.describe(), evidence.pvalue))
    notes = (*pooling_notes(filter(is_nominal, data.columns)), *_notes(variables, search))
    alone = [search.first_evidence[edge_of[pair.link]].pvalue for pair in pairs]
    if unjoined := unjoined_pairs(pairs, alone, constraints):
        notes += (
            f"No path joins {unjoined}, yet taken alone they are clearly related. The tests cannot "
            "tell which column carries the link, as when rows are few or columns nearly determine "
            "one another. Require an edge, leave such a column out, or raise fdr.",
        )
    return ConditionalEstimate(
        data, constraints, threshold.fdr, variables, search.graph, tuple(pairs), notes
    )


def _notes(variables: Sequence[Variable], search: Search) -> Iterator[str]:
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

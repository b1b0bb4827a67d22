"""The fitted graph, whichever method found it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Self

from densiwidget.data.errors import DataError, counted, series
from densiwidget.data.notes import warn_of
from densiwidget.data.table import Table
from densiwidget.data.types import Name
from densiwidget.engine.graph.constraints import Constraints, Link, as_link
from densiwidget.engine.graph.estimate import Estimate, Interaction, Pair
from densiwidget.engine.progress import Progress, no_progress

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class GraphicalModel:
    """A graph with an edge between columns that depend on each other, given all the others.

    Attributes
    ----------
    method, fdr
        As passed to `graphical_model`.
    data
        The rows and columns used, each column of the kind that the model took it for.
    constraints
        The required and forbidden edges.
    estimate
        The method's own fitted parameters.
    data_notes
        The part of `notes` that is about the rows and columns.
    """

    method: str
    fdr: float
    data: Table
    constraints: Constraints
    estimate: Estimate
    data_notes: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"GraphicalModel({counted(len(self.nodes), 'node')}, "
            f"{counted(len(self.edges), 'edge')}, {counted(len(self.data), 'row')}, "
            f"method={self.method!r}, fdr={self.fdr:g})"
        )

    @property
    def nodes(self) -> tuple[Name, ...]:
        """The names of the columns used."""
        return self.data.names

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """Every pair of nodes, selected or not, in the table's order."""
        return self.estimate.pairs

    @property
    def edges(self) -> list[tuple[Name, Name]]:
        """The selected pairs, as column names, or column numbers for an array."""
        return [(pair.source, pair.target) for pair in self.pairs if pair.selected]

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user, a sentence each."""
        return (*self.data_notes, *self.estimate.notes, *self._why_empty())

    def pair(self, a: Name, b: Name) -> Pair:
        """Look up two columns, in either order."""
        return self._by_link[as_link(self.data, a, b)]

    def interaction(self, a: Name, b: Name) -> Interaction:
        """Evaluate the pair's term in the log-density on a grid, with `a` along x.

        For a pair that is not an edge, this is the estimate if it were added.
        """
        as_link(self.data, a, b)
        return self.estimate.interaction(a, b)

    def with_fdr(self, fdr: float, progress: Progress | None = None) -> Self:
        """Return what a fresh fit at another false discovery rate would."""
        fdr = checked_fdr(fdr)
        estimate = self.estimate.with_fdr(fdr, progress or no_progress)
        warn_of(estimate.notes)
        return replace(self, fdr=fdr, estimate=estimate)

    def table(self) -> "pd.DataFrame":
        """Tabulate `pairs`: edges first, and within each group the smallest p-value first."""
        import pandas as pd

        rows = [vars(pair) for pair in sorted(self.pairs, key=_rank)]
        return pd.DataFrame(rows, columns=[field.name for field in fields(Pair)])

    def to_networkx(self) -> "nx.Graph[Name]":
        """Export the graph. Nodes carry ``kind``; edges ``strength``, ``shape`` and ``pvalue``."""
        import networkx as nx

        graph: nx.Graph[Name] = nx.Graph()
        graph.add_nodes_from((column.name, {"kind": column.kind}) for column in self.data.columns)
        graph.add_edges_from(
            (p.source, p.target, {"strength": p.strength, "shape": p.shape, "pvalue": p.pvalue})
            for p in self.pairs
            if p.selected
        )
        return graph

    @cached_property
    def _by_link(self) -> dict[Link, Pair]:
        return {frozenset((pair.source, pair.target)): pair for pair in self.pairs}

    def _why_empty(self) -> list[str]:
        if self.edges:
            return []
        free = [p for link, p in self._by_link.items() if link not in self.constraints.forbidden]
        if not free:
            return ["Every pair is forbidden, so the graph has no edges."]
        nearest = series(
            f"{pair.source!r} with {pair.target!r} (p = {pair.pvalue:.2g})"
            for pair in sorted(free, key=_rank)[:3]
        )
        return [f"No pair passed at a false discovery rate of {self.fdr:g}. Nearest: {nearest}."]


def checked_fdr(fdr: object) -> float:
    """Return a false discovery rate as a float, or raise a `DataError`."""
    if not (isinstance(fdr, Real) and 0 < float(fdr) < 1):
        raise DataError(f"fdr must be a number between 0 and 1, not {fdr!r}. The usual is 0.05.")
    return float(fdr)


def _rank(pair: Pair) -> tuple[bool, float, float]:
    return not pair.selected, pair.pvalue, -pair.strength

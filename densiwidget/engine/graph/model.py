"""The fitted graph, whichever method found it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from math import inf, isnan
from numbers import Real
from typing import TYPE_CHECKING, Self, TypeAlias, cast

import networkx as nx

from densiwidget.data.errors import DataError, counted, listing, series
from densiwidget.data.notes import warn_of
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name, Seed
from densiwidget.engine.arguments import as_generator, as_whole
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.graph import separation
from densiwidget.engine.graph.constraints import Constraints, Link, as_link
from densiwidget.engine.graph.estimate import Estimate, Interaction, Pair, Threshold
from densiwidget.engine.graph.joint.density import JointDensity
from densiwidget.engine.graph.joint.distribution import Conditional
from densiwidget.engine.graph.joint.rows import unit
from densiwidget.engine.graph.methods import METHODS
from densiwidget.engine.graph.residuals import Residuals, find_residuals
from densiwidget.engine.graph.stability import Stability, measure_stability
from densiwidget.engine.progress import Progress, no_progress, within
from densiwidget.engine.threads import single_threaded

if TYPE_CHECKING:
    import pandas as pd

#: One column, or several.
Names: TypeAlias = Name | Iterable[Name]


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
    """

    method: str
    fdr: float
    data: Table
    constraints: Constraints
    _estimate: Estimate
    _data_notes: tuple[str, ...]

    def __repr__(self) -> str:
        setting = f"fdr={self.fdr:g}" if self.budget is None else f"budget={self.budget:g}"
        return (
            f"GraphicalModel({counted(len(self.nodes), 'node')}, "
            f"{counted(len(self.edges), 'edge')}, {counted(len(self.data), 'row')}, "
            f"method={self.method!r}, {setting})"
        )

    @property
    def nodes(self) -> tuple[Name, ...]:
        """The names of the columns used."""
        return self.data.names

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """Every pair of nodes, selected or not, in the table's order."""
        return self._estimate.pairs

    @property
    def edges(self) -> list[tuple[Name, Name]]:
        """The selected pairs, as column names, or column numbers for an array."""
        return [(pair.source, pair.target) for pair in self.pairs if pair.selected]

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user, a sentence each."""
        return (*self._data_notes, *self._estimate.notes, *self._why_empty())

    @property
    def tuning(self) -> Tuning | None:
        """The COSSO's path in its budget, with the cross-validation curve. Otherwise None."""
        return self._estimate.tuning

    @property
    def budget(self) -> float | None:
        """The COSSO's M, as given or as cross-validated. Otherwise None."""
        return self.tuning.value if self.tuning else None

    def pair(self, a: Name, b: Name) -> Pair:
        """Look up two columns, in either order."""
        return self._by_link[as_link(self.data, a, b)]

    @single_threaded
    def interaction(self, a: Name, b: Name) -> Interaction:
        """Evaluate the pair's term in the log-density on a grid, with `a` along x.

        For a pair that is not an edge, this is the estimate if it were added.
        """
        as_link(self.data, a, b)
        x, y, values = self._estimate.interaction(a, b)
        return Interaction(x / unit(self.data[a]), y / unit(self.data[b]), values)

    @single_threaded
    def residuals(self, a: Name, b: Name) -> Residuals:
        """Return what remains of two columns once the others are accounted for, with `a` as x."""
        ends = as_link(self.data, a, b)
        around = {*self.neighbours(a), *self.neighbours(b)} - ends
        return find_residuals(self.data, a, b, tuple(n for n in self.nodes if n in around))

    def with_fdr(self, fdr: float, *, progress: Progress | None = None) -> Self:
        """Return what a fresh fit at another false discovery rate would."""
        return self._with(Threshold(checked_fdr(fdr), self.budget), progress)

    def with_budget(self, budget: float | None, *, progress: Progress | None = None) -> Self:
        """Return what a fresh fit with another budget would: at once, for one in `tuning`."""
        return self._with(Threshold(self.fdr, checked_budget(budget, self.method)), progress)

    @single_threaded
    def stability(
        self, subsamples: int = 50, *, rng: Seed = 0, progress: Progress | None = None
    ) -> Stability:
        """Count how often each pair is selected in random halves of the rows.

        Each half is fitted with this graph's constraints, and its budget and smoothness if it has
        them. A test in a half needs a link as strong as it did in all the rows, not as small a
        p-value, or few edges of a small table would recur. `progress` cancels by raising.

        References
        ----------
        Meinshausen, N. and Bühlmann, P. (2010). Stability selection. JRSS B 72.
        """
        count, generator = as_whole("number of subsamples", subsamples, 1), as_generator(rng)
        return measure_stability(
            self._estimate, self.data, count, generator, progress or no_progress
        )

    def neighbours(self, name: Name) -> tuple[Name, ...]:
        """List the columns linked to one. Given them, it is independent of all the rest."""
        name = self.data[name].name
        return tuple(b if a == name else a for a, b in self.edges if name in (a, b))

    def separated(self, a: Names, b: Names, given: Names = ()) -> bool:
        """Tell whether the graph implies that `a` and `b` are independent, given some columns.

        Each argument is one column or a list of them. The answer is True if every path between
        the first two passes through the third.
        """
        groups = [self._group(names) for names in (a, b, given)]
        if repeated := [n for n in self.nodes if sum(n in group for group in groups) > 1]:
            raise DataError(f"Name {listing(repeated)} in only one of a, b and given.")
        return separation.separated(self.to_networkx(), *groups)

    def cliques(self) -> list[tuple[Name, ...]]:
        """List the largest groups in which every two columns are linked, the biggest first."""
        return separation.cliques(self.to_networkx())

    def independences(self) -> list[str]:
        """Say in sentences which independences the graph implies. They cover every missing edge."""
        return list(separation.independences(self.to_networkx()))

    @single_threaded
    def density(self, *, progress: Progress | None = None) -> JointDensity:
        """Return the joint density, with its own ``notes``. It is fitted on first use, and kept."""
        if not self._density:
            progress = progress or no_progress
            terms = self._estimate.terms(within(progress, 0, 0.6))
            self._density.append(JointDensity.of(self.data, terms, within(progress, 0.6, 1)))
            warn_of(self._density[0].notes)
        return self._density[0]

    def logpdf(self, rows: object) -> FloatArray:
        """Return the log-density of each row of a table, as `JointDensity.logpdf` describes."""
        return self.density().logpdf(rows)

    def sample(self, size: int, rng: Seed = None) -> "pd.DataFrame":
        """Draw a table of new rows from the joint density."""
        return self.density().sample(size, rng)

    def conditional(self, column: Name, given: Mapping[Name, object] | None = None) -> Conditional:
        """Return one column's distribution, given values of any others. The rest are summed out."""
        return self.density().conditional(column, given)

    def table(self) -> "pd.DataFrame":
        """Tabulate `pairs`: edges first, and within each group the smallest p-value first.

        Pairs without a p-value come strongest first.
        """
        import pandas as pd

        rows = [vars(pair) for pair in sorted(self.pairs, key=_rank)]
        return pd.DataFrame(rows, columns=[field.name for field in fields(Pair)])

    def to_networkx(self) -> "nx.Graph[Name]":
        """Export the graph. Nodes carry ``kind``; edges ``strength``, ``shape`` and ``pvalue``."""
        graph: nx.Graph[Name] = nx.Graph()
        graph.add_nodes_from((column.name, {"kind": column.kind}) for column in self.data.columns)
        graph.add_edges_from(
            (p.source, p.target, {"strength": p.strength, "shape": p.shape, "pvalue": p.pvalue})
            for p in self.pairs
            if p.selected
        )
        return graph

    @cached_property
    def _density(self) -> list[JointDensity]:
        """Empty until `density` fills it, which a property could not do with `progress`."""
        return []

    @cached_property
    def _by_link(self) -> dict[Link, Pair]:
        return {pair.link: pair for pair in self.pairs}

    def _group(self, names: Names) -> set[Name]:
        one = isinstance(names, str) or not isinstance(names, Iterable)
        if one or (isinstance(names, tuple) and names in self.nodes):
            return {self.data[cast("Name", names)].name}
        return {self.data[name].name for name in cast("Iterable[Name]", names)}

    @single_threaded
    def _with(self, threshold: Threshold, progress: Progress | None) -> Self:
        estimate = self._estimate.with_threshold(threshold, progress or no_progress)
        warn_of(estimate.notes)
        return replace(self, fdr=threshold.fdr, _estimate=estimate)

    def _why_empty(self) -> list[str]:
        if self.edges or not self.pairs:
            return []
        free = [p for link, p in self._by_link.items() if link not in self.constraints.forbidden]
        if not free:
            return ["Every pair is forbidden, so the graph has no edges."]
        nearest = series(
            f"{p.source!r} with {p.target!r} "
            + (f"(strength {p.strength:.2f})" if isnan(p.pvalue) else f"(p = {p.pvalue:.2g})")
            for p in sorted(free, key=_rank)[:3]
        )
        if self.budget is not None:
            return [f"No pair passed at a budget of {self.budget:g}. Nearest: {nearest}."]
        return [f"No pair passed at a false discovery rate of {self.fdr:g}. Nearest: {nearest}."]


def checked_fdr(fdr: object) -> float:
    """Return a false discovery rate as a float, or raise a `DataError`."""
    if not (isinstance(fdr, Real) and 0 < float(fdr) < 1):
        raise DataError(f"fdr must be a number between 0 and 1, not {fdr!r}. The usual is 0.05.")
    return float(fdr)


def checked_budget(budget: object, method: str) -> float | None:
    """Return a method's budget as a float or None, or raise a `DataError`."""
    if budget is None:
        return None
    if METHODS[method].uses_fdr:
        raise DataError(f"The method {method!r} has no budget. Set fdr, or use method='cosso'.")
    if not (isinstance(budget, Real) and 0 < float(budget) < inf):
        raise DataError(
            f"budget must be a positive number, not {budget!r}. Pass None to cross-validate it."
        )
    return float(budget)


def _rank(pair: Pair) -> tuple[bool, float, float]:
    return not pair.selected, 1.0 if isnan(pair.pvalue) else pair.pvalue, -pair.strength

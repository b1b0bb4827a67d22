"""The state of a graph explorer."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from traitlets import Bunch, TraitType, observe, validate

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.table import Table, as_table
from densiwidget.data.types import Name
from densiwidget.engine.graph import METHODS, GraphicalModel, graphical_model
from densiwidget.engine.graph.constraints import Constraints
from densiwidget.engine.graph.model import checked_fdr
from densiwidget.engine.layout import Positions, place_nodes
from densiwidget.engine.progress import Progress
from densiwidget.models.base import Model
from densiwidget.models.settings import Settings
from densiwidget.models.source import Script
from densiwidget.models.traits import Setting, refuse

Pairs = tuple[tuple[Name, Name], ...]


@dataclass(frozen=True, eq=False)
class GraphSettings(Settings[GraphicalModel]):
    """Which graph to find, in what."""

    data: Any
    table: Table
    columns: tuple[Name, ...]
    method: str = "conditional"
    fdr: float = 0.05
    categorical: Any = None
    require: Pairs = ()
    forbid: Pairs = ()

    def changed(self, changes: dict[str, Any]) -> Self:
        """Apply changes. Choices about columns that new data lack are forgotten."""
        new = self._with_data(changes["data"]) if "data" in changes else self
        new = replace(new, **changes)
        if new.method not in list(METHODS):
            raise unknown("method", new.method, METHODS)
        columns = new.table.names if new.columns is None else _names(new.table, new.columns)
        if len(columns) < 2:
            raise DataError(f"A graph needs at least two columns, but there is {len(columns)}.")
        categorical = new.categorical
        if isinstance(categorical, Mapping):
            categorical = {new.table[name].name: bool(flag) for name, flag in categorical.items()}
        elif categorical is not None:
            categorical = _names(new.table, categorical)
        checked = Constraints.of(new.table, new.require, new.forbid)
        return replace(
            new,
            columns=columns,
            fdr=checked_fdr(new.fdr),
            categorical=categorical,
            require=_pairs(new.table, checked.required),
            forbid=_pairs(new.table, checked.forbidden),
        )

    def fit(self, previous: GraphicalModel | None, progress: Progress) -> GraphicalModel:  # noqa: ARG002
        """Find the graph."""
        return graphical_model(self.table.select(self.columns), progress=progress, **self._options)

    def is_slow(self, previous: GraphicalModel | None) -> bool:  # noqa: ARG002
        """Even a small table can take long, if its graph is dense."""
        return True

    def code(self) -> str:
        """Write the call."""
        script = Script()
        (data,) = script.bind("data", self.data, self.table, self.columns)
        options = {name: repr(value) for name, value in self._options.items()}
        script.call("graph", "dw.graphical_model", [data], options)
        return script.text

    @property
    def _options(self) -> dict[str, Any]:
        """The arguments that say something, about the columns in use."""
        used = self._within(self.columns)
        lists = {"categorical": used.categorical, "require": used.require, "forbid": used.forbid}
        said = {k: v if isinstance(v, dict) else list(v) for k, v in lists.items() if v}
        return {"method": self.method, "fdr": self.fdr, **said}

    def _with_data(self, data: object) -> Self:
        table = as_table(data)
        narrowed = self.columns != self.table.names and set(self.columns) <= set(table.names)
        columns = self.columns if narrowed else table.names
        return replace(self._within(table.names), table=table, columns=columns)

    def _within(self, names: tuple[Name, ...]) -> Self:
        categorical = self.categorical
        if isinstance(categorical, dict):
            categorical = {name: flag for name, flag in categorical.items() if name in names}
        elif categorical:
            categorical = tuple(name for name in categorical if name in names)
        return replace(
            self,
            categorical=categorical,
            require=tuple(pair for pair in self.require if set(pair) <= set(names)),
            forbid=tuple(pair for pair in self.forbid if set(pair) <= set(names)),
        )


def _names(table: Table, names: Any) -> tuple[Name, ...]:
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return tuple(dict.fromkeys(table[name].name for name in listed))


def _pairs(table: Table, links: Iterable[frozenset[Name]]) -> Pairs:
    """Write links in the table's order, so that equal sets of them compare equal."""
    names = table.names
    ends = sorted(sorted(map(names.index, link)) for link in links)
    return tuple((names[a], names[b]) for a, b in ends)


class GraphModel(Model[GraphSettings, GraphicalModel]):
    """The dependence graph of a table, as traits to observe, link and set.

    Fits run in the background: `fit` waits for the current one.

    Parameters
    ----------
    data
        A table.
    columns
        Which of its columns to use; all by default.
    **traits
        Initial values of any other traits.
    """

    data = Setting[Any](help="The table. It is copied; set it again to refit.")
    columns = Setting[tuple[Name, ...]](help="The columns to use.")
    method = Setting[str](help="How edges are chosen.")
    fdr = Setting[float](help="The share of the edges shown that may be expected to be false.")
    categorical = Setting[Any](help="Columns of numbers to treat as labels.")
    require = Setting[Pairs](help="Pairs of columns that must be edges.")
    forbid = Setting[Pairs](help="Pairs of columns that must not be edges.")

    selection = TraitType[tuple[Name, ...], Any]((), help="No column, one node, or a pair.")
    positions = TraitType[Positions, Any]({}, help="Each node's (x, y), from 0 to 1, y upward.")

    def __init__(self, data: object, columns: Iterable[Name] | None = None, **traits: Any) -> None:
        table = as_table(data)
        self._introduced = "selection" in traits
        super().__init__(GraphSettings(data, table, table.names), {"columns": columns} | traits)

    def move(self, node: Name, x: float, y: float) -> None:
        """Put one node somewhere else."""
        self.positions = self.positions | {node: (x, y)}

    def arrange(self) -> None:
        """Lay the current graph out afresh."""
        if self.result is not None:
            self.positions = place_nodes(self.result, {})

    def constrain(self, a: Name, b: Name, present: bool | None) -> None:
        """Require an edge (True), forbid it (False), or leave it to the data (None)."""
        others = [[p for p in pairs if set(p) != {a, b}] for pairs in (self.require, self.forbid)]
        if present is not None:
            others[not present].append((a, b))
        self.update(require=others[0], forbid=others[1])

    def constraint(self, a: Name, b: Name) -> bool | None:
        """Tell whether an edge is required (True), forbidden (False) or free (None)."""
        listed = [any(set(p) == {a, b} for p in pairs) for pairs in (self.require, self.forbid)]
        return listed[0] if any(listed) else None

    @validate("selection")
    def _check_selection(self, proposal: Bunch) -> tuple[Name, ...]:
        try:
            names = () if proposal.value is None else _names(self.settings.table, proposal.value)
        except DataError as error:
            refuse(error)
        if len(names) > 2:
            refuse(f"Select one column or a pair, not {proposal.value!r}.")
        return names

    @validate("positions")
    def _check_positions(self, proposal: Bunch) -> Positions:
        try:
            positions = {k: (float(x), float(y)) for k, (x, y) in proposal.value.items()}
            finite = all(math.isfinite(x + y) for x, y in positions.values())
        except (AttributeError, TypeError, ValueError):
            finite = False
        if not finite:
            refuse(f"The positions must map each node to a finite (x, y), not {proposal.value!r}.")
        return positions

    @observe("result")
    def _follow_result(self, change: Bunch) -> None:
        graph: GraphicalModel = change.new
        self.positions = self.positions | place_nodes(graph, self.positions)
        if not set(self.selection) <= set(graph.nodes):
            self.selection, self._introduced = (), False
        if not self._introduced:  # Open on the strongest edge, so that the panel has a use to show.
            self._introduced = True
            best = max(graph.pairs, key=lambda pair: (pair.selected, pair.strength))
            self.selection = (best.source, best.target)

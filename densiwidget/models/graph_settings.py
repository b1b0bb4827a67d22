"""Which graph to find, and in what."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.table import Table
from densiwidget.data.types import Name
from densiwidget.engine.graph import METHODS, GraphicalModel, graphical_model
from densiwidget.engine.graph.constraints import Constraints
from densiwidget.engine.graph.model import checked_budget, checked_fdr
from densiwidget.engine.progress import Progress
from densiwidget.models.loaded import load
from densiwidget.models.settings import Settings
from densiwidget.models.source import Script

Pairs = tuple[tuple[Name, Name], ...]


@dataclass(frozen=True, eq=False)
class GraphSettings(Settings[GraphicalModel]):
    """The settings of a graph model. `last` is a fit that differs at most in its threshold."""

    data: Any
    table: Table
    columns: tuple[Name, ...]
    method: str = "conditional"
    fdr: float = 0.05
    budget: float | None = None
    categorical: Any = None
    require: Pairs = ()
    forbid: Pairs = ()
    last: GraphicalModel | None = None

    def changed(self, changes: dict[str, Any]) -> Self:
        """Apply changes. Choices about columns that new data lack are forgotten."""
        new = self._with_data(changes["data"]) if "data" in changes else self
        new = replace(new, **{name: value for name, value in changes.items() if name != "data"})
        if new.method not in list(METHODS):
            raise unknown("method", new.method, METHODS)
        if METHODS[new.method].uses_fdr and "budget" not in changes:
            new = replace(new, budget=None)
        columns = new.table.names if new.columns is None else names_in(new.table, new.columns)
        if len(columns) < 2:
            raise DataError(f"A graph needs at least two columns, not {len(columns)}.")
        categorical = new.categorical
        if isinstance(categorical, Mapping):
            categorical = {new.table[name].name: bool(flag) for name, flag in categorical.items()}
        elif categorical is not None:
            categorical = names_in(new.table, categorical)
        checked = Constraints.of(new.table, new.require, new.forbid)
        return replace(
            new,
            columns=columns,
            fdr=checked_fdr(new.fdr),
            budget=checked_budget(new.budget, new.method),
            last=self.last if changes.keys() <= {"fdr", "budget"} else None,
            categorical=categorical,
            require=_pairs(new.table, checked.required),
            forbid=_pairs(new.table, checked.forbidden),
        )

    def fit(self, previous: GraphicalModel | None, progress: Progress) -> GraphicalModel:  # noqa: ARG002
        """Find the graph, or only select its edges again."""
        if self.last is None:
            table = self.table.select(self.columns)
            return graphical_model(table, progress=progress, **self.options)
        if METHODS[self.method].uses_fdr:
            return self.last.with_fdr(self.fdr, progress=progress)
        return self.last.with_budget(self.budget, progress=progress)

    def is_slow(self, previous: GraphicalModel | None) -> bool:  # noqa: ARG002
        """Even a small table can take long, if its graph is dense."""
        return True

    def resolved(self, fit: GraphicalModel, progress: Progress) -> Self:  # noqa: ARG002
        """Keep the fit, for the next change of threshold."""
        return replace(self, last=fit)

    def code(self) -> str:
        """Write the call."""
        script = Script()
        (data,) = script.bind("data", self.data, self.table, self.columns)
        options = {name: script.spell(value) for name, value in self.options.items()}
        script.call("graph", "dw.graphical_model", [data], options)
        return script.text

    @property
    def options(self) -> dict[str, Any]:
        """The arguments that say something, about the columns in use."""
        used = self._within(self.columns)
        lists = {"categorical": used.categorical, "require": used.require, "forbid": used.forbid}
        said = {k: v if isinstance(v, dict) else list(v) for k, v in lists.items() if v}
        threshold = {"fdr": self.fdr} if METHODS[self.method].uses_fdr else {"budget": self.budget}
        return {"method": self.method, **threshold, **said}

    def _with_data(self, data: object) -> Self:
        data, table = load(data)
        narrowed = self.columns != self.table.names and set(self.columns) <= set(table.names)
        columns = self.columns if narrowed else table.names
        return replace(self._within(table.names), data=data, table=table, columns=columns)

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


def names_in(table: Table, names: Any) -> tuple[Name, ...]:
    """Check one name, or several, against a table."""
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return tuple(dict.fromkeys(table[name].name for name in listed))


def _pairs(table: Table, links: Iterable[frozenset[Name]]) -> Pairs:
    """Write links in the table's order, so that equal sets of them compare equal."""
    names = table.names
    ends = sorted(sorted(map(names.index, link)) for link in links)
    return tuple((names[a], names[b]) for a, b in ends)

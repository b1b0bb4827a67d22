"""The state of a graph explorer."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from traitlets import Bool, Bunch, TraitType, observe, validate

from densiwidget.data.errors import DataError
from densiwidget.data.types import Name
from densiwidget.engine.graph import METHODS, GraphicalModel, Stability
from densiwidget.engine.graph.layout import Positions, place_nodes
from densiwidget.models.base import Model
from densiwidget.models.graph_settings import GraphSettings, Pairs, names_in
from densiwidget.models.loaded import load
from densiwidget.models.studies import Study
from densiwidget.models.traits import Choice, Setting, refuse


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
    budget = Setting[float | None](help="The COSSO's M; None to cross-validate it.")
    categorical = Setting[Any](help="Columns of numbers to treat as labels.")
    require = Setting[Pairs](help="Pairs of columns that must be edges.")
    forbid = Setting[Pairs](help="Pairs of columns that must not be edges.")

    selection = TraitType[tuple[Name, ...], Any]((), help="No column, one node, or a pair.")
    positions = TraitType[Positions, Any]({}, help="Each node's (x, y), from 0 to 1, y upward.")
    tab = Choice(["selection", "pairs", "tuning"], help="What the side panel shows.")
    view = Choice(["graph", "density", "contours"], help="Which explorer of the table is showing.")
    versus = Choice([None, *METHODS], help="Another method, whose disagreements are drawn.")
    show_stability = Bool(
        False, help="Whether to refit halves of the rows, and draw how often each edge is found."
    )

    def __init__(self, data: object, columns: Iterable[Name] | None = None, **traits: Any) -> None:
        data, table = load(data)
        self._introduced = "selection" in traits
        self._history: list[tuple[Pairs, Pairs]] = []
        super().__init__(GraphSettings(data, table, table.names), {"columns": columns} | traits)
        self._history.clear()

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to take back."""
        return bool(self._history)

    def undo(self) -> None:
        """Take back the last change to `require` and `forbid`."""
        if self._history:
            *earlier, (require, forbid) = self._history
            self.update(require=require, forbid=forbid)
            self._history = earlier

    def reset(self) -> None:
        """Leave every edge to the data. This too can be undone."""
        self.update(require=(), forbid=())

    def ask_rival(self) -> Study[GraphicalModel] | None:
        """Ask for the graph that the method in `versus` finds, with the last result's settings."""
        made = self.result_settings
        if made is None or self.versus in {None, made.method}:
            self.studies.forget("rival")
            return None
        other = made.changed({"method": self.versus})
        return self.studies.ask(
            "rival", (other.table, other.columns, other.options), partial(other.fit, None)
        )

    def ask_stability(self) -> Study[Stability] | None:
        """Ask for the stability of the last result, if `show_stability` is on."""
        graph = self.result
        if graph is None or not self.show_stability:
            self.studies.forget("stability")
            return None
        return self.studies.ask("stability", graph, lambda report: graph.stability(progress=report))

    def move(self, node: Name, x: float, y: float) -> None:
        """Put one node somewhere else."""
        self.positions = self.positions | {node: (x, y)}

    def arrange(self) -> None:
        """Lay the current graph out afresh."""
        if self.result is not None:
            self.positions = place_nodes(self.result, {})

    def constrain(self, a: Name, b: Name, present: bool | None) -> None:
        """Require an edge (True), forbid it (False), or leave it to the data (None)."""
        require, forbid = (
            [pair for pair in pairs if set(pair) != {a, b}] for pairs in (self.require, self.forbid)
        )
        if present is not None:
            (require if present else forbid).append((a, b))
        self.update(require=require, forbid=forbid)

    def constraint(self, a: Name, b: Name) -> bool | None:
        """Tell whether an edge is required (True), forbidden (False) or free (None)."""
        if {a, b} in map(set, self.require):
            return True
        return False if {a, b} in map(set, self.forbid) else None

    def _request(self, settings: GraphSettings) -> None:
        old = self.settings
        if settings.table is not old.table:
            self._history = []  # Its edits may name columns that are gone.
        elif (settings.require, settings.forbid) != (old.require, old.forbid):
            self._history = [*self._history, (old.require, old.forbid)]
        super()._request(settings)

    @validate("selection")
    def _check_selection(self, proposal: Bunch) -> tuple[Name, ...]:
        try:
            names = () if proposal.value is None else names_in(self.settings.table, proposal.value)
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

"""The kernel's side of ``js/pair-table.js``."""

import math
from collections.abc import Callable
from typing import Any

from traitlets import Dict

from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph import Pair
from densiwidget.plots.edges import Edges
from densiwidget.plots.words import format_pvalue
from densiwidget.widgets.channel import Channel

#: Rows sent at a time. A graph can have 19,900 pairs.
_PAGE = 200


class PairTable(Channel):
    """Lists every pair, edge or not, and passes on the one that the user selects."""

    table: "Dict[str, Any]" = Dict({"headings": [], "rows": []}).tag(sync=True)

    def __init__(self, on_select: Callable[[tuple[Name, ...]], None]) -> None:
        super().__init__("pair-table")
        self._on_select = on_select
        self._sort, self._descending, self._length = "p", False, _PAGE
        self._shown: tuple[Edges, tuple[Name, ...]] | None = None
        self._listed: list[Pair] = []

    def show(self, edges: Edges, selection: tuple[Name, ...]) -> None:
        """List a graph's pairs, as far as the selected one at least."""
        self._shown = edges, selection
        columns = _columns(edges)
        if self._sort not in columns:
            self._sort, self._descending = "strength", True
        key = columns[self._sort][0]
        pairs = sorted(edges.graph.pairs, key=lambda pair: -pair.strength)
        pairs.sort(key=key, reverse=self._descending)
        chosen = [pair for pair in pairs if {pair.source, pair.target} == set(selection)]
        self._listed = pairs[: self._length]
        self._listed += [pair for pair in chosen if pair not in self._listed]
        self.table = {
            "headings": list(columns),
            "sorted": list(columns).index(self._sort),
            "descending": self._descending,
            "more": len(pairs) - len(self._listed),
            "rows": [
                {
                    "cells": [write(pair) for _, write in columns.values()],
                    "look": f"dw-{pair.shape}" if pair.selected else "dw-absent",
                    "about": edges.describe(pair),
                    "selected": pair in chosen,
                }
                for pair in self._listed
            ],
        }

    def _receive(self, request: dict[str, Any], _: object) -> None:
        if pair := dict(enumerate(self._listed)).get(request.get("select", -1)):
            self._on_select((pair.source, pair.target))
        elif self._shown:
            if heading := dict(enumerate(self.table["headings"])).get(request.get("sort", -1)):
                again = heading == self._sort
                self._descending = not self._descending if again else heading not in {"pair", "p"}
                self._sort = heading
            self._length += _PAGE * ("more" in request)
            self.show(*self._shown)


def _columns(edges: Edges) -> dict[str, tuple[Callable[[Pair], Any], Callable[[Pair], str]]]:
    """Give each heading, with how to sort by it and how to write it."""

    def names(pair: Pair) -> str:
        return f"{label_of(pair.source)} – {label_of(pair.target)}"

    columns: dict[str, tuple[Callable[[Pair], Any], Callable[[Pair], str]]] = {
        "pair": (lambda pair: names(pair).casefold(), names),
        "strength": (lambda pair: pair.strength, lambda pair: f"{pair.strength:.2f}"),
    }
    if not all(math.isnan(pair.pvalue) for pair in edges.graph.pairs):
        columns["p"] = (lambda pair: pair.pvalue, lambda pair: format_pvalue(pair.pvalue))
    if edges.stability:
        columns["stable"] = (edges.frequency, lambda pair: f"{edges.frequency(pair):.0%}")
    return columns

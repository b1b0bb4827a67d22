"""Which pairs of a graph get a line, and what each line says."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from densiwidget.data.errors import series
from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph import METHODS, GraphicalModel, Pair, Shape, Stability
from densiwidget.plots.palette import Color
from densiwidget.plots.words import format_pvalue

Look = Shape | Literal["absent", "rival"]

#: Each look has a line style as well as a colour, so that it survives a grey print.
LOOKS: dict[Look, tuple[Color, Literal["solid", "dashed", "dotted"]]] = {
    "rising": ("blue", "solid"),
    "falling": ("orange", "dashed"),
    "non-monotone": ("green", "dotted"),
    "absent": ("muted", "dotted"),
    "rival": ("purple", "dashed"),
}

#: A pair that is no edge is still drawn if this share of the subsamples selected it.
_OFTEN = 0.3
_MOST_NAMED = 4


@dataclass(frozen=True)
class Line:
    """How to draw one pair. `width` is in pixels, and `badge` is written at the middle."""

    pair: Pair
    look: Look
    width: float
    badge: str
    opacity: float
    disputed: bool


@dataclass(frozen=True, eq=False)
class Edges:
    """A graph, with any other method's graph and any stability to draw on it."""

    graph: GraphicalModel
    rival: GraphicalModel | None = None
    stability: Stability | None = None

    def lines(self, selection: tuple[Name, ...] = ()) -> list[Line]:
        """List the edges, and the other pairs that are ruled on, in doubt, or selected."""
        marked = self._disputed | {frozenset(selection)}
        return [
            self._line(pair)
            for pair in self.graph.pairs
            if pair.selected
            or self._ruling(pair)
            or pair.link in marked
            or self.frequency(pair) >= _OFTEN
        ]

    def key(self, lines: list[Line]) -> dict[Look, str]:
        """Give the words for each look that some of the lines have."""
        words = {
            "absent": "no edge",
            "rival": f"only {self.rival and METHODS[self.rival.method].label}",
        }
        if any(len(column.levels) > 2 for column in self.graph.data.columns):
            words["non-monotone"] = "non-monotone or unordered"
        used = {line.look for line in lines}
        return {look: words.get(look, look) for look in LOOKS if look in used}

    def describe(self, pair: Pair) -> str:
        """Say whether a pair is an edge, and give its figures."""
        ends = (self.graph.data[name] for name in pair.link)
        ordered = all(end.ordered or len(end.levels) <= 2 for end in ends)
        figures = [pair.shape] * (pair.selected and ordered) + [f"strength {pair.strength:.2f}"]
        if not math.isnan(pair.pvalue):
            figures.append(f"p = {format_pvalue(pair.pvalue)}".replace("= <", "<"))
        verdict = self._ruling(pair).title() or ("Edge" if pair.selected else "No edge")
        return f"{verdict}: {', '.join(figures)}"

    def frequency(self, pair: Pair) -> float:
        """Give the share of the subsamples that selected a pair; 0 if there are none."""
        return self.stability.frequency(pair.source, pair.target) if self.stability else 0.0

    @property
    def disagreement(self) -> str:
        """A sentence on where the other method differs; empty if there is none to compare."""
        if self.rival is None:
            return ""
        parts = [
            f"{verb} {_named(pairs)}"
            for verb, selected in (("misses", True), ("adds", False))
            if (pairs := [p for p in self._disputed_pairs if p.selected == selected])
        ]
        return (
            f"{METHODS[self.rival.method].label} {'; it '.join(parts) or 'finds the same edges'}."
        )

    @cached_property
    def _disputed(self) -> frozenset[frozenset[Name]]:
        if self.rival is None:
            return frozenset()
        return frozenset(map(frozenset, self.graph.edges)) ^ set(map(frozenset, self.rival.edges))

    @property
    def _disputed_pairs(self) -> list[Pair]:
        return [pair for pair in self.graph.pairs if pair.link in self._disputed]

    def _ruling(self, pair: Pair) -> str:
        if pair.link in self.graph.constraints.required:
            return "required"
        return "forbidden" if pair.link in self.graph.constraints.forbidden else ""

    def _line(self, pair: Pair) -> Line:
        disputed, badge, opacity = pair.link in self._disputed, self._ruling(pair), 1.0
        if self.stability and not badge:
            badge, opacity = f"{self.frequency(pair):.0%}", 0.25 + 0.75 * self.frequency(pair)
        if not pair.selected:
            return Line(pair, "rival" if disputed else "absent", 1.5 + disputed, badge, 1, False)
        return Line(pair, pair.shape, round(1.5 + 6.5 * pair.strength, 2), badge, opacity, disputed)


def _named(pairs: list[Pair]) -> str:
    words = [f"{label_of(pair.source)} – {label_of(pair.target)}" for pair in pairs]
    if len(words) > _MOST_NAMED:
        words[_MOST_NAMED - 1 :] = [f"{len(words) - _MOST_NAMED + 1} more"]
    return series(words)

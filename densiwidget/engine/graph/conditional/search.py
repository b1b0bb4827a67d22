"""The search for a graph that agrees with its own tests."""

from collections import Counter
from collections.abc import Iterable, Sequence, Set
from itertools import combinations, count

from densiwidget.engine.graph.conditional.independence import Evidence
from densiwidget.engine.graph.conditional.tester import Edge, Tester
from densiwidget.engine.graph.conditional.variables import Variable
from densiwidget.engine.graph.estimate import Threshold
from densiwidget.engine.progress import Progress

#: An edge dropped this often stays out, which is what makes the search end.
_MOST_DROPS = 3


class Search:
    """From the required edges: test, drop what fails, add the best that pass, and repeat.

    Attributes
    ----------
    graph
        The edges, each with its order.
    evidence
        Each pair's latest test. After `run`, all are given the final graph.
    first_evidence
        Each pair's test given only the required edges.
    passing
        The pairs that the threshold accepts, of those left to it.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        finer: Sequence[Set[int]],
        required: Set[Edge],
        forbidden: Set[Edge],
        threshold: Threshold,
        progress: Progress,
    ) -> None:
        self._pairs = list(combinations(range(len(variables)), 2))
        self._free = [p for p in self._pairs if p not in required and p not in forbidden]
        self._required, self._threshold = required, threshold
        self._drops: Counter[Edge] = Counter()
        self._reorders: Counter[Edge] = Counter()
        self._status = 0.0, "Testing the pairs"
        self.tester = Tester(variables, finer, lambda: progress(*self._status))
        self.graph: dict[Edge, int] = dict.fromkeys(sorted(required), 1)
        self.evidence: dict[Edge, Evidence] = {}
        self.first_evidence: dict[Edge, Evidence] = {}
        self.passing: set[Edge] = set()

    def run(self) -> None:
        """Search until a test of every pair changes nothing."""
        pairs = self._pairs
        for step in count():
            self._test(pairs, step)
            if not step:
                self.first_evidence = dict(self.evidence)
            if self._revise():
                # Most pairs are far from passing. They wait until the others have settled.
                level = max(self._threshold.cutoff or self._threshold.fdr, 0.05)
                pairs = [p for p in pairs if p in self.graph or self.evidence[p].pvalue <= level]
            elif len(pairs) < len(self._pairs):
                pairs = self._pairs
            else:
                break

    def _test(self, pairs: Sequence[Edge], step: int) -> None:
        self.tester.move_to(self.graph)
        phrase = f"Testing the pairs, round {step + 1}"
        for done, pair in enumerate(pairs):
            # The number of rounds is unknown, so each takes a share of what is left.
            self._status = 1 - 0.8 ** (step + done / len(pairs)), phrase
            self.evidence[pair] = self.tester.test(pair)
        pvalues = {pair: self.evidence[pair].pvalue for pair in self._free}
        self.passing = self._threshold.passing(pvalues)

    def _revise(self) -> bool:
        """Change the graph as the tests ask, and tell whether anything changed."""
        before, evidence = dict(self.graph), self.evidence
        for edge, order in before.items():
            # Edges can trade orders for ever; in the end an order may only rise.
            if evidence[edge].order > order or (
                evidence[edge].order < order and not self._reorders[edge]
            ):
                self._reorders[edge] += evidence[edge].order < order
                self.graph[edge] = evidence[edge].order

        # Two edges at a node may each fail only because of the other: drop just the weaker.
        failing = sorted(before.keys() - self.passing - self._required)
        failing.sort(key=lambda edge: (-evidence[edge].pvalue, evidence[edge].gain))
        for edge in _leading(failing, ends=2):
            del self.graph[edge]
            self._drops[edge] += 1

        # A node's other candidates may be echoes of its best one: add just that.
        waiting = sorted(p for p in self.passing - before.keys() if self._drops[p] < _MOST_DROPS)
        waiting.sort(key=lambda pair: -evidence[pair].gain)
        for pair in _leading(waiting, ends=1):
            self.graph[pair] = evidence[pair].order
        return self.graph != before


def _leading(ranked: Iterable[Edge], ends: int) -> list[Edge]:
    """Keep the pairs that come first in the ranking at this many of their ends, or more."""
    seen: set[int] = set()
    leading = []
    for pair in ranked:
        if len(set(pair) - seen) >= ends:
            leading.append(pair)
        seen.update(pair)
    return leading

"""Fit simulated tables, and count what was found."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import densiwidget as dw
from benchmarks.graph_examples import Example
from benchmarks.measure import timed
from densiwidget.data.notes import quiet
from densiwidget.engine.graph import GraphicalModel


class Run(NamedTuple):
    """One example, its fit, and the processor time that the fit took."""

    example: Example
    graph: GraphicalModel
    seconds: float

    @property
    def found(self) -> int:
        """The true edges selected."""
        return len(self.example.edges.intersection(self.graph.edges))

    @property
    def false(self) -> int:
        """The other edges selected."""
        return len(self.graph.edges) - self.found

    @property
    def null_pvalues(self) -> list[float]:
        """The p-values of the pairs that are not true edges."""
        edges = self.example.edges
        return [p.pvalue for p in self.graph.pairs if (p.source, p.target) not in edges]


def simulate(
    draw: Callable[[np.random.Generator], Example], runs: int, seed: int, **options: object
) -> list[Run]:
    """Draw and fit this many examples, passing the options to `graphical_model`."""
    results = []
    for rng in np.random.default_rng(seed).spawn(runs):
        example = draw(rng)
        with quiet():
            fit = timed(
                dw.graphical_model, example.data, categorical=example.categorical, **options
            )
        results.append(Run(example, *fit))
    return results


def false_discovery_rate(runs: list[Run]) -> float:
    """Average the share of false edges, counting an empty graph as none."""
    return float(np.mean([run.false / max(len(run.graph.edges), 1) for run in runs]))


def power(runs: list[Run]) -> str:
    """Write the true edges found, out of all."""
    return f"{sum(run.found for run in runs)} / {sum(len(run.example.edges) for run in runs)}"

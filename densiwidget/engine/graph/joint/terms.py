"""A log-density up to its constant, and the sums over it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.graph.features import Features
from densiwidget.engine.graph.joint.annealing import Annealed
from densiwidget.engine.graph.joint.elimination import Eliminated, elimination_order
from densiwidget.engine.graph.joint.field import Field, Summed
from densiwidget.engine.graph.joint.margin import Margin
from densiwidget.engine.progress import Progress, within

#: Rows drawn at a time, since each takes a table row of a few hundred cells.
_BATCH = 4096


@dataclass(frozen=True, eq=False)
class Terms:
    """The parts of the log-density, with the columns numbered in the table's order.

    Attributes
    ----------
    margins, features, mains
        For each column, its base distribution, its functions φ, and their coefficients.
    blocks
        For each edge (j, k) with j < k, the coefficients of the products of leading functions.
    notes
        What was decided in fitting them.
    """

    margins: tuple[Margin, ...]
    features: tuple[Features, ...]
    mains: tuple[FloatArray, ...]
    blocks: dict[tuple[int, int], FloatArray]
    notes: tuple[str, ...] = ()

    def evaluate(self, rows: FloatArray) -> FloatArray:
        """Return the unnormalised log-density of complete rows, given column by column."""
        logs = np.sum([m.logpdf(x) for m, x in zip(self.margins, rows, strict=True)], axis=0)
        possible = logs > -np.inf
        phi = [self._phi(j, values) for j, values in enumerate(rows[:, possible])]
        logs[possible] += sum(main @ each for main, each in zip(self.mains, phi, strict=True))
        for (j, k), block in self.blocks.items():
            products = phi[j][: len(block)] * (block @ phi[k][: block.shape[1]])
            logs[possible] += products.sum(axis=0)
        return np.asarray(logs)

    def field(self, known: Mapping[int, float]) -> Field:
        """Tabulate the terms on the cells of the columns whose values are not known."""
        phi = [
            self._phi(j, np.array([known[j]]) if j in known else margin.nodes)
            for j, margin in enumerate(self.margins)
        ]
        mains = {j: main @ phi[j] for j, main in enumerate(self.mains) if j not in known}
        pairs = {}
        for (j, k), block in self.blocks.items():
            table = phi[j][: len(block)].T @ block @ phi[k][: block.shape[1]]
            if j in mains and k in mains:
                pairs[j, k] = table
            elif j in mains or k in mains:
                mains[j if j in mains else k] += table.ravel()
        return Field({j: np.log(self.margins[j].weights) for j in mains}, mains, pairs)

    def _phi(self, j: int, values: FloatArray) -> FloatArray:
        return self.features[j](self.margins[j].confine(values))


def sum_over(field: Field, last: int, progress: Progress) -> Summed:
    """Sum a connected field, exactly if that is affordable."""
    progress(0.0, "Normalising the density")
    order = elimination_order(field, last)
    return Eliminated(field, order) if order else Annealed(field, last, progress)


def sum_components(field: Field, progress: Progress) -> list[Summed]:
    """Sum each connected part of a field."""
    parts = list(field.components())
    return [
        sum_over(part, max(part.base), within(progress, i / len(parts), (i + 1) / len(parts)))
        for i, part in enumerate(parts)
    ]


def draw_cells(parts: Sequence[Summed], size: int, rng: np.random.Generator) -> IntArray:
    """Draw states of the whole field, with a row per node."""
    batches = []
    for start in range(0, max(size, 1), _BATCH):
        cells: dict[int, IntArray] = {}
        for part in parts:
            cells |= part.draw(min(_BATCH, size - start), rng)
        batches.append([cells[j] for j in sorted(cells)])
    return np.concatenate(batches, axis=1)

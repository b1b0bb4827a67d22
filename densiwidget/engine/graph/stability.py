"""How often each pair is selected when the graph is refitted to halves of the rows."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from densiwidget.data.errors import DataError, counted
from densiwidget.data.table import Table
from densiwidget.data.types import Name
from densiwidget.engine.graph.constraints import Link, as_link
from densiwidget.engine.graph.estimate import Estimate
from densiwidget.engine.graph.prepare import FEWEST_ROWS, why_unusable
from densiwidget.engine.progress import Progress, within

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """Each pair's frequency of selection: roughly its chance of being an edge in new data.

    Attributes
    ----------
    subsamples, rows
        How many subsamples were drawn, and the size of each.
    """

    subsamples: int
    rows: int
    _data: Table
    _counts: Mapping[Link, int]

    def __repr__(self) -> str:
        return f"Stability({counted(self.subsamples, 'subsample')} of {counted(self.rows, 'row')})"

    def frequency(self, a: Name, b: Name) -> float:
        """Return the share of the subsamples in which two columns, in either order, are linked."""
        return self._counts.get(as_link(self._data, a, b), 0) / self.subsamples

    def table(self) -> "pd.DataFrame":
        """Tabulate every pair as ``source``, ``target`` and ``frequency``, the steadiest first."""
        import pandas as pd

        rows = [(a, b, self.frequency(a, b)) for a, b in combinations(self._data.names, 2)]
        rows.sort(key=lambda row: -row[2])
        return pd.DataFrame(rows, columns=["source", "target", "frequency"])


def measure_stability(
    estimate: Estimate, data: Table, subsamples: int, rng: np.random.Generator, progress: Progress
) -> Stability:
    """Select edges in random halves of the rows, drawn without replacement."""
    rows = len(data) // 2
    if rows < FEWEST_ROWS:
        raise DataError(
            f"Stability refits halves of the table, so it needs at least {2 * FEWEST_ROWS} rows, "
            f"but there are {len(data)}. Pass more rows."
        )
    counts: Counter[Link] = Counter()
    for done in range(subsamples):
        phrase = f"Subsample {done + 1} of {subsamples}"
        report = within(progress, done / subsamples, (done + 1) / subsamples, phrase)
        report(0.0, phrase)
        half = data.take(rng.choice(len(data), rows, replace=False))
        # A rare event may be missing from this half, and its column then has no edges in it.
        usable = [column.name for column in half.columns if not why_unusable(column, needed=True)]
        if len(usable) > 1:
            counts.update(estimate.select_in_half(half.select(usable), report))
    return Stability(subsamples, rows, data, dict(counts))

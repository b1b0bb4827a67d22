"""The arguments of a mixture, checked, and the search that they share with earlier fits."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, counted, unknown
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.table import Table, as_column, as_table
from densiwidget.data.types import IntArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.caching import remember
from densiwidget.engine.mixture.family import Family
from densiwidget.engine.mixture.normal import Normal
from densiwidget.engine.mixture.scalar import Binomial, Exponential, Poisson
from densiwidget.engine.mixture.search import Options, Search

FAMILIES = ("normal", "poisson", "binomial", "exponential")


@dataclass(frozen=True, eq=False)
class Recipe:
    """Everything but the sample and the number of components.

    Attributes
    ----------
    name, family
        The kind of component.
    criterion
        ``"bic"`` or ``"aic"``.
    labels, classes
        Each row's place among the distinct labels, -1 if it has none; or None.
    by_quota
        Whether the labelled rows say nothing of the proportions.
    """

    name: str
    family: Family
    criterion: str
    options: Options
    labels: IntArray | None
    classes: tuple[object, ...]
    by_quota: bool

    @property
    def least(self) -> int:
        """The fewest components that there can be."""
        return max(len(self.classes), 1)

    def search(self, sample: Sample) -> Search:
        """Return the search. The usual kind is kept with the sample, for a slider to go back to."""
        start = partial(
            Search.of, sample, self.family, self.labels, self.options, by_quota=self.by_quota
        )
        usual = self.name == "normal" and self.labels is None
        return remember(sample, self.options, start) if usual else start()


def as_family(sample: Sample, name: str, trials: int | None) -> Family:
    """Set up the named family for a sample."""
    if name not in FAMILIES:
        raise unknown("family", name, FAMILIES)
    if (name == "binomial") != (trials is not None):
        raise DataError("Give the number of trials with family='binomial', and with no other.")
    if trials is not None:
        return Binomial(sample, arguments.as_whole("number of trials", trials, 1))
    if name == "normal":
        return Normal.of(sample)
    return Poisson(sample) if name == "poisson" else Exponential(sample)


def as_labels(
    labels: object, x: object, weights: object, counts: object
) -> tuple[IntArray | None, tuple[object, ...]]:
    """Number the labels of the rows that a sample of `x` keeps, and list the distinct ones."""
    column = as_column("labels", labels)
    if column.kind == "number":
        column = Column("labels", np.where(column.values == -1, np.nan, column.values))
    data = x if isinstance(x, Sample) else as_table(x)
    rows = len(data.points if isinstance(data, Sample) else data)
    if len(column.values) != rows:
        raise DataError(
            f"There are {len(column.values):,} labels for {counted(rows, 'row')}. Give one per "
            "row, with None where it is not known."
        )
    if isinstance(data, Table):  # A column of row numbers goes through the same dropping.
        numbered = Table((*data.columns, Column(object(), np.arange(float(rows)))))
        kept = as_sample(numbered, weights=weights, counts=counts).points[:, -1]
        column = column.take(kept.astype(np.intp))
    column = column.as_category()
    codes = read_only(np.nan_to_num(column.values, nan=-1).astype(np.intp))
    return (codes if column.levels else None), column.levels

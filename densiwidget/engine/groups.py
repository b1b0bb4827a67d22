"""One density for each group of rows."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, counted
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.table import Table, as_column, as_table
from densiwidget.engine.arguments import check_estimator

_Fit = TypeVar("_Fit")


def by_group(
    estimator: Callable[..., _Fit],
    x: object,
    by: object,
    *,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    **options: Any,
) -> dict[Any, _Fit]:
    """Fit each group of rows apart.

    Parameters
    ----------
    estimator
        Such as `kde`.
    x, weights, counts, bounds, **options
        As the estimator takes them.
    by
        A label for each row. A group with too few values is left out, with a `FitWarning`.

    Examples
    --------
    >>> import densiwidget as dw
    >>> birds = dw.datasets.load("penguins")
    >>> fits = by_group(dw.kde, birds["body_mass_g"], birds["species"])
    >>> {species: fit.data.size for species, fit in fits.items()}
    {'Adelie': 151, 'Chinstrap': 68, 'Gentoo': 123}
    """
    check_estimator(estimator)
    given = {"weights": weights, "counts": counts}
    factors = {name: as_column(name, each) for name, each in given.items() if each is not None}
    samples, notes = split(as_table(x), as_column("by", by), factors, bounds)
    warn_of(notes)
    return {label: estimator(sample, **options) for label, sample in samples.items()}


def split(
    table: Table, by: Column, factors: Mapping[str, Column], bounds: object
) -> tuple[dict[Any, Sample], tuple[str, ...]]:
    """Make a sample of each group, and notes on the rows and groups that are in none."""
    table.columns[0].need_in_memory()
    by.need_in_memory()
    as_sample(table, bounds=bounds, **factors)  # A fault of the whole is not one group's.
    if len(by.values) != len(table):
        raise DataError(
            f"There are {len(by.values):,} group labels for {counted(len(table), 'row')}. "
            "Give one per row."
        )
    by = by.as_category()
    samples, notes = {}, list[str]()
    if unlabelled := int(np.isnan(by.values).sum()):
        notes.append(f"There is no group label in {counted(unlabelled, 'row')}.")
    for code, label in enumerate(by.levels):
        rows = by.values == code
        own = {name: column.take(rows) for name, column in factors.items()}
        try:
            samples[label] = as_sample(table.take(rows), bounds=bounds, **own)
        except DataError as error:
            notes.append(Caution(f"The group {label!r} is left out. {error}"))
    if not samples:
        raise DataError(f"No group of {by.subject} has enough values for a density.")
    return samples, tuple(notes)

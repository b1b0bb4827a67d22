"""The Gaussian graph: an edge wherever a partial correlation is not zero.

It takes the columns as they are, so it sees straight-line links only, and outliers sway it. A
category without order enters as indicators of its levels, and is tested by Wilks' lambda.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np
from scipy.special import betainc

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, counted, listing
from densiwidget.data.notes import Caution
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.graph.conditional.variables import conditional_spreads
from densiwidget.engine.graph.constraints import Constraints, Link
from densiwidget.engine.graph.estimate import Interaction, Pair, Shape, Threshold
from densiwidget.engine.graph.features import Features, Straight, level_features
from densiwidget.engine.graph.joint.fitting import fit_terms
from densiwidget.engine.graph.joint.margin import Margin, Normal, score_steps
from densiwidget.engine.graph.joint.terms import Terms
from densiwidget.engine.graph.ranks import drawing_grid, is_nominal, pooling_notes
from densiwidget.engine.progress import Progress

#: Keeps the correlation matrix invertible when some columns determine another.
_RIDGE = 1e-9
#: A column with less than this share of its variance left, given the others, is determined.
_DETERMINED = 1e-6


@dataclass(frozen=True, eq=False)
class GaussianEstimate:
    """A graph selected by tests of partial correlations.

    Attributes
    ----------
    data, constraints, fdr
        What was fitted.
    precision
        The inverse of the correlation matrix of the columns' features.
    places
        Each column's rows in it.
    pairs, notes, tuning
        As `Estimate` describes.
    """

    data: Table
    constraints: Constraints
    fdr: float
    precision: FloatArray
    places: dict[Name, slice]
    pairs: tuple[Pair, ...]
    notes: tuple[str, ...]
    tuning: None = None

    def with_threshold(self, threshold: Threshold, progress: Progress) -> Self:  # noqa: ARG002
        """Select again among the same p-values."""
        pairs = _select(self.pairs, self.constraints, threshold)
        return replace(self, fdr=threshold.fdr, pairs=pairs)

    def select_in_half(self, data: Table, progress: Progress) -> list[Link]:
        """Return the pairs that are linked strongly enough in half of the rows."""
        threshold = Threshold(self.fdr).for_half(self.pairs, self.constraints)
        pairs = fit_gaussian(data, self.constraints, threshold, progress).pairs
        return [pair.link for pair in pairs if pair.selected]

    def terms(self, progress: Progress) -> Terms:
        """Fit a density with this graph in which the numbers are normal, given the categories."""
        spreads = conditional_spreads(self.data.columns)
        parts = [_normal_part(c, spreads.get(c.name, 0)) for c in self.data.columns]
        edges = zip(combinations(range(len(parts)), 2), self.pairs, strict=True)
        return fit_terms(self.data, parts, {e: 1 for e, pair in edges if pair.selected}, progress)

    def interaction(self, a: Name, b: Name) -> Interaction:
        """Evaluate the pair's cross term in the normal log-density."""
        x, y = drawing_grid(self.data[a]), drawing_grid(self.data[b])
        block = -self.precision[self.places[a], self.places[b]]
        return Interaction(x, y, _linear(self.data[a])(x).T @ block @ _linear(self.data[b])(y))


def fit_gaussian(
    data: Table, constraints: Constraints, threshold: Threshold, progress: Progress
) -> GaussianEstimate:
    """Test every partial correlation in a complete table of usable columns."""
    parts = [_linear(column)(column.values) for column in data.columns]
    ends = np.cumsum([0, *map(len, parts)]).tolist()
    places = dict(zip(data.names, map(slice, ends, ends[1:]), strict=False))
    if len(data) < ends[-1] + 2:
        raise DataError(
            f"Partial correlations of {ends[-1]} columns and levels need at least {ends[-1] + 2} "
            f"rows, but the fit has {counted(len(data), 'row')}. Choose fewer columns, or "
            "method='conditional'."
        )
    features = np.concatenate(parts)
    correlations = features @ features.T / len(data) + _RIDGE * np.eye(ends[-1])
    precision = np.linalg.inv(correlations).astype(float)
    whiteners = {n: np.linalg.inv(np.linalg.cholesky(precision[p, p])) for n, p in places.items()}

    pairs, columns = [], list(combinations(data.columns, 2))
    for done, (a, b) in enumerate(columns):
        progress(done / len(columns), "Testing the pairs")
        block = -precision[places[a.name], places[b.name]]
        partial = whiteners[a.name] @ block @ whiteners[b.name].T
        canonical = np.linalg.svd(partial, compute_uv=False).clip(max=1)
        pvalue = _wilks_test(canonical, block.shape, len(data) - 1 - ends[-1])
        pairs.append(Pair(a.name, b.name, False, float(canonical[0]), _shape(a, b, block), pvalue))
    selected = _select(tuple(pairs), constraints, threshold)
    notes = (*pooling_notes(filter(is_nominal, data.columns)), *_cautions(precision, places))
    return GaussianEstimate(data, constraints, threshold.fdr, precision, places, selected, notes)


def _linear(column: Column) -> Features:
    return level_features(column) if is_nominal(column) else Straight.of(column.values, degree=1)


def _normal_part(column: Column, spread: float) -> tuple[Margin, Features]:
    if is_nominal(column):
        return Margin.discrete(column.values), level_features(column)
    features = Straight.of(column.values, degree=2)
    if column.kind == "category":
        return Margin.discrete(column.values), features
    curve = Normal(features.mean, features.spread)
    return Margin(curve=curve, scores=score_steps(4.5, spread)), features


def _shape(a: Column, b: Column, block: FloatArray) -> Shape:
    if is_nominal(a) or is_nominal(b):
        return "non-monotone"
    return "rising" if block[0, 0] >= 0 else "falling"


def _wilks_test(canonical: FloatArray, shape: tuple[int, ...], spare_rows: int) -> float:
    """Return the p-value by Rao's F. It is exact unless both columns have over three levels."""
    p, q = shape
    power = np.sqrt((p**2 * q**2 - 4) / (p**2 + q**2 - 5)) if p * q > 2 else 1
    freedom = power * (spare_rows + (p + q - 1) / 2) - p * q / 2 + 1
    return float(betainc(freedom / 2, p * q / 2, np.prod(1 - canonical**2) ** (1 / power)))


def _select(
    pairs: tuple[Pair, ...], constraints: Constraints, threshold: Threshold
) -> tuple[Pair, ...]:
    fixed = constraints.fixed
    passing = threshold.passing({p.link: p.pvalue for p in pairs if p.link not in fixed})
    edges = passing | constraints.required
    return tuple(replace(pair, selected=pair.link in edges) for pair in pairs)


def _cautions(precision: FloatArray, places: dict[Name, slice]) -> Iterator[str]:
    left = 1 / precision.diagonal()
    if determined := [name for name, place in places.items() if left[place].min() < _DETERMINED]:
        yield Caution(
            f"Columns {listing(determined)} determine one another, so their partial correlations "
            "with the others mean little. Leave one of them out."
        )

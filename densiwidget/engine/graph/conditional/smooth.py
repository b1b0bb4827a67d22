"""Smooth margins in place of ranks, which turn the default method's graph into a density."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, series, written
from densiwidget.data.notes import quiet
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.density import UnivariateDensity
from densiwidget.engine.graph.conditional.basis import ScoreBasis
from densiwidget.engine.graph.features import Features, level_features
from densiwidget.engine.graph.joint.margin import Margin, score_steps
from densiwidget.engine.graph.ranks import (
    FEW_VALUES,
    is_nominal,
    normal_scores,
    point_masses,
    tally,
)
from densiwidget.engine.kernel import UnivariateKDE, kde
from densiwidget.engine.logdensity import logspline


@dataclass(frozen=True, eq=False)
class SmoothScores:
    """The features of an ordered column, at the normal scores that its margin gives."""

    margin: Margin
    atom_scores: FloatArray
    basis: ScoreBasis

    def __call__(self, values: FloatArray) -> FloatArray:
        """Evaluate the functions, one per row."""
        margin = self.margin
        place, at_atom = margin.atoms.searchsorted(values), margin.is_atom(values)
        scores = np.empty(len(values))
        scores[at_atom] = self.atom_scores[place[at_atom]]
        if margin.curve is not None:
            atoms_below = np.append(0, margin.masses.cumsum())[place[~at_atom]]
            scores[~at_atom] = ndtri(atoms_below + margin.rest * margin.curve.cdf(values[~at_atom]))
        return self.basis(scores)


def smooth_column(column: Column, spread: float) -> tuple[Margin, Features]:
    """Fit a column's margin, and give its features. `spread` sizes the cells."""
    if is_nominal(column):
        return Margin.discrete(column.values), level_features(column)
    values, _, counts = tally(column.values)
    rows, scores, basis = len(column.values), normal_scores(counts), ScoreBasis.of(counts, 0)
    if column.kind == "category" or len(values) <= min(FEW_VALUES, rows / 2):
        margin = Margin.discrete(column.values)
        return margin, SmoothScores(margin, scores, basis)

    is_atom = point_masses(counts)
    # A point mass at one end, such as zero, is a bound for the other values.
    bounds = [values[end] if is_atom[end] else None for end in (0, -1)]
    curve = _fit_curve(as_sample(values[~is_atom], counts=counts[~is_atom], bounds=bounds))
    steps = score_steps(-ndtri(0.25 / rows), spread)
    margin = Margin(values[is_atom], counts[is_atom] / rows, curve, steps)
    return margin, SmoothScores(margin, scores[is_atom], basis)


def _fit_curve(sample: Sample) -> UnivariateDensity:
    """Fit a logspline, whose tails suit skewed data, or a kernel estimate if there is none."""
    with quiet():  # The main effects mend a rough margin, and the draws are checked afterwards.
        try:
            curve: UnivariateDensity = logspline(sample)
        except DataError:
            curve = kde(sample)
    return curve


def margin_notes(columns: Sequence[Column], margins: Iterable[Margin]) -> Iterator[str]:
    """Say which columns of numbers are not simply given a logspline."""
    for column, margin in zip(columns, margins, strict=True):
        if column.kind == "category":
            continue
        if margin.curve is None:
            yield f"The density gives {column.subject} only the {len(margin.atoms)} values seen."
        elif len(margin.atoms):
            atoms = replace(column, values=margin.atoms.copy()).numbers()
            places = series(written(atom, column.reading) for atom in atoms)
            yield f"The density gives {column.subject} a point mass at {places}."
        if isinstance(margin.curve, UnivariateKDE):
            yield f"No logspline fits {column.subject}, so its margin is a kernel estimate."

"""From values at points to a decomposed problem: replicates, and a reduced basis for large data."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from densiwidget.data.errors import DataError, counted
from densiwidget.data.notes import Caution
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.arguments import as_whole
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.basis_system import BasisSystem, Solution
from densiwidget.engine.smoothing.fit import blocks
from densiwidget.engine.smoothing.kernel_system import (
    MOST_COLUMNS,
    KernelSystem,
    merge_replicates,
)
from densiwidget.engine.smoothing.scatter import Scatter, distinct_rows
from densiwidget.engine.smoothing.spectrum import Choice

#: By default, more distinct points than this get a reduced basis.
_MOST_FULL = 2000
#: The range of its default size, and the product n k² within which k stays if it can.
FEWEST_KNOTS, _MOST_KNOTS, _AFFORDABLE = 300, 1000, 2.5e10
#: Rows per step of the pass over the data, for each knot.
_ROWS_PER_KNOT = 8


class Space(Protocol):
    """A space of smooth functions."""

    @property
    def order(self) -> int:
        """The order of the derivatives that are penalised."""

    @property
    def rate(self) -> float:
        """The roughness that `kernel` measures, per unit of the roughness that λ multiplies."""

    def embed(self, points: FloatArray) -> FloatArray:
        """Give points coordinates of order 1 in which straight distances make sense."""

    def kernel(self, points: FloatArray, knots: FloatArray) -> FloatArray:
        """Evaluate the basis function of each knot."""

    def trend(self, points: FloatArray) -> FloatArray:
        """Evaluate the functions that have no roughness."""


@dataclass(frozen=True, eq=False)
class Design:
    """All the work that depends on the points and weights alone.

    Attributes
    ----------
    knots
        The points that have a basis function.
    group
        For each row of the data, the number of its distinct point.
    system
        The decomposition for the knots, which is the whole problem's unless `is_reduced`.
    """

    space: Space
    knots: FloatArray
    group: IntArray
    system: KernelSystem

    @classmethod
    def of(cls, space: Space, data: Scatter, knots: int | None) -> Self:
        """Decompose the kernel at all distinct points, or at so many well spread ones."""
        embedded = space.embed(data.points)
        rows, group = distinct_rows(embedded)
        errors = np.bincount(group, data.weights).astype(float) ** -0.5
        count = _knot_count(knots, len(rows), data.dimension, space.trend(data.points[:1]).size)
        if count < len(rows):
            rows, errors = rows[_spread(embedded[rows], count)], np.ones(count)
        places = data.points[rows]
        system = KernelSystem.of(space.kernel(places, places), space.trend(places), errors)
        return cls(space, places, group, system)

    @property
    def is_reduced(self) -> bool:
        """Whether some distinct points have no knot."""
        return len(self.knots) <= int(self.group.max())

    def solve(self, data: Scatter, progress: Progress = no_progress) -> Solution:
        """Take the values: in O(n²), or with a reduced basis in one pass over the data."""
        return self.solve_each(data, data.values[:, None], progress)[0]

    def solve_each(
        self, data: Scatter, values: FloatArray, progress: Progress
    ) -> tuple[Solution, ...]:
        """Do as `solve` does for each column of `values`, in the same pass."""
        system, rate = self.system, self.space.rate
        if not self.is_reduced:
            merged = (merge_replicates(column, data.weights, self.group) for column in values.T)
            replicates = data.size - len(self.knots)
            return tuple(system.given(means, rate, rest, replicates) for means, rest in merged)
        sound = system.eigenvalues > system.floor
        whitener = system.vectors[:, sound] / np.sqrt(system.eigenvalues[sound])
        rows, terms = self._rows(data, values, progress), len(system.trend_inverse)
        at_knots = system.given(np.zeros(len(self.knots)), rate)
        bases = BasisSystem.for_each(rows, terms, whitener, rate, values.shape[1])
        return tuple(replace(basis, knots=at_knots) for basis in bases)

    def solve_again(self, data: Scatter, earlier: Solution) -> Solution:
        """Take other values, reusing what an earlier solution has decomposed."""
        if isinstance(earlier, BasisSystem):
            reused = earlier.given(lambda: self._rows(data, data.values, no_progress))
            return reused or self.solve(data)
        return self.solve(data)

    def notes(self, data: Scatter, choice: Choice, df: float) -> Iterator[str]:
        """Tell what the data mean for a fit with `df` degrees of freedom."""
        distinct, knots = int(self.group.max()) + 1, len(self.knots)
        if repeats := len(self.group) - distinct:
            yield f"Treated {counted(repeats, 'row')} at the same point as another as replicates."
            if df > 0.9 * distinct and self._replicates_agree(data):
                yield Caution(
                    "Rows at the same point all have the same value, so the fit sees almost no "
                    "noise. If they are copies, remove them."
                )
        yield from data.outlier_notes
        yield from far_point_notes(self.system, self.space, data, choice, df)
        if self.is_reduced:
            yield f"Used a reduced basis, with knots at {knots:,} of the {distinct:,} points."
            if df > 0.8 * knots:
                yield Caution(
                    f"The fit has {df:.0f} degrees of freedom, so the {knots:,} knots may limit "
                    "its detail. Pass more knots."
                )

    def _replicates_agree(self, data: Scatter) -> bool:
        one_at_each_point = np.empty(self.group.max() + 1)
        one_at_each_point[self.group] = data.values
        return np.array_equal(one_at_each_point[self.group], data.values)

    def _rows(self, data: Scatter, values: FloatArray, progress: Progress) -> Iterator[FloatArray]:
        step = _ROWS_PER_KNOT * len(self.knots)
        for start in range(0, data.size, step):
            progress(start / data.size, "Fitting the reduced basis")
            rows = slice(start, start + step)
            points = data.points[rows]
            parts = blocks(len(points), len(self.knots))
            kernel = np.vstack([self.space.kernel(points[part], self.knots) for part in parts])
            block = np.column_stack([self.space.trend(points), kernel, values[rows]])
            yield block * np.sqrt(data.weights[rows, None])


def far_point_notes(
    system: KernelSystem, space: Space, data: Scatter, choice: Choice, df: float
) -> Iterator[Caution]:
    """Warn if far points leave so few components above rounding that a fit uses them all."""
    usable = np.count_nonzero(system.eigenvalues > system.floor) + len(system.trend_inverse)
    already_doubted = any(isinstance(note, Caution) for note in choice.notes)
    if already_doubted or usable >= min(df + 2, len(system.variances) / 2):
        return
    places = space.embed(data.points)
    distances = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    if 0 < 10 * np.median(distances) < distances.max():
        yield Caution(
            "Some points lie very far from the rest, so rounding error may be hiding detail. "
            "Leave them out, transform the coordinates, or lower the order."
        )


def _knot_count(knots: int | None, distinct: int, dimension: int, terms: int) -> int:
    if knots is None:
        # The pass costs n k², so k falls as n grows, from 1000 to 500 at n = 100,000.
        affordable = min(max(round(math.sqrt(_AFFORDABLE / distinct)), FEWEST_KNOTS), _MOST_KNOTS)
        reduced = FEWEST_KNOTS if dimension == 1 else affordable
        knots = distinct if distinct <= _MOST_FULL else reduced
    count = min(as_whole("number of knots", knots, terms + 1), distinct)
    if count > MOST_COLUMNS:
        raise DataError(f"The limit is {MOST_COLUMNS:,} knots, not {count:,}. Ask for fewer.")
    return count


def _spread(points: FloatArray, count: int) -> IntArray:
    """Pick points one by one, each the farthest from those before.

    They come from a thinned set, so that dense regions get more of them.
    """
    candidates = np.arange(len(points))
    if len(points) > 8 * count:  # Steps of the golden ratio cannot lock onto a grid's rows.
        golden = np.arange(4 * count) * (math.sqrt(5) - 1) / 2 % 1
        candidates = np.unique(np.r_[(golden * len(points)).astype(np.intp), len(points) - 1])
    places, picked = points[candidates], [0]
    gaps = np.full(len(places), np.inf, dtype=np.float32)  # So that a grid's ties stay ties.
    while len(picked) < count:
        squares = np.sum((places - places[picked[-1]]) ** 2, axis=1)
        gaps = np.minimum(gaps, squares.astype(np.float32))
        picked.append(int(gaps.argmax()))
    return candidates[picked]

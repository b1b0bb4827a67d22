"""The kernel estimate whose kernels are wider where the data are sparser."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray, Interval, read_only
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.features.peaks import highest_between, peaks_among
from densiwidget.engine.kernel import neighbours
from densiwidget.engine.kernel.axis import Bumps, widest
from densiwidget.engine.kernel.band import BandedDensity, GroupedBumps
from densiwidget.engine.kernel.exact import batches, log_of_sum
from densiwidget.engine.kernel.groups import Groups
from densiwidget.engine.kernel.kernels import GAUSSIAN, Kernel
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import continuous_part

#: Up to this many distinct values each keep a kernel. More share them, to within 1e-3 of the peak.
_MOST_EXACT = 2000


@dataclass(frozen=True, eq=False, repr=False)
class VariableKDE(BandedDensity):
    """A nearest-neighbour variable kernel estimate. Made by `variable_kde`.

    Attributes
    ----------
    neighbours, factor
        Each row's kernel has a standard deviation of `factor` times the distance to the farthest
        of its `neighbours` nearest rows.
    selector
        The criterion that chooses them.
    bump
        The kernel's entry in `KERNELS`.
    """

    neighbours: int
    factor: float
    selector: str
    bump: Kernel

    @property
    def kernel(self) -> str:
        """The kernel's name."""
        return self.bump.name

    def bandwidth_at(self, points: ArrayLike) -> FloatArray:
        """Return the standard deviation of the kernel of a row at each point."""
        return self._evaluate(lambda rows: self._widths(rows[:, 0]), points, outside=np.nan)

    @cached_property
    def tuning(self) -> Tuning:
        """The factor, with the cross-validated likelihood for this number of neighbours."""
        split = self.selector == "likelihood-split"
        likelihood = neighbours.Likelihood(continuous_part(self.data), self.bump, split)
        factors, scores = likelihood.curve(self.neighbours)
        return Tuning(
            "factor",
            "width factor",
            "Each kernel's width, as a multiple of the distance that takes in its "
            f"{self.neighbours:,} nearest neighbours.",
            self.factor,
            likelihood.best_factor(self.neighbours)[1],
            tuple(factors.tolist()),
            read_only(np.where(np.isfinite(scores), scores, np.nan)),
            "cross-validated log loss",
            log=True,
        )

    def _settings(self) -> dict[str, str]:
        settings = {"neighbours": str(self.neighbours), "factor": f"{self.factor:.4g}"}
        return settings | ({} if self.bump == GAUSSIAN else {"kernel": repr(self.kernel)})

    def _widths(self, points: FloatArray) -> FloatArray:
        widths = self.factor * neighbours.spacings(tally_of(self.data), points, self.neighbours)
        floors = neighbours.narrowest(self.data, points, self.bump)
        return np.minimum(np.maximum(widths, floors), widest(self.bump.shape, self.data.bounds[0]))

    @cached_property
    def _parts(self) -> tuple[Groups, FloatArray]:
        """The kernels' centres and masses, and their widths."""
        tally, gaps = tally_of(self.data), None
        if len(tally.values) > _MOST_EXACT:
            fine = 16 / (min(self.factor, 1) * self.bump.shape.traits.fineness)
            gaps = fine * neighbours.relative_gaps(self.data, self.neighbours)
        groups = Groups.of(tally, gaps)
        return groups, self._widths(groups.centres)

    def _bumps(self, part: slice | np.ndarray = slice(None)) -> Bumps:
        return Bumps(self._parts[1][part], self.data.bounds[0], self.bump.shape)

    def _grouped_bumps(self) -> GroupedBumps:
        groups, _ = self._parts
        return groups, lambda points, part: self._bumps(part)(points, groups.centres[part])

    def _add_up(
        self,
        each: Callable[[FloatArray, FloatArray], FloatArray],
        points: FloatArray,
        total: Callable[[FloatArray, FloatArray], FloatArray] = np.dot,
    ) -> FloatArray:
        """Evaluate every kernel at a column of points, a block at a time, and weight by mass."""
        (groups, _), values = self._parts, np.empty(len(points))
        for part in batches(np.arange(len(points)), len(groups.mass)):
            values[part] = total(each(points[part], groups.centres), groups.mass)
        return values

    def _pdf(self, points: FloatArray) -> FloatArray:
        (groups, widths), values = self._parts, np.empty(len(points))
        reach = self.bump.shape.traits.horizon * widths
        lows, highs = groups.centres - reach, groups.centres + reach
        # Points that lie close together are reached by the same few kernels.
        order = points[:, 0].argsort()
        for start in range(0, len(order), 64):
            at = points[part := order[start : start + 64]]
            (near,) = ((lows <= at[-1]) & (at[0] <= highs)).nonzero()
            values[part] = self._bumps(near)(at, groups.centres[near]) @ groups.mass[near]
        return values

    def _logpdf(self, points: FloatArray) -> FloatArray:
        return self._add_up(self._bumps().log, points, log_of_sum)

    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        bumps = self._bumps()
        if not upper:
            return self._add_up(bumps.below, points[:, None])
        mirrored = replace(bumps, bounds=(-bumps.bounds[1], -bumps.bounds[0]))
        return self._add_up(lambda at, centres: mirrored.below(-at, -centres), points[:, None])

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        groups, widths = self._parts
        chosen = rng.choice(len(widths), size, p=groups.mass / groups.mass.sum())
        draws = groups.centres[chosen] + widths[chosen] * self.bump.shape.draw(size, rng)
        return self._bumps().fold(draws)[:, None]

    def _window(self) -> list[Interval]:
        return [(self._landmarks[0], self._landmarks[-1])]

    @cached_property
    def _landmarks(self) -> FloatArray:
        """Points that are everywhere several to the width of the narrowest kernel about."""
        (groups, widths), traits = self._parts, self.bump.shape.traits
        strides = np.diff(groups.centres) / np.minimum(widths[1:], widths[:-1]) / traits.fineness
        _, kept = np.unique(np.r_[0, np.minimum(strides, 1).cumsum()] // 1, return_index=True)
        kept = np.append(kept, len(widths) - 1)
        offsets = 1.01 * traits.margin * np.sinh(np.linspace(-2, 2, 15)) / np.sinh(2)
        points = groups.centres[kept, None] + widths[kept, None] * offsets
        ends = groups.centres + np.outer(offsets[[0, -1]], widths)
        return np.unique(np.append(points, [ends.min(), ends.max()]).clip(*self.data.bounds[0]))

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        (points,), marks = super()._grid_axes(size, window), self._landmarks
        if window is not None or points[1] - points[0] <= self._parts[1].min():
            return (points,)
        return (np.interp(np.linspace(0, len(marks) - 1, size), np.arange(len(marks)), marks),)

    def _modes(self, min_mass: float) -> FloatArray:
        points = self._landmarks
        heights = self._pdf(points[:, None])
        mass = heights * np.gradient(points)
        span = 8 if self.bump.shape.traits.derivatives < 2 else 0  # Corners are not modes.
        peaks = peaks_among(heights, mass / mass.sum(), min_mass, span)
        lows, highs = points.take([peaks - 1, peaks + 1], mode="clip")
        return highest_between(self._pdf, lows, highs)[:, None]

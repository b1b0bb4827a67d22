"""One variable made ready for a fit: on a working scale, with its ties understood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from densiwidget.data.errors import DataError, counted, series, unknown
from densiwidget.data.notes import Caution
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, Interval
from densiwidget.engine.caching import remember, variables
from densiwidget.engine.kernel.selection import select
from densiwidget.engine.logdensity.power import Powers, fit_powers
from densiwidget.engine.logdensity.scales import LongTails, Scale
from densiwidget.engine.summaries.duplicates import refuse_duplicates
from densiwidget.engine.summaries.tally import Tally, tally_of
from densiwidget.engine.summaries.ties import PointMass, continuous_part, ties_of

TRANSFORMS = ("auto", "none", "asinh", "power")
#: The room beside the data where there is no bound, as a share of their range.
MARGIN = 0.15
_FEWEST_OBSERVATIONS, _FEWEST_VALUES = 8, 4
#: A tail is long if it ends this many widths of the middle 90% beyond that middle.
_FENCE = 1.5
#: Integrals for a fit stop this many ranges from the data, where exponential tails are spent.
_REACH = 50
#: A point mass is shared among these quantiles of a normal bump.
_BUMP = ndtri((np.arange(16) + 0.5) / 16)


@dataclass(frozen=True, eq=False)
class Variable:
    """The distinct working values of a variable.

    Attributes
    ----------
    support
        The bounds, on the working scale.
    has_bounds
        Whether each end of the support is a bound, and not just the limit of the scale.
    step
        The finest detail that the data can show, in their own units; 0 unless they are tied.
    """

    scale: Scale
    tally: Tally
    support: Interval
    has_bounds: tuple[bool, bool]
    step: float
    notes: tuple[str, ...]

    @cached_property
    def reach(self) -> Interval:
        """The finite part of the support that a fit integrates over."""
        return self.widened(_REACH)

    def widened(self, margin: float) -> Interval:
        """Add a share of the data's range, and at least a step, on each side of them."""
        first, last = self.tally.values[[0, -1]].tolist()
        room = margin * (last - first)
        low, high = first - room, last + room
        if self.step:
            beside = self.scale.inverse(self.tally.values[[0, -1]]) + np.array([-1, 1]) * self.step
            below, above = self.scale.forward(beside).tolist()
            high = max(high, above)
            if below > -np.inf:  # On a logarithmic scale a step down may pass the origin.
                low = min(low, below)
        return max(low, self.support[0]), min(high, self.support[1])

    @property
    def ends(self) -> Interval:
        """The bounds where they are within reach, and elsewhere a margin beside the data."""
        low, high = np.where(self._bounded, self.support, self.widened(MARGIN)).tolist()
        return low, high

    @property
    def frame(self) -> Interval:
        """The range that counts as the unit interval when roughness is measured."""
        return self.support if self._bounded.all() else self.widened(MARGIN)

    @property
    def _bounded(self) -> BoolArray:
        return np.equal(self.reach, self.support) & self.has_bounds

    def spaced(self, points: FloatArray) -> FloatArray:
        """Thin increasing working values until no spline on them could single out a tied value."""
        points = points[np.diff(points, prepend=-np.inf) > 1e-12 * np.ptp(points)]
        if not self.step:
            return points
        return points[kept_apart(self._as_rounded(points), 0.99 * self.step)]

    def _as_rounded(self, points: FloatArray) -> FloatArray:
        """Map to the data's units, and put what `_off_bounds` moved back on its bound."""
        places = self.scale.inverse(points)
        for bound in self.scale.inverse(np.compress(self.has_bounds, self.support)):
            places = np.where(np.abs(places - bound) < 0.26 * self.step, bound, places)
        return places


def kept_apart(places: FloatArray, distance: float) -> list[int]:
    """Index some of the increasing places, the two ends among them, that are over a distance apart.

    >>> kept_apart(np.array([0, 1, 2, 3, 4, 5]), 1.5)
    [0, 2, 5]
    """
    values, kept = places.tolist(), [0]
    for index, value in enumerate(values):
        if value - values[kept[-1]] > distance:
            kept.append(index)
    return [0, *kept[1:-1], len(values) - 1]


def variables_of(sample: Sample, transform: str, method: str, most: int) -> tuple[Variable, ...]:
    """Prepare each variable for a method that takes at most so many, or say why it cannot be."""
    if transform not in TRANSFORMS:
        raise unknown("transform", transform, TRANSFORMS)
    parts, key = check_usable(sample, method, most), ("working variables", transform)
    return remember(sample, key, lambda: tuple(_prepare(part, transform) for part in parts))


def check_usable(sample: Sample, method: str, most: int) -> tuple[Sample, ...]:
    """Refuse a sample that is too wide, too small or too tied, and split it into its variables."""
    if sample.dimension > most:
        raise DataError(
            f"{method} takes at most {counted(most, 'variable')}, but the data have "
            f"{sample.dimension}. Choose fewer columns, or use kde."
        )
    refuse_duplicates(sample)
    parts = variables(sample)
    for part in parts:
        _check_enough(part, method)
    return parts


def box_notes(sample: Sample, prepared: Sequence[Variable]) -> list[str]:
    """Say where a density of bounded support ends, if the user's bounds did not decide that."""
    if all(variable.ends == variable.support for variable in prepared):
        return []
    ranges = []
    for variable, label in zip(prepared, sample.labels, strict=True):
        low, high = variable.scale.inverse(np.array(variable.ends))
        digits = 4 + max(round(np.log10(max(abs(low), abs(high)) / (high - low))), 0)
        ranges.append(f"{label} is from {low:.{digits}g} to {high:.{digits}g}")
    return [f"The density is zero unless {series(ranges)}."]


def spread_point_masses(sample: Sample) -> tuple[FloatArray, FloatArray]:
    """Return points and their shares, with each point mass made a bump.

    A likelihood would otherwise grow without limit by piling the density on that one value.
    """
    points, mass = sample.points, sample.mass
    for axis, part in enumerate(variables(sample)):
        for spike, width in _bumps(part):
            heavy = (spike.low <= points[:, axis]) & (points[:, axis] <= spike.high)
            rows, places = np.unique(points[heavy], axis=0, return_inverse=True)
            copies = np.repeat(rows, len(_BUMP), axis=0)
            moved = copies[:, axis] + np.tile(width * _BUMP, len(rows))
            low, high = sample.bounds[axis]
            folded = moved + 2 * (np.maximum(low - moved, 0) - np.maximum(moved - high, 0))
            copies[:, axis] = folded.clip(low, high)
            shares = np.repeat(np.bincount(places.ravel(), mass[heavy]) / len(_BUMP), len(_BUMP))
            points, mass = np.concatenate([points[~heavy], copies]), np.append(mass[~heavy], shares)
    return points, mass


def _bumps(sample: Sample) -> list[tuple[PointMass, float]]:
    """Give one variable's point masses a standard deviation each, unless rounding gives as much.

    That is a bandwidth, or more where there is room: one penalty serves the whole range, so a
    sharp spike at a fill value would leave the bulk rough.
    """
    (ties,), values = ties_of(sample), tally_of(sample).values
    bumps = []
    for spike in ties.point_masses:
        below = values.max(where=values < spike.low, initial=-np.inf)
        above = values.min(where=values > spike.high, initial=np.inf)
        width = max(_bandwidth(sample), min(spike.low - below, above - spike.high) / 6)
        if width > ties.step:
            bumps.append((spike, width))
    return bumps


def _bandwidth(sample: Sample) -> float:
    return select(sample, "auto").bandwidths[0]


def _check_enough(sample: Sample, method: str) -> None:
    distinct = len(tally_of(sample).values)
    if sample.effective_size < _FEWEST_OBSERVATIONS:
        lack = f"{_FEWEST_OBSERVATIONS} observations, but there are {sample.effective_size:.3g}"
        lack += "" if sample.weights is None else " in effect, given the weights"
    elif distinct < _FEWEST_VALUES:
        lack = f"{_FEWEST_VALUES} different values, but {_subject(sample)} has {distinct}"
    else:
        return
    raise DataError(f"{method} needs at least {lack}. Use kde, which takes any two values.")


def _subject(sample: Sample) -> str:
    return "the sample" if sample.names[0] is None else repr(sample.labels[0])


def _prepare(sample: Sample, transform: str) -> Variable:
    tally, (ties,), (bounds,) = tally_of(sample), ties_of(sample), sample.bounds
    step, notes = ties.step, _notes_on_ties(sample)
    if _bumps(sample):
        points, mass = spread_point_masses(sample)
        tally, step = _tally(points[:, 0], mass * tally.size), max(step, _bandwidth(sample) / 2)
    elif ties.point_masses:
        step /= 2  # Such a mass often lies between steps: 0.5 for "less than one".
    scale, note = _choose_scale(sample, tally, transform)
    values = scale.forward(_off_bounds(tally.values, bounds, ties.step))
    working = Tally(values, tally.counts, tally.frequencies)
    if not (values[1:] > values[:-1]).all():  # Neighbouring floats may have become one.
        working = _tally(values, tally.frequencies)
    low, high = np.isfinite(scale.forward(np.array(bounds))).tolist()
    return Variable(scale, working, scale.support(bounds), (low, high), step, (*notes, *note))


def _off_bounds(values: FloatArray, bounds: Interval, step: float) -> FloatArray:
    """Move a rounded value that is on a bound to the middle of the half step that it stands for.

    Left on the bound, the zeros among counts would raise a spike there, with a false dip beside it.
    """
    if not step:
        return values
    room = np.minimum(np.diff(values)[[0, -1]], step) / 4
    moved = values.copy()
    moved[[0, -1]] += (values[[0, -1]] == bounds) * room * [1, -1]
    return moved


def _notes_on_ties(sample: Sample) -> list[str]:
    (ties,), subject, notes = ties_of(sample), _subject(sample), list[str]()
    if ties.step > tally_of(sample).iqr / 40:  # Any finer, and no fit comes near it.
        notes.append(f"{ties.describe_step(subject)}, which limits the detail.")
        if ties.regular and np.equal(sample.extent, sample.bounds).any():
            notes.append(
                "Values on a bound have only half a step to themselves, and get too little "
                "probability. If they are counts, put the bound half a step further out."
            )
    if ties.point_masses:
        spread = dict(_bumps(sample)).get(ties.point_masses[0])
        width = f" with a standard deviation of {spread:.3g}" if spread else ""
        notes.append(Caution(f"{ties.describe_masses(subject)}, shown as a bump{width}."))
    return notes


def _tally(values: FloatArray, frequencies: FloatArray) -> Tally:
    distinct, places = np.unique(values, return_inverse=True)
    totals = np.bincount(places, frequencies).astype(float)
    return Tally(distinct, totals, totals)


def _choose_scale(sample: Sample, tally: Tally, transform: str) -> tuple[Scale, list[str]]:
    if transform == "power":
        return _power_scale(sample, tally)
    median, unit = tally.quantile(0.5), tally.iqr or tally.deviation
    if transform == "asinh":
        return LongTails(median, unit), []
    trim = max(0.05, 1 / (tally.size - 1))
    low, high = tally.quantile(trim), tally.quantile(1 - trim)
    beyond = max(low - tally.values[0], tally.values[-1] - high)
    long = beyond > _FENCE * (high - low) or _has_far_mass(sample)
    if transform == "none" or not long:
        return Scale(median, unit), []
    return LongTails(median, unit), [
        f"The tails of {_subject(sample)} are long, so the fit was made on the scale "
        f"asinh((x {'−' if median >= 0 else '+'} {abs(median):.6g}) / {unit:.3g})."
    ]


def _has_far_mass(sample: Sample) -> bool:
    """Tell whether a point mass lies far from the other values, however large its share."""
    first, last = continuous_part(sample).extent[0]
    reach = _FENCE * (last - first)
    return any(
        m.high < first - reach or m.low > last + reach for m in ties_of(sample)[0].point_masses
    )


def _power_scale(sample: Sample, tally: Tally) -> tuple[Scale, list[str]]:
    origin = sample.bounds[0][0] if np.isfinite(sample.bounds[0][0]) else 0.0
    if tally.values[0] <= origin:
        raise DataError(
            f"The power transform needs values above {origin:g}, but {_subject(sample)} goes down "
            f"to {tally.values[0]:g}. Give a lower bound below that, or use transform='asinh'."
        )
    scale = fit_powers(tally, origin)
    if isinstance(scale, Powers):
        return scale, [f"The transform's powers are {scale.upper:.3g} and {scale.lower:.3g}."]
    return scale, ["No power makes the tails exponential, so the logarithm was taken instead."]

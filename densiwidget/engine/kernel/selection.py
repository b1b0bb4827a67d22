"""Running a selector, with the guards and notes that all of them share."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError, listing, unknown
from densiwidget.data.notes import Caution
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.binning import pyramid_of
from densiwidget.engine.caching import marginals
from densiwidget.engine.kernel.binned import STEP
from densiwidget.engine.kernel.curves import Curve
from densiwidget.engine.kernel.selectors import SELECTORS
from densiwidget.engine.kernel.ties import HIDES_STEP, Ties, continuous_part, ties_of
from densiwidget.engine.tally import tally_of

#: A rule that differs from the automatic bandwidth by more than this factor is doubtful.
_FAR_OFF = {"sheather-jones": 2, "silverman": 5, "scott": 5}


@dataclass(frozen=True, eq=False)
class Selection:
    """A selector's choice, and the reasons for it.

    Attributes
    ----------
    selector
        Its name in `SELECTORS`.
    bandwidths
        One per axis.
    notes
        The sample's notes, and any guard or fallback that applied.
    stationary_points
        In increasing order, the solutions or local minima that its search found for one variable.
    data
        The sample.
    """

    selector: str
    bandwidths: tuple[float, ...]
    notes: tuple[str, ...]
    stationary_points: tuple[float, ...]
    data: Sample = field(repr=False)

    @property
    def bandwidth(self) -> Any:
        """A float for one variable, and an array for more."""
        if len(self.bandwidths) == 1:
            return self.bandwidths[0]
        return read_only(np.array(self.bandwidths))

    @cached_property
    def curve(self) -> Curve | None:
        """The criterion around the choice and its stationary points; None for several variables."""
        if len(self.bandwidths) > 1:
            return None
        marks = np.array([*self.bandwidths, *self.stationary_points])
        low, high = min(marks[0] / 8, marks.min() / 2), max(marks[0] * 8, marks.max() * 2)
        return SELECTORS[self.selector].curve(self.data, np.geomspace(low, high, 201))


def select(sample: Sample, name: str) -> Selection:
    """Choose bandwidths for a prepared sample, without warning of the notes."""
    if not isinstance(name, str) or name not in SELECTORS:
        raise unknown("bandwidth selector", name, SELECTORS)
    selector = SELECTORS[name]
    if sample.dimension not in selector.dimensions:
        able = [key for key, each in SELECTORS.items() if sample.dimension in each.dimensions]
        raise DataError(
            f"The selector {name!r} does not work for {sample.dimension} variables. "
            f"Choose from {listing(able, 'or')}."
        )
    part = sample if selector.literal else continuous_part(sample)
    choice = selector.rules[min(sample.dimension, 3) - 1](part)

    notes, bandwidths = [*sample.notes, *choice.notes], []
    for axis, (proposed, ties) in enumerate(zip(choice.bandwidths, ties_of(sample), strict=True)):
        subject = "the data" if sample.dimension == 1 else sample.labels[axis]
        bandwidths.append(float(max(proposed, HIDES_STEP * ties.step)))
        if ties.point_masses:
            notes.append(_point_mass_note(subject, ties, left_out=part is not sample))
        if bandwidths[-1] > proposed:
            notes.append(_rounding_note(subject, ties))
    if name in _FAR_OFF:
        ratios = np.divide(bandwidths, select(sample, "auto").bandwidths)
        if (worst := np.maximum(ratios, 1 / ratios)).max() > _FAR_OFF[name]:
            notes.append(_far_off_note(selector.label, ratios[worst.argmax()]))
    return Selection(name, tuple(bandwidths), tuple(notes), choice.stationary_points, sample)


def slider_range(sample: Sample) -> FloatArray:
    """Span the bandwidths worth trying, from too rough to too smooth: shape ``(d, 2)``.

    The data are binned now for the whole span, so that no bandwidth in it costs a pass over them.
    """
    automatic = np.array(select(sample, "auto").bandwidths)
    if sample.dimension == 1:
        choices = np.array([select(sample, name).bandwidth for name in SELECTORS]) / automatic
        sane = choices[(choices > 1 / 50) & (choices < 50)]
        low, high = automatic * min(sane.min() / 2, 1 / 6), automatic * max(2 * sane.max(), 6)
    else:
        scales = np.array([tally_of(marginal).scale for marginal in marginals(sample)])
        low, high = automatic / 3, np.clip(scales / 2, 4 * automatic, 20 * automatic)
    if sample.dimension <= 2:
        _prepare(sample, low, high)
    if sample.dimension == 2:
        for axis, marginal in enumerate(marginals(sample)):
            _prepare(marginal, low[[axis]], high[[axis]])
    return np.column_stack([low, high])


def _prepare(sample: Sample, low: FloatArray, high: FloatArray) -> None:
    steps = STEP[sample.dimension] * low
    while (steps < high).any():
        pyramid_of(sample).prepare(steps)
        steps = 2 * steps


def _point_mass_note(subject: str, ties: Ties, *, left_out: bool) -> Caution:
    first, *others = ties.point_masses
    value = 0.0 if first.low <= 0 <= first.high else first.low
    more = f", and {len(others)} more" if others else ""
    remedy = " The bandwidth was chosen from the other values." if left_out else ""
    return Caution(
        f"There is a point mass at {value:.6g} ({first.share:.0%} of {subject}){more}, which a "
        f"density can only show as a bump.{remedy}"
    )


def _rounding_note(subject: str, ties: Ties) -> str:
    how = "are rounded to a step of" if ties.regular else "are tied, with a usual step of"
    return (
        f"The values of {subject} {how} {ties.step:.4g}, so the bandwidth was raised to "
        f"{HIDES_STEP * ties.step:.3g}, which hides the step."
    )


def _far_off_note(label: str, ratio: float) -> Caution:
    size = f"{ratio:.3g} times" if ratio > 1 else f"1/{1 / ratio:.3g} of"
    return Caution(
        f"The {label} bandwidth is {size} the automatic one: its formula starts from normal "
        "data, and these are far from normal. Prefer 'auto'."
    )

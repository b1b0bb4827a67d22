"""Running a selector, with the guards and notes that all of them share."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError, listing, unknown
from densiwidget.data.notes import Caution
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.caching import marginals, remember
from densiwidget.engine.kernel.curves import Curve
from densiwidget.engine.kernel.kernels import GAUSSIAN, Kernel
from densiwidget.engine.kernel.selectors import SELECTORS
from densiwidget.engine.summaries.ties import Ties, continuous_part, ties_of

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
    kernel
        The kernel that it was made for.
    tilt
        The kernel's correlation, which only a selector of a matrix sets.
    """

    selector: str
    bandwidths: tuple[float, ...]
    notes: tuple[str, ...]
    stationary_points: tuple[float, ...]
    data: Sample = field(repr=False)
    kernel: Kernel = field(repr=False)
    tilt: float = field(repr=False)

    @property
    def bandwidth(self) -> Any:
        """A float for one variable, and an array for more."""
        if len(self.bandwidths) == 1:
            return self.bandwidths[0]
        return read_only(np.array(self.bandwidths))

    @property
    def correlation(self) -> FloatArray:
        """The kernel's correlation matrix."""
        return np.where(np.eye(len(self.bandwidths), dtype=bool), 1.0, self.tilt)

    @property
    def covariance(self) -> FloatArray:
        """The kernel's covariance matrix, which `kde` takes as a bandwidth."""
        return self.correlation * np.outer(self.bandwidths, self.bandwidths)

    @cached_property
    def curve(self) -> Curve | None:
        """The criterion around the choice and its stationary points; None for several variables."""
        trace = SELECTORS[self.selector].curve
        if trace is None or len(self.bandwidths) > 1:
            return None
        marks = np.array([*self.bandwidths, *self.stationary_points])
        low, high = min(marks[0] / 8, marks.min() / 2), max(marks[0] * 8, marks.max() * 2)
        return trace(self.data, np.geomspace(low, high, 201), self.kernel)


def select(sample: Sample, name: str, kernel: Kernel = GAUSSIAN) -> Selection:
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
    choice = remember(sample, (select, name, kernel), lambda: selector.rule(part, kernel))

    notes = [*sample.notes, *choice.notes]
    floors = np.array([kernel.shape.traits.hides_step * ties.step for ties in ties_of(sample)])
    bandwidths = np.maximum(choice.bandwidths, floors)
    for axis, ties in enumerate(ties_of(sample)):
        subject = "the data" if sample.dimension == 1 else sample.labels[axis]
        # If nearly every row is on a point mass of some axis, each axis must do without its own.
        alone = sample.dimension > 1 and part is sample and not selector.literal
        if ties.point_masses and alone:
            bandwidths[axis] = select(marginals(sample)[axis], "auto").bandwidth
        if ties.point_masses:
            notes.append(point_mass_note(subject, ties, left_out=alone or part is not sample))
        if floors[axis] > choice.bandwidths[axis]:
            notes.append(_rounding_note(subject, ties, floors[axis]))
    if name in _FAR_OFF:
        ratios = bandwidths / select(sample, "auto", kernel).bandwidths
        if (worst := np.maximum(ratios, 1 / ratios)).max() > _FAR_OFF[name]:
            notes.append(_far_off_note(selector.label, ratios[worst.argmax()]))
    tilt = _hiding_steps(choice.correlation, floors / bandwidths)
    if tilt != choice.correlation:
        notes.append("The kernel's tilt was lessened, so that it hides the rounding of the data.")
    widths = tuple(bandwidths.tolist())
    return Selection(name, widths, tuple(notes), choice.stationary_points, sample, kernel, tilt)


def _hiding_steps(correlation: float, floors: FloatArray) -> float:
    """Lessen a tilt until the kernel is no thinner, in any direction, than hides the rounding."""
    most = math.sqrt((1 - floors**2).clip(min=0).prod())
    return min(max(correlation, -most), most)


def point_mass_note(subject: str, ties: Ties, *, left_out: bool) -> Caution:
    """Describe a variable's point masses, and whether the selector left them out."""
    remedy = " The bandwidth was chosen from the other values." if left_out else ""
    return Caution(
        f"{ties.describe_masses(subject)}, which a density can only show as a bump.{remedy}"
    )


def _rounding_note(subject: str, ties: Ties, floor: float) -> str:
    return (
        f"{ties.describe_step(subject)}, so the bandwidth was raised to {floor:.3g}, "
        "which hides the step."
    )


def _far_off_note(label: str, ratio: float) -> Caution:
    size = f"{ratio:.3g} times" if ratio > 1 else f"1/{1 / ratio:.3g} of"
    return Caution(
        f"The {label} bandwidth is {size} the automatic one: its formula starts from normal "
        "data, and these are far from normal. Prefer 'auto'."
    )

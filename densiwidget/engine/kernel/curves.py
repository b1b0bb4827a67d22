"""Criteria traced over a range of bandwidths, for plotting."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.kernel import criteria, rules
from densiwidget.engine.kernel.ties import continuous_part, ties_of
from densiwidget.engine.tally import tally_of


@dataclass(frozen=True, eq=False)
class Curve:
    """A criterion against the bandwidth. Like the selectors, it leaves out point masses.

    Attributes
    ----------
    bandwidths, values
        The curve's points.
    label
        What to write on the axis of the values.
    """

    bandwidths: FloatArray
    values: FloatArray
    label: str


def fixed_point_curve(sample: Sample, bandwidths: ArrayLike) -> Curve:
    """Trace Scott's β(h), which crosses the diagonal at each stationary point."""
    return _trace(criteria.fixed_point, sample, bandwidths, "proposed bandwidth β(h)")


def roughness_curve(sample: Sample, bandwidths: ArrayLike) -> Curve:
    """Trace the integral of the squared second derivative, which soars once h is too small."""
    return _trace(criteria.roughness, sample, bandwidths, "roughness ∫f″²")


def lscv_curve(sample: Sample, bandwidths: ArrayLike) -> Curve:
    """Trace the least-squares cross-validation score."""
    return _trace(criteria.cross_validation, sample, bandwidths, "cross-validation score")


def sheather_jones_curve(sample: Sample, bandwidths: ArrayLike, *, guarded: bool = False) -> Curve:
    """Trace the bandwidth that each one's pilot proposes, which equals it at the solution."""
    part = continuous_part(sample)
    scale = rules.pilot_scale(part) if guarded else tally_of(part).scale
    proposed = criteria.sheather_jones(part, scale, ties_of(part)[0].step)
    return _trace(lambda _, each: proposed(each), sample, bandwidths, "proposed bandwidth")


def error_curve(
    sample: Sample, bandwidths: ArrayLike, rule: Callable[[Sample], rules.Choice]
) -> Curve:
    """Trace the asymptotic error of the density that a rule assumes, least at its choice."""
    (optimum,) = rule(sample).bandwidths
    return _trace(
        lambda part, each: criteria.asymptotic_error(part, optimum, each),
        sample,
        bandwidths,
        "asymptotic squared error",
    )


def _trace(
    criterion: Callable[[Sample, float], float], sample: Sample, given: ArrayLike, label: str
) -> Curve:
    if sample.dimension != 1:
        raise DataError(f"Criterion curves need one variable, not {sample.dimension}.")
    bandwidths = arguments.as_numbers("bandwidths", given).flatten()
    if not (np.isfinite(bandwidths) & (bandwidths > 0)).all():
        raise DataError(f"The bandwidths must be positive and finite, not {given!r:.60}.")
    part = continuous_part(sample)
    values = np.array([criterion(part, each) for each in bandwidths.tolist()])
    return Curve(read_only(bandwidths), read_only(values), label)

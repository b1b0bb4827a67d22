"""Criteria traced over a range of bandwidths, for plotting.

Those that rest on asymptotic formulas are the equivalent Gaussian's, on the kernel's own scale.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.kernel import criteria, likelihood, lscv, rules
from densiwidget.engine.kernel.kernels import Kernel, as_kernel
from densiwidget.engine.summaries.spread import scale_of
from densiwidget.engine.summaries.ties import continuous_part, ties_of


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


def fixed_point_curve(
    sample: Sample, bandwidths: ArrayLike, kernel: str | Kernel = "gaussian"
) -> Curve:
    """Trace Scott's β(h), which crosses the diagonal at each stationary point."""
    part, bandwidths = _checked(sample, bandwidths)
    ratio = as_kernel(kernel, 1).equivalent(1)
    values = [ratio * criteria.fixed_point(part, each / ratio) for each in bandwidths.tolist()]
    return _curve(bandwidths, values, "proposed bandwidth β(h)")


def roughness_curve(
    sample: Sample, bandwidths: ArrayLike, kernel: str | Kernel = "gaussian"
) -> Curve:
    """Trace the integral of the squared second derivative, which soars once h is too small."""
    part, bandwidths = _checked(sample, bandwidths)
    ratio = as_kernel(kernel, 1).equivalent(1)
    values = [criteria.roughness(part, each / ratio) for each in bandwidths.tolist()]
    return _curve(bandwidths, values, "roughness ∫f″²")


def lscv_curve(sample: Sample, bandwidths: ArrayLike, kernel: str | Kernel = "gaussian") -> Curve:
    """Trace the least-squares cross-validation score."""
    part, bandwidths = _checked(sample, bandwidths)
    values = lscv.cross_validation(part, bandwidths, as_kernel(kernel, 1).shape)
    return _curve(bandwidths, values, "cross-validation score")


def likelihood_curve(
    sample: Sample, bandwidths: ArrayLike, kernel: str | Kernel = "gaussian", *, split: bool = False
) -> Curve:
    """Trace the mean negative log-likelihood of rows left out singly, or by halves if `split`.

    It is infinite where a kernel with ends leaves some row with no density.
    """
    part, bandwidths = _checked(sample, bandwidths)
    folds = likelihood.split_in_halves(part) if split else likelihood.leave_one_out(part)
    bump = as_kernel(kernel, 1)
    values = [likelihood.mean_score(part, folds, bump, each) for each in bandwidths.tolist()]
    return _curve(bandwidths, values, "cross-validated log loss")


def sheather_jones_curve(
    sample: Sample, bandwidths: ArrayLike, kernel: Kernel, *, guarded: bool = False
) -> Curve:
    """Trace the bandwidth that each one's pilot proposes, which equals it at the solution."""
    part, bandwidths = _checked(sample, bandwidths)
    scale, ratio = (
        rules.pilot_scale(part) if guarded else scale_of(part),
        kernel.equivalent(1),
    )
    proposed = criteria.sheather_jones(part, scale, ties_of(part)[0].step)
    values = [ratio * proposed(each / ratio) for each in bandwidths.tolist()]
    return _curve(bandwidths, values, "proposed bandwidth")


def error_curve(
    sample: Sample,
    bandwidths: ArrayLike,
    kernel: Kernel,
    rule: Callable[[Sample, Kernel], rules.Choice],
) -> Curve:
    """Trace the asymptotic error of the density that a rule assumes, least at its choice."""
    part, bandwidths = _checked(sample, bandwidths)
    (optimum,) = rule(sample, kernel).bandwidths
    variance = kernel.shape.traits.roughness / (part.effective_size * bandwidths)
    values = variance * (1 + (bandwidths / optimum) ** 5 / 4)
    return _curve(bandwidths, values, "asymptotic squared error")


def _checked(sample: Sample, given: ArrayLike) -> tuple[Sample, FloatArray]:
    if sample.dimension != 1:
        raise DataError(f"Criterion curves need one variable, not {sample.dimension}.")
    bandwidths = arguments.as_numbers("bandwidths", given).flatten()
    if not (len(bandwidths) and (np.isfinite(bandwidths) & (bandwidths > 0)).all()):
        raise DataError(f"The bandwidths must be positive and finite, not {given!r:.60}.")
    return continuous_part(sample), bandwidths


def _curve(bandwidths: FloatArray, values: ArrayLike, label: str) -> Curve:
    return Curve(read_only(bandwidths), read_only(np.array(values, dtype=float)), label)

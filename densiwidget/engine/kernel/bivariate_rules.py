"""The selectors' rules for two variables, and the default for more."""

import math

import numpy as np

from densiwidget.data.notes import Caution
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.caching import marginals, per_sample
from densiwidget.engine.kernel.functionals import (
    Functionals,
    estimate_functionals,
    first_pilot,
    symmetric_second_pilot,
)
from densiwidget.engine.kernel.rules import Choice, pilot_scale
from densiwidget.engine.kernel.shapes import ROUGHNESS
from densiwidget.engine.summaries.spread import correlation_of, deviation_of
from densiwidget.engine.summaries.ties import HIDES_STEP, ties_of


@per_sample
def plug_in(sample: Sample) -> Choice:
    """Estimate the roughness in two stages from a normal start, as ks's ``Hpi.diag``."""
    scales, notes = guarded_scales(sample)
    size, steps = sample.effective_size, rounding_steps(sample)
    pyramid_of(sample).prepare(scales * size ** (-1 / 6) / 8)
    correlation = 0.0 if notes else min(max(correlation_of(sample), -0.99), 0.99)
    pilots = np.maximum(first_pilot(size, correlation) * scales, steps)
    sixth = estimate_functionals(sample, pilots, 6, scales)
    pilots = np.maximum(symmetric_second_pilot(sixth, size, correlation) * scales, steps)
    functionals = estimate_functionals(sample, pilots, 4, scales)
    return Choice((_optimal(functionals, size) * scales).tolist(), notes)


@per_sample
def quasi_optimal(sample: Sample) -> Choice:
    """Replace the bandwidths by the best ones for their own estimate, until they settle."""
    start = plug_in(sample)
    floor = HIDES_STEP * rounding_steps(sample)
    bandwidths = np.maximum(3 * np.array(start.bandwidths), floor)
    for _ in range(1000):
        functionals = estimate_functionals(sample, math.sqrt(2) * bandwidths, 4, bandwidths)
        proposed = _optimal(functionals, sample.effective_size) * bandwidths
        previous, bandwidths = bandwidths, np.maximum(proposed, floor)
        if np.abs(bandwidths / previous - 1).max() < 1e-7:
            return Choice(proposed.tolist())
        if (bandwidths < np.divide(start.bandwidths, 10)).any():
            break
    note = (
        "The quasi-optimal iteration kept shrinking the bandwidths, as happens with small or tied "
        "samples. The plug-in bandwidths were used."
    )
    return Choice(start.bandwidths, (*start.notes, Caution(note)))


@per_sample
def guarded_normal_reference(sample: Sample) -> Choice:
    """Use the best bandwidths for normal data, with spreads that outliers do not inflate."""
    dimension = sample.dimension
    scales, notes = guarded_scales(sample)
    factor = (4 / ((dimension + 2) * sample.effective_size)) ** (1 / (dimension + 4))
    note = f"With {dimension} variables the bandwidths are those that would suit normal data."
    return Choice((factor * scales).tolist(), (*notes, note))


def rounding_steps(sample: Sample) -> FloatArray:
    """Give the step to which each variable is rounded, or 0."""
    return np.array([ties.step for ties in ties_of(sample)])


def guarded_scales(sample: Sample) -> tuple[FloatArray, tuple[str, ...]]:
    """Take each variable's standard deviation, unless that is far more than its bulk's spread."""
    scales, notes = [], []
    for label, marginal in zip(sample.labels, marginals(sample), strict=True):
        deviation, robust = deviation_of(marginal), pilot_scale(marginal)
        scales.append(deviation if deviation <= 2 * robust else robust)
        if scales[-1] != deviation:
            notes.append(
                f"Long tails or far clusters inflate the standard deviation of {label} "
                f"({deviation:.3g}), so its bandwidth follows the spread of the bulk "
                f"({robust:.3g})."
            )
    return np.array(scales), tuple(notes)


def _optimal(functionals: Functionals, size: float) -> FloatArray:
    """Minimise the asymptotic mean integrated squared error over the two bandwidths."""
    across, mixed, up = functionals[4, 0], functionals[2, 2], functionals[0, 4]
    mean = (ROUGHNESS**2 / (size * (math.sqrt(across * up) + mixed))) ** (1 / 6)
    return np.asarray(mean * (up / across) ** np.array([1 / 8, -1 / 8]))

"""The plug-in rule for a full bandwidth matrix in two dimensions."""

import math

import numpy as np
from scipy.optimize import minimize

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import per_sample
from densiwidget.engine.kernel import bivariate_rules
from densiwidget.engine.kernel.functionals import (
    Functionals,
    estimate_functionals,
    first_pilot,
    second_pilot,
)
from densiwidget.engine.kernel.mapping import LinearMap
from densiwidget.engine.kernel.rules import Choice
from densiwidget.engine.kernel.shapes import ROUGHNESS
from densiwidget.engine.summaries.spread import correlation_of


@per_sample
def plug_in_matrix(sample: Sample) -> Choice:
    """Sphere the data, estimate the roughness in two stages and minimise, as ks's ``Hpi``."""
    scales, notes = bivariate_rules.guarded_scales(sample)
    correlation = 0.0 if notes else min(max(correlation_of(sample), -0.99999), 0.99999)
    sphering, size, ones = _sphering(scales, correlation), sample.effective_size, np.ones(2)
    sphered = LinearMap.of(sample, sphering / scales).image
    step = np.abs(sphering * bivariate_rules.rounding_steps(sample) / scales).max()

    sixth = estimate_functionals(sphered, max(first_pilot(size, 0.0), step) * ones, 6, ones)
    fourth = estimate_functionals(sphered, max(second_pilot(sixth, size), step) * ones, 4, ones)
    root = np.linalg.solve(sphering, _optimal_root(fourth, size))
    deviations = np.linalg.norm(root, axis=1)
    tilt = float(root[0] @ root[1] / deviations.prod())
    return Choice((deviations * scales).tolist(), notes, correlation=tilt)


def _sphering(scales: FloatArray, correlation: float) -> FloatArray:
    """Give the covariance's inverse symmetric root, as it acts on standardised data.

    The closed form keeps its digits however different the scales are.
    """
    (a, b), rest = scales / scales.max(), math.sqrt(1 - correlation**2)
    adjugate = np.array([[b + a * rest, -correlation * b], [-correlation * a, a + b * rest]])
    return np.asarray(adjugate / (rest * math.sqrt(a * a + b * b + 2 * a * b * rest)))


def _optimal_root(fourth: Functionals, size: float) -> FloatArray:
    """Minimise the asymptotic squared error, and return a square root of the best matrix.

    Only the kernel's shape needs a search; its area then follows in closed form.
    """

    def root_of(shape: FloatArray) -> FloatArray:
        return np.array([[math.exp(shape[0]), 0], [shape[1], math.exp(-shape[0])]])

    def log_bias(shape: FloatArray) -> float:
        (xx, xy), (_, yy) = root_of(shape) @ root_of(shape).T
        weights = np.convolve([xx, 2 * xy, yy], [xx, 2 * xy, yy])
        return math.log(max(sum(w * fourth[4 - k, k] for k, w in enumerate(weights)), 1e-300))

    best = minimize(log_bias, np.zeros(2), method="L-BFGS-B", bounds=[(-4, 4), (-50, 50)])
    area = (2 * ROUGHNESS**2 / (size * math.exp(best.fun))) ** (1 / 3)
    return math.sqrt(area) * root_of(best.x)

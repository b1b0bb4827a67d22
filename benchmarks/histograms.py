"""The error and cost of histograms, polygons and series: ``python -m benchmarks.histograms``."""

from functools import partial

import numpy as np

import densiwidget as dw
from benchmarks.measure import timed
from densiwidget.data.notes import quiet

ESTIMATORS = {
    "histogram, Scott": partial(dw.histogram, width="scott"),
    "histogram": dw.histogram,
    "histogram, Van Ryzin": partial(dw.histogram, per_bin="auto"),
    "polygon, Scott": partial(dw.frequency_polygon, width="scott"),
    "polygon": dw.frequency_polygon,
    "series": dw.series_density,
    "kde": dw.kde,
}
DENSITIES = ("gaussian", "bimodal", "strongly-skewed", "claw")


def mean_error(estimator, name):
    """Average the L1 distance from the truth over 20 samples of 1000."""
    truth, points = dw.known_density(name), np.linspace(-5, 5, 4001)
    fits = (estimator(truth.sample(1000, rng=seed)) for seed in range(20))
    heights = truth.pdf(points)
    return np.mean([np.trapezoid(np.abs(fit.pdf(points) - heights), points) for fit in fits])


def seconds(estimator, dimension):
    """Time one fit to a million normal rows."""
    x = np.random.default_rng(0).normal(size=(10**6, dimension))
    return timed(estimator, x)[1]


def main():
    """Print a row per estimator."""
    print(f"{'':22}" + "".join(f"{name:>16}" for name in (*DENSITIES, "s, 1-D", "s, 2-D")))
    for label, estimator in ESTIMATORS.items():
        errors = "".join(f"{mean_error(estimator, name):16.3f}" for name in DENSITIES)
        print(f"{label:22}{errors}" + "".join(f"{seconds(estimator, d):16.2f}" for d in (1, 2)))


if __name__ == "__main__":
    with quiet():
        main()

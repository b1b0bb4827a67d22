"""The error of histograms, polygons and series: ``python -m benchmarks.histograms``."""

from functools import partial

import numpy as np

import densiwidget as dw
from benchmarks.measure import print_row
from densiwidget.data.notes import quiet

ESTIMATORS = {
    "Histogram, Scott": partial(dw.histogram, width="scott"),
    "Histogram": dw.histogram,
    "Histogram, Van Ryzin": partial(dw.histogram, per_bin="auto"),
    "Polygon, Scott": partial(dw.frequency_polygon, width="scott"),
    "Polygon": dw.frequency_polygon,
    "Series": dw.series_density,
    "`dw.kde`": dw.kde,
}
DENSITIES = ("gaussian", "bimodal", "strongly-skewed", "claw")


def mean_error(estimator, name):
    """Average the L1 distance from the truth over 20 samples of 1000."""
    truth, points = dw.known_density(name), np.linspace(-5, 5, 4001)
    fits = (estimator(truth.sample(1000, rng=seed)) for seed in range(20))
    heights = truth.pdf(points)
    return np.mean([np.trapezoid(np.abs(fit.pdf(points) - heights), points) for fit in fits])


def main():
    """Print a row per estimator."""
    print_row("", *(dw.known_density(name).label for name in DENSITIES), header=True)
    for label, estimator in ESTIMATORS.items():
        print_row(label, *(f"{mean_error(estimator, name):.3f}" for name in DENSITIES))


if __name__ == "__main__":
    with quiet():
        main()

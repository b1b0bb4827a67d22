"""Processor time of the log-density estimators and their controls.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.logdensity_speed``.
"""

import numpy as np

import densiwidget as dw
from benchmarks.measure import print_row, timed
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample

CASES = [
    (dw.logspline, 7000, 1),
    (dw.logspline, 100_000, 1),
    (dw.spline_density, 1000, 1),
    (dw.spline_density, 10_000, 1),
    (dw.spline_density, 1_000_000, 1),
    (dw.spline_density, 600, 2),
    (dw.spline_density, 100_000, 2),
    (dw.penalized_likelihood, 10_000, 1),
    (dw.penalized_likelihood, 600, 2),
    (dw.exponential_family, 10_000, 1),
]
REPEATS = 5


def two_groups(rng, size, dimension):
    """Draw two normal groups on each axis."""
    return rng.normal(size=(size, dimension)) + 4 * (rng.random((size, dimension)) < 0.4)


def measure(estimator, x):
    """Time a first fit, its criterion's curve, and a move of its control."""
    fit, first = timed(lambda: estimator(as_sample(x)))
    tuning, curve = timed(lambda: fit.tuning)
    _, move = timed(estimator, fit.data, **{tuning.argument: tuning.values[-1]})
    return first, curve, move


def main():
    """Print a row per case: medians over the same sample of two normal groups on each axis."""
    print_row("Estimator", "n", "Fit, ms", "Curve, ms", "Move, ms", header=True)
    rng = np.random.default_rng(1)
    for estimator, size, dimension in CASES:
        x = two_groups(rng, size, dimension)
        times = np.median([measure(estimator, x) for _ in range(REPEATS)], axis=0)
        shape = f"{size:,}" + " × 2" * (dimension - 1)
        print_row(f"`{estimator.__name__}`", shape, *(f"{1000 * each:.0f}" for each in times))


if __name__ == "__main__":
    with quiet():
        main()

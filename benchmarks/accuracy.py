"""The errors of every estimator and selector, and of SciPy and KDEpy, on known densities.

Run it as ``python -m benchmarks.accuracy``. Each figure is a method's mean error over that of the
first method, whose own errors head the table. All methods get the same samples, and no bounds.
"""

import argparse
import importlib.util
from collections import Counter
from functools import partial

import numpy as np
from scipy import special, stats

import densiwidget as dw
from benchmarks.measure import print_row
from densiwidget.data.notes import quiet
from densiwidget.engine.kernel import SELECTORS
from densiwidget.engine.registry import estimators_for
from densiwidget.engine.teaching.known import MARRON_WAND

SIZES = (100, 1000, 10_000)
OTHERS = ("exponential", "lognormal", "cauchy")


def ours(estimator, x, points, **options):
    """Evaluate one of this package's estimators."""
    return estimator(x, **options).pdf(points), 1


def kdepy(x, points, **options):
    """Evaluate KDEpy's estimate, which comes on a grid of its own."""
    from KDEpy import FFTKDE

    grid, values = FFTKDE(**options).fit(x).evaluate()
    return np.interp(points, grid, values, left=0, right=0), np.trapezoid(values, grid)


#: Each gives its estimate at the points, and the area under the whole of it.
METHODS = {
    **{
        name: partial(ours, dw.kde, bandwidth=name)
        for name, selector in SELECTORS.items()
        if 1 in selector.dimensions
    },
    **{name: partial(ours, each.fit) for name, each in estimators_for(1).items() if name != "kde"},
    "scipy": lambda x, points: (stats.gaussian_kde(x)(points), 1),
    "kdepy": kdepy,
    "kdepy-isj": partial(kdepy, bw="ISJ"),
}


def quadrature_points(density):
    """Cover a density's window and half as much again evenly, and its peaks and tails by mass."""
    low, high = density.window
    even = np.linspace(low - (high - low) / 4, high + (high - low) / 4, 1500)
    by_mass = density.ppf(special.expit(np.linspace(-12, 12, 2000)))
    outside = [bound - 1e-9 for bound in density.bounds[:1] if np.isfinite(bound)]  # At a jump.
    return np.unique([*even, *by_mass, *outside])


def errors(estimate, area, truth, points):
    """Integrate the absolute and the squared error."""
    # An estimate's excess follows from its shortfall, which needs no points in its far bumps.
    shortfall = np.trapezoid(np.maximum(truth - estimate, 0), points)
    return 2 * shortfall + area - 1, np.trapezoid((estimate - truth) ** 2, points)


def mean_errors(density, methods, runs, rng, failures):
    """Average both errors for each size and method, and count the fits that raise."""
    points = quadrature_points(density)
    truth, means = density.pdf(points), []
    for size, count in zip(SIZES, runs, strict=True):
        found = np.full((count, len(methods), 2), np.nan)
        for run in found:
            x = density.sample(size, rng)
            for place, name in enumerate(methods):
                try:
                    run[place] = errors(*METHODS[name](x, points), truth, points)
                except ValueError:
                    failures[name] += 1
        means.append(np.ma.masked_invalid(found).mean(axis=0).filled(np.nan))
    return means


def print_table(title, methods, means):
    """Print one kind of error, given by density, size and method."""
    ratios, mixtures = means / means[..., :1], slice(len(MARRON_WAND))
    others = [dw.known_density(name).label for name in OTHERS]
    print()
    print_row(title, "Marron-Wand", "Worst of those", *others, header=True)
    for place, name in enumerate(methods):
        values = (ratios if place else means)[..., place]
        summaries = stats.gmean(values[mixtures], nan_policy="omit"), np.nanmax(values[mixtures], 0)
        cells = (
            ", ".join(f"{each:.2f}" if place else f"{each:.2g}" for each in by_size)
            for by_size in (*summaries, *values[mixtures.stop :])
        )
        print_row(f"`{name}`" + ("" if place else ", absolute"), *cells)


def main(runs=(20, 10, 5), seed=31, methods=tuple(METHODS)):
    """Print a table for each kind of error."""
    if not importlib.util.find_spec("KDEpy"):
        print("KDEpy is missing.")
        methods = [name for name in methods if not name.startswith("kdepy")]
    densities = [*MARRON_WAND.values(), *map(dw.known_density, OTHERS)]
    rng, failures = np.random.default_rng(seed), Counter()
    with quiet():
        means = np.array([mean_errors(each, methods, runs, rng, failures) for each in densities])
    print(f"Each cell is for n = {SIZES}, from {tuple(runs)} runs.")
    print_table("L1 error", methods, means[..., 0])
    print_table("Squared error", methods, means[..., 1])
    for name, count in failures.items():
        print(f"{name} raised on {count} of {len(densities) * sum(runs)} samples, left out here.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("--runs", type=int, nargs=len(SIZES), help=f"samples of each of {SIZES}")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--methods", nargs="+", choices=METHODS, metavar="NAME")
    main(**vars(parser.parse_args()))

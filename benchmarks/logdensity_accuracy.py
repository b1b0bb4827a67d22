"""Simulations of the log-density estimators.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.logdensity_accuracy [table ...]``, with any of
``defaults``, ``modes``, ``knots``, ``intervals`` and ``held-out``. It runs them all by default.
"""

import sys

import numpy as np

import densiwidget as dw
from benchmarks.measure import print_row, run_r
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample

DENSITIES = [
    "gaussian",
    "strongly-skewed",
    "kurtotic",
    "bimodal",
    "claw",
    "smooth-comb",
    "lognormal",
    "sharp-second-mode",
]
SETTINGS = {
    "logspline: stepwise, log n (default)": (dw.logspline, {}),
    "logspline: stepwise, 3": (dw.logspline, {"penalty": 3}),
    "logspline: deletion, log n": (dw.logspline, {"search": "deletion"}),
    "logspline: deletion, 3": (dw.logspline, {"search": "deletion", "penalty": 3}),
    "spline_density: inflation 1.4 (default)": (dw.spline_density, {}),
    "spline_density: inflation 1": (dw.spline_density, {"inflation": 1}),
    "penalized_likelihood": (dw.penalized_likelihood, {}),
    "kde": (dw.kde, {}),
}
#: Kooperberg and Stone (1991), section 6.2: unimodal fits in 100, for deletion and fixed knots at
#: n = 150 and then at n = 500. The text has 12 fixed knots for the last, but its own rule gives 10.
UNIMODAL = {
    "sharp-second-mode": (0, 16, 0, 0),
    "clear-second-mode": (12, 30, 0, 0),
    "small-second-mode": (43, 51, 12, 14),
}
HELD_OUT_IN_R = """
library(logspline)
sum(sapply(0:4, function(k) sum(log(dlogspline(d$V1[d$V2 == k], logspline(d$V1[d$V2 != k]))))))
"""


def defaults(rng, repeats=10):
    """Compare settings by their mean L1 error, and by how often they find too many modes."""
    errors = {name: {100: [], 2000: []} for name in SETTINGS}
    extra = {name: [] for name in SETTINGS}
    for known in map(dw.known_density, DENSITIES):
        points = known.ppf((np.arange(1000) + 0.5) / 1000)
        truth = known.pdf(points)
        peaks = np.sum(np.diff(np.diff(truth, prepend=0, append=0) > 0)) // 2 + 1
        for size in [100, 2000] * repeats:
            sample = as_sample(known.sample(size, rng))
            for name, (estimator, options) in SETTINGS.items():
                fit = estimator(sample, **options)
                errors[name][size].append(2 * np.maximum(1 - fit.pdf(points) / truth, 0).mean())
                extra[name].append(len(fit.modes(min_mass=0.01)) > peaks)
    print_row("Setting", "L1, n = 100", "L1, n = 2000", "Too many modes", header=True)
    for name, by_size in errors.items():
        means = (f"{np.mean(each):.3f}" for each in by_size.values())
        print_row(name, *means, f"{np.mean(extra[name]):.0%}")


def is_unimodal(fit):
    """Apply the paper's rule, that a dip must be 1% deep, across the data."""
    heights = fit.pdf(np.linspace(*fit.data.extent[0], 1000))
    rims = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    return (heights >= 0.99 * rims).all()


def modes(rng, repeats=200):
    """Repeat the paper's count of bimodal samples that get a unimodal fit."""
    print_row("Density", "150, deletion", "150, fixed", "500, deletion", "500, fixed", header=True)
    for name, printed in UNIMODAL.items():
        known, found = dw.known_density(name), []
        for size, knots in ((150, 7), (500, 10)):
            samples = [as_sample(known.sample(size, rng)) for _ in range(repeats)]
            for options in (
                {"search": "deletion", "penalty": 3},
                {"search": "none", "knots": knots},
            ):
                fits = (dw.logspline(each, transform="power", **options) for each in samples)
                found.append(100 * np.mean([is_unimodal(fit) for fit in fits]))
        print_row(
            name, *(f"{ours:.0f} ({paper})" for ours, paper in zip(found, printed, strict=True))
        )


def knot_rule(rng, repeats=400):
    """Count bimodal fits of gamma(5) samples, which the paper's rule for knots keeps to a tenth."""
    print_row("n", "Knots", "Bimodal fits", header=True)
    for size, knots in ((150, 7), (500, 10), (500, 12)):
        samples = rng.gamma(5, size=(repeats, size))
        fits = (dw.logspline(x, knots, search="none", transform="power") for x in samples)
        print_row(size, knots, f"{np.mean([not is_unimodal(fit) for fit in fits]):.0%}")


def intervals(rng, repeats=200):
    """Measure how often 95% intervals for quantiles hold the truth, at n = 500."""
    probabilities = [0.01, 0.1, 0.5, 0.9, 0.99]
    print_row("Density", *probabilities, header=True)
    for name in ("gaussian", "lognormal"):
        known = dw.known_density(name)
        fits = (dw.logspline(known.sample(500, rng)) for _ in range(repeats))
        limits = np.array([fit.quantile_interval(probabilities) for fit in fits])
        truth = known.ppf(probabilities)
        covered = (limits[:, 0] <= truth) & (truth <= limits[:, 1])
        print_row(name, *(f"{share:.0%}" for share in covered.mean(axis=0)))


def held_out(rng):
    """Compare five-fold held-out log-likelihoods with R's logspline, on the bundled columns."""
    gains = []
    for name in dw.datasets.names():
        for column in dw.datasets.load(name).select_dtypes("number").to_numpy(float).T:
            x = column[np.isfinite(column)]
            if len(np.unique(x)) < 4:
                continue
            folds = rng.permutation(len(x)) % 5
            if (theirs := run_r(HELD_OUT_IN_R, np.column_stack([x, folds]))) is None:
                print("R's logspline is missing.")
                return
            ours = sum(dw.logspline(x[folds != k]).logpdf(x[folds == k]).sum() for k in range(5))
            gains.append((ours - theirs[0]) / len(x))
    print_row("Columns", "Mean gain over R, per observation", "Columns ahead", header=True)
    print_row(len(gains), f"{np.mean(gains):+.4f}", np.sum(np.array(gains) > 0))


def main():
    """Print the tables that were asked for."""
    tables = {
        "defaults": defaults,
        "modes": modes,
        "knots": knot_rule,
        "intervals": intervals,
        "held-out": held_out,
    }
    for name in sys.argv[1:] or tables:
        with quiet():
            tables[name](np.random.default_rng(1))
        print()


if __name__ == "__main__":
    main()

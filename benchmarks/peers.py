"""Each job's processor time and memory beside its peer's: ``python -m benchmarks.peers``."""

import importlib.util
import subprocess
import sys
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

import densiwidget as dw
from benchmarks.graph_examples import example_5_5
from benchmarks.logdensity_speed import two_groups
from benchmarks.measure import Cost, cost_in_r, costs, print_row
from benchmarks.mixtures import three_groups
from benchmarks.smoothing_examples import franke
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample
from densiwidget.engine.kernel import lscv_curve


class Row(NamedTuple):
    """A job, its peer, the speed-up aimed at, and both costs: the peer's is None if missing."""

    job: str
    peer: str
    target: int
    ours: Cost
    theirs: Cost | None


def beside(ours, package, theirs):
    """Measure a job, and a Python peer's if its package is installed."""
    return costs(ours, theirs) if importlib.util.find_spec(package) else (*costs(ours), None)


def beside_r(ours, call, rows, setup="NULL"):
    """Measure a job, and R's on the same rows."""
    return *costs(ours), cost_in_r(call, rows, setup)


def on_grid(x, bandwidth, size):
    """Make a kernel estimate on a grid."""
    return dw.kde(x, bandwidth).grid(size)


def kdepy(x, bandwidth, size):
    """Do the same with KDEpy."""
    from KDEpy import FFTKDE

    return FFTKDE(bw=bandwidth).fit(x).evaluate(size)


def beside_kdepy(x, bandwidth, size):
    """Measure both on the same data."""
    theirs = partial(kdepy, x, "ISJ" if bandwidth == "auto" else bandwidth, size)
    return beside(partial(on_grid, x, bandwidth, size), "KDEpy", theirs)


def direct_lscv(x, bandwidths):
    """Sum Epanechnikov's cross-validation score over all pairs, for one bandwidth at a time."""
    n, distances = len(x), np.abs(np.subtract.outer(x, x))
    for radius in np.sqrt(5) * bandwidths:
        u = distances / radius
        rest = np.maximum(2 - u, 0)
        square = 3 / 160 * (rest * rest * rest * (u * u + 6 * u + 4)).sum() / n**2
        left_out = 0.75 * (np.maximum(1 - u * u, 0).sum() - n) / (n * (n - 1))
        yield (square - 2 * left_out) / radius


def kernel_rows(rng):
    """Yield the kernel estimates' rows."""
    for power in (6, 7):
        x, size = rng.normal(size=10**power), f"{10**power:,} points"
        yield Row(f"Given h, {size} to 1,024", "KDEpy", 1, *beside_kdepy(x, 0.07, 1024))
        row = Row(f"Automatic h, {size}", "KDEpy's ISJ", 3, *beside_kdepy(x, "auto", 1024))
        yield row
        theirs = cost_in_r("density(x, bw.SJ(x), n = 1024)", setup=f"x <- rnorm(1e{power})")
        yield row._replace(peer="R's `bw.SJ`, `density`", theirs=theirs)

    x = rng.normal(size=(10**6, 2))
    yield Row("Two variables, 1,000,000 points to 256²", "KDEpy", 3, *beside_kdepy(x, 0.1, 256))

    x, points = rng.normal(size=10**5), rng.normal(size=10**4)
    ours, tenth = costs(
        lambda: dw.kde(x, 0.1).pdf(points), lambda: stats.gaussian_kde(x, 0.1)(points[:1000])
    )
    theirs = tenth._replace(seconds=10 * tenth.seconds)  # It is in proportion to the points.
    yield Row("`pdf` at 10,000 points from 100,000", "SciPy", 300, ours, theirs)


def selector_rows(rng):
    """Yield the rows of two costly bandwidth selectors."""
    x, bandwidths = rng.normal(size=200), np.linspace(0.01, 2, 200)
    both = costs(
        lambda: lscv_curve(as_sample(x), bandwidths, "epanechnikov"),
        lambda: list(direct_lscv(x, bandwidths)),
    )
    yield Row("Exact LSCV, 200 points and bandwidths", "The direct sum", 20, *both)

    xy = rng.normal(size=(600, 2))
    both = beside_r(
        partial(dw.bandwidth, xy, "plug-in-matrix"), "Hpi(as.matrix(d))", xy, "library(ks)"
    )
    yield Row("Plug-in matrix, 600 points", "R's `ks::Hpi`", 20, *both)


def log_density_rows(rng):
    """Yield the rows of the logspline and the smoothing spline."""
    for size, target in (7000, 1), (100_000, 5):
        x = two_groups(rng, size, 1)
        both = beside_r(partial(dw.logspline, x), "logspline(d$V1)", x, "library(logspline)")
        yield Row(f"Logspline, {size:,}", "R's `logspline`", target, *both)
    for size, dimension, target in (1000, 1, 2), (10_000, 1, 20), (600, 2, 2):
        x, terms = two_groups(rng, size, dimension), "V1" if dimension == 1 else "V1 * V2"
        call = f"ssden(~{terms}, data = d)"
        both = beside_r(partial(dw.spline_density, x), call, x, "library(gss)")
        yield Row(f"Smoothing spline, {size:,} × {dimension}", "R's `gss::ssden`", target, *both)


def other_rows(rng):
    """Yield the rows of the graph, the thin-plate spline and the mixture."""
    table = example_5_5(rng).data
    setup = "library(gss); pairs <- as.formula(sprintf('~(%s)^2', paste(names(d), collapse = '+')))"
    both = beside_r(partial(dw.graphical_model, table), "ssden1(pairs, data = d)", table, setup)
    yield Row("Default graph, Jeon and Lin's example 5.5", "R's `gss::ssden1`", 20, *both)

    points = rng.random((1000, 2))
    values, call = rng.normal(franke(points), 0.1), "Tps(d[, 1:2], d$V3, scale.type = 'unscaled')"
    ours = partial(dw.smoothing.thin_plate, points, values)
    both = beside_r(ours, call, np.column_stack([points, values]), "library(fields)")
    yield Row("Thin plate, 1,000", "R's `fields::Tps`", 1, *both)

    def scikit_learn():
        from sklearn.mixture import GaussianMixture

        return GaussianMixture(3, random_state=0).fit(x)

    x = three_groups(10**5, separation=6, seed=0)  # So far apart, both reach the same likelihood.
    both = beside(partial(dw.mixture, x, 3), "sklearn", scikit_learn)
    yield Row("Three normals, 100,000 × 2", "scikit-learn", 1, *both)


def import_rows(_):
    """Yield the row of a new interpreter's first estimate. Its memory is the whole process's."""
    programs = "import densiwidget as dw; dw.kde([1, 2, 4, 7, 11]).grid()", "import scipy.stats"
    runs = [list(map(in_new_process, programs)) for _ in range(3)]
    both = map(Cost._make, np.median(runs, axis=0))
    yield Row("Import and a first `kde`", "Importing `scipy.stats`", 1, *both)


def in_new_process(program):
    """Measure a program together with its interpreter's start."""
    report = "import time; from benchmarks.measure import process_megabytes"
    report += "; print(time.process_time(), process_megabytes())"
    output = subprocess.check_output([sys.executable, "-c", f"{program}; {report}"], text=True)
    return Cost(*map(float, output.split()))


def cells(cost):
    """Write a cost's milliseconds and megabytes."""
    return (f"{each:,.{int(each < 10)}f}" for each in (1000 * cost.seconds, cost.megabytes))


def main():
    """Print the table."""
    print_row("Job", "ms", "MB", "Peer", "ms", "MB", "Speed-up", "Target", header=True)
    for rows in (kernel_rows, selector_rows, log_density_rows, other_rows, import_rows):
        for job, peer, target, ours, theirs in rows(np.random.default_rng(0)):
            if theirs is None:
                print_row(job, *cells(ours), peer, "missing", "", "", f"{target}×")
                continue
            ratio = theirs.seconds / ours.seconds
            verdict = f"{target}×" + (", missed" if ratio < target else "")
            print_row(job, *cells(ours), peer, *cells(theirs), f"{ratio:,.1f}×", verdict)


if __name__ == "__main__":
    with quiet():
        main()

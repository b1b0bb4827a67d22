"""Kernel estimates against KDEpy, SciPy and R: ``python -m benchmarks.kernel_speed``."""

import importlib.util
import shutil
import subprocess
import time

import numpy as np
from scipy import stats

import densiwidget as dw
from densiwidget.data.sample import as_sample
from densiwidget.engine.kernel import lscv_curve


def seconds(job, repeats=5):
    """Take the median processor time of a job."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return np.median(times)


def kdepy(x, bandwidth, size):
    """Time KDEpy's FFTKDE, or return None if it is missing."""
    if not importlib.util.find_spec("KDEpy"):
        return None
    from KDEpy import FFTKDE

    return seconds(lambda: FFTKDE(bw=bandwidth).fit(x).evaluate(size))


def r(setup, job):
    """Time R code, or return None if R or its package is missing."""
    if not shutil.which("Rscript"):
        return None
    script = f"set.seed(0); {setup}; cat(median(replicate(3, sum(system.time({job})[1:2]))))"
    run = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=False)
    return None if run.returncode else float(run.stdout)


def direct_lscv(x, bandwidths):
    """Sum Epanechnikov's cross-validation score over all pairs, for one bandwidth at a time."""
    n, distances = len(x), np.abs(np.subtract.outer(x, x))
    for radius in np.sqrt(5) * bandwidths:
        u = distances / radius
        rest = np.maximum(2 - u, 0)
        square = 3 / 160 * (rest * rest * rest * (u * u + 6 * u + 4)).sum() / n**2
        left_out = 0.75 * (np.maximum(1 - u * u, 0).sum() - n) / (n * (n - 1))
        yield (square - 2 * left_out) / radius


def comparisons():
    """Yield each job, our time, a peer and its time."""
    rng = np.random.default_rng(0)
    for power in (6, 7):
        x = rng.normal(size=10**power)
        ours = seconds(lambda x=x: dw.kde(x, 0.07).grid(1024))
        yield f"given h, 1e{power} points", ours, "KDEpy", kdepy(x, 0.07, 1024)
        job, ours = f"automatic h, 1e{power} points", seconds(lambda x=x: dw.kde(x).grid(1024))
        yield job, ours, "KDEpy ISJ", kdepy(x, "ISJ", 1024)
        yield job, ours, "R bw.SJ", r(f"x <- rnorm(1e{power})", "density(x, bw.SJ(x), n=1024)")

    x = rng.normal(size=(10**6, 2))
    ours = seconds(lambda: dw.kde(x, 0.1).grid(256))
    yield "2-D, 1e6 points to 256²", ours, "KDEpy", kdepy(x, 0.1, 256)

    x, points = rng.normal(size=10**5), rng.normal(size=10**4)
    ours = seconds(lambda: dw.kde(x, 0.1).pdf(points))
    # SciPy's time is in proportion to the points, so a tenth of them is timed.
    theirs = 10 * seconds(lambda: stats.gaussian_kde(x, 0.1)(points[:1000]), repeats=1)
    yield "pdf at 1e4 points from 1e5", ours, "SciPy", theirs

    x, bandwidths = rng.normal(size=200), np.linspace(0.01, 2, 200)
    ours = seconds(lambda: lscv_curve(as_sample(x), bandwidths, "epanechnikov"))
    theirs = seconds(lambda: list(direct_lscv(x, bandwidths)))
    yield "exact LSCV, 200 points and h", ours, "direct sum", theirs

    x = rng.normal(size=(600, 2))
    ours = seconds(lambda: dw.bandwidth(x, "plug-in-matrix"))
    theirs = r("library(ks); x <- matrix(rnorm(1200), 600)", "Hpi(x)")
    yield "plug-in matrix, 600 points", ours, "R ks::Hpi", theirs


def main():
    """Print the table."""
    print(f"{'job':32}{'ms':>8}  {'peer':12}{'ms':>9}{'speed-up':>10}")
    for job, ours, peer, theirs in comparisons():
        result = (
            f"{'missing':>9}" if theirs is None else f"{1e3 * theirs:9.1f}{theirs / ours:9.1f}×"
        )
        print(f"{job:32}{1e3 * ours:8.1f}  {peer:12}{result}", flush=True)


if __name__ == "__main__":
    main()

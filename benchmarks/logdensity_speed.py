"""Processor time of the log-density estimators, beside R's logspline and gss.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.logdensity_speed``.
"""

import shutil
import subprocess
import sys
import time
from statistics import median

import numpy as np

import densiwidget as dw
from benchmarks.graph_scoring import print_row
from densiwidget.data.notes import quiet
from densiwidget.data.sample import as_sample

CASES = [
    (dw.logspline, 7000, 1, "logspline::logspline(d$V1)"),
    (dw.logspline, 100_000, 1, "logspline::logspline(d$V1)"),
    (dw.spline_density, 1000, 1, "ssden(~V1, data = d)"),
    (dw.spline_density, 10_000, 1, "ssden(~V1, data = d)"),
    (dw.spline_density, 1_000_000, 1, None),
    (dw.spline_density, 600, 2, "ssden(~V1 * V2, data = d)"),
    (dw.spline_density, 100_000, 2, None),
    (dw.penalized_likelihood, 10_000, 1, None),
    (dw.penalized_likelihood, 600, 2, None),
    (dw.exponential_family, 10_000, 1, None),
]
REPEATS = 5


def run_r(program, rows):
    """Run R with a table as ``d``, and return the number that it ends with; None if it cannot."""
    if not shutil.which("Rscript"):
        return None
    text = "\n".join(" ".join(map(repr, row)) for row in np.asarray(rows).tolist())
    command = ["Rscript", "-e", f"d <- read.table(file('stdin')); cat('', {{{program}}})"]
    run = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if run.returncode:
        print(run.stderr.strip(), file=sys.stderr)
    return None if run.returncode else float(run.stdout.split()[-1])


def timed(function, *arguments, **options):
    """Return a function's result and its milliseconds."""
    start = time.process_time()
    return function(*arguments, **options), 1000 * (time.process_time() - start)


def measure(estimator, x):
    """Time a first fit, its criterion's curve, and a move of its control."""
    fit, first = timed(lambda: estimator(as_sample(x)))
    tuning, curve = timed(lambda: fit.tuning)
    _, move = timed(estimator, fit.data, **{tuning.argument: tuning.values[-1]})
    return first, curve, move


def main():
    """Print a row per case: medians over the same sample of two normal groups on each axis."""
    print_row("Estimator", "n", "Fit, ms", "R, ms", "Ratio", "Curve, ms", "Move, ms", header=True)
    rng = np.random.default_rng(1)
    for estimator, size, dimension, call in CASES:
        x = rng.normal(size=(size, dimension)) + 4 * (rng.random((size, dimension)) < 0.4)
        first, curve, move = map(
            median, zip(*(measure(estimator, x) for _ in range(REPEATS)), strict=True)
        )
        peer = ratio = ""
        if call:
            setup = "library(gss); set.seed(1); " if "ssden" in call else ""
            seconds = run_r(
                f"{setup}median(replicate({REPEATS}, sum(system.time({call})[1:2])))", x
            )
            peer = "missing" if seconds is None else f"{1000 * seconds:.0f}"
            ratio = "" if seconds is None else f"{1000 * seconds / first:.1f}"
        shape = f"{size:,}" + " × 2" * (dimension - 1)
        print_row(
            f"`{estimator.__name__}`",
            shape,
            f"{first:.0f}",
            peer,
            ratio,
            f"{curve:.0f}",
            f"{move:.0f}",
        )


if __name__ == "__main__":
    with quiet():
        main()

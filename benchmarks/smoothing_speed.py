"""Processor time and memory of thin-plate splines, beside R's fields::Tps.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.smoothing_speed``.
"""

import resource
import shutil
import subprocess
import sys
import time

import numpy as np

from benchmarks.smoothing_examples import franke, square_grid
from densiwidget import smoothing

_TPS = """
data <- as.matrix(read.table(file("stdin")))
suppressMessages(library(fields))
cat(sum(system.time(Tps(data[, 1:2], data[, 3], scale.type = "unscaled"))[1:2]))
"""


def timed(function, *arguments):
    """Return a call's result and its processor seconds."""
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def seconds_in_r(points, values):
    """Time fields::Tps on the same data, if it is there."""
    if not shutil.which("Rscript"):
        return "missing"
    rows = "\n".join(f"{x} {y} {z}" for (x, y), z in zip(points, values, strict=True))
    run = subprocess.run(
        ["Rscript", "-e", _TPS], input=rows, capture_output=True, text=True, check=False
    )
    return "missing" if run.returncode else f"{float(run.stdout.split()[-1]):.2f}"


def main():
    """Print a row per size. They grow, so the process's peak memory is that of the latest."""
    print("| n | Fit, s | fields::Tps, s | New λ, ms | New values, ms | Peak MB | Error |")
    print("|---|---|---|---|---|---|---|")
    rng, grid = np.random.default_rng(1), square_grid(40)
    for size in (1000, 100_000):
        points = rng.random((size, 2))
        values = rng.normal(franke(points), 0.1)
        fit, seconds = timed(smoothing.thin_plate, points, values)
        _, retune = timed(lambda fit: fit.with_smoothing(1e-4).predict([0.5, 0.5]), fit)
        _, refit = timed(fit.with_values, values + 1)
        error = np.sqrt(np.mean((fit.predict(grid) - franke(grid)) ** 2))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
        peer = seconds_in_r(points, values) if size <= 2000 else "not run"
        print(
            f"| {size:,} | {seconds:.2f} | {peer} | {retune * 1e3:.1f} | {refit * 1e3:.0f} "
            f"| {megabytes:.0f} | {error:.4f} |"
        )


if __name__ == "__main__":
    main()

"""Processor time and memory of thin-plate splines.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.smoothing_speed``.
"""

import numpy as np

from benchmarks.measure import print_row, process_megabytes, timed
from benchmarks.smoothing_examples import franke, square_grid
from densiwidget import smoothing


def main():
    """Print a row per size. They grow, so the process's peak memory is that of the latest."""
    print_row("n", "Fit, s", "New λ, ms", "New values, ms", "Peak MB", "Error", header=True)
    rng, grid = np.random.default_rng(1), square_grid(40)
    for size in (1000, 100_000):
        points = rng.random((size, 2))
        values = rng.normal(franke(points), 0.1)
        fit, seconds = timed(smoothing.thin_plate, points, values)
        _, retune = timed(lambda fit: fit.with_smoothing(1e-4).predict([0.5, 0.5]), fit)
        _, refit = timed(fit.with_values, values + 1)
        error = np.sqrt(np.mean((fit.predict(grid) - franke(grid)) ** 2))
        times = f"{seconds:.2f}", f"{retune * 1e3:.1f}", f"{refit * 1e3:.0f}"
        print_row(f"{size:,}", *times, f"{process_megabytes():.0f}", f"{error:.4f}")


if __name__ == "__main__":
    main()

"""Kernel estimates from Dask against those of the same data in memory.

Run as ``python -m benchmarks.dask_accuracy [rows] [part of a case's name]``.
"""

import sys
import time

import dask.array as da
import numpy as np

import densiwidget as dw
from densiwidget.data.notes import quiet

CASES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
    "lognormal, σ = 2": lambda rng, n: rng.lognormal(0, 2, n),
    "lognormal, σ = 3": lambda rng, n: rng.lognormal(0, 3, n),
    "sorted, with 1e30": lambda rng, n: np.r_[np.sort(rng.normal(size=n - 1)), 1e30],
    "1% zeros": lambda rng, n: rng.normal(size=n) * (rng.random(n) > 0.01),
    "10% zeros, lognormal": lambda rng, n: rng.lognormal(0, 2, n) * (rng.random(n) > 0.1),
    "2-D normal, r = 0.98": lambda rng, n: rng.normal(size=(n, 2)) @ [[1, 1], [0, 0.2]],
    "2-D uniform": lambda rng, n: rng.random((n, 2)),
    "2-D Student, 3 df": lambda rng, n: rng.standard_t(3, (n, 2)),
    "2-D far clusters": lambda rng, n: rng.normal(size=(n, 2)) + 1e4 * rng.integers(2, size=(n, 1)),
}


def main(rows: int, only: str) -> None:
    """Print, for each case, the differences in the bandwidth and in the density."""
    print(f"{rows:,} rows{'cells':>18}{'bandwidth':>11}{'of the peak':>13}{'CPU s':>7}")
    for name, draw in CASES.items():
        if only not in name:
            continue
        rng = np.random.default_rng(0)
        data = draw(rng, rows)
        start = time.process_time()
        with quiet():
            chunked = dw.kde(da.from_array(data, chunks=10**6, name=False))
            seconds = time.process_time() - start
            whole = dw.kde(data)
        points = data[rng.integers(rows, size=5000)]
        points = points + whole.bandwidth * rng.normal(size=points.shape)
        heights = whole.pdf(points)
        error = np.abs(chunked.pdf(points) - heights).max() / heights.max()
        shift = np.abs(chunked.bandwidth / whole.bandwidth - 1).max()
        print(
            f"{name:22}{len(chunked.data.points):>11,}{shift:>11.1e}{error:>13.1e}{seconds:>7.1f}"
        )


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if sys.argv[1:] else 5 * 10**6, " ".join(sys.argv[2:]))

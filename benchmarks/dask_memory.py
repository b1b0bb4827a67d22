"""The time and the peak memory of a kernel estimate from Dask, on two threads.

Run as ``python -m benchmarks.dask_memory [values] [variables]``, on Linux.
"""

import resource
import sys
import time

import dask
import dask.array as da
import numpy as np
from scipy import stats

import densiwidget as dw


def main(values: int = 10**8, variables: int = 1) -> None:
    """Fit standard normal values that are never all in memory."""
    shape = (values // variables, variables)
    data = da.random.default_rng(0).standard_normal(shape, chunks=(2 * 10**6, variables))
    start = time.process_time()
    with dask.config.set(num_workers=2):
        fit = dw.kde(data)
    height = fit.pdf(np.zeros(variables)).item()
    print(fit, *fit.notes, sep="\n")
    print(f"height at 0  {height:.4f}, truly {stats.norm.pdf(0) ** variables:.4f}")
    print(f"CPU time     {time.process_time() - start:.0f} s")
    print(f"peak memory  {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6:.0f} MB")


if __name__ == "__main__":
    main(*(int(float(word)) for word in sys.argv[1:]))

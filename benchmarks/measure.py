"""What the benchmarks share: timing, weighing, calling R and printing tables."""

import resource
import shutil
import subprocess
import sys
import time
import tracemalloc
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

REPEATS = 7
#: A job is not repeated once it has taken this many seconds in all.
PATIENCE = 3.0


class Cost(NamedTuple):
    """A job's median processor time, and the most memory that it added."""

    seconds: float
    megabytes: float


def timed(function, /, *arguments, **options):
    """Return a call's result and its processor seconds."""
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def costs(*jobs, patience=PATIENCE):
    """Measure jobs in turns, so that a busy moment slows them all alike."""
    peaks = list(map(_megabytes, jobs))  # Tracing is slow, so it gets the untimed first run.
    times = [[] for _ in jobs]
    for _ in range(REPEATS):
        for job, taken in zip(jobs, times, strict=True):
            if sum(taken) < patience:
                taken.append(timed(job)[1])
    return [Cost(median(taken), peak) for taken, peak in zip(times, peaks, strict=True)]


def _megabytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def process_megabytes():
    """Give the most memory that this process has held."""
    with suppress(OSError):  # On Linux, `getrusage` starts from the peak of the parent process.
        status = Path("/proc/self/status").read_text()
        return float(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # In bytes on macOS.


def run_r(program, rows=((0,),)):
    """Run R with a table as ``d``, and return the numbers that it ends with; None if it cannot."""
    if not shutil.which("Rscript"):
        return None
    text = "".join(" ".join(map(repr, row)) + "\n" for row in np.asarray(rows).tolist())
    # A new line sets the result apart from whatever the program prints.
    script = f"d <- read.table(file('stdin')); result <- {{{program}}}; writeLines(''); cat(result)"
    command = ["Rscript", "-e", script]
    run = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    if run.returncode:
        print(run.stderr.strip(), file=sys.stderr)
        return None
    return list(map(float, run.stdout.splitlines()[-1].split()))


def cost_in_r(call, rows=((0,),), setup="NULL"):
    """Measure a call as `costs` would, or return None if R or its package is missing."""
    program = f"""
        set.seed(1); suppressMessages({{{setup}}}); times <- c()
        before <- sum(gc(reset = TRUE)[, 2])
        while (length(times) < {REPEATS} && sum(times) < {PATIENCE})
            times <- c(times, sum(system.time({call})[1:2]))
        after <- gc()
        c(median(times), 1.049 * (sum(after[, ncol(after)]) - before))
    """
    result = run_r(program, rows)
    return result and Cost(*result)


def print_row(*cells, header=False):
    """Print a row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    if header:
        print("|---" * len(cells) + "|")

"""How the cost of graphs and smoothers grows with the rows.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.scaling_of_models``, with any names to run alone.
"""

import sys
from functools import partial

import numpy as np

from benchmarks.graph_examples import example_5_3
from benchmarks.measure import costs, print_row
from benchmarks.smoothing_examples import franke, stations
from densiwidget import graphical_model, smoothing
from densiwidget.data.notes import quiet

#: Ten times the rows may cost this many times the time, and the memory.
MOST_GROWTH = 12
LADDER = (100, 1000, 10_000, 100_000)


def graph(method, rng, size):
    """Five columns of Jeon and Lin's example 5.3."""
    return partial(graphical_model, example_5_3(rng, size).data, method)


def curve(smoother, rng, size):
    """A noisy sine."""
    x = rng.uniform(0, 6, size)
    return partial(smoother, x, rng.normal(np.sin(x), 0.1))


def surface(smoother, rng, size):
    """Franke's function."""
    points = rng.random((size, 2))
    return partial(smoother, points, rng.normal(franke(points), 0.1))


def globe(smoother, components, rng, size):
    """Solid rotation, or its speed."""
    places = stations(size, rng)
    winds = rng.normal(np.outer([20, 0], np.cos(np.radians(places[:, 1]))))
    return partial(smoother, places, *winds[:components])


def events(rng, size, angle=0):
    """One projection of a bright square in a dim one."""
    points = np.r_[rng.uniform(-3, 3, (size // 2, 2)), rng.uniform(0, 2, (size // 2, 2))]
    return points @ [np.cos(angle), np.sin(angle)]


def shadow(rng, size):
    """The shadow of that square."""
    return partial(smoothing.shadow, events(rng, size), 0, 5)


def outline(rng, size):
    """Its outline, from three angles."""
    return partial(smoothing.convex_set, [events(rng, size, a) for a in range(3)], range(3), 5)


JOBS = {
    "conditional": (partial(graph, "conditional"), LADDER),
    "gaussian": (partial(graph, "gaussian"), LADDER),
    "cosso": (partial(graph, "cosso"), (400, 4000, 40_000)),
    "thin_plate": (partial(surface, smoothing.thin_plate), LADDER),
    "differentiate": (partial(curve, smoothing.differentiate), LADDER),
    "on_sphere": (partial(globe, smoothing.on_sphere, 1), LADDER),
    "wind_field": (partial(globe, smoothing.wind_field, 2), LADDER),
    "ridge": (partial(surface, smoothing.ridge), LADDER),
    "kernel_regression": (partial(surface, smoothing.kernel_regression), (200, 2000, 20_000)),
    "shadow": (shadow, LADDER),
    "convex_set": (outline, LADDER[:3]),
}


def main():
    """Print the growth over each tenfold step, and name the steps that cost too much."""
    print_row("Method", "Rows", "Time", "Memory", "Last, s", "Last, MB", header=True)
    missed = []
    for name in sys.argv[1:] or JOBS:
        make, sizes = JOBS[name]
        jobs = (make(np.random.default_rng(0), size) for size in sizes)
        found = np.array(costs(*jobs, patience=0.3))
        growth = found[1:] / found[:-1]
        steps = (", ".join(f"{step:.1f}" for step in each) for each in growth.T)
        last = f"{found[-1, 0]:.2f}", f"{found[-1, 1]:.0f}"
        print_row(f"`{name}`", f"{sizes[0]:,} to {sizes[-1]:,}", *steps, *last)
        too_fast = np.flatnonzero(growth.max(axis=1) > MOST_GROWTH)
        missed += [f"{name} from {sizes[step]:,}" for step in too_fast]
    print(f"\nOver {MOST_GROWTH} times in a step: {', '.join(missed) or 'none'}.")


if __name__ == "__main__":
    with quiet():
        main()

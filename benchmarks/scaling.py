"""How each estimator's cost grows with the rows: ``python -m benchmarks.scaling``."""

from functools import partial

import numpy as np

from benchmarks.logdensity_speed import two_groups
from benchmarks.measure import costs, print_row
from densiwidget.data.notes import quiet
from densiwidget.engine.registry import ESTIMATORS

SIZES = (10**3, 10**4, 10**5, 10**6)
#: Ten times the rows may cost this many times the time, and the memory.
MOST_GROWTH = 12


def draw(estimator, x):
    """Fit and evaluate a grid, since some estimators put off their work until then."""
    return estimator.fit(x).grid(256)


def main():
    """Print the growth over each tenfold step, and name the estimators that grow too fast."""
    print(f"Growth at each step through {SIZES} rows.\n")
    print_row("Estimator", "Variables", "Time", "Memory", "Last, s", "Last, MB", header=True)
    missed = []
    for name, estimator in ESTIMATORS.items():
        for dimension in estimator.dimensions:
            samples = (two_groups(np.random.default_rng(0), size, dimension) for size in SIZES)
            found = np.array(costs(*(partial(draw, estimator, x) for x in samples), patience=0.3))
            growth = (found[1:] / found[:-1]).T
            steps = (", ".join(f"{step:.1f}" for step in each) for each in growth)
            print_row(f"`{name}`", dimension, *steps, f"{found[-1, 0]:.2f}", f"{found[-1, 1]:.0f}")
            if growth.max() > MOST_GROWTH:
                missed.append(f"{name} in {dimension}-D")
    print(f"\nOver {MOST_GROWTH} times in a step: {', '.join(missed) or 'none'}.")


if __name__ == "__main__":
    with quiet():
        main()

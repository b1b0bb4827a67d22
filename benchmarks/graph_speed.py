"""Time and memory of the graph methods, with what they find.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.graph_speed``.
"""

from functools import partial
from statistics import median

from benchmarks.graph_examples import (
    KINDS,
    awkward,
    chain,
    example_5_3,
    example_5_5,
    random_gaussian,
    tree,
)
from benchmarks.graph_scoring import power, simulate
from benchmarks.measure import print_row, process_megabytes

DESIGNS = {
    "Example 5.5, 10 × 600": (example_5_5, 10),
    "Curved tree, 10 × 600": (partial(tree, n=600, size=10), 10),
    "Chain with ρ = 0.98, 10 × 600": (partial(chain, n=600, size=10, correlation=0.98), 10),
    "Awkward tree, 10 × 600": (partial(awkward, n=600, kinds=list(KINDS), size=10), 10),
    "Awkward tree, 10 × 20000": (partial(awkward, n=20000, kinds=list(KINDS), size=10), 1),
    "Curved tree, 50 × 2000": (partial(tree, n=2000, size=50), 1),
    "Gaussian, 10% of pairs, 50 × 2000": (
        partial(random_gaussian, n=2000, size=50, density=0.1),
        1,
    ),
    "Curved tree, 100 × 1000": (partial(tree, n=1000, size=100), 1),
    "Gaussian, 5% of pairs, 100 × 1000": (
        partial(random_gaussian, n=1000, size=100, density=0.05),
        1,
    ),
}


COSSO_DESIGNS = {
    "Example 5.3, 5 × 600": (example_5_3, 3),
    "Example 5.5, 10 × 600": (example_5_5, 3),
}


def main() -> None:
    """Print a row per design, and then the most memory that the process held."""
    print_row("Method", "Columns × rows", "Seconds", "True edges", "False edges", header=True)
    for method, designs in ("conditional", DESIGNS), ("cosso", COSSO_DESIGNS):
        for name, (draw, count) in designs.items():
            runs = simulate(draw, count, seed=1, method=method)
            seconds = median(run.seconds for run in runs)
            print_row(method, name, f"{seconds:.2f}", power(runs), sum(run.false for run in runs))
    print(f"\nPeak memory: {process_megabytes():.0f} MB")


if __name__ == "__main__":
    main()

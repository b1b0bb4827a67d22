"""The false discovery rate and the p-values of the default method on awkward columns.

Run it as ``python -m benchmarks.graph_calibration``; it takes several minutes.
"""

import argparse
from functools import partial

import numpy as np

from benchmarks.graph_examples import KINDS, awkward
from benchmarks.graph_scoring import false_discovery_rate, power, simulate
from benchmarks.measure import print_row

#: Runs for each number of rows.
RUNS = {50: 150, 600: 30, 20000: 3}
DESIGNS = {kind: [kind] for kind in KINDS} | {
    "50 levels": ["50 levels", "skewed", "counts"],
    "all kinds": list(KINDS),
}


def main() -> None:
    """Print a row per design and size: a tree of eight columns, and eight independent ones."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--runs", type=int, help="for each design, in place of the usual number")
    parser.add_argument("--seed", type=int, default=1995)
    options = parser.parse_args()

    tree, independent = ["True edges", "FDR"], ["Any edge", "p < 0.05", "p < 0.005"]
    print_row("Columns", "Rows", *tree, *independent, header=True)
    for rows in options.rows:
        runs = options.runs or RUNS[rows]
        for name in options.designs:
            draw = partial(awkward, n=rows, kinds=DESIGNS[name])
            seed = options.seed + list(DESIGNS).index(name)
            trees = simulate(draw, runs, seed)
            nulls = simulate(partial(draw, linked=False), runs, seed)
            pvalues = np.concatenate([run.null_pvalues for run in nulls])
            rates = [
                *map(false_discovery_rate, (trees, nulls)),
                *(np.mean(pvalues < level) for level in (0.05, 0.005)),
            ]
            print_row(name, rows, power(trees), *(f"{rate:.3f}" for rate in rates))


if __name__ == "__main__":
    main()

"""Jeon & Lin's Table 2: how often each pair is selected in their examples 5.2 to 5.6.

Run it as ``python -m benchmarks.graph_table2``. The COSSO takes about seven minutes.
"""

import argparse
from collections import Counter

from benchmarks.graph_examples import JEON_LIN
from benchmarks.graph_scoring import power, simulate
from benchmarks.measure import print_row
from densiwidget.engine.graph import METHODS

#: The paper's true and false edges in 50 runs. In example 5.5 it tried only 11 of the 45 pairs.
PAPER = {"5.2": (50, 100), "5.3": (239, 44), "5.4": (100, 161), "5.5": (357, 4), "5.6": (299, 87)}


def main() -> None:
    """Print the table for each method."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=["conditional", "cosso"])
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--seed", type=int, default=2004)
    options = parser.parse_args()
    for method in options.methods:
        print(f"\n{METHODS[method].label}\n")
        report(method, options.runs, options.seed)


def report(method: str, count: int, seed: int) -> None:
    """Print the totals for each example, then the counts for each pair."""
    results = {
        name: simulate(draw, count, seed + index, method=method)
        for index, (name, draw) in enumerate(JEON_LIN.items())
    }
    print_row("Example", "True edges", "False edges", "Paper: true", "Paper: false", header=True)
    for name, runs in results.items():
        print_row(name, power(runs), sum(run.false for run in runs), *PAPER[name])
    runs = [run for each in results.values() for run in each]
    totals = map(sum, zip(*PAPER.values(), strict=True))
    print_row("All", power(runs), sum(run.false for run in runs), *totals)

    print("\nTimes selected; * marks a true edge.")
    for name, runs in results.items():
        counts = Counter(edge for run in runs for edge in run.graph.edges)
        truth = runs[0].example.edges
        cells = (
            f"{j + 1}-{k + 1}{'*' * ((j, k) in truth)} {counts[j, k]}"
            for j, k in sorted(truth | counts.keys())
        )
        print(f"{name}: {', '.join(cells)}")


if __name__ == "__main__":
    main()

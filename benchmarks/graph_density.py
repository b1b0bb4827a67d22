"""Jeon & Lin's figure 6: the held-out loss of the graphs' densities and of a kernel estimate.

Run it as ``python -m benchmarks.graph_density``.
"""

import argparse

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from benchmarks.graph_examples import JEON_LIN, Example
from benchmarks.graph_scoring import simulate
from benchmarks.measure import print_row
from densiwidget.engine.graph import METHODS


def kernel_loss(train: Example, test: np.ndarray) -> float:
    """Return a Gaussian kernel estimate's mean negative log-density at its best bandwidth.

    As in the paper there is one bandwidth, but here the test rows choose it, which favours the
    kernel. Categories must match exactly.
    """
    data, labels = train.data, list(train.categorical)
    numbers = [j for j in range(data.shape[1]) if j not in labels]
    squares = cdist(test[:, numbers], data[:, numbers], "sqeuclidean")
    squares[(test[:, None, labels] != data[:, labels]).any(axis=-1)] = np.inf
    return min(
        np.log(len(data) * (h * np.sqrt(2 * np.pi)) ** len(numbers))
        - logsumexp(-squares / (2 * h**2), axis=1).mean()
        for h in np.geomspace(0.05, 0.14, 8)
    )


def main() -> None:
    """Print how far each method's loss is below the kernel estimate's, and in how many runs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--seed", type=int, default=2004)
    options = parser.parse_args()

    print_row("Example", *(method.label for method in METHODS.values()), header=True)
    for name in ("5.3", "5.4", "5.5", "5.6"):
        draw = JEON_LIN[name]
        test = draw(np.random.default_rng(options.seed), 3000).data
        fits = [simulate(draw, options.runs, options.seed, method=method) for method in METHODS]
        kernel = np.array([kernel_loss(run.example, test) for run in fits[0]])
        gains = [kernel + [run.graph.logpdf(test).mean() for run in runs] for runs in fits]
        print_row(name, *(f"{g.mean():.2f} ({np.sum(g > 0)} of {len(g)})" for g in gains))


if __name__ == "__main__":
    main()

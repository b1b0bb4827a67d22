"""Normal mixtures beside scikit-learn, and at scale: ``python -m benchmarks.mixtures``."""

import numpy as np

import densiwidget as dw
from benchmarks.measure import print_row, timed

try:
    from sklearn.mixture import GaussianMixture
except ImportError:
    GaussianMixture = None


def three_groups(size, separation, seed):
    """Draw from three unit normals in the plane."""
    rng = np.random.default_rng(seed)
    centres = separation * np.array([[0, 0], [1, 0], [0.5, 1]])
    return rng.normal(size=(size, 2)) + centres[rng.choice(3, size, p=[0.5, 0.3, 0.2])]


def beside_scikit_learn(x, seed):
    """Time our fit, scikit-learn's default with its shortfall, and its first within 1 of ours."""
    fit, ours = timed(dw.mixture, x, 3)
    runs = []
    for tolerance in 10.0 ** -np.arange(3, 10):  # The first is its default.
        peer = GaussianMixture(3, tol=tolerance, max_iter=10_000, random_state=seed)
        _, seconds = timed(peer.fit, x)
        runs.append((seconds, fit.log_likelihood - len(x) * peer.score(x)))
        if runs[-1][1] < 1:
            return ours, *runs[0], seconds
    return ours, *runs[0], np.inf


def main():
    """Print both tables, in seconds of processor time."""
    if GaussianMixture is None:
        print("scikit-learn is missing.")
    else:
        headings = "densiwidget", "scikit-learn", "Its shortfall", "To within 1"
        print_row("Standard deviations apart", *headings, header=True)
        for separation in (6, 3, 2):
            rows = [beside_scikit_learn(three_groups(10**5, separation, s), s) for s in range(3)]
            print_row(separation, *(f"{each:.2f}" for each in np.median(rows, axis=0)))

    print()
    print_row("Automatic fit, n", "Mixture", "Mixture in 2-D", "Sieve", header=True)
    for size in (200, 10**4, 10**6):
        x = three_groups(size, 4, 0)
        jobs = [(dw.mixture, x[:, 0]), (dw.mixture, x), (dw.sieve, x[:, 0])]
        print_row(f"{size:,}", *(f"{timed(*job)[1]:.2f}" for job in jobs))


if __name__ == "__main__":
    main()

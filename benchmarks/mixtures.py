"""Normal mixtures beside scikit-learn, and at scale: ``python -m benchmarks.mixtures``."""

import numpy as np

import densiwidget as dw
from benchmarks.measure import timed

try:
    from sklearn.mixture import GaussianMixture
except ImportError:
    GaussianMixture = None


def three_groups(size, separation, seed):
    """Draw from three unit normals in the plane."""
    rng = np.random.default_rng(seed)
    centres = separation * np.array([[0, 0], [1, 0], [0.5, 1]])
    return rng.normal(size=(size, 2)) + centres[rng.choice(3, size, p=[0.5, 0.3, 0.2])]


def main():
    """Print both tables."""
    print("100000 × 2, three components; medians of five samples")
    print(
        f"{'separation':>10}{'seconds':>10}{'scikit-learn':>14}{'our lead in log-likelihood':>28}"
    )
    for separation in (3, 2):
        rows = []
        for seed in range(5):
            x = three_groups(10**5, separation, seed)
            fit, seconds = timed(dw.mixture, x, 3)
            rows.append([seconds, np.nan, np.nan])
            if GaussianMixture:
                peer, peer_seconds = timed(GaussianMixture(3, random_state=seed).fit, x)
                rows[-1][1:] = peer_seconds, fit.log_likelihood - len(x) * peer.score(x)
        ours, theirs, lead = np.median(rows, axis=0)
        peer = f"{theirs:14.3f}{lead:28.3f}" if GaussianMixture else f"{'missing':>14}"
        print(f"{separation:10}{ours:10.3f}{peer}")

    print(f"\nSeconds for the automatic fit\n{'n':>10}{'mixture':>10}{'in 2-D':>10}{'sieve':>10}")
    for size in (200, 10**4, 10**6):
        x = three_groups(size, 4, 0)
        jobs = [(dw.mixture, x[:, 0]), (dw.mixture, x), (dw.sieve, x[:, 0])]
        print(f"{size:10}" + "".join(f"{timed(*job)[1]:10.2f}" for job in jobs))


if __name__ == "__main__":
    main()

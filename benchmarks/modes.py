"""The mode test's speed, and how often it rejects at 5%: ``python -m benchmarks.modes [runs]``."""

import sys

import numpy as np

import densiwidget as dw
from benchmarks.measure import timed
from densiwidget.data.notes import quiet

#: How to draw each sample, and the test's arguments. All but the last have one mode.
CASES = {
    "normal": (lambda rng: rng.normal(size=200), {}),
    "normal, window ±1.5": (lambda rng: rng.normal(size=200), {"window": (-1.5, 1.5)}),
    "beta(3, 4)": (lambda rng: rng.beta(3, 4, 200), {}),
    "N(0, 2²) rounded": (lambda rng: rng.normal(0, 2, 200).round(), {}),
    "N(0, 2²) rounded, n = 5000": (lambda rng: rng.normal(0, 2, 5000).round(), {}),
    "beta(3, 4) to 0.02, n = 100000": (lambda rng: (50 * rng.beta(3, 4, 10**5)).round(), {}),
    "exponential": (lambda rng: rng.exponential(size=200), {}),
    "Cauchy, window ±3": (lambda rng: rng.standard_cauchy(200), {"window": (-3, 3)}),
    "two normals 3 apart": (lambda rng: rng.normal(size=200) + 3 * rng.integers(2, size=200), {}),
}


def seconds(function, size, **arguments):
    """Time a function on fresh normal samples: the median of five."""
    samples = (np.random.default_rng(seed).normal(size=size) for seed in range(5))
    return np.median([timed(function, x, **arguments)[1] for x in samples])


def main(runs):
    """Print both tables."""
    print(f"{'seconds':32}{'Silverman':>11}{'Hall-York':>11}{'tree':>11}")
    for size in (200, 10**6):
        row = [seconds(dw.mode_test, size, calibration=c) for c in ("silverman", "hall-york")]
        print(f"n = {size:<28}{row[0]:11.3f}{row[1]:11.3f}{seconds(dw.mode_tree, size):11.3f}")
    print(f"\n{f'rejections in {runs} runs':32}{'Silverman':>11}{'Hall-York':>11}")
    for name, (draw, arguments) in CASES.items():
        rng, rejections = np.random.default_rng(0), np.zeros(2)
        for _ in range(runs):
            x = draw(rng)
            rejections += [
                dw.mode_test(x, calibration=c, resamples=99, rng=rng, **arguments).pvalue <= 0.05
                for c in ("silverman", "hall-york")
            ]
        print(f"{name:32}{rejections[0] / runs:11.1%}{rejections[1] / runs:11.1%}")


if __name__ == "__main__":
    with quiet():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)

"""How often 95% bands cover the blurred density: ``python -m benchmarks.kernel_bands``."""

import numpy as np
from scipy.stats import norm

import densiwidget as dw

RUNS = 300


def blurred(density, points, bandwidth):
    """Convolve a normal mixture with a Gaussian kernel."""
    parts = density.parts
    return sum(w * norm.pdf(points, mean, np.hypot(sd, bandwidth)) for w, _, (mean, sd) in parts)


def coverage(density, size, rng):
    """Return the shares of points and of whole curves covered, at the automatic bandwidth."""
    pointwise, simultaneous = [], []
    for _ in range(RUNS):
        fit = dw.kde(density.sample(size, rng))
        options = {"size": 50, "window": (-2, 2), "resamples": 399, "rng": rng}
        each, whole = fit.band(**options), fit.band(simultaneous=True, **options)
        truth = blurred(density, each.points, fit.bandwidth)
        pointwise.append(((each.lower <= truth) & (truth <= each.upper)).mean())
        simultaneous.append(((whole.lower <= truth) & (truth <= whole.upper)).all())
    return np.mean(pointwise), np.mean(simultaneous)


def main():
    """Print the table."""
    rng = np.random.default_rng(0)
    print(f"{'density':12}{'n':>7}{'pointwise':>11}{'simultaneous':>14}")
    for name in ("gaussian", "bimodal"):
        for size in (100, 1000):
            pointwise, simultaneous = coverage(dw.known_density(name), size, rng)
            print(f"{name:12}{size:7,}{pointwise:11.3f}{simultaneous:14.3f}")


if __name__ == "__main__":
    main()

"""Errors and coverage of the smoothers on simulated data.

Run it as ``OMP_NUM_THREADS=1 python -m benchmarks.smoothing_accuracy``.
"""

import warnings

import numpy as np

from benchmarks import smoothing_examples as examples
from densiwidget import FitWarning, smoothing


def report(name, figures, digits=3):
    """Print the 5th, 50th and 95th percentiles."""
    cells = " | ".join(f"{value:.{digits}g}" for value in np.percentile(figures, [5, 50, 95]))
    print(f"| {name} | {len(figures)} | {cells} |")


def rms(errors):
    """The root mean square."""
    return np.sqrt(np.mean(np.square(errors)))


def covered(fit, points, truth):
    """Which 95% intervals hold the truth."""
    low, high = fit.interval(points)
    return (low <= truth) & (truth <= high)


def franke(rng):
    """Wendelberger's example 2."""
    points = examples.square_grid(13)
    truth = examples.franke(points)
    first = smoothing.thin_plate(points, truth)
    fits = [first.with_values(rng.normal(truth, 0.03)) for _ in range(200)]
    report("Franke: noise estimate, truly 0.03", [fit.noise for fit in fits])
    report("Franke: intervals of 169 that cover", [covered(f, points, truth).sum() for f in fits])


def lowest_minimum(rng):
    """What is gained by not always taking the lowest minimum of GCV."""
    errors = []
    for _ in range(200):
        x = rng.uniform(0, 6, 30)
        fit = smoothing.thin_plate(x, rng.normal(np.sin(x), 0.2))
        lowest = fit.tuning.values[fit.tuning.scores.argmin()]
        grid = np.linspace(x.min(), x.max(), 100)
        errors.append(
            [rms(f.predict(grid) - np.sin(grid)) for f in (fit, fit.with_smoothing(lowest))]
        )
    report("Sine, 30 points: error", np.array(errors)[:, 0])
    report("The same at GCV's lowest minimum", np.array(errors)[:, 1])


def inverse_problems(rng):
    """Differentiation, and two peaks under a blur that merges them."""

    def peaks(x, blur=0.0):
        width = np.hypot(0.06, blur)
        return sum(0.06 / width * np.exp(-0.5 * ((x - at) / width) ** 2) for at in (0.39, 0.61))

    x = np.linspace(0, 1, 100)
    first = smoothing.deconvolve(x, peaks(x, 0.08), 0.08)
    fits = [first.with_values(rng.normal(peaks(x, 0.08), 0.01)) for _ in range(200)]
    report("Deconvolution: error, peaks of 1", [rms(f.predict(x) - peaks(x)) for f in fits])
    first = smoothing.differentiate(6 * x, np.sin(6 * x))
    fits = [first.with_values(rng.normal(np.sin(6 * x), 0.05)) for _ in range(200)]
    report("Derivative of a sine: error", [rms(f.predict(6 * x) - np.cos(6 * x)) for f in fits])


def sounding(rng):
    """A temperature profile from radiances."""
    sounder, errors = examples.Sounder(), []
    for _ in range(30):
        measured = rng.normal(sounder.radiances(sounder.truth), 0.25)
        fit = smoothing.nonlinear(measured, sounder.radiances, sounder.heights, sounder.guess)
        errors.append(rms(fit.predict(sounder.heights) - sounder.truth))
    report("Temperature: error of the first guess, K", [rms(sounder.guess - sounder.truth)])
    report("Temperature: error of the fit, K", errors)


def rotation(rng):
    """Solid rotation at 20 m/s, measured to 1 m/s at 200 stations."""
    errors = []
    for _ in range(30):
        places, others = examples.stations(200, rng), examples.stations(300, rng)
        u = rng.normal(20 * np.cos(np.radians(places[:, 1])))
        fit = smoothing.wind_field(places, u, rng.normal(size=200), radius=1)
        spin = 40 * np.sin(np.radians(others[:, 1]))
        errors.append([rms(fit.vorticity(others) - spin), rms(fit.divergence(others))] / rms(spin))
    report("Solid rotation: relative error of vorticity", np.array(errors)[:, 0])
    report("Solid rotation: divergence, on the same scale", np.array(errors)[:, 1])


def random_fields(rng):
    """Fields with an exponential variogram, seen at 150 points and predicted at 100 others."""
    coverage = {"least-squares": [], "leave-one-out": []}
    for _ in range(20):
        points = rng.random((250, 2))
        covariance = np.exp(-np.linalg.norm(points - points[:, None], axis=-1) / 0.2)
        field = np.linalg.cholesky(covariance + 0.1 * np.eye(250)) @ rng.normal(size=250)
        for way, shares in coverage.items():
            fit = smoothing.kriging(points[:150], field[:150], "exponential", fit_by=way)
            shares.append(covered(fit, points[150:], field[150:]).mean())
    for way, shares in coverage.items():
        report(f"Kriging, {way}: coverage", shares)
    x, shares = np.linspace(0, 6, 200), []
    for _ in range(30):
        fit = smoothing.kernel_regression(x, rng.normal(np.sin(x), 0.1 + x / 20))
        shares.append(covered(fit, x, np.sin(x)).mean())
    report("Kernel regression of a sine: coverage", shares)


def lost_nugget(rng):
    """A smooth function under noise, whose nugget least squares alone does not find."""
    shares = []
    for _ in range(20):
        x = rng.uniform(0, 5, 400)
        y = rng.normal(np.sin(x), 0.1)
        shares.append(covered(smoothing.kriging(x[:100], y[:100]), x[100:], y[100:]).mean())
    report("Kriging of a noisy sine: coverage", shares)


def convex_sets(rng):
    """Sets ten times as bright as their background, from six angles."""
    angles = np.arange(6) * np.pi / 6
    for name, corners in examples.SETS.items():
        fits = [
            smoothing.convex_set(
                [examples.projected_events(corners, a, rng) for a in angles], angles, 1
            )
            for _ in range(10)
        ]
        report(f"Convex set, {name}: overlap", [examples.overlap(fit, corners) for fit in fits])


def main():
    """Print a row per figure."""
    warnings.simplefilter("ignore", FitWarning)
    print("| Figure | Runs | 5% | Median | 95% |\n|---|---|---|---|---|")
    splines = franke, lowest_minimum, inverse_problems, sounding, rotation
    for part in (*splines, random_fields, lost_nugget, convex_sets):
        part(np.random.default_rng(1))


if __name__ == "__main__":
    main()

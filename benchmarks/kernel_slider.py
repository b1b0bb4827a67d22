"""The engine's share of one move of a bandwidth slider: ``python -m benchmarks.kernel_slider``."""

import numpy as np

import densiwidget as dw
from benchmarks.measure import timed
from densiwidget.data.sample import as_sample
from densiwidget.engine.framing import Frame
from densiwidget.engine.kernel import slider_range


def redraw_density(fit, bandwidths, windows):
    """Make the calls that the density explorer makes."""
    fit = fit.with_bandwidth(bandwidths)
    fit.grid(512, windows[0])
    fit.pdf(fit.modes(min_mass=0.01))
    fit.test_graph(512, windows[0])


def redraw_contours(fit, bandwidths, windows):
    """Make the calls that the contour explorer makes."""
    fit = fit.with_bandwidth(bandwidths)
    fit.contours([0.25, 0.5, 0.75, 0.95])
    fit.modes(min_mass=0.01)
    for axis, window in enumerate(windows):
        fit.marginal(axis).grid(256, window)
    fit.conditional(0, np.mean(windows[0]), np.linspace(*windows[1], 256))


def milliseconds(x):
    """Time each of 25 bandwidths across the slider, as the best of three moves."""
    sample = as_sample(x)
    fit, windows = dw.kde(sample), Frame.of(sample).windows
    redraw = redraw_density if sample.dimension == 1 else redraw_contours
    times = np.empty((3, 25))
    for sweep in times:
        for step, bandwidths in enumerate(np.geomspace(*slider_range(sample).T, 25)):
            sweep[step] = 1000 * timed(redraw, fit, bandwidths, windows)[1]
    return times.min(axis=0)


def main():
    """Print the median and the slowest move."""
    rng = np.random.default_rng(0)
    shapes = {"normal": rng.standard_normal, "lognormal": lambda size: rng.lognormal(size=size)}
    print(f"{'data':12}{'variables':>10}{'n':>11}{'median ms':>11}{'slowest ms':>12}")
    for dimension in (1, 2):
        for name, draw in shapes.items():
            for size in (10**3, 10**6):
                times = milliseconds(draw((size, dimension)))
                print(
                    f"{name:12}{dimension:10}{size:11,}{np.median(times):11.1f}{times.max():12.1f}"
                )


if __name__ == "__main__":
    main()

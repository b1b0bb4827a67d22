"""Problems with known answers, for the smoothing benchmarks and tests."""

import numpy as np
from matplotlib.path import Path


def franke(points):
    """Franke's principal test function on the unit square."""
    x, y = 9 * points.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def square_grid(size):
    """The middles of the cells of a grid on the unit square."""
    axis = (np.arange(size) + 0.5) / size
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def stations(count, rng):
    """Longitudes and latitudes spread at random over the globe."""
    latitudes = np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    return np.column_stack([rng.uniform(-180, 180, count), latitudes])


class Sounder:
    """A made-up infrared sounder, whose 15 channels each see a layer of a clear atmosphere.

    Heights are ``log(surface pressure / pressure)``. The radiances follow O'Sullivan's (1.1).
    """

    heights = np.linspace(0, 5, 51)
    guess = np.interp(heights, [0, 1.6, 3, 5], [288, 217, 217, 240])
    truth = guess + 6 * np.sin(1.8 * heights + 0.5) + 2

    def __init__(self):
        self.wavenumbers = np.linspace(750, 668, 15)[:, None]
        peaks = np.linspace(0, 4.4, 15)[:, None]
        tops = np.r_[(self.heights[1:] + self.heights[:-1]) / 2, np.inf]
        # The lowest layer's share includes the surface's.
        self.shares = np.diff(np.exp(-np.exp(2 * (peaks - tops))), prepend=0)

    def radiances(self, temperatures):
        """Planck's function of each layer, summed with the share of it that escapes."""
        emitted = 1.19061e-5 * self.wavenumbers**3
        return np.sum(
            self.shares * emitted / np.expm1(1.43868 * self.wavenumbers / temperatures), 1
        )


def ellipse(centre, radii, tilt):
    """The corners of a polygon that follows an ellipse."""
    turns = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    curve = (radii[0] * np.cos(turns) + 1j * radii[1] * np.sin(turns)) * np.exp(1j * tilt)
    return np.column_stack([curve.real, curve.imag]) + centre


SETS = {
    "ellipse": ellipse((0.2, -0.1), (0.45, 0.25), 0.6),
    "triangle": np.array([(-0.5, -0.3), (0.45, -0.35), (0.1, 0.5)]),
    "rectangle": np.array([(-0.4, -0.1), (0.4, -0.1), (0.4, 0.4), (-0.4, 0.4)]),
}


def projected_events(corners, angle, rng, background=500, intensity=5000):
    """One projection of a Poisson process in the unit disc that is brighter inside a polygon."""
    points = rng.uniform(-1, 1, (rng.poisson(4 * intensity), 2))
    bright = Path(corners).contains_points(points)
    seen = bright | (rng.random(len(points)) < background / intensity)
    return points[seen & (np.hypot(*points.T) < 1)] @ [np.cos(angle), np.sin(angle)]


def overlap(fit, corners):
    """The area in both the fitted and the true set, over the area in either."""
    grid = 2 * square_grid(200) - 1
    found, true = fit.contains(grid), Path(corners).contains_points(grid)
    return np.sum(found & true) / np.sum(found | true)

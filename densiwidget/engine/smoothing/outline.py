"""The outline of a convex set, from its shadows at several angles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import kl_div

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.types import BoolArray, FloatArray, read_only
from densiwidget.engine.arguments import as_numbers
from densiwidget.engine.progress import Progress, no_progress, within
from densiwidget.engine.smoothing.polygons import Profile, area, as_field, circle, hull
from densiwidget.engine.smoothing.shadow import Projection, Shadow, as_background
from densiwidget.engine.threads import single_threaded

#: The bins in a projection, the corners of a trial outline, and its finest ripple.
_BINS, _CORNERS, _HIGHEST_HARMONIC = 60, 72, 6
#: A set must lower the deviance by this much, since a search always finds some chance cluster.
_CLEAR_GAIN = 40
#: With less gain than this, simulated outlines overlap the true set by only 65% to 90%.
_SHARP_GAIN = 500


@dataclass(frozen=True, eq=False)
class ConvexSet:
    """A bright convex set within a known field. Made by `convex_set`.

    Attributes
    ----------
    outline
        The corners of a convex polygon, anticlockwise, of shape ``(k, 2)``.
    background, intensity
        The events per unit area, in one projection, outside the set and inside it.
    shadows
        The maximum-likelihood unimodal shadow at each angle.
    field
        The corners of the known set.
    """

    outline: FloatArray
    background: float
    intensity: float
    shadows: tuple[Shadow, ...]
    field: FloatArray
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"ConvexSet(angles={len(self.shadows)}, area={self.area:.4g})"

    @property
    def area(self) -> float:
        """The area inside the outline."""
        return area(self.outline)

    def contains(self, points: ArrayLike) -> BoolArray:
        """Tell which points, of shape ``(..., 2)``, are inside the outline."""
        places = as_numbers("points", points)
        if places.shape[-1:] != (2,):
            raise DataError(f"Each point needs 2 coordinates, but the shape is {places.shape}.")
        inside = np.ones(places.shape[:-1], dtype=bool)
        for corner, (dx, dy) in zip(
            self.outline, np.roll(self.outline, -1, 0) - self.outline, strict=True
        ):
            inside &= (places - corner) @ [-dy, dx] >= 0
        return inside[()]


class _Likelihood:
    """The binned counts at all angles, as explained by a deformed ellipse on a background.

    The parameters, all of order 1, are the logarithms of two intensities relative to the first
    estimates, a shift, a stretch and shear, and a pair for each harmonic from the third up.
    """

    def __init__(self, projections: list[Projection], shadows: list[Shadow], known: bool) -> None:
        self._angles = [each.angle for each in projections]
        self._edges, counts, areas = zip(*(each.binned(_BINS) for each in projections), strict=True)
        self._counts, self._areas = np.concatenate(counts), np.concatenate(areas)
        self._centre, self._axes = _first_ellipse(shadows)
        self._background, self._known = shadows[0].background, known
        mass = np.mean([np.diff(each.edges) @ each.heights for each in shadows])
        self._excess = max(float(mass), 1) / (np.pi * np.linalg.det(self._axes))

    def intensities(self, parameters: FloatArray) -> tuple[float, float]:
        background = self._background * (1 if self._known else math.exp(parameters[0]))
        return background, self._excess * math.exp(parameters[1])

    def outline(self, parameters: FloatArray) -> FloatArray:
        shift, (wide, tall, shear), ripples = parameters[2:4], parameters[4:7], parameters[7:]
        phases = (
            np.outer(np.arange(_CORNERS), 3 + np.arange(len(ripples) // 2)) * 2 * np.pi / _CORNERS
        )
        radii = np.exp(np.cos(phases) @ ripples[::2] + np.sin(phases) @ ripples[1::2])
        stretch = np.array([[math.exp(wide), shear], [0, math.exp(tall)]])
        return hull(
            self._centre + (radii[:, None] * circle(_CORNERS) @ stretch + shift) @ self._axes
        )

    def residuals(self, parameters: FloatArray) -> FloatArray:
        corners, (background, excess) = self.outline(parameters), self.intensities(parameters)
        lines = zip(self._angles, self._edges, strict=True)
        areas = [np.diff(Profile(corners, angle).area_below(edges)) for angle, edges in lines]
        return self._deviances(background * self._areas + excess * np.concatenate(areas))

    def without_a_set(self) -> float:
        level = self._background if self._known else self._counts.sum() / self._areas.sum()
        return float(np.sum(self._deviances(level * self._areas) ** 2))

    def _deviances(self, expected: FloatArray) -> FloatArray:
        expected = np.maximum(expected, 0) + 1e-3  # With no background, a stray event is finite.
        deviances = 2 * np.maximum(kl_div(self._counts, expected), 0)
        return np.asarray(np.sign(self._counts - expected) * np.sqrt(deviances))


def _first_ellipse(shadows: list[Shadow]) -> tuple[FloatArray, FloatArray]:
    """Find the ellipse whose shadows start and end nearest to where these are a third as high."""
    ends = []
    for each in shadows:
        bright = np.flatnonzero(each.heights >= each.heights.max() / 3)
        ends.append((each.edges[bright[0]], each.edges[bright[-1] + 1]))
    middles, radii = np.mean(ends, axis=1), np.diff(ends)[:, 0] / 2
    angles = np.array([each.angle for each in shadows])
    c, s = np.cos(angles), np.sin(angles)
    centre = np.linalg.lstsq(np.column_stack([c, s]), middles)[0]
    xx, xy, yy = np.linalg.lstsq(np.column_stack([c * c, 2 * c * s, s * s]), radii**2)[0]
    squares, turn = np.linalg.eigh([[xx, xy], [xy, yy]])
    return centre, turn * np.sqrt(squares.clip(radii.min() ** 2 / 4, 4 * radii.max() ** 2)) @ turn.T


@single_threaded
def convex_set(
    projections: Sequence[object],
    angles: object,
    field: object,
    *,
    background: float | None = None,
    progress: Progress | None = None,
) -> ConvexSet:
    """Estimate the outline of a bright convex set from independent projections of its events.

    The shadows give a first ellipse. It is then moved, stretched and rippled to maximise the
    Poisson likelihood of all projections, with as many ripples as the Bayesian information
    criterion allows. Corners come out rounded.

    Parameters
    ----------
    projections
        For each angle, the positions of its events. All must have had the same exposure.
    angles
        In radians; at least three different directions.
    field, background
        As for `shadow`.
    progress
        Called now and then with the fraction done and a phrase.

    References
    ----------
    McClure (1982), "Estimation of planar sets from Poisson projections", for the model.

    Examples
    --------
    >>> rng, angles = np.random.default_rng(0), [0, 1, 2]
    >>> def project(angle):
    ...     points = np.r_[rng.uniform(-3, 3, (1000, 2)), rng.uniform(0, 2, (1000, 2))]
    ...     return points @ [np.cos(angle), np.sin(angle)]
    >>> fit = convex_set([project(angle) for angle in angles], angles, [(-3, 3), (-3, 3)])
    >>> round(fit.area), fit.contains([(1, 1), (-1, 1)])
    (4, array([ True, False]))
    """
    progress = progress or no_progress
    corners, turns = as_field(field), np.atleast_1d(as_numbers("angles", angles)).tolist()
    if not hasattr(projections, "__len__") or len(projections) != len(turns):
        raise DataError(f"There are {len(turns)} angles. Give a list with the events at each.")
    seen = [Projection(each, turn, corners) for each, turn in zip(projections, turns, strict=True)]
    directions = len(np.unique(np.round(np.array(turns) / np.pi % 1, 6) % 1))
    if directions < 3:
        raise DataError(
            f"An outline needs three or more different directions, but there are {directions}. "
            "Many ellipses cast the same two shadows."
        )
    known = background is not None
    events, clear = np.sum([each.outside() for each in seen], axis=0)
    level = as_background(background) if known else max(events, 1) / (clear or area(corners))
    shadows = _shadows(seen, level, within(progress, 0, 0.3))
    likelihood = _Likelihood(seen, shadows, known)
    parameters, deviance = _most_likely(likelihood, directions, within(progress, 0.3, 0.7))

    level, excess = likelihood.intensities(parameters)
    shadows = shadows if known else _shadows(seen, level, within(progress, 0.7, 1))
    notes = [note for each in shadows for note in each.notes]
    notes += _doubts(deviance, likelihood.without_a_set() - deviance, _BINS * len(seen))
    warn_of(notes)
    outline = read_only(likelihood.outline(parameters))
    return ConvexSet(outline, level, level + excess, tuple(shadows), corners, tuple(notes))


def _shadows(seen: list[Projection], background: float, progress: Progress) -> list[Shadow]:
    return [
        each.shadow(background, within(progress, done / len(seen), (done + 1) / len(seen)))
        for done, each in enumerate(seen)
    ]


def _doubts(deviance: float, gain: float, bins: int) -> list[Caution]:
    """Judge an outline by its deviance, and by how far that is below the deviance of no set."""
    if gain < _CLEAR_GAIN:
        doubt = "No set stands out from the background, so the outline may be chance."
    elif deviance > 1.2 * bins + 5 * math.sqrt(2 * bins):
        doubt = (
            f"One evenly bright convex set fits poorly: the deviance is {deviance:.0f} in {bins} "
            "bins. There may be several sets, sharp corners or unequal exposures."
        )
    elif gain < _SHARP_GAIN:
        doubt = (
            "The set adds few events to the background, so its outline and area are rough. "
            "More events or more angles would sharpen them."
        )
    else:
        return []
    return [Caution(doubt)]


def _most_likely(
    likelihood: _Likelihood, directions: int, progress: Progress
) -> tuple[FloatArray, float]:
    """Add one harmonic after another, and return the parameters and deviance that BIC prefers."""

    def climb(start: FloatArray) -> tuple[FloatArray, float]:
        found = least_squares(likelihood.residuals, start, bounds=(-4, 4), ftol=1e-4, max_nfev=40)
        return found.x, 2 * float(found.cost)

    # With few events the shadows are spiky, and suggest a set too small and too bright.
    starts = np.zeros(7), np.array([0, -1, 0, 0, 0.5, 0.5, 0])
    fits = [min(map(climb, starts), key=lambda fit: fit[1])]
    # From k directions, harmonics above the kth cannot all be told apart.
    highest = min(directions, _HIGHEST_HARMONIC)
    for harmonic in range(3, highest + 1):
        progress(harmonic / (highest + 1), "Fitting the outline")
        fits.append(climb(np.r_[fits[-1][0], 0, 0]))
    price = math.log(_BINS * directions)
    return min(fits, key=lambda fit: fit[1] + price * len(fit[0]))

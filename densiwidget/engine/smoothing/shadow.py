"""The maximum-likelihood unimodal shadow of a convex set, from one projection of its events."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import xlogy

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import as_sample
from densiwidget.data.types import FloatArray, Interval, read_only
from densiwidget.engine.arguments import as_numbers
from densiwidget.engine.numerics.newton import Curvature, Derivatives, Minimum, minimise
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.polygons import Profile, as_field
from densiwidget.engine.threads import single_threaded

_FEWEST_EVENTS = 20
#: How many places are tried for the flat top, and its default share of the field's length.
_TOPS_TRIED, _TOP_SHARE = 48, 0.05


@dataclass(frozen=True, eq=False)
class Shadow:
    """The events per unit length that a set adds to a projection. Made by `shadow`.

    It is a step function that rises to a flat top and then falls.

    Attributes
    ----------
    edges, heights
        The ends of the steps, and the height of each.
    top
        The ends of the highest.
    background
        The events per unit area outside the set.
    angle
        That of the line, in radians anticlockwise from the first axis.
    positions
        The events on the line, in order.
    field
        The corners of the known set that holds them all.
    """

    edges: FloatArray
    heights: FloatArray
    top: Interval
    background: float
    angle: float
    positions: FloatArray
    field: FloatArray
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Shadow(n={len(self.positions)}, background={self.background:.4g})"

    def predict(self, points: Any) -> FloatArray:
        """Evaluate the shadow: the set's width times its excess intensity."""
        places = as_numbers("points", points)
        padded = np.r_[0, self.heights, 0]
        # An event on an edge belongs to the higher step.
        left = padded[np.searchsorted(self.edges, places, "left")]
        right = padded[np.searchsorted(self.edges, places, "right")]
        return np.where(np.isnan(places), np.nan, np.maximum(left, right))[()]

    def intensity(self, points: Any) -> FloatArray:
        """Evaluate the events per unit length: the shadow plus that of the background."""
        widths = Profile(self.field, self.angle).width(as_numbers("points", points))
        return self.predict(points) + self.background * widths


class Projection:
    """The events seen on one line, checked against the field."""

    def __init__(self, positions: object, angle: Any, field: FloatArray) -> None:
        if not (isinstance(angle, Real) and math.isfinite(angle)):
            raise DataError(f"An angle must be a finite number of radians, not {angle!r:.60}.")
        sample = as_sample(positions)
        if sample.dimension != 1 or sample.size < _FEWEST_EVENTS:
            raise DataError(f"A projection must be one column of {_FEWEST_EVENTS} or more events.")
        self.angle, self.field, self.notes = float(angle), field, sample.notes
        self.positions = read_only(np.sort(sample.points[:, 0]))
        self.profile = profile = Profile(field, self.angle)
        slack = 1e-6 * (profile.high - profile.low)
        if self.positions[0] < profile.low - slack or self.positions[-1] > profile.high + slack:
            raise DataError(
                f"At angle {angle:.4g} the field runs from {profile.low:g} to {profile.high:g}, "
                f"but the events from {self.positions[0]:g} to {self.positions[-1]:g}. A "
                "position is x cos(angle) + y sin(angle), with the angle in radians."
            )

    def binned(self, bins: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the edges of equal bins, the events in each, and the field's area in each."""
        edges = np.linspace(self.profile.low, self.profile.high, bins + 1)
        counts = np.histogram(self.positions.clip(edges[0], edges[-1]), edges)[0]
        return edges, counts.astype(float), np.diff(self.profile.area_below(edges))

    def outside(self) -> tuple[float, float]:
        """Count the events, and measure the area, well clear of the stretch that is brightest."""
        bins = 100
        _, counts, areas = self.binned(bins)
        events, area = np.r_[0, np.cumsum(counts)], np.r_[0, np.cumsum(areas)]
        first, last = np.triu_indices(bins + 1, 2)
        n, a = events[last] - events[first], area[last] - area[first]
        n_out, a_out = events[-1] - n, np.maximum(area[-1] - a, 1e-9 * area[-1])
        likelihood = xlogy(n, n / a) + xlogy(n_out, n_out / a_out)
        best = np.where(n / a > n_out / a_out, likelihood, -np.inf).argmax()
        # The shadow's feet reach beyond its bright part, but leave at least some of each side.
        margin = (last[best] - first[best]) // 3
        low = max(first[best] - margin, (first[best] + 1) // 2)
        high = min(last[best] + margin, (last[best] + bins) // 2)
        return events[low] + events[-1] - events[high], area[low] + area[-1] - area[high]

    @single_threaded
    def shadow(
        self,
        background: float,
        progress: Progress,
        top_width: float | None = None,
        notes: tuple[str, ...] = (),
    ) -> Shadow:
        """Maximise the likelihood over unimodal shadows, trying the top in many places."""
        span = self.profile.high - self.profile.low
        width = _TOP_SHARE * span if top_width is None else top_width
        if not (isinstance(width, Real) and 0 < float(width) < span):
            raise DataError(f"The top's width must be between 0 and {span:g}, not {width!r}.")
        places, counts = np.unique(self.positions, return_counts=True)
        base = background * self.profile.width(places)
        ranks = np.linspace(0, len(self.positions) - 1, _TOPS_TRIED).astype(np.intp)
        starts = np.unique(self.positions[ranks].clip(max=self.profile.high - width))

        def tops() -> Iterator[tuple[_Steps, Minimum]]:
            for done, start in enumerate(starts.tolist()):
                progress(done / len(starts), "Finding the shadow")
                steps = _Steps(places, counts, base, (start, start + width))
                yield steps, steps.solve()

        steps, found = min(tops(), key=lambda pair: pair[1].value)
        if found.failure:
            notes = (*notes, Caution(f"The shadow may not be the likeliest: {found.failure}."))
        heights = found.point.clip(0)
        changes = np.r_[True, abs(np.diff(heights)) > 1e-9 * heights.max()]
        edges = read_only(steps.edges[np.r_[changes, True]])
        seen = background, self.angle, self.positions, self.field
        return Shadow(edges, read_only(heights[changes]), steps.top, *seen, (*self.notes, *notes))


class _Steps:
    """The likelihood of shadows with a given top. They need only change height at the events."""

    def __init__(self, places: FloatArray, counts: Any, base: FloatArray, top: Interval) -> None:
        self.top, self._counts, self._base = top, counts, base
        before, after = places[places < top[0]], places[places > top[1]]
        self.edges, self._peak = np.r_[before, top, after], len(before)
        self._lengths = np.diff(self.edges)
        on_top = np.full(len(places) - len(before) - len(after), self._peak)
        self._step = np.r_[np.arange(len(before)), on_top, self._peak + 1 + np.arange(len(after))]

    def solve(self) -> Minimum:
        """Start from the slopes of the convex minorants of the counts less the background.

        That is the answer where the background is level. Elsewhere, projected Newton steps
        follow, each another isotonic regression.
        """
        events = np.bincount(self._step, self._counts, len(self._lengths))
        base = np.bincount(self._step, self._counts * self._base, len(events)) / events.clip(1)
        start = self._unimodal(events / self._lengths - base, self._lengths)
        return minimise(self._objective, np.maximum(start, 1e-3 * start.max()), tolerance=1e-8)

    def _objective(self, heights: FloatArray) -> tuple[float, Derivatives]:
        rates = self._base + heights[self._step]

        def derivatives() -> tuple[FloatArray, Curvature]:
            gradient = self._lengths - np.bincount(self._step, self._counts / rates, len(heights))
            curvature: Any = np.bincount(self._step, self._counts / rates**2, len(heights))
            curvature[curvature == 0] = 1e-6 * curvature.max()  # A top with no event.
            return (
                gradient,
                lambda _: heights - self._unimodal(heights - gradient / curvature, curvature),
            )

        return float(self._lengths @ heights - self._counts @ np.log(rates)), derivatives

    def _unimodal(self, targets: FloatArray, weights: FloatArray) -> FloatArray:
        """Find the nearest heights that rise to the top, then fall, and are not negative."""
        peak, result = self._peak, targets.copy()
        for side, rising in ((slice(peak), True), (slice(peak + 1, None), False)):
            if len(targets[side]):
                fit = isotonic_regression(targets[side], weights=weights[side], increasing=rising)
                result[side] = fit.x
        # The top pools with whatever stands higher on either side, highest first.
        higher = np.flatnonzero(result > result[peak])
        pool = np.r_[peak, higher[np.argsort(-result[higher])]]
        result[pool] = isotonic_regression(result[pool], weights=weights[pool], increasing=False).x
        return result.clip(0)


def as_background(given: object) -> float:
    """Check a known intensity."""
    if not (isinstance(given, Real) and 0 <= float(given) < math.inf):
        raise DataError(f"The background must be events per unit area, 0 or more, not {given!r}.")
    return float(given)


@single_threaded
def shadow(
    projection: object,
    angle: float,
    field: object,
    *,
    background: float | None = None,
    top_width: float | None = None,
    progress: Progress | None = None,
) -> Shadow:
    """Estimate the shadow that a bright convex set casts in one projection of Poisson events.

    Parameters
    ----------
    projection
        ``x cos(angle) + y sin(angle)`` for each event; at least 20.
    angle
        That of the line, in radians.
    field
        The known convex set in which all events occur: the radius of a disc about the origin, a
        ``(low, high)`` for each axis, or a polygon's corners.
    background
        The events per unit area outside the bright set. By default it is estimated from the ends
        of the projection, which the shadow must then leave clear.
    top_width
        The least width of the flat top, without which the likelihood has no maximum. By default
        it is a twentieth of the field's length.
    progress
        Called now and then with the fraction done and a phrase.

    Notes
    -----
    The cost is a sort, and a few hundred isotonic regressions of O(n) each.

    References
    ----------
    McClure (1982), "Estimation of planar sets from Poisson projections".

    Examples
    --------
    >>> events = np.r_[np.linspace(0, 10, 201), np.linspace(4.01, 6.01, 200)]
    >>> shadow(events, angle=0, field=[(0, 10), (0, 1)]).predict([2, 5, 8]).round(-1)
    array([  0., 100.,   0.])
    """
    seen = Projection(projection, angle, as_field(field))
    notes: tuple[str, ...] = ()
    if background is None:
        events, area = seen.outside()
        background = float(events / area) if area else 0.0
        note = f"Estimated the background from {events:,.0f} events clear of the shadow."
        notes = (note if events >= 10 else Caution(f"{note} Give it if you know it."),)
    fit = seen.shadow(as_background(background), progress or no_progress, top_width, notes)
    warn_of(fit.notes)
    return fit

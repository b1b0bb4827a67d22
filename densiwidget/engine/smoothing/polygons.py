"""Convex polygons and their projections."""

import math
from numbers import Real

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.arguments import as_numbers, as_window


def as_field(given: object) -> FloatArray:
    """Read a known convex set: a disc's radius, a ``(low, high)`` per axis, or corners."""
    if isinstance(given, Real) and 0 < float(given) < np.inf:
        # Just outside the circle, so that no event of the disc is outside the polygon.
        return read_only(float(given) / math.cos(math.pi / 720) * circle(720))
    corners = as_numbers("field's corners", given)
    if corners.shape == (2, 2):
        (left, right), (bottom, top) = as_window(given, 2)
        corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite(corners).all():
        raise DataError(
            "The field must be a disc's radius, a (low, high) for each axis, or the corners of a "
            f"convex polygon, not {given!r:.60}."
        )
    try:
        outline = hull(corners)
    except QhullError:
        raise DataError("The field's corners are collinear. Give a polygon with area.") from None
    if abs(area(corners)) < (1 - 1e-6) * area(outline):
        raise DataError("The field is not convex, or its corners are not in order. Give its hull.")
    return read_only(outline)


def circle(corners: int) -> FloatArray:
    """Points evenly spread around the unit circle."""
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def hull(points: FloatArray) -> FloatArray:
    """The corners of the convex hull, anticlockwise."""
    return points[ConvexHull((points - points[0]) / np.ptp(points, axis=0).max()).vertices]


def area(corners: FloatArray) -> float:
    """The area of a polygon, negative if its corners run clockwise."""
    x, y = (corners - corners[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


class Profile:
    """The width of a convex polygon across a line through the origin, at each place on the line."""

    def __init__(self, corners: FloatArray, angle: float) -> None:
        along = corners @ [np.cos(angle), np.sin(angle)]
        across = (corners - corners[0]) @ [-np.sin(angle), np.cos(angle)]
        # Anticlockwise, the lower side runs from the first corner on the line to the last.
        turn = np.roll(np.arange(len(corners)), -along.argmin())
        last = int(along[turn].argmax())
        lower, upper = turn[: last + 1], np.r_[turn[0], turn[: last - 1 : -1]]
        self.low, self.high = float(along.min()), float(along.max())
        # An edge square to the line has two widths at its place: take those just inside.
        inset = 1e-9 * (self.high - self.low) + 8 * np.spacing(abs(along).max())
        self._places = np.unique(along.clip(self.low + inset, self.high - inset))
        top, bottom = (np.interp(self._places, along[i], across[i]) for i in (upper, lower))
        self._widths = np.maximum(top - bottom, 0)
        strips = np.diff(self._places) * (self._widths[1:] + self._widths[:-1]) / 2
        self._areas = np.r_[0, np.cumsum(strips)]

    def width(self, places: FloatArray) -> FloatArray:
        """The length of the chord at each place."""
        inside = (self.low <= places) & (places <= self.high)
        return np.where(inside, np.interp(places, self._places, self._widths), 0)

    def area_below(self, places: FloatArray) -> FloatArray:
        """The area on the low side of each place."""
        places = places.clip(self._places[0], self._places[-1])
        piece = np.searchsorted(self._places, places, side="right") - 1
        mean_width = (self._widths[piece] + self.width(places)) / 2
        return np.asarray(self._areas[piece] + (places - self._places[piece]) * mean_width)

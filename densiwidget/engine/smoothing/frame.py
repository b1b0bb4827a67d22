"""Coordinates free of the data's offset and units, and polynomials in them."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution
from densiwidget.data.types import FloatArray
from densiwidget.engine.arguments import as_numbers

#: How many times to differentiate along each axis.
Orders = tuple[int, ...]

_EPSILON = float(np.finfo(float).eps)
#: Axes whose ranges differ by more than this are unlikely to share a unit.
_LOPSIDED = 100


@dataclass(frozen=True, eq=False)
class Frame:
    """The map ``(x - centre) / (scales * unit)``, which takes the points to within 1 of 0.

    Attributes
    ----------
    centre
        The middle of the data.
    scales
        The length on each axis that counts as 1 in the user's λ, range or bandwidth.
    unit
        A further length, common to all axes, that only serves the arithmetic.
    blur
        The rounding error of the coordinates, as a share of their range.
    """

    centre: FloatArray
    scales: FloatArray
    unit: float
    blur: float
    notes: tuple[str, ...]

    @classmethod
    def around(cls, points: FloatArray, labels: tuple[str, ...], scale: Any = False) -> Self:
        """Frame some points. `scale` is False, True for standard deviations, or the lengths."""
        low, high = points.min(axis=0), points.max(axis=0)
        rounding = _EPSILON * np.maximum(abs(low), abs(high))
        if (constant := high - low <= 4 * rounding).any():
            axis = constant.argmax()
            raise DataError(
                f"Every point has {labels[axis]!r} equal to {low[axis]:g}. "
                "Leave that coordinate out, or give points that differ in it."
            )
        scales = _as_scales(scale, points)
        spans = (high - low) / scales
        notes: tuple[str, ...] = ()
        if scale is False and spans.max() > _LOPSIDED * spans.min():
            lopsided = (
                f"The range of {labels[spans.argmax()]!r} is {spans.max() / spans.min():.3g} "
                f"times that of {labels[spans.argmin()]!r}, which therefore hardly counts in a "
                "distance. If their units differ, pass scale=True."
            )
            notes = (Caution(lopsided),)
        blur = float(np.max(rounding / (high - low)))
        return cls((low + high) / 2, scales, float(spans.max() / 2), blur, notes)

    @property
    def lengths(self) -> FloatArray:
        """What 1 in the frame is on each of the data's axes."""
        return self.scales * self.unit

    def __call__(self, points: FloatArray) -> FloatArray:
        """Map points into the frame."""
        return (points - self.centre) / self.lengths


def _as_scales(scale: Any, points: FloatArray) -> FloatArray:
    dimension = points.shape[1]
    if isinstance(scale, bool | np.bool_):
        return np.asarray(points.std(axis=0, ddof=1)) if scale else np.ones(dimension)
    scales = np.atleast_1d(as_numbers("scale's lengths", scale)).copy()
    if scales.shape != (dimension,) or not np.all((scales > 0) & (scales < np.inf)):
        raise DataError(
            f"The scale must be True, False or a positive length for each of the {dimension} "
            f"axes, not {scale!r}."
        )
    return scales


def polynomials(points: FloatArray, degree: int, derivative: Orders = ()) -> FloatArray:
    """Evaluate each monomial up to a total degree, or a derivative of each, as a column."""
    axes = range(points.shape[1])
    columns = []
    for total in range(degree + 1):
        for factors in itertools.combinations_with_replacement(axes, total):
            column = np.ones(len(points))
            for axis in axes:
                power, times = factors.count(axis), derivative[axis] if derivative else 0
                if power or times:
                    column *= math.perm(power, times) * points[:, axis] ** max(power - times, 0)
            columns.append(column)
    return np.column_stack(columns)


def is_determined(trend: FloatArray, blur: float) -> bool:
    """Whether the columns are independent, by more than rounding could make them."""
    sizes = np.linalg.norm(trend, axis=0)
    if len(trend) < len(sizes) or not sizes.all():
        return False
    singular = np.linalg.svd(trend / sizes, compute_uv=False)
    return bool(singular[-1] > (1e-10 + 10 * blur) * singular[0])


def require_spread(trend: FloatArray, blur: float, subject: str, remedy: str) -> None:
    """Refuse distinct points, the rows of `trend`, that are too few or too well aligned."""
    points, terms = trend.shape
    if points <= terms:
        raise DataError(
            f"{subject} needs at least {terms + 1} distinct points here, but there are only "
            f"{points}. Give more points, or {remedy}."
        )
    if not is_determined(trend, blur):
        raise DataError(
            f"{subject} is not determined, because the points are collinear or all lie on one "
            f"simple curve or surface. Leave out a coordinate that the others fix, or {remedy}."
        )

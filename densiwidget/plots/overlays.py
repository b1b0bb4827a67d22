"""What can be drawn over a one-dimensional density, on request."""

from collections.abc import Sequence

import numpy as np

from densiwidget.data.errors import counted
from densiwidget.data.types import FloatArray
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.panel import Overlay, Style, paths, rules
from densiwidget.plots.words import position

_BRUSHED = Style("area", "ink", 0, opacity=0.22)
_BRUSH_ENDS = Style("line", "ink", 1, opacity=0.7)


def brushed(picture: DensityPicture, ends: Sequence[float]) -> Overlay:
    """Shade the area under the curve between two places."""
    drawn = Overlay().add("brushed", paths(_BRUSHED, [_under(picture, *ends)]))
    return drawn.add("brush ends", rules(_BRUSH_ENDS, [end for end in ends if np.isfinite(end)]))


def describe_brushed(picture: DensityPicture, ends: Sequence[float], rows: int) -> str:
    """Give the probability between two places, for the whole and for each group."""
    low, high = (position(end, picture.backdrop.axis) for end in ends)
    where = f"between {low} and {high}"
    if not np.isfinite(ends).all():
        where = f"above {low}" if np.isfinite(ends[0]) else f"below {high}"
    whole, *parts = (np.ptp(fit.cdf(ends)) for fit in (picture.fit, *picture.groups.values()))
    each = "".join(f"; {label} {p:.1%}" for label, p in zip(picture.groups, parts, strict=True))
    return f"The probability {where} is {whole:.1%} ({counted(rows, 'row')}){each}."


def _under(picture: DensityPicture, low: float, high: float) -> FloatArray:
    """Outline the area under the drawn curve, as a ring."""
    curve = picture.curve
    low, high = np.clip([low, high], *picture.window)
    x = np.r_[low, curve.x[(low < curve.x) & (curve.x < high)], high]
    return np.column_stack([np.r_[low, x, high], np.r_[0, np.interp(x, curve.x, curve.y), 0]])

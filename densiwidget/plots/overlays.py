"""What can be drawn over a one-dimensional density, on request."""

from collections.abc import Sequence

import numpy as np

from densiwidget.data.errors import counted, series
from densiwidget.data.types import FloatArray
from densiwidget.engine.kernel.band import Band
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.panel import Overlay, Style, between, paths, rules
from densiwidget.plots.words import stretch

_BRUSHED = Style("area", "ink", 0, opacity=0.22)
_BAND = Style("area", "blue", 0, opacity=0.22)
_REGION = Style("area", "green", 0, opacity=0.3)
_BRUSH_ENDS = Style("line", "ink", 1, opacity=0.7)


def brushed(picture: DensityPicture, ends: Sequence[float]) -> Overlay:
    """Shade the area under the curve between two places."""
    drawn = Overlay().add("brushed", paths(_BRUSHED, [_under(picture, *ends)]))
    return drawn.add("brush ends", rules(_BRUSH_ENDS, [end for end in ends if np.isfinite(end)]))


def describe_brushed(picture: DensityPicture, ends: Sequence[float], rows: int | None) -> str:
    """Give the probability between two places, for the whole and for each group."""
    low, high = stretch(ends, picture.backdrop.axis)
    where = f"between {low} and {high}"
    if not np.isfinite(ends).all():
        where = f"above {low}" if np.isfinite(ends[0]) else f"below {high}"
    whole, *parts = (np.ptp(fit.cdf(ends)) for fit in (picture.fit, *picture.groups.values()))
    each = "".join(f"; {label} {p:.1%}" for label, p in zip(picture.groups, parts, strict=True))
    inside = "" if rows is None else f" ({counted(rows, 'row')})"
    return f"The probability {where} is {whole:.1%}{inside}{each}."


def banded(band: Band) -> Overlay:
    """Shade a confidence band."""
    words = f"{band.level:.0%} {'simultaneous' if band.simultaneous else 'pointwise'} band"
    return Overlay().add("band", between(_BAND, band.points, band.lower, band.upper), words)


def highest(picture: DensityPicture, probability: float) -> tuple[Overlay, str]:
    """Shade the highest-density region that holds a probability, and say where it is."""
    region = picture.fit.region(probability)
    intervals, share = region.intervals.tolist(), f"{100 * region.probability:.3g}%"
    rings = [_under(picture, low, high) for low, high in intervals]
    places = [" to ".join(stretch(ends, picture.backdrop.axis)) for ends in intervals]
    where = f"from {series(places)}" if len(places) <= 4 else f"in {len(places)} stretches"
    drawn = Overlay().add("region", paths(_REGION, rings), f"densest {share}")
    return drawn, f"The densest {share} lies {where}."


def _under(picture: DensityPicture, low: float, high: float) -> FloatArray:
    """Outline the area under the drawn curve, as a ring."""
    curve = picture.curve
    low, high = np.clip([low, high], *picture.window)
    x = np.r_[low, curve.x[(low < curve.x) & (curve.x < high)], high]
    return np.column_stack([np.r_[low, x, high], np.r_[0, np.interp(x, curve.x, curve.y), 0]])

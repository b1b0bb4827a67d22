"""Shaded bands of a surface that has a sign, such as a test graph or an interaction."""

from collections.abc import Sequence

import numpy as np
from contourpy import FillType, contour_generator

from densiwidget.data.types import FloatArray
from densiwidget.plots.panel import Layer, Style, paths


def region_above(
    xs: FloatArray, ys: FloatArray, values: FloatArray, level: float
) -> list[FloatArray]:
    """Outline where ``values[i, j]``, at ``(xs[i], ys[j])``, exceeds a level. NaN is outside."""
    generator = contour_generator(xs, ys, values.T, fill_type=FillType.ChunkCombinedOffset)
    (points,), (offsets,) = generator.filled(level, np.inf)  # type: ignore[misc]
    return [] if points is None or offsets is None else np.split(points, offsets[1:-1])


def signed_bands(
    xs: FloatArray,
    ys: FloatArray,
    values: FloatArray,
    levels: Sequence[float],
    above: Style,
    below: Style,
) -> dict[str, Layer]:
    """Make layers "above 0", "below 0", "above 1", ..., which deepen where they pile up."""
    return {
        f"{name} {i}": paths(style, region_above(xs, ys, sign * values, level))
        for name, sign, style in (("above", 1, above), ("below", -1, below))
        for i, level in enumerate(levels)
    }

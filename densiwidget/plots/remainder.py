"""The panel of what remains of a pair of columns once the others are accounted for."""

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.sample import label_of
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.graph import GraphicalModel
from densiwidget.plots.pair import HALF_LEVEL, LESS, MORE, axis_for, categories_first, jittered
from densiwidget.plots.panel import Axis, Overlay, Panel, Style, paths

_TREND = Style("line", "blue", 2.25)
_TITLE = "Given the others"
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
#: A cell fills its square at this many standard errors from what is expected.
_FULL = 4


def remainder_panel(graph: GraphicalModel, a: Name, b: Name) -> Panel:
    """Plot two columns' residuals with their trend, or for categories the excess of each cell."""
    x, y = categories_first(graph, a, b)
    left = graph.residuals(x.name, y.name)
    if left.observed is not None and left.expected is not None:
        drawn = _excesses(left.observed, left.expected)
    else:
        points = np.column_stack([left.x, left.y])
        drawn = Overlay().add("points", jittered(points, (x, y)), "residuals")
        trend = _level_means if x.kind == "category" else _running_mean
        drawn.add("trend", paths(_TREND, trend(left.x, left.y)), "average")
    return Panel(_axis(x, left.x), _axis(y, left.y), drawn.layers, _TITLE, drawn.legend)


def _axis(column: Column, residuals: FloatArray) -> Axis:
    if column.kind == "category":
        return axis_for(column)
    reach = 1.05 * float(np.abs(residuals).max()) or 1
    return Axis(label_of(column.name), -reach, reach)


def _level_means(levels: FloatArray, values: FloatArray) -> list[FloatArray]:
    means = np.bincount(levels.astype(int), values) / np.bincount(levels.astype(int))
    return [np.array([[i - HALF_LEVEL, m], [i + HALF_LEVEL, m]]) for i, m in enumerate(means)]


def _running_mean(x: FloatArray, y: FloatArray) -> list[FloatArray]:
    """Join the means of slices that hold equally many rows."""
    slices = np.array_split(np.column_stack([x, y])[x.argsort()], np.clip(len(x) // 25, 3, 12))
    return [np.array([rows.mean(axis=0) for rows in slices])]


def _excesses(observed: FloatArray, expected: FloatArray) -> Overlay:
    """Draw a square for each cell, with an area that follows its Pearson residual."""
    excess = (observed - expected) / np.sqrt(np.maximum(expected, 0.5))
    sides = HALF_LEVEL * np.sqrt(np.abs(excess) / max(np.abs(excess).max(), _FULL))
    drawn = Overlay()
    for words, style, cells in (("more", MORE, excess > 0), ("fewer", LESS, excess < 0)):
        squares = [cell + sides[*cell] * _SQUARE for cell in np.argwhere(cells)]
        drawn.add(words, paths(Style("area", style.color, 1, 0.5), squares), words)
    return drawn

"""The panels that explain one node, or one pair of nodes, of a graph."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError
from densiwidget.data.sample import as_sample, label_of
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.framing import Frame, bulk, some_rows
from densiwidget.engine.graph import GraphicalModel
from densiwidget.engine.graph.joint.distribution import Conditional
from densiwidget.engine.kernel import kde
from densiwidget.plots.bands import signed_bands
from densiwidget.plots.contour import scatter
from densiwidget.plots.density import CURVE, DensityPicture
from densiwidget.plots.panel import Axis, Layer, Panel, Style, headroom, layer, paths, rules
from densiwidget.plots.units import density_axis

MORE = Style("area", "purple", 0, opacity=0.12)
LESS = Style("area", "muted", 0, opacity=0.08)
_BARS = Style("area", "blue", 1, opacity=0.3)
_MASSES = Style("dots", "blue", 9)
_SHARES = Style("text", "blue", 12)

#: Half the width that a level takes on an axis of categories.
HALF_LEVEL = 0.44
#: Where the shading deepens: at 1.25, 2, 4 and 10 times as often, or as rarely.
_LOG_RATIOS = tuple(np.log([1.25, 2, 4, 10]))
_MOST_POINTS = 1000


def node_panel(graph: GraphicalModel, name: Name) -> Panel:
    """Make the panel of a column's density, or of a category's frequencies."""
    column = graph.data[name]
    if column.kind != "category":
        fit = kde(as_sample(column))
        panel = DensityPicture.of(fit, Frame.of(fit.data)).density(modes=False)
        return replace(panel, title="")
    return _level_panel(column, np.bincount(column.values.astype(int)) / len(column.values))


def conditional_panel(made: Conditional) -> Panel:
    """Make the panel of a column's distribution given others: its levels, masses or density."""
    column = made._column
    places, masses = list(made.probabilities), np.array(list(made.probabilities.values()))
    if column.kind == "category":
        panel = _level_panel(column, masses)
        return replace(panel, y=replace(panel.y, label="probability"), legend={})
    try:
        points, heights = made.grid()
    except DataError:  # It has only point masses.
        stems = [np.array([[at, 0], [at, mass]]) for at, mass in zip(places, masses, strict=True)]
        layers = {"stems": paths(CURVE, stems), "masses": layer(_MASSES, places, masses)}
        return Panel(
            _axis_over(column, places), Axis("probability", 0, headroom(masses.max())), layers
        )
    x = _axis_over(column, np.r_[points, places], padding=0.07)
    layers = {"density": layer(CURVE, points, heights)}
    if places:  # A probability is not on the density's scale, so each is written out.
        shares = tuple(f"{mass:.0%}" for mass in masses)
        layers["stems"] = rules(CURVE, places, 0.9 * masses)
        layers["shares"] = Layer(_SHARES, np.array(places), 0.9 * masses + 0.03, shares, True)
    return Panel(x, density_axis(x, float(heights.max())), layers)


def _level_panel(column: Column, shares: FloatArray) -> Panel:
    corners = np.array([[-1, 0], [1, 0], [1, 1], [-1, 1], [-1, 0]])
    bars = [corners * (HALF_LEVEL, share) + (i, 0) for i, share in enumerate(shares)]
    y = Axis("share of rows", 0, headroom(shares.max()))
    return Panel(axis_for(column), y, {"bars": paths(_BARS, bars)}, legend={"bars": "frequency"})


def pair_panel(graph: GraphicalModel, a: Name, b: Name) -> Panel:
    """Make the panel of two columns' data over their fitted interaction."""
    x, y = categories_first(graph, a, b)
    interaction = graph.interaction(x.name, y.name)
    xs, values = _spread(x, interaction.x, interaction.values)
    ys, values = _spread(y, interaction.y, values.T)
    layers = signed_bands(xs, ys, values.T, _LOG_RATIOS, MORE, LESS)
    layers["points"] = jittered(np.column_stack([_plotted(c) for c in (x, y)]), (x, y))
    title = "Data" if len(graph.data) <= _MOST_POINTS else f"{_MOST_POINTS:,} rows"
    legend = {"above 0": "the link favours", "below 0": "disfavours"}
    return Panel(axis_for(x), axis_for(y), layers, title, legend)


def categories_first(graph: GraphicalModel, a: Name, b: Name) -> tuple[Column, Column]:
    """Choose the x and the y of a pair. The names of levels have more room along x."""
    x, y = graph.data[a], graph.data[b]
    return (y, x) if y.kind == "category" != x.kind else (x, y)


def jittered(points: FloatArray, columns: Sequence[Column]) -> Layer:
    """Draw some of the rows, with each category's stack opened up. A redraw looks the same."""
    points = points[some_rows(len(points), _MOST_POINTS)]
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, points.shape)
    return scatter(points + jitter * [column.kind == "category" for column in columns])


def axis_for(column: Column) -> Axis:
    """Give the axis of a column's levels, or of the bulk of its values."""
    if column.kind == "category":
        levels = tuple(map(str, column.levels))
        return Axis(label_of(column.name), -0.5, len(levels) - 0.5, levels=levels)
    return _axis_over(column, bulk(column.numbers()))


def _axis_over(column: Column, values: ArrayLike, padding: float = 0.03) -> Axis:
    low, high = float(np.min(values)), float(np.max(values))
    margin = padding * (high - low)
    return Axis(label_of(column.name), low - margin, high + margin, reading=column.reading)


def _plotted(column: Column) -> FloatArray:
    """Put a column in the units of its axis."""
    return column.values if column.kind == "category" else column.numbers()


def _spread(column: Column, grid: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Widen the rows of a surface to fill the axis: out to its ends, or into a strip per level."""
    if column.kind != "category":
        axis = axis_for(column)
        ends = min(axis.low, grid[0]), max(axis.high, grid[-1])
        return np.r_[ends[0], grid, ends[1]], np.vstack([values[0], values, values[-1]])
    strips = np.repeat(values, 3, axis=0)
    strips[2::3] = np.nan
    return (grid[:, None] + [-HALF_LEVEL, HALF_LEVEL, 0.5]).ravel(), strips

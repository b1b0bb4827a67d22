"""The panels that explain one node, or one pair of nodes, of a graph."""

import datetime as dt
from dataclasses import replace

import numpy as np

from densiwidget.data.column import Column
from densiwidget.data.sample import as_sample, label_of
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.framing import Frame, bulk, some_rows
from densiwidget.engine.graph import GraphicalModel, Pair
from densiwidget.engine.kernel import kde
from densiwidget.plots.bands import signed_bands
from densiwidget.plots.contour import scatter
from densiwidget.plots.density import Backdrop, DensityPicture
from densiwidget.plots.panel import Axis, Panel, Style, headroom, paths

_MORE = Style("area", "purple", 0, opacity=0.17)
_LESS = Style("area", "muted", 0, opacity=0.15)
_BARS = Style("area", "blue", 1, opacity=0.3)

#: Where the shading deepens: at 1.25, 2, 4 and 10 times as often, or as rarely.
_LOG_RATIOS = tuple(np.log([1.25, 2, 4, 10]))
_MOST_POINTS = 1000
_HALF_LEVEL = 0.44


def describe_pair(pair: Pair) -> str:
    """Give a pair's figures."""
    p = "p < 10⁻⁹" if pair.pvalue < 1e-9 else f"p = {pair.pvalue:.2g}"
    return f"{pair.shape}, strength {pair.strength:.2f}" + (
        "" if np.isnan(pair.pvalue) else f", {p}"
    )


def node_panel(graph: GraphicalModel, name: Name) -> Panel:
    """Make the panel of a column's density, or of a category's frequencies."""
    column = graph.data[name]
    if column.kind != "category":
        label, values = _plotted(column, column.values)
        fit = kde(as_sample({label: values}))
        panel = DensityPicture(fit, Backdrop(Frame.of(fit.data))).density(modes=False)
        return replace(panel, title="")
    shares = np.bincount(column.values.astype(int)) / len(column.values)
    corners = np.array([[-1, 0], [1, 0], [1, 1], [-1, 1], [-1, 0]])
    bars = [corners * (_HALF_LEVEL, share) + (i, 0) for i, share in enumerate(shares)]
    y = Axis("share of rows", 0, headroom(shares.max()))
    return Panel(_axis(column), y, {"bars": paths(_BARS, bars)}, legend={"bars": "frequency"})


def pair_panel(graph: GraphicalModel, a: Name, b: Name) -> Panel:
    """Make the panel of two columns' data over their fitted interaction."""
    if graph.data[b].kind == "category" != graph.data[a].kind:
        a, b = b, a  # Names of levels have more room along x.
    columns = graph.data[a], graph.data[b]
    interaction = graph.interaction(a, b)
    xs, values = _spread(columns[0], interaction.x, interaction.values)
    ys, values = _spread(columns[1], interaction.y, values.T)
    layers = signed_bands(xs, ys, values.T, _LOG_RATIOS, _MORE, _LESS)

    rows = some_rows(len(graph.data), _MOST_POINTS)
    points = np.column_stack([_plotted(c, c.values[rows])[1] for c in columns])
    # Jitter opens a category's stack of points. It is seeded, so that a redraw looks the same.
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, points.shape)
    layers["points"] = scatter(points + jitter * [c.kind == "category" for c in columns])
    shown = "data" if len(rows) == len(graph.data) else f"{len(rows):,} rows"
    legend = {"above 0": "more often", "below 0": "less often", "points": shown}
    return Panel(_axis(columns[0]), _axis(columns[1]), layers, legend=legend)


def _plotted(column: Column, values: FloatArray) -> tuple[str, FloatArray]:
    """Give an axis label and values to match. Times become days from the earliest."""
    label = label_of(column.name)
    if column.kind != "time":
        return label, values
    return f"{label} (days from first)", (values - column.values.min()) / dt.timedelta(
        1
    ).total_seconds()


def _axis(column: Column) -> Axis:
    label, values = _plotted(column, column.values)
    if column.kind == "category":
        return Axis(label, -0.5, len(column.levels) - 0.5, levels=tuple(map(str, column.levels)))
    low, high = bulk(values)
    return Axis(label, low - 0.03 * (high - low), high + 0.03 * (high - low))


def _spread(column: Column, grid: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Widen the rows of a surface to fill the axis: out to its ends, or into a strip per level."""
    if column.kind != "category":
        axis, grid = _axis(column), _plotted(column, grid)[1]
        ends = min(axis.low, grid[0]), max(axis.high, grid[-1])
        return np.r_[ends[0], grid, ends[1]], np.vstack([values[0], values, values[-1]])
    strips = np.repeat(values, 3, axis=0)
    strips[2::3] = np.nan
    return (grid[:, None] + [-_HALF_LEVEL, _HALF_LEVEL, 0.5]).ravel(), strips

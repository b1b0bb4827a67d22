"""A graph drawn with Matplotlib."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph import GraphicalModel, Pair, Shape
from densiwidget.engine.layout import place_nodes
from densiwidget.plots.palette import LIGHT, Color
from densiwidget.plots.static import as_typed

#: Each shape has a line style as well as a colour, so that it survives a grey print.
SHAPES: dict[Shape, tuple[Color, Literal["solid", "dashed", "dotted"]]] = {
    "rising": ("blue", "solid"),
    "falling": ("orange", "dashed"),
    "non-monotone": ("green", "dotted"),
}


def edge_width(pair: Pair) -> float:
    """Give an edge's width in pixels."""
    return round(1.5 + 6.5 * pair.strength, 2)


def draw_graph(
    graph: GraphicalModel,
    ax: Axes,
    positions: Mapping[Name, tuple[float, float]] | None = None,
    selection: tuple[Name, ...] = (),
) -> None:
    """Draw a graph: width is strength, line style is shape, and a square is a category."""
    places = place_nodes(graph, positions or {})
    scale = 0.6 if len(places) > 25 else 1
    edges = [pair for pair in graph.pairs if pair.selected]
    for pair in edges:
        color, dash = SHAPES[pair.shape]
        x, y = np.transpose([places[pair.source], places[pair.target]])
        ax.plot(x, y, color=LIGHT[color], linestyle=dash, linewidth=0.6 * scale * edge_width(pair))
    for column in graph.data.columns:
        ax.plot(
            *places[column.name],
            marker="s" if column.kind == "category" else "o",
            markersize=13 * scale,
            markerfacecolor=LIGHT["ink"] if column.name in selection else "white",
            markeredgecolor=LIGHT["ink"],
        )
        upward = 1 if places[column.name][1] > 0.5 else -1  # Outward, where edges are fewer.
        ax.annotate(
            label_of(column.name),
            places[column.name],
            (0, 10 * scale * upward),
            textcoords="offset points",
            ha="center",
            va="bottom" if upward > 0 else "top",
            fontsize=7 if scale < 1 else 9.5,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            **as_typed(),
        )
    ax.set(xlim=(-0.15, 1.15), ylim=(-0.12, 1.12))
    ax.set_axis_off()
    key = [
        Line2D([], [], color=LIGHT[color], linestyle=dash, linewidth=2, label=shape)
        for shape, (color, dash) in SHAPES.items()
        if any(pair.shape == shape for pair in edges)
    ]
    if key:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        ax.legend(handles=key, ncols=len(key), frameon=False, fontsize="small", **place)

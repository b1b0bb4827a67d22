"""A graph drawn with Matplotlib."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.engine.graph.layout import place_nodes
from densiwidget.plots.edges import LOOKS, Edges
from densiwidget.plots.palette import LIGHT
from densiwidget.plots.static import as_typed


def draw_graph(
    edges: Edges,
    ax: Axes,
    positions: Mapping[Name, tuple[float, float]] | None = None,
    selection: tuple[Name, ...] = (),
) -> None:
    """Draw a graph: width is strength, line style is shape, and a square is a category."""
    graph, lines = edges.graph, edges.lines(selection)
    places = place_nodes(graph, positions or {})
    scale = 0.6 if len(places) > 25 else 1
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for line in lines:
        color, dash = LOOKS[line.look]
        x, y = np.transpose([places[line.pair.source], places[line.pair.target]])
        width = 0.6 * scale * line.width
        if line.disputed:
            ax.plot(x, y, color=LIGHT["purple"], linewidth=width + 6, alpha=0.35)
        ax.plot(x, y, color=LIGHT[color], linestyle=dash, linewidth=width, alpha=line.opacity)
        if line.badge:
            ax.text(
                x.mean(), y.mean(), line.badge, ha="center", va="center", size=8, path_effects=halo
            )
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
            path_effects=halo,
            **as_typed(),
        )
    ax.set(xlim=(-0.15, 1.15), ylim=(-0.12, 1.12))
    ax.set_axis_off()
    key = [
        Line2D([], [], color=LIGHT[LOOKS[look][0]], linestyle=LOOKS[look][1], label=words)
        for look, words in edges.key(lines).items()
    ]
    if key:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        ax.legend(handles=key, ncols=len(key), frameon=False, fontsize="small", **place)

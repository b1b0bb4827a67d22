"""Panels drawn with Matplotlib."""

import io
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.typing import ColorType

from densiwidget.plots.palette import LIGHT, Color
from densiwidget.plots.panel import Axis, Layer, Panel, Style
from densiwidget.plots.ruler import Units, ruler
from densiwidget.plots.ticks import LARGE, abbreviated

Palette = Mapping[Color, ColorType]

_DPI = 100
_POINTS_PER_PIXEL = 72 / _DPI
#: Axes no wider than this get fewer ticks.
_NARROW_INCHES = 3
_ALIGN = {"start": "left", "middle": "center", "end": "right"}
#: Tried after the usual font, where installed, for scripts that it lacks.
_WIDE_FONTS = ("Noto Sans CJK JP", "PingFang SC", "Microsoft YaHei", "Arial Unicode MS")


def as_typed() -> dict[str, Any]:
    """Give the text properties under which ``$x_1$`` and ``年齢`` are shown as they are."""
    return {"parse_math": False, "usetex": False, "fontfamily": list(_font_families())}


@cache
def _font_families() -> tuple[str, ...]:
    installed = set(font_manager.get_font_names())
    return ("sans-serif", *(name for name in _WIDE_FONTS if name in installed))


def draw(panel: Panel, ax: Axes, palette: Palette = LIGHT) -> dict[str, list[Artist]]:
    """Draw a panel on Matplotlib axes, in the data's own units. Returns each layer's artists."""
    artists = {
        name: _draw_layer(layer, ax, palette, zorder=2 + order / 100)
        for order, (name, layer) in enumerate(panel.layers.items())
    }
    ax.set(xscale="log" if panel.x.log else "linear", xlim=(panel.x.low, panel.x.high))
    ax.set(yscale="log" if panel.y.log else "linear", ylim=(panel.y.low, panel.y.high))
    if panel.to_scale:
        ax.set_aspect("equal")
    inches = ax.bbox.width / ax.figure.dpi
    _draw_axis(panel.x, ax.xaxis, ticks=5 if inches > _NARROW_INCHES else 3)
    _draw_axis(panel.y, ax.yaxis, ticks=5)
    shown = {"bottom": panel.x.visible, "left": panel.y.visible}
    for side, spine in ax.spines.items():
        spine.set(visible=shown.get(side, False), color=LIGHT["muted"])
    if panel.title:
        ax.set_title(panel.title, loc="left", fontsize="medium", **as_typed())
    if panel.key:
        draw_legend(ax, [(_swatch(style, palette), words) for style, words in panel.key])
    return artists


def draw_legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> Legend:
    """Make a legend whose words are shown as they are."""
    # The words are set afterwards, since Matplotlib may skip those that start with "_".
    legend = ax.legend([handle for handle, _ in entries], [""] * len(entries), fontsize="small")
    legend.get_frame().set_linewidth(0)
    for text, (_, words) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=words, **as_typed())
    return legend


def new_picture(width: int, height: int) -> Figure:
    """Make a figure of so many pixels, which pyplot neither shows nor keeps."""
    figure = Figure((width / _DPI, height / _DPI), _DPI, layout="constrained", facecolor="white")
    FigureCanvasAgg(figure)
    return figure


def to_png(figure: Figure) -> bytes:
    """Render a figure."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A hidden stand-in for a live widget should not fill the cell with notes on its fonts.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not|constrained_layout")
        figure.savefig(buffer, format="png", dpi=_DPI)
    return buffer.getvalue()


def _draw_axis(axis: Axis, target: Any, ticks: int) -> None:
    target.set_visible(axis.visible)
    target.set_label_text(axis.label, **as_typed())
    target.set_tick_params(which="both", labelsize="small", color=LIGHT["muted"])
    made = ruler(axis, ticks)
    if axis.levels or axis.reading != "number" or made.units != Units():
        places = [made.units.value(at) for at in made.ticks]
        target.set_label_text(made.label, **as_typed())
        target.set_ticks(places, list(made.ticks.values()), **as_typed())
        target.set_minor_locator(ticker.NullLocator())
    elif axis.whole:
        target.set_major_locator(ticker.MaxNLocator(integer=True))
    elif max(-axis.low, axis.high) >= LARGE:
        target.set_major_formatter(_large_tick)


def _large_tick(value: float, _: int) -> str:
    return abbreviated(value)


def _draw_layer(layer: Layer, ax: Axes, palette: Palette, zorder: float) -> list[Artist]:
    style = layer.style
    common: dict[str, Any] = {
        "zorder": zorder,
        "transform": ax.get_xaxis_transform() if layer.relative else ax.transData,
    }
    if style.kind == "text":
        look: dict[str, Any] = {
            "color": palette[style.color],
            "size": style.width * _POINTS_PER_PIXEL,
        }
        look |= {"ha": _ALIGN[style.align], "va": "center", "clip_on": True, **as_typed()}
        halo = [withStroke(linewidth=2.5, foreground="white")]
        return [
            ax.text(x, y, text, path_effects=halo, **look, **common)
            for x, y, text in zip(layer.x, layer.y, layer.text, strict=True)
        ]
    if style.kind != "area":
        return [ax.add_line(Line2D(layer.x, layer.y, **_line_look(style, palette), **common))]
    drawn = ~np.isnan(layer.y)
    if not drawn.any():
        return []
    codes = np.where(np.r_[False, drawn[:-1]], Path.LINETO, Path.MOVETO)
    path = Path(np.column_stack([layer.x, layer.y])[drawn], codes[drawn])
    return [ax.add_artist(PathPatch(path, **_area_look(style, palette), **common))]


def _swatch(style: Style, palette: Palette) -> Patch | Line2D:
    if style.kind == "area":
        return Patch(**_area_look(style, palette))
    return Line2D([], [], **_line_look(style, palette))


def _area_look(style: Style, palette: Palette) -> dict[str, Any]:
    color = palette[style.color]
    width = style.width * _POINTS_PER_PIXEL
    return {"facecolor": to_rgba(color, style.opacity), "edgecolor": color, "linewidth": width}


def _line_look(style: Style, palette: Palette) -> dict[str, Any]:
    look = {"color": palette[style.color], "alpha": style.opacity}
    width = style.width * _POINTS_PER_PIXEL
    if style.kind == "dots":
        return look | {"linestyle": "", "marker": "o", "markersize": width, "markeredgewidth": 0}
    return look | {"linewidth": width, "linestyle": "--" if style.dashed else "-"}

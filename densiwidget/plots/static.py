"""Panels drawn with Matplotlib."""

import io
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from densiwidget.plots.palette import LIGHT
from densiwidget.plots.panel import Axis, Layer, Panel, Style
from densiwidget.plots.ruler import Units, ruler

_DPI = 100
_POINTS_PER_PIXEL = 72 / _DPI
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


def draw(panel: Panel, ax: Axes, notes: Sequence[str] = ()) -> None:
    """Draw a panel on Matplotlib axes, in the data's own units, with any notes above it."""
    for order, layer in enumerate(panel.layers.values()):
        _draw_layer(layer, ax, zorder=2 + order / 100)
    ax.set(xscale="log" if panel.x.log else "linear", xlim=(panel.x.low, panel.x.high))
    ax.set(yscale="log" if panel.y.log else "linear", ylim=(panel.y.low, panel.y.high))
    if panel.to_scale:
        ax.set_aspect("equal")
    _draw_axis(panel.x, ax.xaxis)
    _draw_axis(panel.y, ax.yaxis)
    shown = {"bottom": panel.x.visible, "left": panel.y.visible}
    for side, spine in ax.spines.items():
        spine.set(visible=shown.get(side, False), color=LIGHT["muted"])
    if panel.title:
        ax.set_title(panel.title, loc="left", fontsize="medium", **as_typed())
    if notes:
        words = " ".join(notes)
        ax.set_title(words, loc="right", fontsize="small", color=LIGHT["muted"], **as_typed())
    if panel.key:
        handles = [_swatch(style) for style, _ in panel.key]
        legend = ax.legend(handles, [words for _, words in panel.key], fontsize="small")
        legend.get_frame().set_linewidth(0)
        for text in legend.get_texts():
            text.set(**as_typed())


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


def _draw_axis(axis: Axis, target: Any) -> None:
    target.set_visible(axis.visible)
    target.set_label_text(axis.label, **as_typed())
    target.set_tick_params(which="both", labelsize="small", color=LIGHT["muted"])
    made = ruler(axis, 5)
    if axis.levels or axis.reading != "number" or made.units != Units(log=axis.log):
        places = [made.units.value(at) for at in made.ticks]
        target.set_label_text(made.label, **as_typed())
        target.set_ticks(places, list(made.ticks.values()), **as_typed())
        target.set_minor_locator(ticker.NullLocator())
    elif axis.whole:
        target.set_major_locator(ticker.MaxNLocator(integer=True))
    elif axis.log and axis.high < 1000 * axis.low:
        target.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        target.set_major_formatter(ticker.FormatStrFormatter("%g"))
        target.set_minor_formatter(ticker.NullFormatter())


def _draw_layer(layer: Layer, ax: Axes, zorder: float) -> None:
    style = layer.style
    common: dict[str, Any] = {
        "zorder": zorder,
        "transform": ax.get_xaxis_transform() if layer.relative else ax.transData,
    }
    if style.kind == "text":
        look: dict[str, Any] = {
            "color": LIGHT[style.color],
            "size": style.width * _POINTS_PER_PIXEL,
        }
        look |= {"ha": _ALIGN[style.align], "va": "center", "clip_on": True, **as_typed()}
        halo = [withStroke(linewidth=2.5, foreground="white")]
        for x, y, text in zip(layer.x, layer.y, layer.text, strict=True):
            ax.text(x, y, text, path_effects=halo, **look, **common)
    elif style.kind == "area":
        drawn = ~np.isnan(layer.y)
        if drawn.any():
            codes = np.where(np.r_[False, drawn[:-1]], Path.LINETO, Path.MOVETO)
            path = Path(np.column_stack([layer.x, layer.y])[drawn], codes[drawn])
            ax.add_artist(PathPatch(path, **_area_look(style), **common))
    else:
        ax.add_line(Line2D(layer.x, layer.y, **_line_look(style), **common))


def _swatch(style: Style) -> Patch | Line2D:
    return (
        Patch(**_area_look(style)) if style.kind == "area" else Line2D([], [], **_line_look(style))
    )


def _area_look(style: Style) -> dict[str, Any]:
    color = LIGHT[style.color]
    width = style.width * _POINTS_PER_PIXEL
    return {"facecolor": to_rgba(color, style.opacity), "edgecolor": color, "linewidth": width}


def _line_look(style: Style) -> dict[str, Any]:
    look = {"color": LIGHT[style.color], "alpha": style.opacity}
    width = style.width * _POINTS_PER_PIXEL
    if style.kind == "dots":
        return look | {"linestyle": "", "marker": "o", "markersize": width, "markeredgewidth": 0}
    return look | {"linewidth": width, "linestyle": "--" if style.dashed else "-"}

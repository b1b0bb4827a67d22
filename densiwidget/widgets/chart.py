"""A panel drawn live with bqplot."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import bqplot
import ipywidgets
import numpy as np
from matplotlib.axes import Axes

from densiwidget.plots.panel import Axis, Layer, Panel, Style
from densiwidget.plots.ruler import Ruler, Units, ruler
from densiwidget.plots.static import draw
from densiwidget.widgets.controls import stack
from densiwidget.widgets.pointer import Gesture, Pointer

_MARGIN = {"top": 8, "right": 12, "bottom": 40, "left": 68}
#: bqplot's auto layout adds the room for the axes itself.
_AUTO_MARGIN = {"bottom": 2, "left": 2}
_ANY_ASPECT = (0.01, 100.0)
_NOTHING = {"x": np.empty(0), "y": np.empty(0), "text": np.empty(0, dtype=str)}


class Chart:
    """Shows one panel after another, sending only what differs.

    Parameters
    ----------
    name
        Becomes the CSS class ``dw-<name>``, by which the stylesheet sizes the chart.
    ticks
        About how many ticks to put on the x and the y axis.
    margin
        Pixels around the plot, where they differ from the usual: left, bottom, and so on.
    on_gesture
        Called with each click or drag on the plot, in the data's units.
    hint
        A tooltip that says what those do.
    """

    def __init__(
        self,
        name: str,
        ticks: tuple[int, int] = (6, 4),
        margin: dict[str, int] | None = None,
        on_gesture: Callable[[Gesture], None] | None = None,
        hint: str = "",
    ) -> None:
        self.panel: Panel | None = None
        self.marks: dict[str, bqplot.Mark] = {}
        self._x, self._y = _Side("bottom", ticks[0]), _Side("left", ticks[1])
        self._drawn: dict[str, tuple[Layer, Units, Units] | None] = {}
        self._unit = bqplot.LinearScale(min=0, max=1, allow_padding=False)
        self._margin = margin = _MARGIN | (margin or {})
        self.figure = bqplot.Figure(
            axes=[self._x.axis, self._y.axis],
            scale_x=self._unit,
            scale_y=self._unit,
            fig_margin=margin,
            padding_y=0,
            display_toolbar=False,
        )
        sheets = [self.figure]
        if on_gesture:
            inset = {side: f"{pixels}px" for side, pixels in margin.items()}
            self.pointer = Pointer(partial(self._report, on_gesture), hint=hint, layout=inset).view
            sheets.append(self.pointer)
        self._caption = ipywidgets.HTML(_dom_classes=["dw-caption"])
        self.box = stack(name, self._caption, stack("plot", *sheets)).add_class("dw-chart")

    @property
    def showing(self) -> bool:
        """Whether the chart is not hidden."""
        return bool(self.box.layout.display != "none")

    def show(self, panel: Panel) -> None:
        """Draw a panel. Marks are made when a layer first appears, and then updated in place."""
        if not self.panel or (panel.title, panel.key) != (self.panel.title, self.panel.key):
            self._caption.value = _caption(panel)
        self.panel = panel
        self._shape(panel)
        units = self._x.show(panel.x), self._y.show(panel.y)
        for name in self.marks.keys() - panel.layers.keys():
            if self._drawn[name]:
                self._drawn[name] = None
                _update(self.marks[name], _NOTHING)
        for name, layer in panel.layers.items():
            if self._drawn.get(name) != (layer, *units):
                self._draw(name, layer, *units)
                self._drawn[name] = (layer, *units)
        self._stack(panel)

    def paint(self, ax: Axes, *, titled: bool = True) -> None:
        """Draw the panel that is showing with Matplotlib."""
        if self.panel:
            draw(self.panel if titled else replace(self.panel, title=""), ax)

    def _stack(self, panel: Panel) -> None:
        """Put the marks in the panel's order. Those that it lacks keep their places."""
        wanted = iter(panel.layers)
        order = [next(wanted) if name in panel.layers else name for name in self.marks]
        self.marks = {name: self.marks[name] for name in order}
        # Setting the marks makes bqplot build their views again, which is too slow for a drag.
        if self.figure.marks != list(self.marks.values()):
            self.figure.marks = list(self.marks.values())

    def _shape(self, panel: Panel) -> None:
        """Fix the plot's proportions. Only in its auto layout does bqplot leave out the margins."""
        figure = self.figure
        if panel.to_scale or figure.auto_layout:
            ratios = (panel.aspect, panel.aspect) if panel.to_scale else _ANY_ASPECT
            with figure.hold_sync(), figure.hold_trait_notifications():
                figure.auto_layout = panel.to_scale
                figure.fig_margin = self._margin | (_AUTO_MARGIN if panel.to_scale else {})
                figure.min_aspect_ratio, figure.max_aspect_ratio = ratios

    def _draw(self, name: str, layer: Layer, across: Units, up: Units) -> None:
        x, y = across.place(layer.x), layer.y if layer.relative else up.place(layer.y)
        if layer.style.kind == "dots":
            # Round line caps on lone points: one path, where a Scatter would be an element each.
            x, y = np.repeat(x, 2), np.column_stack([y, np.full(len(y), np.nan)]).ravel()
        if len(y) and math.isnan(y[-1]):  # bqplot logs an error at a line that ends in a gap.
            end = np.flatnonzero(~np.isnan(y)).max(initial=-1) + 1
            x, y = x[:end], y[:end]
        state: dict[str, Any] = {"x": x, "y": y}
        if layer.style.kind == "text":
            state["text"] = np.array(layer.text, dtype=str)
        before = self._drawn.get(name)
        if not before or before[0].style != layer.style:
            state |= _look(layer.style)
        if name in self.marks:
            _update(self.marks[name], state)
        else:
            scales = {"x": self._x.scale, "y": self._unit if layer.relative else self._y.scale}
            kind = bqplot.Label if layer.style.kind == "text" else bqplot.Lines
            self.marks[name] = kind(scales=scales, **state)

    def _report(self, listener: Callable[[Gesture], None], gesture: Gesture) -> None:
        if panel := self.panel:
            start, end = ((panel.x.at(x), panel.y.at(y)) for x, y in (gesture.start, gesture.end))
            listener(Gesture(start, end, gesture.dragged))


class _Side:
    """One bqplot scale and its axis."""

    def __init__(self, side: str, ticks: int) -> None:
        self.scale = bqplot.LinearScale(min=0, max=1, allow_padding=False)
        offset = "55px" if side == "left" else "33px"
        self.axis = bqplot.Axis(scale=self.scale, side=side, label_offset=offset)
        self._ticks = ticks
        self._ruler: Ruler | None = None

    def show(self, axis: Axis) -> Units:
        made = ruler(axis, self._ticks)
        if made is not self._ruler:
            self._ruler = made
            ticks = {round(at, 12) + 0.0: text for at, text in made.ticks.items()}
            # The words go first, in a message of their own: at each later change, bqplot queues a
            # redraw with the words that it has then.
            with self.axis.hold_sync():
                crowded = bool(axis.levels) and self.axis.side == "left"
                self.axis.label, self.axis.visible = "" if crowded else made.label, axis.visible
                # Keyed as JavaScript writes numbers: 2, not 2.0.
                self.axis.tick_labels = {
                    np.format_float_positional(at, trim="-"): text for at, text in ticks.items()
                }
            self.axis.tick_values = list(ticks)
            with self.scale.hold_sync():
                self.scale.min, self.scale.max = made.low, made.high
        return made.units


def _look(style: Style) -> dict[str, Any]:
    """Translate a style into the traits of a mark."""
    colors = {"colors": [f"var(--dw-{style.color})"]}
    if style.kind == "text":
        return colors | {"default_size": style.width, "align": style.align, "font_weight": "normal"}
    filled = style.kind == "area"
    return colors | {
        "stroke_width": style.width,
        "line_style": "dashed" if style.dashed else "solid",
        "fill": "inside" if filled else "none",
        "fill_opacities": [style.opacity],
        "opacities": [1 if filled else style.opacity],
    }


def _update(mark: bqplot.Mark, state: dict[str, Any]) -> None:
    with mark.hold_sync():
        for name, value in state.items():
            if mark.has_trait(name):
                setattr(mark, name, value)


def _caption(panel: Panel) -> str:
    entries = (f"<span>{_swatch(style)}{escape(words)}</span>" for style, words in panel.key)
    return (f"<b>{escape(panel.title)}</b>" if panel.title else "") + "".join(entries)


def _swatch(style: Style) -> str:
    kind = "dashed" if style.dashed else style.kind
    look = f"color: var(--dw-{style.color}); --dw-opacity: {min(style.opacity + 0.1, 1):.0%}"
    return f'<i class="dw-{kind}{" dw-edged" * (style.width > 0)}" style="{look}"></i>'

"""A panel drawn live with bqplot."""

from collections.abc import Callable
from html import escape
from typing import Any

import bqplot
import ipywidgets
import numpy as np

from densiwidget.plots.panel import Axis, Layer, Panel, Style
from densiwidget.widgets.ruler import Ruler, Units, ruler

#: A clickable chart is cut into this many strips, each about two pixels wide.
_STRIPS = 160
_EMPTY = np.empty(0)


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
    on_click
        Called with the x of a click, in the data's units.
    """

    def __init__(
        self,
        name: str,
        ticks: tuple[int, int] = (6, 4),
        margin: dict[str, int] | None = None,
        on_click: Callable[[float], None] | None = None,
    ) -> None:
        self.panel: Panel | None = None
        self.marks: dict[str, bqplot.Mark] = {}
        self._x, self._y = _Side("bottom", ticks[0]), _Side("left", ticks[1])
        self._drawn: dict[str, tuple[Layer, Units, Units] | None] = {}
        self._unit = bqplot.LinearScale(min=0, max=1, allow_padding=False)
        self._on_click = on_click
        self._overlay = [self._strips()] if on_click else []
        self.figure = bqplot.Figure(
            axes=[self._x.axis, self._y.axis],
            scale_x=self._unit,
            scale_y=self._unit,
            fig_margin={"top": 8, "right": 12, "bottom": 40, "left": 62} | (margin or {}),
            padding_y=0,
            display_toolbar=False,
        )
        self._caption = ipywidgets.HTML(_dom_classes=["dw-caption"])
        self.box = ipywidgets.VBox(
            [self._caption, self.figure], _dom_classes=["dw-chart", f"dw-{name}"]
        )

    def show(self, panel: Panel) -> None:
        """Draw a panel. Marks are made when a layer first appears, and then updated in place."""
        self.panel = panel
        self._caption.value = _caption(panel)
        units = self._x.show(panel.x), self._y.show(panel.y)
        for name in self.marks.keys() - panel.layers.keys():
            if self._drawn[name]:
                self._drawn[name] = None
                _move(self.marks[name], _EMPTY, _EMPTY, ())
        for name, layer in panel.layers.items():
            if self._drawn.get(name) != (layer, *units):
                self._drawn[name] = (layer, *units)
                self._draw(name, layer, *units)
        # Setting the marks makes bqplot build their views again, so do it only for a new one.
        if len(self.figure.marks) != len(self.marks) + len(self._overlay):
            order = [*(name for name in self.marks if name not in panel.layers), *panel.layers]
            self.figure.marks = [*(self.marks[name] for name in order), *self._overlay]

    def _draw(self, name: str, layer: Layer, across: Units, up: Units) -> None:
        x, y = across.place(layer.x), layer.y if layer.relative else up.place(layer.y)
        if layer.style.kind == "dots":
            # Round line caps on lone points: one path, where a Scatter would be an element each.
            x, y = np.repeat(x, 2), np.column_stack([y, np.full(len(y), np.nan)]).ravel()
        if name in self.marks:
            _move(self.marks[name], x, y, layer.text)
        else:
            scales = {"x": self._x.scale, "y": self._unit if layer.relative else self._y.scale}
            self.marks[name] = _new_mark(layer, x=x, y=y, scales=scales)

    def _strips(self) -> bqplot.Bars:
        """Make invisible bars to click on, since bqplot reports elements and not positions."""
        strips = bqplot.Bars(
            x=(np.arange(_STRIPS) + 0.5) / _STRIPS,
            y=np.ones(_STRIPS),
            scales={"x": self._unit, "y": self._unit},
            padding=0,
            colors=["var(--dw-ink)"],
        )
        strips.on_element_click(self._clicked)
        return strips

    def _clicked(self, _: bqplot.Bars, event: dict[str, Any]) -> None:
        if self.panel and self._on_click:
            x, fraction = self.panel.x, (event["data"]["index"] + 0.5) / _STRIPS
            ratio, span = x.high / x.low if x.log else 1, x.high - x.low
            self._on_click(x.low * ratio**fraction if x.log else x.low + span * fraction)


class _Side:
    """One bqplot scale and its axis."""

    def __init__(self, side: str, ticks: int) -> None:
        self.scale = bqplot.LinearScale(min=0, max=1, allow_padding=False)
        offset = "48px" if side == "left" else "32px"
        self.axis = bqplot.Axis(scale=self.scale, side=side, label_offset=offset)
        self._ticks = ticks
        self._ruler: Ruler | None = None

    def show(self, axis: Axis) -> Units:
        made = ruler(axis, self._ticks)
        if made is not self._ruler:
            self._ruler = made
            with self.scale.hold_sync():
                self.scale.min, self.scale.max = made.low, made.high
            with self.axis.hold_sync():
                self.axis.label, self.axis.visible = made.label, axis.visible
                self.axis.tick_values = list(made.ticks)
                # Keyed as JavaScript writes numbers: 2, not 2.0.
                self.axis.tick_labels = {
                    np.format_float_positional(at + 0, trim="-"): text
                    for at, text in made.ticks.items()
                }
        return made.units


def _new_mark(layer: Layer, **state: Any) -> bqplot.Mark:
    style = layer.style
    state["colors"] = [f"var(--dw-{style.color})"]
    if style.kind == "text":
        look = {"default_size": style.width, "align": "middle", "font_weight": "normal"}
        return bqplot.Label(text=np.array(layer.text, dtype=str), **look, **state)
    if style.kind == "area":
        state |= {"fill": "inside", "fill_opacities": [style.opacity]}
    else:
        state["opacities"] = [style.opacity]
    line_style = "dashed" if style.dashed else "solid"
    return bqplot.Lines(stroke_width=style.width, line_style=line_style, **state)


def _move(mark: bqplot.Mark, x: Any, y: Any, text: tuple[str, ...]) -> None:
    with mark.hold_sync():
        mark.x, mark.y = x, y
        if isinstance(mark, bqplot.Label):
            mark.text = np.array(text, dtype=str)


def _caption(panel: Panel) -> str:
    entries = (f"<span>{_swatch(style)}{escape(words)}</span>" for style, words in panel.key)
    return (f"<b>{escape(panel.title)}</b>" if panel.title else "") + "".join(entries)


def _swatch(style: Style) -> str:
    opacity = min(1.0, style.opacity + 0.1)
    kind = "dashed" if style.dashed else style.kind
    return f'<i class="dw-{kind}" style="color: var(--dw-{style.color}); opacity: {opacity}"></i>'

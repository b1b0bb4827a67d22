"""Inputs that stand for a model's traits."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ipywidgets

from densiwidget.data.column import as_floats
from densiwidget.data.errors import DataError
from densiwidget.data.types import Interval
from densiwidget.plots.panel import Axis
from densiwidget.plots.units import PLAIN, SECONDS, Unit, unit_of
from densiwidget.plots.words import length

#: Runs a user's action on the model, and shows the error if it is refused.
Act = Callable[[Callable[[], object]], None]

_STEPS = 200


class Controls:
    """Makes inputs, and keeps them in step with a model both ways.

    An input never holds state of its own: `refresh` copies the model's into it. So a refused
    value springs back, and two views of one model agree.
    """

    def __init__(self, model: Any, act: Act) -> None:
        self._model = model
        self._act = act
        self._refreshers: list[Callable[[], None]] = []

    def refresh(self) -> None:
        """Show the model's values."""
        for refresher in self._refreshers:
            refresher()

    def follow(self, show: Callable[[], None]) -> None:
        """Call `show` at each refresh."""
        self._refreshers.append(show)

    def bind(self, widget: Any, show: Callable[[], None], write: Callable[[Any], object]) -> Any:
        """Call `show` to update a widget, and `write` with each value that the user gives it."""
        self.follow(show)
        widget.observe(lambda change: self._act(lambda: write(change.new)), "value")
        return widget

    def link(self, widget: Any, trait: str) -> Any:
        """Bind a widget's value to a trait of the same type."""
        widget.tooltip = widget.tooltip or self.help(trait)
        return self.bind(
            widget,
            lambda: _set_value(widget, getattr(self._model, trait)),
            lambda value: setattr(self._model, trait, value),
        )

    def help(self, trait: str) -> str:
        """Give a trait's help as a tooltip."""
        return str(getattr(type(self._model), trait).help).replace("`", "")

    def checkbox(self, trait: str, label: str) -> ipywidgets.Checkbox:
        """Make a checkbox for a boolean trait."""
        return self.link(ipywidgets.Checkbox(description=label, indent=False), trait)

    def button(
        self,
        label: str,
        tooltip: str,
        action: Callable[[], object],
        enabled: Callable[[], bool] = lambda: True,
    ) -> ipywidgets.Button:
        """Make a button that does something to the model."""
        widget = ipywidgets.Button(description=label, tooltip=tooltip)
        widget.on_click(lambda _: self._act(action))
        self.follow(lambda: setattr(widget, "disabled", not enabled()))
        return widget

    def buttons(
        self,
        trait: str,
        choices: Callable[[], Mapping[Any, tuple[str, str]]],
        name: str = "segments",
        read: Callable[[], Any] | None = None,
    ) -> ipywidgets.ToggleButtons:
        """Make a row of buttons, each a value with its label and tooltip. None may be pressed."""
        widget = ipywidgets.ToggleButtons(_dom_classes=[f"dw-{name}"])
        shown: list[Mapping[Any, tuple[str, str]]] = [{}]

        def show() -> None:
            if (offered := choices()) != shown[0]:
                shown[0] = offered
                widget.tooltips = [tooltip for _, tooltip in offered.values()]
                widget.options = [(label, value) for value, (label, _) in offered.items()]
            value = read() if read else getattr(self._model, trait)
            _set_value(widget, value if value in offered else None)

        return self.bind(widget, show, lambda value: setattr(self._model, trait, value))

    def menu(
        self,
        label: str,
        tooltip: str,
        options: Callable[[], Iterable[tuple[str, Any]]],
        read: Callable[[], Any],
        write: Callable[[Any], object],
    ) -> ipywidgets.Dropdown:
        """Make a drop-down list whose options, as (label, value), may change. It hides with one."""
        widget = ipywidgets.Dropdown(description=label, tooltip=tooltip, layout={"display": "none"})
        values: list[Any] = []

        def show() -> None:
            # By position, since a dropdown takes None, which can be a value, for no choice.
            pairs = list(options())
            values[:] = [value for _, value in pairs]
            numbered = tuple((text, i) for i, (text, _) in enumerate(pairs))
            if widget.options != numbered:
                widget.options = numbered
                set_visible([widget], len(pairs) > 1)
            _set_value(widget, values.index(read()) if read() in values else None)

        return self.bind(widget, show, lambda index: write(values[index]))

    def trait_menu(
        self,
        trait: str,
        options: Callable[[], Iterable[tuple[str, Any]]],
        label: str = "",
        tooltip: str = "",
    ) -> ipywidgets.Dropdown:
        """Make a `menu` of a trait's values, by default under the trait's own name and help."""
        return self.menu(
            label or trait,
            tooltip or self.help(trait),
            options,
            lambda: getattr(self._model, trait),
            lambda value: setattr(self._model, trait, value),
        )

    def text(
        self, label: str, tooltip: str, read: Callable[[], str], write: Callable[[str], object]
    ) -> ipywidgets.Text:
        """Make a short text box, which reports on Enter or on leaving it."""
        widget = ipywidgets.Text(description=label, tooltip=tooltip, continuous_update=False)
        return self.bind(widget, lambda: _set_value(widget, read()), write)

    def slider(
        self,
        label: str,
        tooltip: str,
        span: Callable[[], Interval],
        read: Callable[[], float],
        write: Callable[[float], object],
        *,
        log: bool = True,
    ) -> ipywidgets.IntSlider:
        """Make a slider. A value beyond its span leaves the handle at the end."""
        # Over a fixed range, because the front end rounds tiny numbers and resets on a new range.
        widget = ipywidgets.IntSlider(max=_STEPS, description=label, tooltip=tooltip, readout=False)
        warp, unwarp = (math.log, math.exp) if log else (float, float)

        def show() -> None:
            low, high = map(warp, span())
            step = round(_STEPS * (warp(read()) - low) / (high - low))
            _set_value(widget, min(max(step, 0), _STEPS))

        def moved(step: int) -> None:
            low, high = map(warp, span())
            write(unwarp(low + (high - low) * step / _STEPS))

        return self.bind(widget, show, moved)

    def dial(
        self,
        label: str,
        tooltip: str,
        span: Callable[[], Interval],
        read: Callable[[], float],
        write: Callable[[float], object],
        *,
        log: bool = True,
        unit: Callable[[], Unit] = lambda: PLAIN,
    ) -> ipywidgets.Box:
        """Make a `slider`, and a box in which to read or type its value."""
        slider = self.slider(label, tooltip, span, read, write, log=log)
        box = self.text(
            "",
            tooltip,
            lambda: length(read(), unit()),
            lambda text: write(read_number(text, f"value of {label}", unit())),
        )
        return row("dial", slider, box)


def row(name: str, *children: Any) -> ipywidgets.Box:
    """Put widgets side by side, wrapping when narrow, under the CSS class ``dw-<name>``."""
    return ipywidgets.HBox(children, _dom_classes=["dw-row", f"dw-{name}"])


def stack(name: str, *children: Any) -> ipywidgets.Box:
    """Put widgets one above another, under the CSS class ``dw-<name>``."""
    return ipywidgets.VBox(children, _dom_classes=[f"dw-{name}"])


def set_visible(widgets: Sequence[Any], visible: bool) -> None:
    """Show or hide widgets, which keep their place in the tree."""
    for widget in widgets:
        if (widget.layout.display != "none") != visible:
            widget.layout.display = None if visible else "none"


def set_class(widget: Any, name: str, present: bool) -> None:
    """Give a widget the CSS class ``dw-<name>``, or take it away."""
    if (f"dw-{name}" in widget._dom_classes) != present:
        (widget.add_class if present else widget.remove_class)(f"dw-{name}")


def _set_value(widget: Any, value: object) -> None:
    if widget.value != value:  # Most refreshes change nothing, and validation is slow.
        widget.value = value


def read_number(text: str, what: str, unit: Unit = PLAIN) -> float:
    """Read a number of `unit`s, as typed or as this package writes it. A time may name another."""
    typed, size = text.strip().replace("−", "-"), unit.size
    if unit.name and (named := re.fullmatch(rf"(.*?)\s*({'|'.join(SECONDS)})", typed)):
        typed, size = named[1], size * SECONDS[named[2]] / SECONDS[unit.name]
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", typed):
        typed = typed.replace(",", "")
    try:
        return float(typed) * size
    except ValueError:
        example = f"0.25 {unit.name}".strip()
        raise DataError(f"The {what} must be a number, such as {example}, not {text!r}.") from None


def read_position(text: str, what: str, axis: Axis) -> float:
    """Read a place on an axis: a date, a duration or a plain number."""
    if axis.reading != "date":
        return read_number(text, what, unit_of(axis))
    try:
        return float(as_floats(dt.datetime.fromisoformat(text.strip())))
    except ValueError:
        raise DataError(f"The {what} must be a date, such as 2024-03-31, not {text!r}.") from None

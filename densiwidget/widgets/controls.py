"""Inputs that stand for a model's traits."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ipywidgets

from densiwidget.data.column import as_floats
from densiwidget.data.errors import DataError
from densiwidget.data.types import Interval, Reading
from densiwidget.plots.words import DURATION_UNITS

#: Runs a user's action on the model, and shows the error if it is refused.
Act = Callable[[Callable[[], object]], None]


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
    ) -> ipywidgets.FloatSlider:
        """Make a slider of 200 steps. A value beyond its span leaves the handle at the end."""
        # Over a fixed range, because the front end rounds tiny numbers and resets on a new range.
        widget = ipywidgets.IntSlider(max=200, description=label, tooltip=tooltip, readout=False)
        warp, unwarp = (math.log, math.exp) if log else (float, float)

        def show() -> None:
            low, high = map(warp, span())
            _set_value(widget, min(max(round(200 * (warp(read()) - low) / (high - low)), 0), 200))

        def moved(step: int) -> None:
            low, high = map(warp, span())
            write(unwarp(low + (high - low) * step / 200))

        return self.bind(widget, show, moved)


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
    (widget.add_class if present else widget.remove_class)(f"dw-{name}")


def _set_value(widget: Any, value: object) -> None:
    if widget.value != value:  # Most refreshes change nothing, and validation is slow.
        widget.value = value


def read_number(text: str, what: str, reading: Reading = "number") -> float:
    """Read a number, a date or a duration as typed, or as this package writes it."""
    typed, unit = text.strip().replace("−", "-"), 1.0
    if reading == "duration" and (name := typed.rpartition(" ")[2]) in DURATION_UNITS:
        typed, unit = typed.removesuffix(name).strip(), DURATION_UNITS[name]
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", typed):
        typed = typed.replace(",", "")
    try:
        if reading == "date":
            return float(as_floats(dt.datetime.fromisoformat(typed)))
        return float(typed) * unit
    except ValueError:
        form = "date, such as 2024-03-31" if reading == "date" else "number, such as 0.25"
        raise DataError(f"The {what} must be a {form}, not {text!r}.") from None

"""Inputs that stand for a model's traits."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ipywidgets

from densiwidget.data.errors import DataError
from densiwidget.data.types import Interval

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

    def bind(self, widget: Any, show: Callable[[], None], write: Callable[[Any], object]) -> Any:
        """Call `show` to update a widget, and `write` with each value that the user gives it."""
        self._refreshers.append(show)
        widget.observe(lambda change: self._act(lambda: write(change.new)), "value")
        return widget

    def link(self, widget: Any, trait: str) -> Any:
        """Bind a widget's value to a trait of the same type."""
        widget.tooltip = widget.tooltip or self.help(trait)
        return self.bind(
            widget,
            lambda: setattr(widget, "value", getattr(self._model, trait)),
            lambda value: setattr(self._model, trait, value),
        )

    def help(self, trait: str) -> str:
        """Give a trait's help as a tooltip."""
        return str(getattr(type(self._model), trait).help).replace("`", "")

    def checkbox(self, trait: str, label: str) -> ipywidgets.Checkbox:
        """Make a checkbox for a boolean trait."""
        return self.link(ipywidgets.Checkbox(description=label, indent=False), trait)

    def buttons(
        self, trait: str, choices: Mapping[Any, tuple[str, str]], name: str = "segments"
    ) -> ipywidgets.ToggleButtons:
        """Make a row of buttons, each a value with its label and tooltip. None may be pressed."""
        widget = ipywidgets.ToggleButtons(
            options=[(label, value) for value, (label, _) in choices.items()],
            tooltips=[tooltip for _, tooltip in choices.values()],
            _dom_classes=[f"dw-{name}"],
        )

        def show() -> None:
            value = getattr(self._model, trait)
            widget.value = value if value in choices else None

        return self.bind(widget, show, lambda value: setattr(self._model, trait, value))

    def menu(
        self,
        label: str,
        tooltip: str,
        options: Callable[[], Iterable[tuple[str, Any]]],
        read: Callable[[], Any],
        write: Callable[[Any], object],
    ) -> ipywidgets.Dropdown:
        """Make a drop-down list whose options, as (label, value), may change."""
        widget = ipywidgets.Dropdown(description=label, tooltip=tooltip)
        values: list[Any] = []

        def show() -> None:
            # By position, since a dropdown takes None, which can be a value, for no choice.
            pairs = list(options())
            values[:] = [value for _, value in pairs]
            numbered = tuple((text, i) for i, (text, _) in enumerate(pairs))
            if widget.options != numbered:
                widget.options = numbered
                widget.disabled = len(pairs) < 2
            widget.value = values.index(read()) if read() in values else None

        return self.bind(widget, show, lambda index: write(values[index]))

    def text(
        self, label: str, tooltip: str, read: Callable[[], str], write: Callable[[str], object]
    ) -> ipywidgets.Text:
        """Make a short text box, which reports on Enter or on leaving it."""
        widget = ipywidgets.Text(description=label, tooltip=tooltip, continuous_update=False)
        return self.bind(widget, lambda: setattr(widget, "value", read()), write)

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
            widget.value = min(max(round(200 * (warp(read()) - low) / (high - low)), 0), 200)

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
        widget.layout.display = None if visible else "none"


def read_number(text: str, what: str) -> float:
    """Read a number as typed, or as this package writes it."""
    typed = text.strip().replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", typed):
        typed = typed.replace(",", "")
    try:
        return float(typed)
    except ValueError:
        raise DataError(f"The {what} must be a number, such as 0.25, not {text!r}.") from None

"""The controls that the density and contour explorers share."""

from collections.abc import Callable
from html import escape
from typing import Any, TypeVar

import ipywidgets

from densiwidget.data.sample import label_of
from densiwidget.data.types import Interval, Name
from densiwidget.engine.framing import Frame
from densiwidget.engine.kernel import SELECTORS, slider_range
from densiwidget.engine.registry import ESTIMATORS, estimators_for
from densiwidget.models.estimate import EstimateModel, selectors_for
from densiwidget.plots.words import describe_size, number
from densiwidget.widgets.controls import read_number, row, set_visible
from densiwidget.widgets.explorer import Explorer

M = TypeVar("M", bound=EstimateModel[Any])

#: The selectors that get a button. The rest are in the options.
_FAVOURITES = ("auto", "quasi-optimal", "lscv", "silverman")


class EstimateExplorer(Explorer[M]):
    """An explorer of a density estimate, in one dimension or two."""

    _frame: Frame | None = None

    def _framed(self) -> Frame:
        """Frame the result's data, and title the explorer. The same data keep the same frame."""
        sample, whole = self._result.data, self.model.show_outliers
        if not (self._frame and self._frame.sample is sample and self._frame.whole == whole):
            self._frame = Frame.of(sample, whole=whole)
            self._spans = slider_range(sample).tolist()
            names = "" if sample.names == (None,) else escape(" and ".join(sample.labels))
            size = describe_size(sample)
            self._title.value = f"<b>{names}</b><span>{', ' if names else ''}{size}</span>"
        return self._frame

    @property
    def _result(self) -> Any:
        return self.model.result

    def _span(self, axis: int) -> Interval:
        low, high = self._spans[axis]
        return low, high

    def _column_menu(self, label: str, axis: int, write: Callable[[Name], object]) -> Any:
        def options() -> list[tuple[str, Name]]:
            choices = self.model.settings.inputs.choices
            set_visible([menu], len(choices) > 1)
            return [(label_of(name), name) for name in choices]

        def read() -> Name:
            return self.model.settings.inputs.sample.names[axis]

        menu = self._controls.menu(label, "The column to look at", options, read, write)
        return menu

    def _estimator_menu(self) -> Any:
        model = self.model
        return self._controls.menu(
            "estimator",
            "How the density is estimated",
            lambda: [
                (entry.label, name) for name, entry in estimators_for(model.dimension).items()
            ],
            lambda: model.estimator,
            lambda name: model.update(estimator=name),
        )

    def _selector_menu(self) -> Any:
        model = self.model
        rules = [(SELECTORS[name].label, name) for name in selectors_for(model.dimension)]
        return self._controls.menu(
            "bandwidth",
            "The rule that chooses the bandwidth",
            lambda: [*rules, ("By hand", None)],
            lambda: model.selector,
            lambda name: model.update(selector=name),
        )

    def _selector_buttons(self) -> ipywidgets.ToggleButtons:
        offered = [name for name in _FAVOURITES if name in selectors_for(self.model.dimension)]
        choices = {name: (SELECTORS[name].label, SELECTORS[name].description) for name in offered}
        return self._controls.buttons("selector", choices)

    def _dial(
        self, label: str, axis: int, read: Callable[[], float], write: Callable[[float], object]
    ) -> ipywidgets.Box:
        """Make a bandwidth's slider, and a box in which to read or type it."""
        tooltip = "The bandwidth: how far each observation is spread, in the data's units"
        slider = self._controls.slider(label, tooltip, lambda: self._span(axis), read, write)
        box = self._controls.text(
            "", tooltip, lambda: number(read()), lambda text: write(read_number(text, "bandwidth"))
        )
        return row("dial", slider, box)

    def _bound_boxes(self, label: str, axis: int) -> ipywidgets.Box:
        """Make the boxes for one axis's bounds."""

        def box(end: int, words: str) -> ipywidgets.Text:
            def read() -> str:
                value = self.model.settings.inputs.sample.bounds[axis][end]
                return "" if abs(value) == float("inf") else f"{value:.12g}"

            def write(text: str) -> None:
                bounds: list[Any] = [list(b) for b in self.model.settings.inputs.sample.bounds]
                bounds[axis][end] = read_number(text, "bound") if text.strip() else None
                self.model.bounds = bounds if len(bounds) > 1 else tuple(bounds[0])

            tooltip = f"A value that the data cannot go {('below', 'above')[end]}; empty for none"
            made = self._controls.text(words, tooltip, read, write)
            made.placeholder = "none"
            return made

        return row("bounds", box(0, f"{label} from"), box(1, "to"))

    @property
    def _has_bandwidth(self) -> bool:
        return ESTIMATORS[self.model.estimator].has_bandwidth

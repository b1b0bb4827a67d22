"""The controls that the density and contour explorers share."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any, TypeVar

import ipywidgets

from densiwidget.data.sample import label_of
from densiwidget.data.types import Interval, Name
from densiwidget.engine.framing import Frame
from densiwidget.engine.kernel import KERNELS, SELECTORS, slider_range
from densiwidget.engine.logscale import as_drawn
from densiwidget.engine.registry import estimators_for
from densiwidget.models.estimate import EstimateModel
from densiwidget.models.estimate_settings import EstimateSettings, selectors_for
from densiwidget.models.inputs import is_name
from densiwidget.plots.words import describe_size, exactly, number
from densiwidget.widgets.controls import read_number, row, set_visible
from densiwidget.widgets.explorer import Explorer
from densiwidget.widgets.tuning import TuningDial

M = TypeVar("M", bound=EstimateModel[Any])

#: The selectors that get a button. The rest are in the options.
FAVOURITES = ("auto", "quasi-optimal", "lscv", "silverman")


class EstimateExplorer(Explorer[M]):
    """An explorer of a density estimate, in one dimension or two."""

    _frame: Frame | None = None
    _spanned: object = None

    def _as_drawn(
        self, made: EstimateSettings[Any], result: Any
    ) -> tuple[Any, dict[Any, Any], Frame]:
        """Give a result and its groups as they are drawn, and their frame. Title the explorer."""
        fit = as_drawn(result)
        sample, whole = made.inputs.drawn, self.model.show_outliers
        if self._spanned != (sample, made.kernel):
            self._spans = slider_range(sample, made.kernel).tolist()
            self._spanned = sample, made.kernel
        if not (self._frame and self._frame.sample is sample and self._frame.whole == whole):
            self._frame = Frame.of(sample, whole=whole)
            names = "" if sample.names == (None,) else escape(" and ".join(sample.labels))
            size = describe_size(sample)
            self._title.value = f"<b>{names}</b><span>{', ' if names else ''}{size}</span>"
        return fit, {label: as_drawn(each) for label, each in made.groups.items()}, self._frame

    def _column_menu(self, label: str, axis: int, write: Callable[[Name], object]) -> Any:
        def options() -> list[tuple[str, Name]]:
            return [(label_of(name), name) for name in self.model.settings.inputs.choices]

        def read() -> Name:
            return self.model.settings.inputs.sample.names[axis]

        return self._controls.menu(label, "The column to look at", options, read, write)

    def _estimator_menu(self) -> Any:
        model = self.model
        offered = estimators_for(model.dimension)
        menu = self._controls.menu(
            "estimator",
            "",
            lambda: [(entry.label, name) for name, entry in offered.items()],
            lambda: model.estimator,
            lambda name: model.update(estimator=name),
        )
        self._controls.follow(lambda: setattr(menu, "tooltip", model.settings.entry.description))
        return menu

    def _fitting_options(self) -> list[Any]:
        """Make the folded menus that change the fit."""
        model = self.model
        rules = [(SELECTORS[name].label, name) for name in selectors_for(model.dimension)]
        selector = self._controls.menu(
            "bandwidth",
            "The rule that chooses the bandwidth",
            lambda: [*rules, ("By hand", None)] if model.settings.entry.has_bandwidth else [],
            lambda: model.selector,
            lambda name: model.update(selector=name),
        )
        kernels = [(k.label, k.name) for k in KERNELS.values() if model.dimension in k.dimensions]
        kernel = self._controls.menu(
            "kernel",
            "The shape of the bump on each observation",
            lambda: kernels if "kernel" in model.settings.entry.options else [],
            lambda: model.kernel,
            lambda name: model.update(kernel=name),
        )
        return [selector, kernel, self._group_menu()]

    def _group_menu(self) -> Any:
        model, given = self.model, object()

        def options() -> list[tuple[str, Any]]:
            names = dict.fromkeys(model.settings.inputs.groupings)
            if model.by is not None:
                names[read()] = None
            return [
                ("none", None),
                *(("as given" if n is given else label_of(n), n) for n in names),
            ]

        def read() -> Any:
            return model.by if model.by is None or is_name(model.by) else given

        def write(name: Name) -> None:
            model.by = name

        return self._controls.menu("groups", "Draw a density for each group", options, read, write)

    def _tuning_row(self, *for_bandwidth: Any) -> ipywidgets.Box:
        """Make the row that sets the smoothness: these widgets, or another estimator's own dial."""
        model = self.model

        def requested() -> object:
            tuning = model.settings.tuning
            return tuning and model.options.get(tuning.argument)

        self._dial = TuningDial(
            self._controls, lambda: model.settings.tuning, requested, model.tune
        )
        self._controls.follow(
            lambda: set_visible(for_bandwidth, model.settings.entry.has_bandwidth)
        )
        return row("tuning", *for_bandwidth, self._dial.box)

    def _selector_buttons(self) -> ipywidgets.ToggleButtons:
        offered = [name for name in FAVOURITES if name in selectors_for(self.model.dimension)]
        choices = {name: (SELECTORS[name].label, SELECTORS[name].description) for name in offered}
        return self._controls.buttons("selector", lambda: choices)

    def _bandwidth_dial(
        self, label: str, axis: int, read: Callable[[], float], write: Callable[[float], object]
    ) -> ipywidgets.Box:
        """Make a bandwidth's slider, and a box in which to read or type it."""
        tooltip = "The bandwidth: how far each observation is spread, in the units of the axis"
        slider = self._controls.slider(label, tooltip, partial(self._span, axis), read, write)
        box = self._controls.text(
            "", tooltip, lambda: number(read()), lambda text: write(read_number(text, "bandwidth"))
        )
        return row("dial", slider, box)

    def _span(self, axis: int) -> Interval:
        low, high = self._spans[axis]
        return low, high

    def _bound_boxes(self, label: str, axis: int) -> ipywidgets.Box:
        def write(ends: list[float | None]) -> None:
            bounds: list[Any] = list(self.model.settings.inputs.sample.bounds)
            bounds[axis] = ends
            self.model.bounds = bounds

        return self._range_boxes(
            label,
            "A value that the data cannot pass; empty for none",
            axis,
            lambda: self.model.settings.inputs.sample.bounds[axis],
            write,
        )

    def _range_boxes(
        self,
        label: str,
        tooltip: str,
        axis: int,
        read: Callable[[], Interval],
        write: Callable[[list[float | None]], object],
    ) -> ipywidgets.Box:
        """Make two boxes for the ends of a range in the data's units. An empty one is open."""

        def box(end: int, words: str) -> ipywidgets.Text:
            def show() -> str:
                return exactly(read()[end], self.model.settings.inputs.sample.readings[axis])

            def typed(text: str) -> None:
                ends: list[float | None] = list(read())
                reading = self.model.settings.inputs.sample.readings[axis]
                ends[end] = read_number(text, "limit", reading) if text.strip() else None
                write(ends)

            made = self._controls.text(words, tooltip, show, typed)
            made.placeholder = "none"
            return made

        return row("range", box(0, f"{label} from"), box(1, "to"))

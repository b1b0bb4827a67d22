"""The controls that the density and contour explorers share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Generic, TypeVar

import ipywidgets

from densiwidget.data.sample import label_of
from densiwidget.data.types import Interval, Name
from densiwidget.engine.density import Density
from densiwidget.engine.framing import Frame
from densiwidget.engine.kernel import KERNELS, SELECTORS, slider_range
from densiwidget.engine.logscale import as_drawn
from densiwidget.engine.registry import estimators_for
from densiwidget.models.estimate import EstimateModel
from densiwidget.models.estimate_settings import EstimateSettings, selectors_for
from densiwidget.models.inputs import is_name
from densiwidget.plots.contour import ContourPicture
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.panel import Axis, axis_of
from densiwidget.plots.units import unit_of
from densiwidget.plots.words import describe_size, exactly
from densiwidget.widgets.controls import Controls, read_position, row, set_class, set_visible
from densiwidget.widgets.explorer import Explorer
from densiwidget.widgets.tuning import TuningDial

M = TypeVar("M", bound=EstimateModel[Any])
P = TypeVar("P", DensityPicture, ContourPicture)

#: The selectors that get a button. The rest are in the options.
_FAVOURITES = ("auto", "quasi-optimal", "lscv", "silverman")
#: Stands in the menu of groups for labels that are no column of the data.
_AS_GIVEN = object()


def selector_buttons(controls: Controls, dimension: int) -> ipywidgets.ToggleButtons:
    """Make a button for each of the usual bandwidth selectors."""
    offered = [name for name in _FAVOURITES if name in selectors_for(dimension)]
    choices = {name: (SELECTORS[name].label, SELECTORS[name].description) for name in offered}
    return controls.buttons("selector", lambda: choices)


class EstimateExplorer(Explorer[M], Generic[M, P]):
    """An explorer of a density estimate, in one dimension or two."""

    _picture_type: type[P]
    #: What is showing. Its model has a fit from the start, so these are set by the first `_draw`.
    _picture: P
    _frame: Frame
    _framed: object = None
    _spanned: object = None

    def _depict(self, made: EstimateSettings[Any], result: Density) -> P:
        """Bring the picture, the title and the sliders' spans up to date, remaking the least."""
        fit: Any = as_drawn(result)
        groups: dict[Any, Any] = {label: as_drawn(each) for label, each in made.groups.items()}
        sample, whole = made.inputs.drawn, self.model.show_outliers
        if self._spanned != (sample, made.kernel):
            self._spans = [(low, high) for low, high in slider_range(sample, made.kernel).tolist()]
            self._spanned = sample, made.kernel
        if self._framed != (sample, whole):
            self._frame = Frame.of(sample, whole=whole)
            self._picture = self._picture_type.of(fit, self._frame)
            self._framed = sample, whole
            names = "" if sample.names == (None,) else " and ".join(sample.labels)
            self._set_title(names, describe_size(sample))
        if self._picture.fit is not fit or self._picture.groups != groups:
            self._picture = replace(self._picture, fit=fit, groups=groups)
        return self._picture

    def _axis(self, index: int) -> Axis:
        return axis_of(self._frame, index)

    def _widen_for_dates(self, box: ipywidgets.Text, axis: Callable[[], Axis]) -> None:
        self._controls.follow(lambda: set_class(box, "wide", axis().reading == "date"))

    def _column_menu(
        self, label: str, axis: int, write: Callable[[Name], object]
    ) -> ipywidgets.Dropdown:
        def options() -> list[tuple[str, Name]]:
            return [(label_of(name), name) for name in self.model.settings.inputs.choices]

        def read() -> Name:
            return self.model.settings.inputs.sample.names[axis]

        return self._controls.menu(label, "The column to look at", options, read, write)

    def _estimator_menu(self) -> ipywidgets.Dropdown:
        model = self.model
        offered = estimators_for(model.dimension)
        menu = self._controls.trait_menu(
            "estimator", lambda: [(entry.label, name) for name, entry in offered.items()]
        )
        self._controls.follow(lambda: setattr(menu, "tooltip", model.settings.entry.description))
        return menu

    def _fitting_options(self) -> list[ipywidgets.Dropdown]:
        """Make the folded menus that change the fit."""
        model = self.model
        rules: list[tuple[str, str | None]]
        rules = [(SELECTORS[name].label, name) for name in selectors_for(model.dimension)]
        selector = self._controls.trait_menu(
            "selector",
            lambda: [*rules, ("By hand", None)] if model.settings.entry.has_bandwidth else [],
            "bandwidth",
            "The rule that chooses the bandwidth",
        )
        kernels = [(k.label, k.name) for k in KERNELS.values() if model.dimension in k.dimensions]
        kernel = self._controls.trait_menu(
            "kernel",
            lambda: kernels if "kernel" in model.settings.entry.options else [],
            tooltip="The shape of the bump on each observation",
        )
        return [selector, kernel, self._group_menu()]

    def _group_menu(self) -> ipywidgets.Dropdown:
        model = self.model

        def options() -> list[tuple[str, Any]]:
            names: dict[Any, None] = dict.fromkeys(model.settings.inputs.groupings)
            if model.by is not None:
                names[read()] = None
            return [
                ("none", None),
                *(("as given" if n is _AS_GIVEN else label_of(n), n) for n in names),
            ]

        def read() -> Any:
            return model.by if model.by is None or is_name(model.by) else _AS_GIVEN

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

    def _bandwidth_dial(
        self, label: str, axis: int, read: Callable[[], float], write: Callable[[float], object]
    ) -> ipywidgets.Box:
        """Make a bandwidth's slider, and a box in which to read or type it."""
        tooltip = "The bandwidth: how far each observation is spread, in the units of the axis"
        return self._controls.dial(
            label,
            tooltip,
            lambda: self._spans[axis],
            read,
            write,
            unit=lambda: unit_of(self._axis(axis)),
        )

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
                return exactly(read()[end], self._axis(axis))

            def typed(text: str) -> None:
                ends: list[float | None] = list(read())
                ends[end] = read_position(text, "limit", self._axis(axis)) if text.strip() else None
                write(ends)

            made = self._controls.text(words, tooltip, show, typed)
            made.placeholder = "none"
            self._widen_for_dates(made, lambda: self._axis(axis))
            return made

        return row("range", box(0, f"{label} from"), box(1, "to"))

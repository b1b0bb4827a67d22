"""The explorer of two columns' joint density."""

from functools import partial
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.types import Interval, Name
from densiwidget.engine.density import Density
from densiwidget.models.contour import ContourModel
from densiwidget.models.estimate_settings import EstimateSettings
from densiwidget.plots.contour import ContourPicture
from densiwidget.plots.panel import Axis
from densiwidget.plots.tuning import TUNING_TAB, tuning_panel
from densiwidget.plots.words import position
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import read_number, read_position, row, set_visible, stack
from densiwidget.widgets.estimate import EstimateExplorer, selector_buttons
from densiwidget.widgets.pointer import Gesture

_SURFACES = {
    "density": ("Density", "Contours that enclose given shares of the probability"),
    "test-graph": ("Test graph", "Where the estimate curves down, as at a bump, and where up"),
}
_SLICES = {
    "slice-x": ("Slice at x", "Hold x fixed, and show the density of y there"),
    "slice-y": ("Slice at y", "Hold y fixed, and show the density of x there"),
}


class ContourExplorer(EstimateExplorer[ContourModel, ContourPicture]):
    """A live joint density: contours by probability, the marginals, and a conditional slice.

    Parameters
    ----------
    data
        A table; or another explorer's `model`, to make a second view of it.
    x, y
        The two columns; the first numeric ones by default.
    **traits
        Initial traits of the model, such as ``probabilities``, ``bounds``, ``by`` or ``weights``.
    """

    _model_type = ContourModel
    _picture_type = ContourPicture

    def __init__(self, data: object = None, x: Name = None, y: Name = None, **traits: Any) -> None:
        super().__init__(data, x, y, **traits)

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        hint = "Click or drag to move the slice"
        self._surface = Chart("surface", (6, 6), {"top": 0, "right": 0}, self._slice_to, hint)
        self._top = Chart("top", margin={"top": 2, "right": 0, "bottom": 3})
        self._right = Chart("right", margin={"top": 0, "right": 2, "left": 3})
        self._side = Chart("conditional", ticks=(4, 4), on_gesture=self._tune_to)
        joint = stack("joint", self._surface.box, self._top.box, self._right.box)

        dials = [
            self._bandwidth_dial(
                f"h for {name}",
                i,
                partial(self._bandwidth, i),
                partial(model.set_axis_bandwidth, i),
            )
            for i, name in enumerate("xy")
        ]
        lock = controls.checkbox("locked", "lock ratio")
        tuning = self._tuning_row(
            row("dials", *dials, lock), selector_buttons(controls, model.dimension)
        )
        self._surfaces = controls.buttons("surface", lambda: _SURFACES, "surfaces")
        tuning.children += (self._surfaces,)

        self._slicer = self._slice_dial()
        tabs = controls.buttons("tab", self._tabs, "tabs", self._tab)
        side = stack("side", tabs, self._side.box, self._slicer)
        menus = [self._column_menu(n, i, partial(model.set_column, i)) for i, n in enumerate("xy")]
        header = self._header(
            [*menus, self._estimator_menu()],
            [
                *self._fitting_options(),
                self._correlation_box(),
                self._probabilities_box(),
                *(self._log_box(name, i) for i, name in enumerate("xy")),
                *(self._bound_boxes(name, i) for i, name in enumerate("xy")),
                controls.checkbox("show_data", "points"),
                controls.checkbox("show_modes", "modes"),
                controls.checkbox("show_outliers", "outliers"),
            ],
        )
        return [*header, row("body", stack("main", joint), side), tuning]

    def _draw(self, made: EstimateSettings[Any], result: Density) -> tuple[str, tuple[str, ...]]:
        model, picture = self.model, self._depict(made, result)
        tuning = made.tuning if model.tab == "tuning" else None
        cut = model.slice_axis, self._slice_value()
        self._surface.show(
            picture.surface(
                model.probabilities,
                test_graph=model.surface == "test-graph",
                points=model.show_data,
                modes=model.show_modes,
                cut=None if tuning else cut,
            )
        )
        for chart, panel in zip((self._top, self._right), picture.margins, strict=True):
            chart.show(panel)
        self._side.show(tuning_panel(tuning) if tuning else picture.conditional(*cut))
        set_visible([self._side.pointer], tuning is not None)
        set_visible([self._slicer], tuning is None)
        set_visible([self._surfaces], hasattr(picture.fit, "test_graph"))
        return picture.finding, self._frame.notes

    def _paint(self, figure: Figure) -> None:
        grid = figure.add_gridspec(2, 3, width_ratios=(7, 1, 4), height_ratios=(1, 6))
        self._surface.paint(figure.add_subplot(grid[1, 0]), titled=False)
        self._top.paint(figure.add_subplot(grid[0, 0]))
        self._right.paint(figure.add_subplot(grid[1, 1]))
        self._side.paint(figure.add_subplot(grid[1, 2]))

    def _tabs(self) -> dict[str, tuple[str, str]]:
        return _SLICES | (TUNING_TAB if self.model.settings.tuning else {})

    def _tab(self) -> str:
        return (
            self.model.tab
            if self.model.tab in self._tabs()
            else list(_SLICES)[self.model.slice_axis]
        )

    def _bandwidth(self, axis: int) -> float:
        return self.model.bandwidth[axis]

    def _tune_to(self, gesture: Gesture) -> None:
        self._act(partial(self._dial.pick, gesture.end[0]))

    @property
    def _sliced_axis(self) -> Axis:
        return self._axis(self.model.slice_axis)

    def _slice_span(self) -> Interval:
        return self._frame.support(self.model.slice_axis)

    def _slice_value(self) -> float:
        """Give the model's slice as drawn, kept within the frame; by default, the median."""
        if self.model.slice_at is None:
            return self._frame.medians[self.model.slice_axis]
        (at,), (low, high) = self._sliced_axis.from_data([self.model.slice_at]), self._slice_span()
        return min(max(at, low), high)

    def _move_slice(self, place: float) -> None:
        (self.model.slice_at,) = self._sliced_axis.to_data([place])

    def _slice_to(self, gesture: Gesture) -> None:
        self._act(partial(self._move_slice, gesture.end[self.model.slice_axis]))

    def _slice_dial(self) -> ipywidgets.Box:
        def typed(text: str) -> None:
            self.model.slice_at = read_position(text, "slice", self._sliced_axis)

        controls, tooltip = self._controls, "Where to slice. You can also click on the contours"
        slider = controls.slider(
            "at", tooltip, self._slice_span, self._slice_value, self._move_slice, log=False
        )
        box = controls.text(
            "", tooltip, lambda: position(self._slice_value(), self._sliced_axis), typed
        )
        self._widen_for_dates(box, lambda: self._sliced_axis)
        return row("dial", slider, box)

    def _log_box(self, name: str, axis: int) -> ipywidgets.Checkbox:
        model, controls = self.model, self._controls
        box = ipywidgets.Checkbox(
            description=f"log {name}", tooltip=controls.help("log"), indent=False
        )

        def write(logged: bool) -> None:
            model.log = [logged if i == axis else flag for i, flag in enumerate(model.log)]

        return controls.bind(box, lambda: setattr(box, "value", model.log[axis]), write)

    def _correlation_box(self) -> ipywidgets.Text:
        model = self.model
        box = self._controls.text(
            "tilt",
            "The kernel's own correlation, from -1 to 1. The plug-in matrix rule chooses one",
            lambda: f"{model.correlation:.2g}",
            lambda text: model.update(correlation=read_number(text, "correlation")),
        )
        self._controls.follow(lambda: set_visible([box], model.settings.entry.has_bandwidth))
        return box

    def _probabilities_box(self) -> ipywidgets.Text:
        def write(text: str) -> None:
            words = text.replace(",", " ").replace("%", " ").split()
            self.model.probabilities = [read_number(word, "percentage") / 100 for word in words]

        box = self._controls.text(
            "contours, %",
            "The percentage of the probability inside each contour",
            lambda: ", ".join(f"{100 * p:g}" for p in self.model.probabilities),
            write,
        )
        return box.add_class("dw-wide")

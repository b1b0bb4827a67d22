"""The explorer of two columns' joint density."""

from functools import partial
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.types import Name
from densiwidget.models.contour import ContourModel
from densiwidget.plots.contour import Cloud, ContourPicture
from densiwidget.plots.words import position
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import read_number, row, set_visible, stack
from densiwidget.widgets.estimate import EstimateExplorer
from densiwidget.widgets.pointer import Gesture

_SURFACES = {
    "density": ("Density", "Contours that enclose given shares of the probability"),
    "test-graph": ("Test graph", "Where the estimate curves down, as at a bump, and where up"),
}
_SLICES = {
    0: ("Slice at x", "Hold x fixed, and show the density of y there"),
    1: ("Slice at y", "Hold y fixed, and show the density of x there"),
}


class ContourExplorer(EstimateExplorer[ContourModel]):
    """A live joint density: contours by probability, the marginals, and a conditional slice.

    Parameters
    ----------
    data
        A table; or another explorer's `model`, to make a second view of it.
    x, y
        The two columns; the first numeric ones by default.
    **traits
        Initial traits of the model, such as ``probabilities``, ``bounds`` or ``weights``.
    """

    _model_type = ContourModel
    _picture: ContourPicture | None = None

    def __init__(self, data: object = None, x: Name = None, y: Name = None, **traits: Any) -> None:
        super().__init__(data, x, y, **traits)

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        self._surface = Chart(
            "surface",
            (6, 6),
            {"top": 0, "right": 0},
            self._slice_to,
            "Click or drag to move the slice",
        )
        self._top = Chart("top", margin={"top": 2, "right": 0, "bottom": 3})
        self._right = Chart("right", margin={"top": 0, "right": 2, "left": 3})
        self._conditional = Chart("conditional", ticks=(4, 4))
        joint = stack("joint", self._surface.box, self._top.box, self._right.box)

        dials = [
            self._dial(label, i, partial(self._bandwidth, i), partial(model.set_axis_bandwidth, i))
            for i, label in enumerate(("h for x", "h for y"))
        ]
        lock = controls.checkbox("locked", "lock ratio")
        surfaces, selector = controls.buttons("surface", _SURFACES), self._selector_menu()
        tuning = stack(
            "tuning", row("dials", *dials, lock), row("choices", self._selector_buttons(), surfaces)
        )
        self._kernel_parts = [tuning, selector]

        tabs = controls.buttons("slice_axis", _SLICES, "tabs")
        side = stack("side", tabs, self._conditional.box, self._slice_dial())
        menus = [
            self._column_menu(name, i, partial(model.set_column, i)) for i, name in enumerate("xy")
        ]
        header = self._header(
            [*menus, self._estimator_menu()],
            [
                selector,
                self._probabilities_box(),
                controls.checkbox("show_data", "points"),
                controls.checkbox("show_modes", "modes"),
                controls.checkbox("show_outliers", "outliers"),
                self._bound_boxes("x", 0),
                self._bound_boxes("y", 1),
            ],
        )
        return [*header, row("body", stack("main", joint), side), tuning]

    def _draw(self) -> tuple[str, tuple[str, ...]]:
        model, fit, frame = self.model, self._result, self._framed()
        picture = self._picture
        if not (picture and picture.cloud.frame is frame):
            picture = ContourPicture(fit, Cloud(frame))
        elif picture.fit is not fit:
            picture = ContourPicture(fit, picture.cloud)
        self._picture = picture
        cut = model.slice_axis, self._slice_value()
        self._surface.show(
            picture.surface(
                model.probabilities,
                test_graph=model.surface == "test-graph",
                points=model.show_data,
                modes=model.show_modes,
                cut=cut,
            )
        )
        for chart, panel in zip((self._top, self._right), picture.margins, strict=True):
            chart.show(panel)
        self._conditional.show(picture.conditional(*cut))
        set_visible(self._kernel_parts, hasattr(fit, "bandwidth"))
        return picture.finding, frame.notes

    def _paint(self, figure: Figure) -> None:
        grid = figure.add_gridspec(2, 3, width_ratios=(7, 1, 4), height_ratios=(1, 6))
        self._surface.paint(figure.add_subplot(grid[1, 0]), titled=False)
        self._top.paint(figure.add_subplot(grid[0, 0]))
        self._right.paint(figure.add_subplot(grid[1, 1]))
        self._conditional.paint(figure.add_subplot(grid[1, 2]))

    def _bandwidth(self, axis: int) -> float:
        return self.model.bandwidth[axis]

    def _slice_value(self) -> float:
        """Give the model's slice, kept within the data's support; by default, the median."""
        frame, axis, at = self._framed(), self.model.slice_axis, self.model.slice_at
        low, high = frame.support(axis)
        return frame.medians[axis] if at is None else min(max(at, low), high)

    def _slice_to(self, gesture: Gesture) -> None:
        self._act(lambda: self.model.update(slice_at=gesture.end[self.model.slice_axis]))

    def _slice_dial(self) -> ipywidgets.Box:
        def span() -> tuple[float, float]:
            return self._framed().support(self.model.slice_axis)

        def move(value: float) -> None:
            self.model.slice_at = value

        tooltip = "Where to slice. You can also click on the contours"
        slider = self._controls.slider("at", tooltip, span, self._slice_value, move, log=False)
        box = self._controls.text(
            "",
            tooltip,
            lambda: position(self._slice_value(), span()),
            lambda text: move(read_number(text, "slice")),
        )
        return row("dial", slider, box)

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

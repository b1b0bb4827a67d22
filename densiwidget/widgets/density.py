"""The explorer of one column's density."""

from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.types import Name
from densiwidget.models.density import DensityModel
from densiwidget.plots.criterion import CRITERIA, CriterionPictures
from densiwidget.plots.density import Backdrop, DensityPicture
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import row, set_visible, stack
from densiwidget.widgets.estimate import EstimateExplorer
from densiwidget.widgets.pointer import Gesture


class DensityExplorer(EstimateExplorer[DensityModel]):
    """A live density estimate, with its test graph and the reasons for its bandwidth.

    Parameters
    ----------
    data
        A column or a table; or another explorer's `model`, to make a second view of it.
    column
        Which column of a table; its first numeric one by default.
    **traits
        Initial traits of the model, such as ``bounds``, ``weights`` or ``selector``.
    """

    _model_type = DensityModel
    _backdrop: Backdrop | None = None
    _criteria: CriterionPictures | None = None

    def __init__(self, data: object = None, column: Name = None, **traits: Any) -> None:
        super().__init__(data, column, **traits)

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        self._density = Chart("density")
        self._test_graph = Chart("test-graph", ticks=(6, 3))
        self._criterion = Chart(
            "criterion",
            ticks=(5, 6),
            on_gesture=self._pick,
            hint="Click or drag to set the bandwidth",
        )
        side = stack("side", controls.buttons("criterion", CRITERIA, "tabs"), self._criterion.box)
        dial = self._dial("h", 0, lambda: model.bandwidth, lambda h: model.update(bandwidth=h))
        tuning = row("tuning", dial, self._selector_buttons())
        selector = self._selector_menu()
        self._kernel_parts = [self._test_graph.box, side, tuning, selector]
        header = self._header(
            [
                self._column_menu("column", 0, lambda c: model.update(column=c)),
                self._estimator_menu(),
            ],
            [
                selector,
                self._bound_boxes("bounds", 0),
                controls.checkbox("show_histogram", "histogram"),
                controls.checkbox("show_data", "rug"),
                controls.checkbox("show_modes", "modes"),
                controls.checkbox("show_noise", "noise"),
                controls.checkbox("show_outliers", "outliers"),
            ],
        )
        main = stack("main", self._density.box, self._test_graph.box)
        return [*header, row("body", main, side), tuning]

    def _draw(self) -> tuple[str, tuple[str, ...]]:
        model, fit, frame = self.model, self._result, self._framed()
        if not (self._backdrop and self._backdrop.frame is frame):
            self._backdrop = Backdrop(frame)
        picture = DensityPicture(fit, self._backdrop)
        self._density.show(
            picture.density(
                histogram=model.show_histogram, rug=model.show_data, modes=model.show_modes
            )
        )
        test_graph = picture.test_graph(noise=model.show_noise)
        set_visible(self._kernel_parts, test_graph is not None)
        if test_graph:
            if not (self._criteria and self._criteria.sample is fit.data):
                self._criteria = CriterionPictures(fit.data)
            self._test_graph.show(test_graph)
            self._criterion.show(self._criteria.panel(model.criterion, fit.bandwidth))
        return picture.finding, frame.notes

    def _pick(self, gesture: Gesture) -> None:
        bandwidth = gesture.end[0]
        selector = self._criteria and not gesture.dragged and self._criteria.snap(bandwidth)
        change = {"selector": selector} if selector else {"bandwidth": bandwidth}
        self._act(lambda: self.model.update(**change))

    def _paint(self, figure: Figure) -> None:
        if self._test_graph.box.layout.display == "none":
            self._density.paint(figure.add_subplot())
            return
        grid = figure.add_gridspec(2, 2, width_ratios=(2, 1), height_ratios=(3, 2))
        self._density.paint(figure.add_subplot(grid[0, 0]))
        self._test_graph.paint(figure.add_subplot(grid[1, 0]))
        self._criterion.paint(figure.add_subplot(grid[:, 1]))

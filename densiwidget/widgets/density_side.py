"""The tabs beside a density: why its smoothness was chosen, and further questions about it."""

from functools import partial

from densiwidget.engine.diagnostics import Tuning
from densiwidget.models.density import DensityModel
from densiwidget.plots.criterion import CRITERIA, CriterionPictures
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.panel import Overlay
from densiwidget.plots.tuning import TUNING_TAB, tuning_panel
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import Act, Controls, stack
from densiwidget.widgets.pointer import Gesture
from densiwidget.widgets.tuning import TuningDial


class DensitySide:
    """Shows one tab at a time, and computes nothing for the others."""

    def __init__(self, model: DensityModel, controls: Controls, act: Act, dial: TuningDial) -> None:
        self._model, self._dial = model, dial
        self._criteria: CriterionPictures | None = None
        self._tabs = dict(CRITERIA)
        self.chart = Chart(
            "criterion",
            ticks=(5, 6),
            on_gesture=lambda gesture: act(partial(self._pick, gesture)),
            hint="Click or drag to set the smoothness",
        )
        tabs = controls.buttons("tab", lambda: self._tabs, "tabs", lambda: self._tab)
        self.box = stack("side", tabs, self.chart.box)

    def show(self, picture: DensityPicture, tuning: Tuning | None) -> list[Overlay]:
        """Draw the open tab, and return what it adds to the density's own panel."""
        sample, bandwidth = picture.backdrop.frame.sample, getattr(picture.fit, "bandwidth", None)
        self._tabs = TUNING_TAB if tuning else CRITERIA
        if tuning:
            self.chart.show(tuning_panel(tuning))
        elif bandwidth:
            if not (self._criteria and self._criteria.sample is sample):
                self._criteria = CriterionPictures(sample)
            self.chart.show(self._criteria.panel(self._tab, bandwidth))
        return []

    @property
    def _tab(self) -> str:
        """The model's tab, or the first if this estimator has no such one."""
        return self._model.tab if self._model.tab in self._tabs else next(iter(self._tabs))

    def _pick(self, gesture: Gesture) -> None:
        value = gesture.end[0]
        if self._tab == "tuning":
            self._dial.pick(value)
        elif self._criteria and not gesture.dragged and (selector := self._criteria.snap(value)):
            self._model.selector = selector
        else:
            self._model.bandwidth = value

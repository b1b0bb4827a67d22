"""The tabs beside a density: why its smoothness was chosen, and further questions about it."""

from functools import lru_cache, partial
from typing import Any

import ipywidgets

from densiwidget.engine.diagnostics import Tuning
from densiwidget.models.density import DensityModel
from densiwidget.models.studies import Study
from densiwidget.plots.comparison import comparison_panel, describe_comparison
from densiwidget.plots.criterion import CRITERIA, CriterionPictures
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.modes import tree_panel
from densiwidget.plots.panel import Overlay, Panel
from densiwidget.plots.ranking import rivals
from densiwidget.plots.tuning import TUNING_TAB, tuning_panel
from densiwidget.plots.units import Unit, unit_of
from densiwidget.widgets import reports
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import Act, Controls, set_class, set_visible, stack
from densiwidget.widgets.pointer import Gesture
from densiwidget.widgets.tuning import TuningDial

_QUESTIONS = {
    "modes": ("Modes", "Are the bumps real? Where they appear as h shrinks, and a test of each"),
    "compare": ("Compare", "Which estimator predicts these data best?"),
    "check": ("Fit", "Does the estimate agree with the data, as far as chance allows?"),
}


class DensitySide:
    """Shows one tab at a time, and computes nothing for the others."""

    def __init__(self, model: DensityModel, controls: Controls, act: Act, dial: TuningDial) -> None:
        self._model, self._dial = model, dial
        self._criteria: CriterionPictures | None = None
        self._tabs = CRITERIA | _QUESTIONS
        self._rivals = lru_cache(maxsize=1)(rivals)
        self._words = ipywidgets.HTML(_dom_classes=["dw-about"])
        self.chart = Chart(
            "criterion",
            ticks=(4, 5),
            on_gesture=lambda gesture: act(partial(self._pick, gesture)),
            hint="Click or drag to set the smoothness",
        )
        tabs = controls.buttons("tab", lambda: self._tabs, "tabs", lambda: self._tab)
        self.box = stack("side", tabs, self.chart.box, self._words)

    def show(self, picture: DensityPicture, tuning: Tuning | None) -> list[Overlay]:
        """Draw the open tab, and return what it adds to the density's own panel."""
        model, bandwidth = self._model, None if tuning else getattr(picture.fit, "bandwidth", None)
        self._tabs = (TUNING_TAB if tuning else CRITERIA if bandwidth else {}) | _QUESTIONS
        tab, unit = self._tab, unit_of(picture.backdrop.axis)
        settable = tab not in _QUESTIONS or (tab == "modes" and bandwidth is not None)
        set_visible([self.chart.pointer], settable)
        if tuning and tab == "tuning":
            self._put(tuning_panel(tuning))
        elif tab in CRITERIA:
            self._put(self._criterion(picture.fit, tab, unit))
        elif tab == "check":
            made = model.comparison()
            notes = [
                note for note in made.notes if note not in model.notes
            ]  # Those are shown below.
            self._put(comparison_panel(made), reports.paragraphs(describe_comparison(made), notes))
        elif tab == "modes" and (survey := self._answer(model.ask_modes())):
            self._put(
                tree_panel(survey.tree, picture.backdrop.axis, bandwidth),
                reports.of_survey(survey, unit),
            )
        elif tab == "compare" and (ranking := self._answer(model.ask_ranking())):
            self._put(None, reports.of_ranking(ranking))
            return [self._rivals(ranking, picture.window)]
        return []

    @property
    def _tab(self) -> str:
        """The model's tab, or the first if this estimator has no such one."""
        return self._model.tab if self._model.tab in self._tabs else next(iter(self._tabs))

    def _criterion(self, fit: Any, tab: str, unit: Unit) -> Panel:
        known = self._criteria
        if not (known and (known.sample, known.kernel, known.unit) == (fit.data, fit.kernel, unit)):
            known = self._criteria = CriterionPictures(fit.data, fit.kernel, unit)
        return known.panel(tab, fit.bandwidth, fit.selection and fit.selection.selector)

    def _put(self, panel: Panel | None, words: str = "") -> None:
        set_visible([self.chart.box], panel is not None)
        set_class(self.chart.box, "short", bool(words))
        if words != self._words.value:
            self._words.value = words
        if panel:
            self.chart.show(panel)

    def _answer(self, study: Study[Any]) -> Any:
        """Give a study's answer, or show why there is none yet."""
        if study.answer is None:
            self._put(None, reports.paragraphs("", [study.error or "Working it out…"]))
        return study.answer

    def _pick(self, gesture: Gesture) -> None:
        x, y = gesture.end
        if self._tab == "tuning":
            self._dial.pick(x)
        elif self._tab == "modes":
            self._model.bandwidth = y
        elif self._criteria and not gesture.dragged and (selector := self._criteria.snap(x)):
            self._model.selector = selector
        else:
            self._model.bandwidth = x

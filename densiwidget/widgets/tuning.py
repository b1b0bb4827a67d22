"""The slider for the one argument that sets the smoothness of a fit."""

from collections.abc import Callable

import ipywidgets
import numpy as np

from densiwidget.engine.diagnostics import Tuning
from densiwidget.plots.words import number
from densiwidget.widgets.controls import Controls, read_number, row, set_visible


class TuningDial:
    """A slider along a `Tuning`'s values, a box to type one in, and a button for the automatic one.

    Parameters
    ----------
    controls
        Keeps the inputs in step with their model.
    tuning
        Gives the current one; the dial hides while that is None.
    requested
        Gives the value that the user has set, or None.
    write
        Sets a value, or None for the automatic one.
    """

    def __init__(
        self,
        controls: Controls,
        tuning: Callable[[], Tuning | None],
        requested: Callable[[], object],
        write: Callable[[float | None], object],
    ) -> None:
        self._tuning, self._requested, self._write = tuning, requested, write
        self._slider = ipywidgets.IntSlider(readout=False)
        self._box = ipywidgets.Text(continuous_update=False)
        self._auto = ipywidgets.ToggleButton(description="Auto", tooltip="Let the criterion choose")
        self.box = row("tuned", row("dial", self._slider, self._box), self._auto)
        controls.bind(self._slider, self._show, self._step)
        controls.bind(self._box, lambda: None, self._type)
        controls.bind(self._auto, lambda: None, self._switch)

    def pick(self, value: float) -> None:
        """Go to the stop nearest a value."""
        if tuning := self._tuning():
            self._step(_nearest(tuning, value))

    def _show(self) -> None:
        tuning = self._tuning()
        set_visible([self.box], tuning is not None)
        if tuning is None:
            return
        # The request and not the result, or the handle would jump back while a fit runs.
        requested = self._requested()
        value = requested if isinstance(requested, int | float) else tuning.value
        slider, last = self._slider, max(len(tuning.values) - 1, 1)
        slider.description = tuning.label
        slider.tooltip = self._box.tooltip = tuning.description
        # One message each, and the value always within the range. Otherwise the browser may clip
        # the new value to the old range, and send that back as if the user had chosen it.
        slider.max = max(slider.max, last)
        slider.value = _nearest(tuning, value)
        slider.max = last
        self._box.value = str(value) if isinstance(value, int) else number(value)
        self._auto.value = requested is None

    def _step(self, index: int) -> None:
        if tuning := self._tuning():
            self._write(np.array(tuning.values)[min(index, len(tuning.values) - 1)].item())

    def _type(self, text: str) -> None:
        if tuning := self._tuning():
            value = read_number(text, tuning.label)
            self._write(int(value) if tuning.whole and value.is_integer() else value)

    def _switch(self, automatic: bool) -> None:
        if tuning := self._tuning():
            self._write(None if automatic else np.array(tuning.value).item())


def _nearest(tuning: Tuning, value: float) -> int:
    stops = np.array([*tuning.values, value], dtype=float)
    if tuning.log:
        stops = np.log(np.maximum(stops, np.finfo(float).tiny))
    return int(np.abs(stops[:-1] - stops[-1]).argmin())

"""The foot of every explorer: findings, notes and errors, progress, and the code."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import ipywidgets

from densiwidget.data.notes import Caution
from densiwidget.models.base import Model
from densiwidget.widgets.controls import Act, row, set_visible, stack


class Status:
    """Shows how a model is doing."""

    def __init__(self, model: Model[Any, Any], act: Act, refresh: Callable[[], None]) -> None:
        self._model = model
        self._coded: object = None
        self.line = ipywidgets.HTML(_dom_classes=["dw-status"])
        self._bar = ipywidgets.FloatProgress(max=1)
        cancel = ipywidgets.Button(description="Cancel", tooltip="Stop, and keep the last result")
        cancel.on_click(lambda _: act(model.cancel))
        self._working = row("working", self._bar, cancel)
        self._code_button = ipywidgets.ToggleButton(
            description="Code", tooltip="Show the Python that makes this fit without a widget"
        )
        self._code_button.observe(lambda _: refresh(), "value")
        self._code = ipywidgets.HTML(_dom_classes=["dw-code"])
        self.box = stack(
            "foot", row("footer", self.line, self._working, self._code_button), self._code
        )

    def show(self, finding: str, notes: Iterable[str], error: str) -> None:
        """Show a finding, with the notes and any error."""
        model = self._model
        parts = [f'<p class="dw-error" role="alert">{escape(error)}</p>'] if error else []
        parts.append(f'<p class="dw-finding">{escape(finding)}</p>')
        for note in notes:
            kind = "caution" if isinstance(note, Caution) else "note"
            parts.append(f'<p class="dw-{kind}">{escape(note)}</p>')
        self.line.value = "".join(parts)

        set_visible([self._working], model.busy or model.studies.busy)
        self._bar.value, self._bar.description = (model if model.busy else model.studies).progress
        set_visible([self._code], self._code_button.value)
        if self._code_button.value and self._coded is not model.settings:
            self._coded = model.settings
            self._code.value = f'<pre tabindex="0">{escape(model.code())}</pre>'

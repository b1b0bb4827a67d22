"""What every explorer does: follow a model, report, stand in for itself, and close."""

import base64
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any, ClassVar, Generic, TypeVar

import ipywidgets
from matplotlib.figure import Figure
from traitlets import All

from densiwidget.data.errors import DataError
from densiwidget.data.notes import quiet
from densiwidget.models.base import Model, State
from densiwidget.models.traits import Outcome, Setting
from densiwidget.models.worker import explain
from densiwidget.plots.static import new_picture, to_png
from densiwidget.widgets.controls import Controls, row, set_visible
from densiwidget.widgets.shell import Shell
from densiwidget.widgets.status import Status

M = TypeVar("M", bound=Model[Any, Any])

#: Seconds that displaying an explorer waits for a fit, so that the static picture can show it.
_PATIENCE = 3.0


class Explorer(Shell, Generic[M]):
    """A view of a model.

    A subclass lays out its parts in `_build`, and in `_draw` makes them show the model's result.
    Everything else that happens is `_refresh`, which reads the model afresh each time, so it does
    not matter in which order, or on which thread, the changes are announced.
    """

    _model_type: ClassVar[type[Model[Any, Any]]]

    def __init__(self, data: object, *columns: Any, model: M | None = None, **traits: Any) -> None:
        self._model = self._as_model(data if model is None else model, columns, traits)
        self._lock = threading.RLock()
        self._refreshing = False
        self._stale = True
        self._shown: State[Any, Any] | None = None
        self._closed = False
        self._finding: str = ""
        self._view_notes: Sequence[str] = ()
        self._refusal = self._fault = ""
        self._controls = Controls(self._model, self._act)
        self._status = Status(self._model, self._act, self._refresh)
        self._title = ipywidgets.HTML(_dom_classes=["dw-title"])
        parts = [*self._build(), self._status.box]
        self._model.attach()
        self._model.observe(self._model_changed, All)
        self._model.studies.observe(self._study_changed, All)
        self._refresh()
        super().__init__(parts)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._model.result!r})"

    @property
    def model(self) -> M:
        """The state: observe its traits, link them, set them."""
        return self._model

    def code(self) -> str:
        """Write Python source that reproduces the current fit without a widget."""
        return self._model.code()

    def picture(self) -> Figure:
        """Draw what the explorer shows now as a Matplotlib figure."""
        figure = new_picture(900, 500)
        with self._lock, quiet():
            self._paint(figure)
        return figure

    def close(self) -> None:
        """Remove the explorer and all its parts. Other views of its model carry on."""
        if getattr(self, "comm", None) is None or self._closed:
            return
        with self._lock:
            self._closed = True
        self._model.unobserve(self._model_changed, All)
        self._model.studies.unobserve(self._study_changed, All)
        self._model.detach()
        super().close()

    def _build(self) -> list[ipywidgets.Widget]:
        """Make the parts above the status line."""
        raise NotImplementedError

    def _draw(self, made: Any, result: Any) -> tuple[str, Sequence[str]]:
        """Show a result and the settings that made it. Return a sentence on it, and any notes."""
        raise NotImplementedError

    def _paint(self, figure: Figure) -> None:
        """Draw the parts that are showing on a Matplotlib figure."""
        raise NotImplementedError

    def _header(self, menus: list[Any], options: list[Any]) -> list[ipywidgets.Widget]:
        """Make the title row with its menus, and the row of rare options that folds away."""
        folded = row("options", *options)
        toggle = ipywidgets.ToggleButton(description="Options", tooltip="Show or hide more options")
        toggle.observe(lambda change: set_visible([folded], change.new), "value")
        set_visible([folded], False)
        return [row("header", self._title, *menus, toggle), folded]

    def _set_title(self, subject: str, detail: str) -> None:
        """Write what is shown in bold, if it has a name, and then a quieter detail."""
        comma = ", " if subject else ""
        self._title.value = f"<b>{escape(subject)}</b>{comma}<span>{escape(detail)}</span>"

    def _as_model(self, data: Any, columns: tuple[Any, ...], traits: dict[str, Any]) -> M:
        model: Any = data
        if not isinstance(data, Model):
            model = self._model_type(data, *columns, **traits)
        elif not isinstance(data, self._model_type):
            raise DataError(f"A {type(self).__name__} cannot show a {type(data).__name__}.")
        elif traits or any(column is not None for column in columns):
            raise DataError("This model has its settings already. Change them on the model.")
        made: M = model
        return made

    def _act(self, action: Callable[[], object]) -> None:
        """Do what the user asked of a control. An exception here would reach no cell."""
        with self._lock:
            if self._refreshing or self._closed:  # Not the user: the control is catching up.
                return
        self._refusal = ""
        try:
            action()  # Without the lock, since an observer may wait for the worker.
        except Exception as error:
            self._refusal = explain(error)
        self._refresh()

    def _model_changed(self, change: Any) -> None:
        self._refusal = ""
        # Settings reach the picture through the result, and come many to one change of state.
        if not isinstance(getattr(type(self._model), change.name), Setting | Outcome):
            self._stale = True
        if self._stale or self._shown is not self._model.state:
            self._refresh()

    def _study_changed(self, change: Any) -> None:
        self._stale |= change.name == "settled"
        self._refresh()

    def _refresh(self) -> None:
        with self._lock:
            if self._refreshing or self._closed:
                return
            self._refreshing = True
            try:
                self._show(self._model.state)
            finally:
                self._refreshing = False

    def _show(self, state: State[Any, Any]) -> None:
        self._stale |= (
            self._shown is None or state.result_settings is not self._shown.result_settings
        )
        self._shown = state
        if self._stale and state.result is not None:
            self._stale, self._fault = False, ""
            with self._reporting():
                self._finding, self._view_notes = self._draw(state.result_settings, state.result)
        with self._reporting():
            self._controls.refresh()
        error = self._refusal or state.error or self._fault
        self._status.show(self._finding, [*self._model.notes, *self._view_notes], error)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            with quiet():
                yield
        except Exception as error:
            self._fault = self._fault or f"The result could not be drawn. {explain(error)}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add a picture, which viewers without a kernel show in the widget's place."""
        bundle: dict[str, Any] = super()._repr_mimebundle_(**options)
        self._model.wait(_PATIENCE)
        with self._lock:
            if self._model.result is not None and not self._fault:
                bundle["image/png"] = base64.b64encode(to_png(self.picture())).decode()
        return bundle

"""What every model does: hold settings, keep a fit in step with them, and report."""

import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Generic, TypeVar

from traitlets import Bunch, HasTraits

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.notes import quiet
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.models.settings import F, Settings
from densiwidget.models.studies import Studies
from densiwidget.models.traits import Outcome, Setting, refuse
from densiwidget.models.worker import REPORT_EVERY, SupersededError, Worker, explain

S = TypeVar("S", bound=Settings[Any])


@dataclass(frozen=True, eq=False)
class State(Generic[S, F]):
    """All that fitting touches, replaced whole so that no thread sees half a change."""

    settings: S
    result: F | None = None
    result_settings: S | None = None
    failure: Exception | None = None
    busy: bool = False
    progress: tuple[float, str] = (0.0, "")

    @property
    def error(self) -> str:
        """The failure in words."""
        return "" if self.failure is None else explain(self.failure)


class Model(HasTraits, Generic[S, F]):
    """The state behind an explorer.

    Traits of type `Setting` decide the fit. Changing one validates it at once, and then refits:
    on the spot if that is quick, otherwise on a worker where the latest request wins. Other
    traits only change how the fit is shown. Observers may be called on the worker's thread.
    """

    result = Outcome[F | None](help="The last finished fit; None until there is one.")
    result_settings = Outcome[S | None](help="The settings that made it.")
    error = Outcome[str](help="Why the last fit failed; empty if it did not.")
    busy = Outcome[bool](help="Whether a fit is running in the background.")
    progress = Outcome[tuple[float, str]](help="The fraction of it done, and what it is doing.")

    def __init__(self, settings: S, traits: dict[str, Any]) -> None:
        super().__init__()
        self._state: State[S, F] = State(settings)
        self._lock = threading.Lock()
        self._worker = Worker()
        self._studies = Studies()
        self._held: dict[str, Any] | None = None
        self._updating: Collection[str] = ()
        self._reported = 0.0
        self._views = 0
        self.update(**traits)
        if self.settings is settings:  # None of those traits started a fit.
            self._request(settings)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.result!r})"

    def __setattr__(self, name: str, value: object) -> None:
        # A misspelt trait would otherwise become an attribute that does nothing.
        if not (name.startswith("_") or hasattr(type(self), name)):
            raise AttributeError(str(unknown("trait", name, _names(type(self)))))
        super().__setattr__(name, value)

    @property
    def state(self) -> State[S, F]:
        """A snapshot in which the result and its settings agree, whatever the worker is doing."""
        return self._state

    @property
    def settings(self) -> S:
        """A snapshot of the current settings."""
        return self._state.settings

    @property
    def studies(self) -> Studies:
        """The slow questions that views have asked about the fit."""
        return self._studies

    @property
    def fit(self) -> F:
        """The fit for the current settings. Waits for it, and raises if it failed."""
        self._worker.wait()
        if self.busy:  # Only an observer on the worker's own thread cannot wait for it.
            with suppress(SupersededError):
                self._work()
        state = self._state
        if state.failure or state.result is None:
            raise state.failure or RuntimeError("There is no fit yet.")
        return state.result

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes of the last finished fit."""
        return () if self.result is None else self.result.notes

    def update(self, **changes: Any) -> None:
        """Set several traits together, with one refit. If any is refused, none changes.

        Data and their weights, for example, can only change length together.
        """
        writable = _names(type(self))
        for name in changes.keys() - set(writable):
            refuse(unknown("trait", name, writable))
        if not changes.keys() <= set(_names(type(self), Setting)):
            outer, self._updating = self._updating, changes
            try:
                with self.hold_trait_notifications():
                    for name, value in changes.items():
                        setattr(self, name, value)
            finally:
                self._updating = outer
        elif self._held is not None:
            self._held.update(changes)
        elif changes:
            self._request(self._changed(changes))

    @contextmanager
    def hold_trait_notifications(self) -> Iterator[None]:
        """Gather the changes made in a ``with`` block into one `update`."""
        if self._held is not None:
            yield
            return
        self._held = {}
        with super().hold_trait_notifications():
            try:
                yield
            finally:
                held, self._held = self._held, None
            settings = self._changed(held) if held else None  # A refusal rolls the block back.
        if settings:
            self._request(settings)

    def wait(self, timeout: float | None = None) -> bool:
        """Block until all work is done, and return False if `timeout` seconds pass first."""
        return self._worker.wait(timeout) and self._studies.wait(timeout)

    def cancel(self) -> None:
        """Give up the running or failed fit, and go back to the settings of the last result."""
        self._studies.cancel()
        state = self._state
        back: dict[str, Any]
        if state.result_settings is None:
            back = {"failure": DataError("The fit was cancelled. Change a setting to try again.")}
        else:
            back = {"settings": state.result_settings, "failure": None}
        if state.busy:  # If the fit finishes first, its result stands.
            self._move({**back, "busy": False}, awaited=state.settings)
        elif state.failure and state.result_settings:
            self._move(back)

    def code(self) -> str:
        """Write Python source that reproduces the fit for the current settings."""
        return self.settings.code()

    def attach(self) -> None:
        """Count one more view."""
        self._views += 1

    def detach(self) -> None:
        """Count one view fewer, and stop any work when the last one goes."""
        self._views -= 1
        if not self._views:
            if self.busy or self._studies.busy:
                self.cancel()
            self.wait()

    def _forget(self, name: str) -> None:
        """Clear a trait that a change has made meaningless, unless it came with that change."""
        if name not in self._updating:
            setattr(self, name, None)

    def _read_setting(self, name: str) -> Any:
        held = self._held
        return held[name] if held and name in held else getattr(self.settings, name)

    def _changed(self, changes: dict[str, Any]) -> S:
        try:
            return self.settings.changed(changes)
        except DataError as error:
            refuse(error)

    def _request(self, settings: S) -> None:
        if settings.is_slow(self.result):
            self._move({"settings": settings, "busy": True, "progress": (0.0, ""), "failure": None})
        else:
            self._move(self._attempt(settings, no_progress))

    def _work(self) -> None:
        """Fit the settings that are pending, unless others take their place meanwhile."""
        settings = self.settings

        def report(fraction: float, phrase: str) -> None:
            if not self._awaits(settings):
                raise SupersededError
            if (now := time.monotonic()) - self._reported >= REPORT_EVERY:
                self._reported = now
                self._move({"progress": (fraction, phrase)}, awaited=settings)

        if not self._awaits(settings):
            return
        outcome = self._attempt(settings, report)
        try:
            self._move(outcome, awaited=settings)
        except Exception as error:  # An observer's, which no cell would ever show.
            with suppress(Exception):
                self._move({"failure": error})

    def _awaits(self, settings: S) -> bool:
        state = self._state
        return state.busy and state.settings is settings

    def _attempt(self, settings: S, progress: Progress) -> dict[str, Any]:
        """Fit, and return the changes of state that follow, whether it works or not."""
        try:
            with quiet():
                fit = settings.fit(self.result, progress)
                resolved = settings.resolved(fit, progress)
        except Exception as error:
            return {"settings": settings, "busy": False, "failure": error}
        done = {"result": fit, "result_settings": resolved, "busy": False, "failure": None}
        return {"settings": resolved, **done}

    def _move(self, changes: dict[str, Any], awaited: S | None = None) -> None:
        """Change the state, but only if any `awaited` settings still are, and tell observers."""
        with self._lock:
            if awaited is not None and not self._awaits(awaited):
                return
            old = self._state
            new = self._state = replace(old, **changes)
        if changes.get("busy"):
            self._worker.submit(self._work)
        # Outside the lock, so that an observer may set traits or wait for the fit.
        for kind, before, after in ((Outcome, old, new), (Setting, old.settings, new.settings)):
            for name in _names(type(self), kind):
                was, now = getattr(before, name), getattr(after, name)
                # A value that has been replaced again has its own announcement.
                if not _same(was, now) and _same(now, getattr(self, name)):
                    change = Bunch(name=name, old=was, new=now, owner=self, type="change")
                    HasTraits.notify_change(self, change)  # Past any hold on another thread.


@cache
def _names(model: type[HasTraits], kind: type | None = None) -> tuple[str, ...]:
    """Name a model's traits of one kind, or else all that can be set."""
    traits = model.class_traits().items()
    return tuple(name for name, t in traits if (isinstance(t, kind) if kind else not t.read_only))


def _same(a: object, b: object) -> bool:
    """Compare plain values by equality, and data, whose ``==`` is elementwise, by identity."""
    plain = (str, float, int, tuple)
    if isinstance(a, plain) and isinstance(b, plain):
        with suppress(TypeError, ValueError):  # A tuple of arrays.
            return a is b or a == b
    return a is b

"""One background thread on which the latest request wins."""

import threading
from collections.abc import Callable
from contextlib import suppress

from densiwidget.data.errors import DataError

#: Seconds between progress reports. Jupyter drops messages that come much faster.
REPORT_EVERY = 0.1


class SupersededError(BaseException):
    """Unwinds a job that nobody waits for, past any ``except Exception`` inside it."""


def explain(error: Exception) -> str:
    """Put an error in words for the status line."""
    return str(error) if isinstance(error, DataError) else f"{type(error).__name__}: {error}"


class Worker:
    """Runs jobs one at a time. A new job replaces any that has not started.

    The thread exists only while there is work, so an idle model holds none.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._next: Callable[[], None] | None = None
        self._thread: threading.Thread | None = None

    def submit(self, job: Callable[[], None]) -> None:
        """Queue a job, which must handle its own exceptions."""
        with self._lock:
            self._next = job
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="densiwidget", daemon=True)
                self._thread.start()

    def wait(self, timeout: float | None = None) -> bool:
        """Block until there is no more work, and return whether that is so."""
        while (thread := self._thread) and thread is not threading.current_thread():
            thread.join(timeout)
            if thread.is_alive():
                return False
        return True

    def _run(self) -> None:
        while job := self._take():
            with suppress(SupersededError):
                job()

    def _take(self) -> Callable[[], None] | None:
        with self._lock:
            job, self._next = self._next, None
            if job is None:
                self._thread = None
            return job

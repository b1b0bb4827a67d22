"""Slow questions about a fit, such as a test of its modes, answered in the background."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from traitlets import HasTraits, Int, TraitType

from densiwidget.data.notes import quiet
from densiwidget.engine.progress import Progress
from densiwidget.models.worker import REPORT_EVERY, SupersededError, Worker, explain

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Study(Generic[T]):
    """A question about a `subject`, and in time its `answer` or an `error`."""

    subject: object
    compute: Callable[[Progress], T]
    answer: T | None = None
    error: str = ""

    @property
    def pending(self) -> bool:
        """Whether it is still to be answered."""
        return self.answer is None and not self.error


class Studies(HasTraits):
    """Keeps the latest study of each name. A question about a new subject replaces the old."""

    progress = TraitType[tuple[float, str], Any]((0.0, ""), help="That of the running study.")
    settled = Int(help="Goes up each time that a study ends.")

    def __init__(self) -> None:
        super().__init__()
        self._studies: dict[str, Study[Any]] = {}
        self._lock = threading.Lock()
        self._worker = Worker()

    @property
    def busy(self) -> bool:
        """Whether any study is pending."""
        return any(study.pending for study in self._studies.values())

    def ask(self, name: str, subject: object, compute: Callable[[Progress], T]) -> Study[T]:
        """Return how a study stands, and start it if its subject is new."""
        with self._lock:
            study = self._studies.get(name)
            if study is None or study.subject != subject:
                study = Study(subject, compute)
                self._studies = self._studies | {name: study}
                self._worker.submit(self._work)
        return study

    def forget(self, name: str) -> None:
        """Drop a study that has no answer, so that it stops, or can be asked again."""
        with self._lock:
            self._studies = {
                key: study
                for key, study in self._studies.items()
                if key != name or study.answer is not None
            }

    def cancel(self) -> None:
        """Stop every pending study."""
        for name, study in self._studies.items():
            if study.pending:
                self._settle(name, study, error="Cancelled.")

    def wait(self, timeout: float | None = None) -> bool:
        """Block until no study runs, and return False if `timeout` seconds pass first."""
        return self._worker.wait(timeout)

    def _work(self) -> None:
        while pending := [item for item in self._studies.items() if item[1].pending]:
            self._run(*pending[0])

    def _run(self, name: str, study: Study[Any]) -> None:
        reported = 0.0

        def report(fraction: float, phrase: str) -> None:
            nonlocal reported
            if self._studies.get(name) is not study:
                raise SupersededError
            if (now := time.monotonic()) - reported >= REPORT_EVERY:
                reported, self.progress = now, (fraction, phrase)

        try:
            with quiet():
                answer = study.compute(report)
        except SupersededError:
            return
        except Exception as error:
            self._settle(name, study, error=explain(error))
        else:
            self._settle(name, study, answer=answer)

    def _settle(self, name: str, study: Study[Any], **outcome: Any) -> None:
        with self._lock:
            if self._studies.get(name) is not study:
                return
            self._studies = self._studies | {name: replace(study, **outcome)}
        self.progress = (0.0, "")
        self.settled += 1

"""What a model needs of its settings and of the fits that they make."""

from abc import ABC, abstractmethod
from typing import Any, Generic, Protocol, Self, TypeVar

from densiwidget.engine.progress import Progress


class Fit(Protocol):
    """Any fitted object."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""


F = TypeVar("F", bound=Fit)


class Settings(ABC, Generic[F]):
    """Everything that a fit depends on: validated, immutable, and so safe to give to a thread."""

    @abstractmethod
    def changed(self, changes: dict[str, Any]) -> Self:
        """Return the settings after some changes and their consequences, or raise `DataError`."""

    @abstractmethod
    def fit(self, previous: F | None, progress: Progress) -> F:
        """Fit, reusing what can be reused of the previous result."""

    @abstractmethod
    def is_slow(self, previous: F | None) -> bool:
        """Guess whether `fit` may take more than about 100 ms."""

    @abstractmethod
    def code(self) -> str:
        """Write Python source that makes the same fit."""

    def resolved(self, fit: F, progress: Progress) -> Self:  # noqa: ARG002
        """Return the settings with whatever follows from the fit filled in."""
        return self

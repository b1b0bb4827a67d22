"""How a long computation reports, and is cancelled."""

from collections.abc import Callable
from typing import TypeAlias

#: Called often with the fraction done and a short phrase. It cancels the work by raising.
Progress: TypeAlias = Callable[[float, str], None]


def no_progress(fraction: float, phrase: str) -> None:
    """Report to nobody."""


def within(progress: Progress, start: float, end: float, phrase: str | None = None) -> Progress:
    """Report one stage's progress as a stretch of the whole, under `phrase` if one is given."""
    return lambda fraction, own: progress(start + (end - start) * fraction, phrase or own)

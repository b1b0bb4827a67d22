"""How a long computation reports, and is cancelled."""

from collections.abc import Callable
from typing import TypeAlias

#: Called often with the fraction done and a short phrase. It cancels the work by raising.
Progress: TypeAlias = Callable[[float, str], None]


def no_progress(fraction: float, phrase: str) -> None:
    """Report to nobody."""

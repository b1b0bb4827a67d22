"""Notes: the sentences in which a fit says what was decided for the user."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class FitWarning(UserWarning):
    """A fit was made, but there is a reason to doubt it. The reason is also in its ``notes``."""


class Caution(str):
    """A note that makes the result doubtful."""

    __slots__ = ()


def about(name: object) -> str:
    """Begin a note that concerns one column only, and is left behind with that column."""
    return f"Column {name!r}"


# Not warnings.catch_warnings, which changes the filters of every thread.
_quiet = ContextVar("quiet", default=False)


@contextmanager
def quiet() -> Iterator[None]:
    """Keep cautions from becoming warnings, for a caller that shows the notes itself."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn_of(notes: Iterable[str]) -> None:
    """Issue a `FitWarning` for each caution, pointing at the user's own line."""
    if _quiet.get():
        return
    for note in notes:
        if isinstance(note, Caution):
            warnings.warn(str(note), FitWarning, stacklevel=_frames_in_package())


def _frames_in_package() -> int:
    depth, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "densiwidget":
        depth, frame = depth + 1, frame.f_back
    return depth

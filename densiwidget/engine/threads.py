"""Linear algebra on one thread, for fits that make thousands of calls on small matrices.

BLAS threads gain nothing on such matrices, and each call waits for all of them. On a busy machine
that wait made a fit twenty times as slow.
"""

import threading
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, wraps
from typing import ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class _SharedLimit:
    """The limit holds for the whole process, so the first fit in sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._fits, self._limit = threading.Lock(), 0, ExitStack()

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController()  # Found once, since the search takes milliseconds.

    def __enter__(self) -> None:
        with self._lock:
            if not self._fits:
                self._limit.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._fits += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._fits -= 1
            if not self._fits:
                self._limit.close()


_LIMIT = _SharedLimit()


def single_threaded(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Hold BLAS to one thread while a function runs, and then restore the user's setting."""

    @wraps(function)
    def limited(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with _LIMIT:
            return function(*args, **kwargs)

    return limited

"""The kernel's side of ``js/pointer.js``: bqplot reports clicks on marks, but not where."""

from collections.abc import Callable
from typing import Any, NamedTuple

from traitlets import Unicode

from densiwidget.widgets.channel import Channel


class Gesture(NamedTuple):
    """Where a press began and where it is now, each as (x, y), and whether it has moved."""

    start: tuple[float, float]
    end: tuple[float, float]
    dragged: bool


class Pointer(Channel):
    """Lies over a plot, and reports gestures as fractions of its width and height."""

    hint = Unicode().tag(sync=True)

    def __init__(self, on_gesture: Callable[[Gesture], None], **state: Any) -> None:
        super().__init__("pointer", **state)
        self._on_gesture = on_gesture

    def _receive(self, gesture: dict[str, Any], _: object) -> None:
        try:
            self._on_gesture(Gesture(**gesture))
        finally:
            self.send({})  # The view holds the next gesture back until this arrives.

"""The kernel's side of ``js/channel.js``, on which every custom view is built."""

import re
from functools import cache
from typing import Any

import anywidget
import ipywidgets

from densiwidget.resources import resource

_LOCAL_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(.+)";$', re.MULTILINE)


class Channel(ipywidgets.Widget):  # type: ignore[misc]
    """The traits and messages of a module in ``js/``. Its `view` is what goes in a box.

    Parameters
    ----------
    module
        The module's name. A style sheet of the same name, if there is one, comes with it.
    layout
        The view's.
    """

    def __init__(self, module: str, layout: dict[str, str] | None = None, **state: Any) -> None:
        super().__init__(**state)
        self.view = _view_type(module)(channel=self, layout=layout or {})
        self.on_msg(lambda _, message, buffers: self._receive(message, buffers))

    def _receive(self, message: dict[str, Any], buffers: list[memoryview]) -> None:
        """Act on a message from the browser."""


class _View(anywidget.AnyWidget):
    channel = anywidget.WidgetTrait().tag(sync=True)


@cache
def _view_type(module: str) -> type[_View]:
    # As strings, since anywidget never frees a widget whose source is a path.
    sources = {"_esm": _linked(f"{module}.js")}
    if (sheet := resource(f"js/{module}.js").with_suffix(".css")).exists():
        sources["_css"] = sheet.read_text(encoding="utf-8")
    return type(f"View of {module}", (_View,), sources)


def _linked(module: str) -> str:
    """Put a module's imports in line: anywidget loads from a blob, where none would resolve."""
    source = resource(f"js/{module}").read_text(encoding="utf-8")
    source = re.sub(r"/\*\*.*?\*/", "", source, flags=re.DOTALL)  # Each view stores a copy.
    return _LOCAL_IMPORT.sub(lambda found: _linked(found[1]), source)

"""The box around every widget of this package, which styles its parts and closes them."""

from collections.abc import Iterator, Sequence

import ipywidgets

from densiwidget.widgets.theme import stylesheet


class Shell(ipywidgets.VBox):  # type: ignore[misc]
    """A column of parts under the package's style sheet."""

    def __init__(self, parts: Sequence[ipywidgets.Widget]) -> None:
        style = ipywidgets.HTML(stylesheet(), _dom_classes=["dw-stylesheet"])
        classes = ["dw-explorer", f"dw-{type(self).__name__}"]
        super().__init__([style, *parts], _dom_classes=classes)

    def close(self) -> None:
        """Remove the widget and all its parts."""
        if getattr(self, "comm", None) is None:
            return
        parts = list(_descendants(self, set()))
        super().close()
        for part in parts[1:]:
            part.close()


def _descendants(value: object, seen: set[int]) -> Iterator[ipywidgets.Widget]:
    """Find every widget that a widget's state refers to. Closing a parent leaves these alive."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _descendants(item, seen)
    elif isinstance(value, ipywidgets.Widget) and id(value) not in seen:
        seen.add(id(value))
        yield value
        yield from _descendants([getattr(value, key) for key in value.keys], seen)

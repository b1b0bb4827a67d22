"""See the shape of data, and how its variables depend on one another."""

from importlib import import_module
from typing import TYPE_CHECKING

from densiwidget.data.errors import DataError
from densiwidget.data.notes import FitWarning

if TYPE_CHECKING:
    from densiwidget.data import datasets
    from densiwidget.engine.graph import graphical_model
    from densiwidget.engine.kernel import bandwidth, kde, select_bandwidth

__version__ = "0.1.0"

__all__ = [
    "DataError",
    "FitWarning",
    "bandwidth",
    "datasets",
    "graphical_model",
    "kde",
    "select_bandwidth",
]

# Each name is imported on first use, so that a script that only fits pays for no widget library.
_HOMES = {
    "bandwidth": "engine.kernel",
    "graphical_model": "engine.graph",
    "kde": "engine.kernel",
    "select_bandwidth": "engine.kernel",
}


def __getattr__(name: str) -> object:
    if name == "datasets":
        value = import_module("densiwidget.data.datasets")
    elif name in _HOMES:
        value = getattr(import_module(f"densiwidget.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module 'densiwidget' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""See the shape of data, and how its variables depend on one another."""

from importlib import import_module
from typing import TYPE_CHECKING

from densiwidget.data.errors import DataError
from densiwidget.data.notes import FitWarning

if TYPE_CHECKING:
    from densiwidget.data import datasets
    from densiwidget.data.files import read_table
    from densiwidget.engine import smoothing
    from densiwidget.engine.assessment.compare import compare
    from densiwidget.engine.assessment.distance import distance
    from densiwidget.engine.assessment.goodness import comparison_distribution
    from densiwidget.engine.graph import graphical_model
    from densiwidget.engine.groups import by_group
    from densiwidget.engine.histogram import frequency_polygon, histogram
    from densiwidget.engine.kernel import bandwidth, kde, select_bandwidth, variable_kde
    from densiwidget.engine.logdensity import (
        exponential_family,
        logspline,
        penalized_likelihood,
        spline_density,
    )
    from densiwidget.engine.logscale import log_scale
    from densiwidget.engine.mixture import mixture, sieve
    from densiwidget.engine.modes import critical_bandwidth, mode_test, mode_tree
    from densiwidget.engine.resampling import resample
    from densiwidget.engine.series import series_density
    from densiwidget.engine.teaching.known import known_density
    from densiwidget.plots.plot import plot
    from densiwidget.widgets.contour import ContourExplorer
    from densiwidget.widgets.density import DensityExplorer
    from densiwidget.widgets.explore import explore
    from densiwidget.widgets.graph import GraphExplorer
    from densiwidget.widgets.playground import Playground
    from densiwidget.widgets.smoothing import SmoothingExplorer

__version__ = "0.1.0"

__all__ = [
    "ContourExplorer",
    "DataError",
    "DensityExplorer",
    "FitWarning",
    "GraphExplorer",
    "Playground",
    "SmoothingExplorer",
    "bandwidth",
    "by_group",
    "compare",
    "comparison_distribution",
    "critical_bandwidth",
    "datasets",
    "distance",
    "explore",
    "exponential_family",
    "frequency_polygon",
    "graphical_model",
    "histogram",
    "kde",
    "known_density",
    "log_scale",
    "logspline",
    "mixture",
    "mode_test",
    "mode_tree",
    "penalized_likelihood",
    "plot",
    "read_table",
    "resample",
    "select_bandwidth",
    "series_density",
    "sieve",
    "smoothing",
    "spline_density",
    "variable_kde",
]

# Each name is imported on first use, so that a script that only fits pays for no widget library.
_MODULES = {
    "datasets": "data.datasets",
    "smoothing": "engine.smoothing",
}
_HOMES = {
    "ContourExplorer": "widgets.contour",
    "DensityExplorer": "widgets.density",
    "GraphExplorer": "widgets.graph",
    "Playground": "widgets.playground",
    "SmoothingExplorer": "widgets.smoothing",
    "bandwidth": "engine.kernel",
    "by_group": "engine.groups",
    "compare": "engine.assessment.compare",
    "comparison_distribution": "engine.assessment.goodness",
    "critical_bandwidth": "engine.modes",
    "distance": "engine.assessment.distance",
    "explore": "widgets.explore",
    "exponential_family": "engine.logdensity",
    "frequency_polygon": "engine.histogram",
    "graphical_model": "engine.graph",
    "histogram": "engine.histogram",
    "kde": "engine.kernel",
    "known_density": "engine.teaching.known",
    "log_scale": "engine.logscale",
    "logspline": "engine.logdensity",
    "mixture": "engine.mixture",
    "mode_test": "engine.modes",
    "mode_tree": "engine.modes",
    "penalized_likelihood": "engine.logdensity",
    "plot": "plots.plot",
    "read_table": "data.files",
    "resample": "engine.resampling",
    "select_bandwidth": "engine.kernel",
    "series_density": "engine.series",
    "sieve": "engine.mixture",
    "spline_density": "engine.logdensity",
    "variable_kde": "engine.kernel",
}


def __getattr__(name: str) -> object:
    if name in _MODULES:
        value = import_module(f"densiwidget.{_MODULES[name]}")
    elif name in _HOMES:
        value = getattr(import_module(f"densiwidget.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module 'densiwidget' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

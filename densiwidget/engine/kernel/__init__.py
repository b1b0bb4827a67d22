"""Kernel density estimates and their bandwidths."""

from densiwidget.engine.kernel.api import bandwidth, kde, select_bandwidth
from densiwidget.engine.kernel.curves import Curve, fixed_point_curve, lscv_curve, roughness_curve
from densiwidget.engine.kernel.multivariate import MultivariateKDE
from densiwidget.engine.kernel.selection import Selection, slider_range
from densiwidget.engine.kernel.selectors import SELECTORS, Selector
from densiwidget.engine.kernel.univariate import UnivariateKDE

__all__ = [
    "SELECTORS",
    "Curve",
    "MultivariateKDE",
    "Selection",
    "Selector",
    "UnivariateKDE",
    "bandwidth",
    "fixed_point_curve",
    "kde",
    "lscv_curve",
    "roughness_curve",
    "select_bandwidth",
    "slider_range",
]

"""Kernel density estimates and their bandwidths."""

from densiwidget.engine.kernel.api import bandwidth, kde, select_bandwidth
from densiwidget.engine.kernel.curves import (
    Curve,
    fixed_point_curve,
    likelihood_curve,
    lscv_curve,
    roughness_curve,
)
from densiwidget.engine.kernel.kernels import KERNELS, Kernel
from densiwidget.engine.kernel.multivariate import MultivariateKDE
from densiwidget.engine.kernel.selection import Selection
from densiwidget.engine.kernel.selectors import SELECTORS, Selector
from densiwidget.engine.kernel.slider import slider_range
from densiwidget.engine.kernel.univariate import UnivariateKDE
from densiwidget.engine.kernel.variable import VariableKDE
from densiwidget.engine.kernel.variable_api import variable_kde

__all__ = [
    "KERNELS",
    "SELECTORS",
    "Curve",
    "Kernel",
    "MultivariateKDE",
    "Selection",
    "Selector",
    "UnivariateKDE",
    "VariableKDE",
    "bandwidth",
    "fixed_point_curve",
    "kde",
    "likelihood_curve",
    "lscv_curve",
    "roughness_curve",
    "select_bandwidth",
    "slider_range",
    "variable_kde",
]

"""Estimate functions from noisy values, derivatives and integrals. This is ``dw.smoothing``."""

from densiwidget.engine.smoothing.deconvolution import deconvolve
from densiwidget.engine.smoothing.direct import differentiate, thin_plate
from densiwidget.engine.smoothing.indirect import indirect
from densiwidget.engine.smoothing.kriging import kriging
from densiwidget.engine.smoothing.nonlinear import nonlinear
from densiwidget.engine.smoothing.observations import (
    observed_derivatives,
    observed_integrals,
    observed_values,
)
from densiwidget.engine.smoothing.outline import convex_set
from densiwidget.engine.smoothing.regression import kernel_regression
from densiwidget.engine.smoothing.ridge import ridge
from densiwidget.engine.smoothing.shadow import shadow
from densiwidget.engine.smoothing.sites import empirical_variogram
from densiwidget.engine.smoothing.sphere import on_sphere
from densiwidget.engine.smoothing.variogram import Variogram
from densiwidget.engine.smoothing.wind import wind_field

__all__ = [
    "Variogram",
    "convex_set",
    "deconvolve",
    "differentiate",
    "empirical_variogram",
    "indirect",
    "kernel_regression",
    "kriging",
    "nonlinear",
    "observed_derivatives",
    "observed_integrals",
    "observed_values",
    "on_sphere",
    "ridge",
    "shadow",
    "thin_plate",
    "wind_field",
]

"""Densities fitted by likelihood: logsplines, smoothing splines and their relatives."""

from densiwidget.engine.logdensity.knotted import logspline
from densiwidget.engine.logdensity.parametric import exponential_family
from densiwidget.engine.logdensity.penalized import penalized_likelihood
from densiwidget.engine.logdensity.smoothed import spline_density

__all__ = ["exponential_family", "logspline", "penalized_likelihood", "spline_density"]

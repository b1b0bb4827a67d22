"""Jeon and Lin's estimator: a log-density ANOVA model with the COSSO penalty.

The density is a constant times ρ(x) exp g(x), for a baseline ρ of independent columns. Their loss
for g needs only one-dimensional integrals, and the penalty sets whole terms of g to zero. `axes`
has each column's baseline and kernel, `design` multiplies the kernels into terms, `solver`
minimises the loss, and `path` tunes it by cross-validation.
"""

from densiwidget.engine.graph.cosso.estimate import CossoEstimate, fit_cosso

__all__ = ["CossoEstimate", "fit_cosso"]

"""Finite mixtures by maximum likelihood, and the Gaussian convolution sieve."""

from densiwidget.engine.mixture.api import mixture
from densiwidget.engine.mixture.fit import Mixture
from densiwidget.engine.mixture.information import StandardErrors, expected_information
from densiwidget.engine.mixture.sieve import Sieve, sieve

__all__ = ["Mixture", "Sieve", "StandardErrors", "expected_information", "mixture", "sieve"]

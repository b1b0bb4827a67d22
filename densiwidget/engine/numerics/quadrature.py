"""Gauss-Legendre quadrature, piece by piece."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray, read_only


def gauss_legendre(breaks: ArrayLike, order: int = 8) -> tuple[FloatArray, FloatArray]:
    """Return nodes and weights for the integral from the first break to the last.

    Each piece between neighbouring breaks gets `order` nodes, and is exact for polynomials of
    degree below ``2 * order``. Put a break wherever the integrand is not smooth.

    >>> nodes, weights = gauss_legendre([0, 1, np.pi])
    >>> round(float(weights @ np.sin(nodes)), 12)
    2.0
    """
    ends = np.asarray(breaks, dtype=float)
    nodes, weights = gauss_legendre_between(ends[:-1], ends[1:], order)
    return nodes.ravel(), weights.ravel()


def gauss_legendre_between(
    lows: FloatArray, highs: FloatArray, order: int = 8
) -> tuple[FloatArray, FloatArray]:
    """Return nodes and weights for many separate integrals, along a new last axis."""
    nodes, weights = _unit_rule(order)
    widths = (highs - lows)[..., None]
    return lows[..., None] + widths * nodes, widths * weights


def subdivided(breaks: FloatArray, parts: int) -> FloatArray:
    """Cut each piece into equal parts.

    >>> subdivided(np.array([0.0, 1, 5]), 2).tolist()
    [0.0, 0.5, 1.0, 3.0, 5.0]
    """
    places = np.arange((len(breaks) - 1) * parts + 1) / parts
    return np.interp(places, np.arange(len(breaks)), breaks)


@cache
def _unit_rule(order: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return read_only((nodes + 1) / 2), read_only(weights / 2)

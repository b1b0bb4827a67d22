"""Natural cubic splines: linear beyond their knots, and taken up to a constant.

K knots give K - 1 functions: a ramp that rises to the left, K - 4 B-splines, a smooth step, and a
ramp that rises to the right. They stay well conditioned however unevenly the knots are spaced.
"""

import numpy as np

from densiwidget.data.types import FloatArray


def basis(knots: FloatArray, points: FloatArray) -> FloatArray:
    """Evaluate the functions, one to a row."""
    rows = np.empty((len(knots) - 1, len(points)))
    rows[0] = _ramp(-knots[2::-1], -points)
    rows[1:-1] = steps(np.array([knots[:-3], knots[1:-2], knots[2:-1], knots[3:]]), points)
    rows[1:-2] -= rows[2:-1]
    rows[-1] = _ramp(knots[-3:], points)
    return rows


def steps(knots: FloatArray, points: FloatArray) -> FloatArray:
    """Evaluate, for each column of four knots, the spline that climbs from 0 to 1 across them."""
    a, b, c, d = knots[:, :, None]
    values = _cube(points - a, (d - a) * (c - a) * (b - a))
    values -= _cube(points - b, (b - a) * (c - b) * (d - b))
    # The last piece is measured from its own end, where the terms above would cancel.
    return np.subtract(
        1, _cube(d - points, (d - a) * (d - b) * (d - c)), out=values, where=points >= c
    )


def bends(knots: FloatArray) -> FloatArray:
    """Return each function's second derivative at the knots. It is linear between them."""
    rows = np.zeros((len(knots) - 1, len(knots)))
    inner = np.arange(1, len(knots) - 2)
    spans, pairs = knots[3:] - knots[:-3], knots[2:] - knots[:-2]
    rows[inner, inner] = 6 / (spans * pairs[:-1])
    rows[inner, inner + 1] = -6 / (spans * pairs[1:])
    rows[1:-2] -= rows[2:-1]
    rows[0, 1], rows[-1, -2] = 6 / pairs[0] ** 2, 6 / pairs[-1] ** 2
    return rows


def jumps(knots: FloatArray) -> FloatArray:
    """Return the jump in each function's third derivative at the knots."""
    third = np.zeros((len(knots) - 1, len(knots) + 1))
    third[:, 1:-1] = np.diff(bends(knots)) / np.diff(knots)
    return np.diff(third)


def roughness(knots: FloatArray, mixing: FloatArray) -> FloatArray:
    """Return the matrix of the integrated squared second derivative, for rows of coefficients."""
    second, widths = mixing @ bends(knots), np.diff(knots)
    means, changes = (second[:, 1:] + second[:, :-1]) / 2, np.diff(second)
    return np.asarray((means * widths) @ means.T + (changes * widths / 12) @ changes.T)


def interpolate(at_knots: FloatArray, values: FloatArray) -> FloatArray:
    """Give the coefficients that take some values at the knots, from the basis there."""
    return np.linalg.solve(np.column_stack([at_knots.T, np.ones(len(values))]), values)[:-1]


def plateau(knots: FloatArray, span: float) -> FloatArray:
    """Give coefficients that are flat between the knots, with tails that decay within a span."""
    coefficients = np.zeros(len(knots) - 1)
    coefficients[[0, -1]] = -(knots[[2, -1]] - knots[[0, -3]]) / span
    return coefficients


def _ramp(knots: FloatArray, points: FloatArray) -> FloatArray:
    a, b, c = knots
    inside = np.minimum(points, c)
    curved = (_cube(inside - a, c - a) - _cube(inside - b, c - b)) / (b - a)
    return np.asarray((curved + 3 * (points - inside)) / (c - a))


def _cube(values: FloatArray, divisor: FloatArray) -> FloatArray:
    """Cube the positive part and divide it, in place, since a search spends its time here."""
    np.maximum(values, 0, out=values)
    values *= values * values
    values *= 1 / divisor
    return values

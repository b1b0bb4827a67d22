"""Gross outliers, such as -999 for a missing value.

They are found from the data alone, since a fit that passes through one leaves it no residual.
"""

import numpy as np

from densiwidget.data.types import FloatArray, IntArray

#: Suspects are this many times as far from the median as all the rest, which a long tail is not.
_JUMP = 3
#: Only so many are examined, so that the cost is linear.
_MOST_SUSPECTS = 20
_NEIGHBOURS = 12
#: How far outside its neighbours' range an outlier lies, as a multiple of that range; and how
#: far if they rise towards it, as they would to a true peak.
_GROSS, _GROSS_AT_A_PEAK = 5, 100


def gross_outliers(points: FloatArray, values: FloatArray, weights: FloatArray) -> list[int]:
    """Find rows far out of line with both the bulk and their neighbours, the most extreme first."""
    middle = np.median(values)
    suspects = _beyond_a_jump(abs(values - middle))[:_MOST_SUSPECTS].tolist()
    if not suspects:
        return []
    spans = np.ptp(points, axis=0)
    places = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)
    usual_weight, found = np.median(weights), []
    for row in suspects:
        others = np.flatnonzero(values != values[row])  # A run of -999 does not vouch for itself.
        if len(others) < _NEIGHBOURS:
            continue
        near = others[_nearest(places[row], places[others])]
        sign = np.sign(values[row] - middle)
        gap, allowed = _gap(sign * values[row], sign * values[near])
        if weights[row] < usual_weight:
            gap *= np.sqrt(weights[row] / usual_weight)
        if gap * _closeness(places[row], places[near]) ** 2 > allowed:
            found.append(row)
    return found


def _beyond_a_jump(sizes: FloatArray) -> IntArray:
    """Return the rows, a quarter at most, that are far larger than all the rest: largest first."""
    top = np.sort(sizes)[-(len(sizes) // 4 + 1) :]
    jumps = (top[1:] > _JUMP * top[:-1]) & (top[:-1] > 0)
    rows = np.flatnonzero(sizes >= top[1:][jumps].min(initial=np.inf))
    return rows[np.argsort(-sizes[rows], kind="stable")]


def _nearest(place: FloatArray, others: FloatArray) -> IntArray:
    """Pick the neighbours of a place, the nearest first."""
    squares = np.sum((others - place) ** 2, axis=1)
    near = np.argpartition(squares, _NEIGHBOURS - 1)[:_NEIGHBOURS]
    return near[np.argsort(squares[near])]


def _gap(height: float, around: FloatArray) -> tuple[float, float]:
    """Return how far a value is above its neighbours, and how far it plausibly could be."""
    if around[:2].min() > around[_NEIGHBOURS // 2 :].max():
        return height - around.max(), _GROSS_AT_A_PEAK * np.ptp(around)
    _, least, *_, most, _ = np.sort(around)  # The ends may be outliers too.
    return height - most, _GROSS * (most - least)


def _closeness(place: FloatArray, around: FloatArray) -> float:
    """Return 1 for a place among its neighbours, and less as they say less about it."""
    centre = around.mean(axis=0)
    radius, offset = np.linalg.norm(around - centre, axis=1).max(), np.linalg.norm(place - centre)
    return float(radius / offset) if offset > radius else 1.0

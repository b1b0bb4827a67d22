"""Where to put the breaks of a quadrature rule, or the knots of a fine spline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.logdensity.variable import MARGIN, Variable, spread_point_masses
from densiwidget.engine.numerics.quadrature import gauss_legendre
from densiwidget.engine.summaries.tally import Tally


def graded(breaks: FloatArray, ratio: float = 4.3) -> FloatArray:
    """Halve every panel that is far wider than a neighbour, until none is.

    A density can fall steeply into a gap or a tail, so the panels must widen by degrees there.

    >>> graded(np.array([0.0, 1, 17])).tolist()
    [0.0, 1.0, 5.0, 9.0, 17.0]
    """
    while True:
        widths = np.diff(breaks)
        beside = np.concatenate([[np.inf], widths, [np.inf]])
        wide = widths > ratio * np.minimum(beside[:-2], beside[2:])
        if not wide.any():
            return breaks
        breaks = np.sort(np.append(breaks, breaks[:-1][wide] + widths[wide] / 2))


def out_to(breaks: FloatArray, ends: Interval) -> FloatArray:
    """Carry breaks on to the given ends, by degrees."""
    sliver = 1e-3 * np.diff(breaks)[[0, -1]]
    inner = breaks[(breaks > ends[0] + sliver[0]) & (breaks < ends[1] - sliver[1])]
    return graded(np.concatenate([ends[:1], inner, ends[1:]]))


def lattice(variable: Variable, ends: Interval, intervals: int) -> FloatArray:
    """Lay nodes from end to end, spaced half by length and half by the data's ranks."""
    tally, (low, high) = variable.tally, variable.widened(MARGIN)
    low, high = max(low, ends[0]), min(high, ends[1])
    # Few anchors, so that chance clusters do not show in the spacing.
    shares = np.linspace(0, 1, 2 * int(np.clip(tally.size / 20, 2, intervals / 4)) + 1)
    shares = np.sort(np.append(shares, _gap_shares(tally)))
    anchors = np.interp(shares * tally.size, tally.ranks - tally.frequencies / 2, tally.values)
    anchors, shares = np.r_[low, anchors.clip(low, high), high], np.r_[0, shares, 1]
    along = (shares + (anchors - low) / (high - low)) / 2
    nodes = np.interp(np.linspace(0, 1, intervals + 1), along, anchors)
    nodes = out_to(replace(variable, step=0.0).spaced(nodes), ends)
    if variable.step:
        # On the tied values themselves, or some intervals would hold more than their share.
        nearest = nearest_of(tally.values, nodes[1:-1])
        distance = np.abs(variable.scale.inverse(nearest) - variable.scale.inverse(nodes[1:-1]))
        nodes[1:-1] = np.where(distance < 0.9 * variable.step, nearest, nodes[1:-1])
    return variable.spaced(np.unique(nodes))


def _gap_shares(tally: Tally) -> FloatArray:
    """Give the shares of the data at which gaps of over a tenth of the range open and close."""
    # A hair over, so that round-off cannot decide for evenly spaced values.
    (gaps,) = np.nonzero(np.diff(tally.values) > 0.1003 * np.ptp(tally.values))
    sides = np.append(gaps, gaps + 1)
    return (tally.ranks[sides] - tally.frequencies[sides] / 2) / tally.size


def nearest_of(values: FloatArray, points: FloatArray) -> FloatArray:
    """Return the one of some increasing values that is nearest to each point."""
    # A hair off the middle, so that round-off cannot decide a draw.
    return values[np.searchsorted(values[:-1] + 0.5003 * np.diff(values), points)]


def pooled(
    sample: Sample, variables: Sequence[Variable], lattices: Sequence[FloatArray], parts: int
) -> tuple[FloatArray, FloatArray]:
    """Merge the working points in each small part of a lattice's cell: centroids and shares."""
    points, mass = spread_point_masses(sample)
    columns = [each.scale.forward(axis) for each, axis in zip(variables, points.T, strict=True)]
    keys = np.zeros(len(mass), dtype=np.intp)
    for column, nodes in zip(columns, lattices, strict=True):
        # A hair off, so that round-off cannot decide for a value that is on a node.
        places = np.interp(column, nodes, np.arange(len(nodes)) * parts + 0.0137)
        keys = keys * (len(nodes) * parts) + places.astype(np.intp)
    shares = np.bincount(keys, mass).astype(float)
    filled = shares > 0
    sums = np.column_stack([np.bincount(keys, mass * column)[filled] for column in columns])
    return sums / shares[filled, None], shares[filled]


def data_weights(tally: Tally, breaks: FloatArray, order: int) -> FloatArray:
    """Weight the nodes of `gauss_legendre` so that they average a spline just as the data do.

    It is exact for polynomials of degree below `order` on each panel, so that after this one pass
    nothing depends on the size of the sample.
    """
    cuts = np.concatenate([[0], tally.values.searchsorted(breaks[1:-1]), [len(tally.values)]])
    sizes, half = np.diff(cuts), np.diff(breaks) / 2
    places = (tally.values - np.repeat(breaks[:-1] + half, sizes)) / np.repeat(half, sizes)
    term, moments = tally.frequencies / tally.size, np.zeros((order, len(sizes)))
    for row in moments:
        row[sizes > 0] = np.add.reduceat(term, cuts[:-1][sizes > 0])
        term *= places
    powers = np.vander(gauss_legendre([-1, 1], order)[0], increasing=True)
    return np.asarray(np.linalg.solve(powers.T, moments)).T.ravel()

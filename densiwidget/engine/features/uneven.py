"""A mesh with unevenly spaced nodes, for densities with steps, kinks or very different widths."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.binning.tiles import Tiles
from densiwidget.engine.features.mesh import Mesh

#: Heights that differ by less than this share are the same, as equal bins are after round-off.
SAME_HEIGHT = 1e-5


@dataclass(frozen=True, eq=False)
class UnevenMesh(Mesh):
    """A density on a grid that holds all of it.

    Attributes
    ----------
    axes
        Each one's coordinates, in order. One that is given twice marks a jump.
    rise
        For a grid sheared to follow a ridge: what is added to y at each x.
    """

    axes: tuple[FloatArray, ...] = ()
    rise: FloatArray | None = None

    @classmethod
    def on(
        cls, axes: Sequence[FloatArray], values: FloatArray, rise: FloatArray | None = None
    ) -> Self:
        """Wrap the values at each combination of the axes' coordinates."""
        d = len(axes)
        tiles = Tiles(np.zeros((1, d), np.intp), values[None])
        return cls(tiles, np.zeros(d), np.ones(d), (UNBOUNDED,) * d, axes=tuple(axes), rise=rise)

    def place(self, nodes: FloatArray) -> FloatArray:
        """Turn fractional nodes, shape ``(m, d)``, into points."""
        pairs = zip(nodes.T, self.axes, strict=True)
        points = np.column_stack([np.interp(at, np.arange(len(axis)), axis) for at, axis in pairs])
        if self.rise is not None:
            points[:, 1] += np.interp(nodes[:, 0], np.arange(len(self.rise)), self.rise)
        return points

    @cached_property
    def mass(self) -> FloatArray:
        """The probability about each node, by the trapezoid rule."""
        areas = functools.reduce(np.multiply.outer, map(trapezoid_weights, self.axes))
        return np.asarray(self.values.blocks * areas)

    @cached_property
    def _ranked(self) -> tuple[FloatArray, FloatArray]:
        counted = self.mass > 0
        order = self.values.blocks[counted].argsort()[::-1]
        mass = self.mass[counted][order]
        return self.values.blocks[counted][order], np.cumsum(mass) - mass / 2

    def summits(self, *, diagonal: bool, same: float = 0.0) -> tuple[FloatArray, FloatArray]:
        """Find the nodes, or middles of plateaus, with no higher neighbour, and their basins' mass.

        Parameters
        ----------
        diagonal
            Whether nodes that meet at a corner are neighbours.
        same
            Neighbours whose heights differ by no more than this share are on one plateau.
        """
        heights = self.values.blocks.ravel()
        one, other = _neighbours(self.values.blocks[0], diagonal=diagonal)
        level = np.abs(heights[one] - heights[other]) <= same * heights[one]
        links = coo_array((np.ones(level.sum()), (one[level], other[level])), (len(heights),) * 2)
        count, plateau = connected_components(links, directed=False)

        one, other = one[~level], other[~level]
        upper = np.where(heights[one] > heights[other], one, other)
        lower = plateau[one + other - upper]
        highest, uphill = np.zeros(count), np.arange(count)
        np.maximum.at(highest, lower, heights[upper])
        steepest = heights[upper] == highest[lower]
        uphill[lower[steepest]] = plateau[upper[steepest]]
        for _ in range(int(count).bit_length()):
            uphill = uphill[uphill]

        basins = np.bincount(uphill[plateau], self.mass.ravel(), minlength=count)
        (nodes,) = (basins[plateau] > 0).nonzero()
        nodes = nodes[plateau[nodes].argsort(kind="stable")]
        tops, starts = np.unique(plateau[nodes], return_index=True)
        members = np.split(np.transpose(np.unravel_index(nodes, self.values.shape)), starts[1:])
        low, high = np.array(list(map(_rectangle, members)), dtype=float).swapaxes(0, 1)
        return self.place(low) / 2 + self.place(high) / 2, basins[tops].astype(float)


def trapezoid_weights(axis: FloatArray) -> FloatArray:
    """Give each node half of the interval on either side."""
    halves = np.diff(axis) / 2
    return np.asarray(np.r_[halves, 0] + np.r_[0, halves])


def through(nodes: FloatArray, size: int) -> FloatArray:
    """Spread `size` points as densely as some increasing nodes, and on all of them if they fit.

    >>> through(np.array([0.0, 1, 9]), 5).tolist()
    [0.0, 0.5, 1.0, 5.0, 9.0]
    """
    if size < len(nodes):
        return np.asarray(nodes[np.linspace(0, len(nodes) - 1, size).round().astype(np.intp)])
    # An interval of a few floating-point steps, as at a jump, has no room for more points.
    roomy = np.diff(nodes) > size * np.spacing(np.abs(nodes[1:]))
    extra = np.r_[0, np.cumsum(roomy)] * (size - len(nodes)) // max(roomy.sum(), 1)
    return np.asarray(np.interp(np.arange(size), np.arange(len(nodes)) + extra, nodes))


def _neighbours(values: FloatArray, *, diagonal: bool) -> tuple[IntArray, IntArray]:
    """List, once each, the pairs of adjacent nodes at which the density is positive."""
    index = np.arange(values.size).reshape(len(values), -1)
    sides = [(index[:-1], index[1:]), (index[:, :-1], index[:, 1:])]
    if diagonal:
        sides += [(index[:-1, :-1], index[1:, 1:]), (index[:-1, 1:], index[1:, :-1])]
    positive = values.ravel() > 0
    pairs = [np.stack(side)[:, positive[side[0]] & positive[side[1]]] for side in sides]
    one, other = np.concatenate(pairs, axis=1)
    return one, other


def _rectangle(plateau: IntArray) -> tuple[IntArray, IntArray]:
    """Give the corners of a plateau or, if it is no rectangle, of one that lies within it."""
    low, high = plateau.min(axis=0), plateau.max(axis=0)
    if len(plateau) < (high - low + 1).prod():
        members, low = set(map(tuple, plateau.tolist())), plateau[0]
        high = low.copy()
        while (high[0], high[1] + 1) in members:
            high[1] += 1
        while all((high[0] + 1, node) in members for node in range(low[1], high[1] + 1)):
            high[0] += 1
    return low, high

"""One pass of points onto a lattice, or of a lattice back onto points, by cubic B-splines.

Each point shares its mass among four nodes per axis. The shares are never negative, keep the
point's mean, and add a variance that is the same wherever the point lies, so a smoother can take
it off again.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.binning.tiles import Tiles, distinct

#: The second and fourth cumulants that binning, or interpolating, adds; in units of the step.
SPLINE_VARIANCE, SPLINE_KURTOSIS = 1 / 3, -1 / 30
#: The nodes along the side of a tile, by dimension.
TILE_SIDE = {1: 64, 2: 16}
#: Row k gives node k's share as a polynomial in the fraction.
_SPLINE_BY_POWER = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6

MOST_NODES = 2**25
CHUNK = 2**14  # Rows at a time, so that the temporaries stay in the processor's cache.


class TooFineError(DataError):
    """The lattice would not fit in memory."""


class Stencils:
    """Where points, in units of the step, meet the lattice.

    Each point touches four nodes per axis, all in one tile once that is padded by three nodes.
    """

    def __init__(self, axes: Sequence[FloatArray]) -> None:
        self.axes = axes
        self.side = TILE_SIDE[len(axes)]
        self.keys, self._tiles = distinct([(_floor(axis) - 1) // self.side for axis in axes])
        self.shape = (len(self.keys), *[self.side + 3] * len(axes))

    def scatter(self, mass: FloatArray) -> Tiles:
        """Share out each point's mass among its nodes."""
        if len(self.keys) * self.side ** len(self.axes) > MOST_NODES:
            raise TooFineError(
                f"At this bandwidth the data fall into {len(self.keys):,} separate patches, "
                "too many to hold in memory. Use a larger bandwidth."
            )
        padded = np.zeros(self.shape)
        for rows, nodes, shares in self._shares():
            np.add.at(padded.ravel(), nodes, shares * mass[rows])
        return self._fold(padded)

    def gather(self, padded: FloatArray) -> FloatArray:
        """Average the padded tiles' values over each point's nodes."""
        values = np.zeros(len(self._tiles))
        for rows, nodes, shares in self._shares():
            values[rows] += shares * padded.ravel()[nodes]
        return values

    def _shares(self) -> Iterator[tuple[slice, IntArray, FloatArray]]:
        for start in range(0, len(self._tiles), CHUNK):
            rows = slice(start, start + CHUNK)
            first, splines = self._tiles[rows], []
            for axis in self.axes:
                cell = _floor(axis[rows])
                first = first * (self.side + 3) + ((cell - 1) & (self.side - 1))
                splines.append(spline_shares(axis[rows] - cell))
            for i, across in enumerate(splines[0]):
                if len(splines) == 1:
                    yield rows, first + i, across
                    continue
                for j, up in enumerate(splines[1]):
                    yield rows, first + (i * (self.side + 3) + j), across * up

    def _fold(self, padded: FloatArray) -> Tiles:
        """Hand each tile's padding to the neighbours that it belongs to."""
        owners, parts = [], []
        for shift in itertools.product((0, 1), repeat=len(self.axes)):
            part = padded[:, *(slice(s * self.side, (s + 1) * self.side) for s in shift)]
            filled = part.any(axis=tuple(range(1, part.ndim)))
            owners.append(self.keys[filled] + shift)
            parts.append(part[filled])
        keys, places = distinct(np.concatenate(owners).T)
        blocks = np.zeros((len(keys), *[self.side] * len(self.axes)))
        for part in parts:
            corner = blocks[:, *(slice(side) for side in part.shape[1:])]
            corner[places[: len(part)]] += part
            places = places[len(part) :]
        return Tiles(keys, blocks)


def _floor(values: FloatArray) -> IntArray:
    return np.floor(values).astype(np.intp)


def spline_shares(fractions: FloatArray) -> FloatArray:
    """Give the shares of the four nodes about points that are `fractions` past the second."""
    powers = np.empty((4, len(fractions)))
    powers[0], powers[1] = 1, fractions
    np.multiply(np.square(fractions, out=powers[2]), fractions, out=powers[3])
    shares: FloatArray = _SPLINE_BY_POWER @ powers
    np.maximum(shares[0], 0, out=shares[0])  # It alone can cancel to less than nothing.
    return shares

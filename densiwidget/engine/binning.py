"""Cubic B-spline binning, at every resolution from one pass over the data.

Each point shares its mass among four nodes per axis. The shares are never negative, keep the
point's mean, and add a variance that is the same wherever the point lies, so a smoother can take
it off again. Steps are powers of two: division by them is exact at any offset, and a coarser
lattice follows from a finer one with no further error.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.caching import per_sample
from densiwidget.engine.tiles import Tiles, along, distinct

#: The second and fourth cumulants that binning, or interpolating, adds; in units of the step.
SPLINE_VARIANCE, SPLINE_KURTOSIS = 1 / 3, -1 / 30
#: The nodes along the side of a tile, by dimension.
TILE_SIDE = {1: 64, 2: 16}

_MOST_NODES = 2**25
_FARTHEST_NODE = 2.0**62
_CHUNK = 2**14  # Rows at a time, so that the temporaries stay in the processor's cache.
_Level = tuple[int, ...]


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
        if len(self.keys) * self.side ** len(self.axes) > _MOST_NODES:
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
        for start in range(0, len(self._tiles), _CHUNK):
            rows = slice(start, start + _CHUNK)
            first, splines = self._tiles[rows], []
            for axis in self.axes:
                cell = _floor(axis[rows])
                first = first * (self.side + 3) + ((cell - 1) & (self.side - 1))
                splines.append(cubic_spline(axis[rows] - cell))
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


class Pyramid:
    """Weighted points, binned at whatever steps are asked for.

    The first request costs O(n). Coarser ones are derived from it, at a cost free of n.
    """

    def __init__(self, points: FloatArray, mass: FloatArray, magnitude: FloatArray) -> None:
        self._points, self._mass, self._magnitude = points, mass, magnitude
        self._levels: dict[_Level, Tiles] = {}

    def bins(self, largest_steps: Sequence[float] | FloatArray) -> tuple[Tiles, FloatArray]:
        """Return the mass at each node, and the steps: the powers of two just under those given."""
        level = tuple(math.frexp(step)[1] - 1 for step in largest_steps)
        bins = self._levels.get(level)
        if bins is None:
            bins = self._keep(level, self._derive(level))
        return bins, np.ldexp(1.0, level)

    def prepare(self, largest_steps: Sequence[float] | FloatArray) -> None:
        """Bin now at the finest steps that will be wanted, so that one pass serves them all."""
        if len(self._mass) > _CHUNK:
            with suppress(TooFineError):  # Only a head start: coarser requests may still succeed.
                self.bins(largest_steps)

    def _derive(self, level: _Level) -> Tiles:
        if len(self._mass) <= 2048:
            return self._bin(level)
        levels = self._levels
        if levels and not any(self._serves(finer, level) for finer in levels):
            # A second pass means that the bandwidth is being explored: leave room for more.
            with suppress(TooFineError):
                finer = tuple(octave - 2 for octave in level)
                levels = {finer: self._keep(finer, self._bin(finer))}
        sources = [finer for finer in levels if self._serves(finer, level)]
        if not sources:
            return self._bin(level)
        source = max(sources, key=sum)
        bins = levels[source]
        for axis, octaves in enumerate(np.subtract(level, source)):
            for _ in range(octaves):
                bins = _halve(bins, axis)
        return bins

    def _serves(self, source: _Level, level: _Level) -> bool:
        """Tell whether a level is fine enough, and has all the points that the other needs."""
        octaves = np.subtract(level, source)
        return bool(octaves.min() >= 0 and (octaves.max() <= 8 or self._holds_all(source)))

    def _holds_all(self, level: _Level) -> bool:
        return bool((self._magnitude / _FARTHEST_NODE < np.ldexp(1.0, level)).all())

    def _bin(self, level: _Level) -> Tiles:
        points, mass, steps = self._points, self._mass, np.ldexp(1.0, level)
        if not self._holds_all(level):  # A fill value such as 1e37 has no node to go to.
            near = (np.abs(points) / _FARTHEST_NODE < steps).all(axis=1)
            points, mass = points[near], mass[near]
        return Stencils(list(map(np.divide, points.T, steps))).scatter(mass)

    def _keep(self, level: _Level, bins: Tiles) -> Tiles:
        # Replaced, never changed, so that another thread can go on reading the old one.
        levels = {**self._levels, level: bins}
        finest = min(levels, key=sum)
        for old in list(levels):
            if sum(each.blocks.size for each in levels.values()) <= _MOST_NODES:
                break
            if old not in (finest, level):
                del levels[old]
        self._levels = levels
        return bins


@per_sample
def pyramid_of(sample: Sample) -> Pyramid:
    """Return the bins of a sample in one or two dimensions."""
    return Pyramid(sample.points, sample.mass, np.abs(sample.extent).max(axis=1))


def _halve(bins: Tiles, axis: int) -> Tiles:
    """Double the step along an axis, by the B-spline's two-scale relation."""
    side = bins.shape[axis]
    unit = np.eye(len(bins.shape), dtype=np.intp)[axis]
    keys, _ = distinct((np.concatenate([bins.keys - unit, bins.keys + unit]) >> unit).T)
    spans = [range(side)] * len(bins.shape)
    spans[axis] = range(-2, 2 * side + 1)
    matrix = np.zeros((side, len(spans[axis])))
    for tap, share in enumerate((1, 4, 6, 4, 1)):
        matrix[np.arange(side), 2 * np.arange(side) + tap] = share / 8
    coarse = Tiles(keys, along(bins.windows(keys << unit, spans), axis, matrix))
    return coarse[coarse.peaks > 0]


def _floor(values: FloatArray) -> IntArray:
    return np.floor(values).astype(np.intp)


def cubic_spline(fraction: FloatArray) -> tuple[FloatArray, ...]:
    """Give the shares of the four nodes about a point, which is `fraction` past the second."""
    rest = 1 - fraction
    near, far = fraction * fraction, rest * rest
    last, first = near * fraction / 6, far * rest / 6
    return first, 2 / 3 - near + 3 * last, 2 / 3 - far + 3 * first, last

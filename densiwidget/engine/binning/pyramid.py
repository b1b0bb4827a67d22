"""Cubic B-spline binning, at every resolution from one pass over the data.

Steps are powers of two: division by them is exact at any offset, and a coarser lattice follows
from a finer one with no further error. Each pass blurs by `SPLINE_VARIANCE`, wherever a point
lies, so a smoother can take that off again.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.binning.dense import bin_densely, dense_box
from densiwidget.engine.binning.stencils import (
    CHUNK,
    MOST_NODES,
    Stencils,
    TooFineError,
)
from densiwidget.engine.binning.tiles import Tiles, along, distinct
from densiwidget.engine.caching import per_sample

_FARTHEST_NODE = 2.0**62
_Level = tuple[int, ...]


class Pyramid:
    """Weighted points, binned at whatever steps are asked for.

    The first request costs O(n). Coarser ones are derived from it, at a cost free of n.
    """

    def __init__(self, points: FloatArray, mass: FloatArray, extent: Sequence[Interval]) -> None:
        self._points, self._mass, self._extent = points, mass, extent
        self._magnitude = np.abs(extent).max(axis=1)
        self._levels: dict[_Level, Tiles] = {}

    def bins(self, largest_steps: Sequence[float] | FloatArray) -> tuple[Tiles, FloatArray]:
        """Return the mass at each node, and the steps: the powers of two just under those given."""
        level = _level_of(largest_steps)
        # A second pass means that the bandwidth is being explored: allow four times the nodes.
        bins = self._levels.get(level) or self._derive(level, spare=2 // len(level))
        return bins, np.ldexp(1.0, level)

    def prepare(self, largest_steps: Sequence[float] | FloatArray) -> None:
        """Bin now at the finest steps that will be wanted, so that one pass serves them all."""
        level = _level_of(largest_steps)
        if len(self._mass) > CHUNK and level not in self._levels:
            with suppress(TooFineError):  # Only a head start: coarser requests may still succeed.
                self._derive(level, spare=0)

    def _derive(self, level: _Level, spare: int) -> Tiles:
        """Coarsen the nearest finer level. If there is none, bin again `spare` octaves finer."""
        if len(self._mass) <= 2048:
            return self._keep(level, self._bin(level))
        levels = self._levels
        if spare and levels and not any(self._serves(finer, level) for finer in levels):
            with suppress(TooFineError):
                finer = tuple(octave - spare for octave in level)
                levels = {finer: self._keep(finer, self._bin(finer))}
        sources = [finer for finer in levels if self._serves(finer, level)]
        if not sources:
            return self._keep(level, self._bin(level))
        source = max(sources, key=sum)
        bins = levels[source]
        while source != level:  # The levels on the way are kept, since a slider will want them.
            for axis in np.flatnonzero(np.less(source, level)).tolist():
                bins = _halve(bins, axis)
            source = tuple(map(min, level, [octave + 1 for octave in source]))
            self._keep(source, bins)
        return bins

    def _serves(self, source: _Level, level: _Level) -> bool:
        """Tell whether a level is fine enough, and has all the points that the other needs."""
        octaves = np.subtract(level, source)
        return bool(octaves.min() >= 0 and (octaves.max() <= 8 or self._holds_all(source)))

    def _holds_all(self, level: _Level) -> bool:
        return bool((self._magnitude / _FARTHEST_NODE < np.ldexp(1.0, level)).all())

    def _bin(self, level: _Level) -> Tiles:
        points, mass, steps = self._points, self._mass, np.ldexp(1.0, level)
        if len(mass) > CHUNK and (box := dense_box(self._extent, steps, len(mass))):
            return bin_densely(points, mass, steps, box)
        if not self._holds_all(level):  # A fill value such as 1e37 has no node to go to.
            near = (np.abs(points) / _FARTHEST_NODE < steps).all(axis=1)
            points, mass = points[near], mass[near]
        return Stencils(list(map(np.divide, points.T, steps))).scatter(mass)

    def _keep(self, level: _Level, bins: Tiles) -> Tiles:
        # Replaced, never changed, so that another thread can go on reading the old one.
        levels = {**self._levels, level: bins}
        finest = min(levels, key=sum)
        for old in list(levels):
            if sum(each.blocks.size for each in levels.values()) <= MOST_NODES:
                break
            if old not in (finest, level):
                del levels[old]
        self._levels = levels
        return bins


@per_sample
def pyramid_of(sample: Sample) -> Pyramid:
    """Return the bins of a sample in one or two dimensions."""
    return Pyramid(sample.points, sample.mass, sample.extent)


def _level_of(largest_steps: Sequence[float] | FloatArray) -> _Level:
    return tuple(math.frexp(step)[1] - 1 for step in largest_steps)


def _halve(bins: Tiles, axis: int) -> Tiles:
    """Double the step along an axis, by the B-spline's two-scale relation."""
    side = bins.shape[axis]
    unit = np.eye(len(bins.shape), dtype=np.intp)[axis]
    keys, _ = distinct((np.concatenate([bins.keys - unit, bins.keys + unit]) >> unit).T)
    spans = [range(side)] * len(bins.shape)
    spans[axis] = range(-2, 2 * side + 1)
    coarse = Tiles(keys, along(bins.windows(keys << unit, spans), axis, _two_scale(side)))
    return coarse[coarse.peaks > 0]


@cache
def _two_scale(side: int) -> FloatArray:
    matrix = np.zeros((side, 2 * side + 3))
    for tap, share in enumerate((1, 4, 6, 4, 1)):
        matrix[np.arange(side), 2 * np.arange(side) + tap] = share / 8
    return matrix

"""Counting the maxima of a Gaussian kernel estimate, or of a derivative, on a lattice."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter1d
from scipy.special import eval_hermitenorm

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, IntArray, Interval
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.binning.stencils import SPLINE_VARIANCE

#: This many bandwidths away, a kernel is under 1e-13 of its peak.
REACH = 8
#: Nodes per bandwidth, at least. The critical bandwidth then has five good digits.
FINE = 32
#: A slope under this share of the mass nearby is round-off, and has no sign.
_LEVEL = 1e-9


@dataclass(frozen=True)
class MaximaCounter:
    """Finds the maxima of a derivative of the estimate, within a window."""

    derivative: int = 0
    window: Interval = UNBOUNDED

    def slopes(self, mass: FloatArray, width: float) -> FloatArray:
        """Smooth masses along their last axis into the next derivative, up to a factor.

        The sum is direct, since an FFT would spread its round-off into the empty stretches.
        """
        reach = math.ceil(REACH * width)
        z = np.arange(-reach, reach + 1) / width
        kernel = eval_hermitenorm(self.derivative + 1, z) * np.exp(-z * z / 2)
        return np.asarray(correlate1d(mass, kernel, mode="constant"))

    def tops(self, slopes: FloatArray, places: FloatArray) -> tuple[IntArray, FloatArray]:
        """Find where each row of slopes turns from rising to falling: the rows, and the places."""
        rows, nodes = slopes.nonzero()
        rising = slopes[rows, nodes] > 0
        (turns,) = (rising[:-1] & ~rising[1:] & (rows[:-1] == rows[1:])).nonzero()
        found = (places[nodes[turns]] + places[nodes[turns + 1]]) / 2
        inside = (self.window[0] <= found) & (found <= self.window[1])
        return rows[turns[inside]], found[inside]

    def near(self, places: FloatArray, distance: float) -> BoolArray:
        """Mark the places within a distance of the window."""
        return (self.window[0] - distance <= places) & (places <= self.window[1] + distance)

    def maxima(self, sample: Sample, bandwidth: float) -> FloatArray:
        """Locate the maxima of a sample's estimate, at a cost free of n once it is binned."""
        nodes, mass, step = binned(sample, bandwidth / FINE)
        near = self.near(nodes.astype(float) * step, 2 * REACH * bandwidth)
        if not near.any():
            return np.empty(0)
        width = math.sqrt((bandwidth / step) ** 2 - SPLINE_VARIANCE)
        margin = math.ceil(REACH * width) + 1
        line = surround(nodes[near], margin)
        spread = np.zeros(len(line))
        spread[line.searchsorted(nodes[near])] = mass[near]
        slopes = _with_vertices(self.slopes(spread, width))
        nearby = uniform_filter1d(spread, 2 * margin + 1, mode="constant") * (2 * margin + 1)
        slopes[np.abs(slopes) < _LEVEL * nearby] = 0
        return self.tops(slopes[None], line.astype(float) * step)[1]


def binned(sample: Sample, largest_step: float) -> tuple[IntArray, FloatArray, float]:
    """Return the increasing nodes that hold mass, their masses, and the step between nodes."""
    tiles, (step,) = pyramid_of(sample).bins([largest_step])
    tile, within = tiles.blocks.nonzero()
    return tiles.keys[tile, 0] * tiles.shape[0] + within, tiles.blocks[tile, within], float(step)


def surround(nodes: IntArray, margin: int) -> IntArray:
    """List the nodes within a margin of some increasing ones, so that long gaps cost nothing.

    >>> surround(np.array([0, 1, 100]), 1).tolist()
    [-1, 0, 1, 2, 99, 100, 101]
    """
    (gaps,) = (np.diff(nodes) > 2 * margin).nonzero()
    starts, ends = nodes[np.r_[0, gaps + 1]] - margin, nodes[np.r_[gaps, -1]] + margin + 1
    return np.concatenate(list(map(np.arange, starts, ends)))


def _with_vertices(slopes: FloatArray) -> FloatArray:
    """Move each extreme slope to its parabola's vertex: a newborn mode lies between two nodes."""
    steps = np.diff(slopes)
    (turns,) = (np.sign(steps[:-1]) * np.sign(steps[1:]) < 0).nonzero()
    before, after = steps[turns], steps[turns + 1]
    slopes[turns + 1] -= (before + after) ** 2 / (8 * (after - before))
    return slopes

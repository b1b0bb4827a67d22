"""Binning onto one plain array, for a large sample that fills much of its range.

It gives the tiles that `Stencils.scatter` would, in a third of the time, because no point has to
search for its tile and every temporary stays in the processor's cache.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.binning.stencils import CHUNK, TILE_SIDE, spline_shares
from densiwidget.engine.binning.tiles import Tiles

#: In one dimension, each step is first cut into this many parts.
_PARTS = 16
#: Of an integer that holds two sums: the bits of one fraction, and where the count begins.
_FRACTION_BITS, _COUNT_BIT = 12, 37


def dense_box(extent: Sequence[Interval], steps: FloatArray, rows: int) -> list[range] | None:
    """Give the keys, per axis, of a box of tiles about all the data, unless it is mostly empty."""
    side, box = TILE_SIDE[len(steps)], []
    for (low, high), step in zip(extent, steps.tolist(), strict=True):
        if max(-low, high) / step > 2**48:
            return None
        first, last = math.floor(low / step) - 1, math.floor(high / step) + 3
        box.append(range(first // side, last // side + 1))
    cells = math.prod(side * len(keys) for keys in box) * (_PARTS if len(box) == 1 else 1)
    return box if cells <= min(4 * rows, 2**22) else None


def bin_densely(points: FloatArray, mass: FloatArray, steps: FloatArray, box: list[range]) -> Tiles:
    """Share out each point's mass among its nodes, which all lie in the box."""
    side = TILE_SIDE[len(box)]
    nodes = [range(side * keys.start, side * keys.stop) for keys in box]
    weights = None if mass.strides == (0,) else mass
    if len(box) == 1:
        lattice = _on_line(points[:, 0], weights, float(steps[0]), nodes[0])
    else:
        lattice = _on_plane(points, weights, steps, nodes)
    blocks: FloatArray = lattice.reshape(-1, side)
    if len(box) == 2:
        blocks = lattice.reshape(len(box[0]), side, len(box[1]), side).swapaxes(1, 2)
    filled = blocks.any(axis=tuple(range(len(box), blocks.ndim)))
    blocks = blocks[filled]
    blocks *= mass[0] if weights is None else 1
    keys = np.argwhere(filled)
    keys += [each.start for each in box]
    return Tiles(keys, blocks)


def _on_line(x: FloatArray, weights: FloatArray | None, step: float, nodes: range) -> FloatArray:
    """Bin linearly on a finer lattice, which halves the work a point, and that by the spline.

    The extra blur is under 1e-3 of a squared step, and changes no sum by 1e-4 of its peak.
    """
    parts = range(nodes.start * _PARTS, nodes.stop * _PARTS)
    if weights is None and len(x) < 2 ** (_COUNT_BIT - _FRACTION_BITS) and step > 1e-290:
        totals, fractions = _count(x, step / _PARTS, parts)
    else:
        totals, fractions = _weigh(x, weights, step / _PARTS, parts)
    at_ends = spline_shares(np.arange(_PARTS + 1) / _PARTS)
    shares = at_ends[:, :-1] @ totals.reshape(-1, _PARTS).T
    shares += np.diff(at_ends) @ fractions.reshape(-1, _PARTS).T
    mass = sum(np.roll(share, node - 1) for node, share in enumerate(shares))
    return np.asarray(np.maximum(mass, 0))


def _weigh(
    x: FloatArray, weights: FloatArray | None, width: float, cells: range
) -> tuple[FloatArray, FloatArray]:
    """Add up, for each cell, the weights and the weighted fractions of the way across it."""
    # As one complex number, both are added in a single pass.
    sums, pairs = np.zeros(len(cells), dtype=complex), np.ones(CHUNK, dtype=complex)
    for start in range(0, len(x), CHUNK):
        rows = slice(start, start + CHUNK)
        places = x[rows] / width
        places -= cells.start
        whole, pair = np.floor(places), pairs[: len(places)]
        np.subtract(places, whole, out=pair.imag)
        np.add.at(sums, whole.astype(np.intp), pair if weights is None else pair * weights[rows])
    return sums.real, sums.imag


def _count(x: FloatArray, width: float, cells: range) -> tuple[FloatArray, FloatArray]:
    """Do as `_weigh` does for weights of 1, faster, by keeping both sums in one integer."""
    sums, scale = np.zeros(len(cells), dtype=np.int64), 2**_FRACTION_BITS
    for start in range(0, len(x), CHUNK):
        places = x[start : start + CHUNK] - cells.start * width
        places *= scale / width
        fixed = places.astype(np.int64)
        whole = fixed >> _FRACTION_BITS
        fixed &= scale - 1
        fixed |= 1 << _COUNT_BIT
        np.add.at(sums, whole, fixed)
    counts = (sums >> _COUNT_BIT).astype(float)
    sums &= (1 << _COUNT_BIT) - 1
    return counts, sums / scale


def _on_plane(
    points: FloatArray, weights: FloatArray | None, steps: FloatArray, nodes: list[range]
) -> FloatArray:
    width = len(nodes[1])
    lattice = np.zeros(len(nodes[0]) * width)
    for start in range(0, len(points), CHUNK):
        rows = slice(start, start + CHUNK)
        (column, across), (row, up) = (
            _shares(points[rows, axis] / steps[axis], nodes[axis]) for axis in (0, 1)
        )
        first = (column * width + row).astype(np.intp)
        if weights is not None:
            across *= weights[rows]
        for i, j in itertools.product(range(4), repeat=2):
            np.add.at(lattice[i * width + j :], first, across[i] * up[j])
    return lattice


def _shares(x: FloatArray, nodes: range) -> tuple[FloatArray, FloatArray]:
    """Find the place of each point's first node, and the shares of that and the next three."""
    cells = np.floor(x)
    return cells - (nodes.start + 1), spline_shares(x - cells)

"""Rows pooled in small cells, each kept as its centre of mass.

The cells are cut by two sets of lines. Quantiles of a pilot sample keep every cell light, however
sharp a peak or far an outlier. An even lattice keeps them narrow where data are sparse, and
doubles its step whenever there would be too many. A cell of equal values stays exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from densiwidget.data.types import FloatArray, IntArray

MOST_CELLS = 2**21
#: Strips between quantiles, per axis. They must leave the lattice some of the cells.
_STRIPS = {1: 2**17, 2: 2**10}
#: The lattice starts this much finer than the usual strip. In one dimension cross-validation
#: tries very small bandwidths, and would take coarser cells for spikes.
_STEPS_IN_STRIP = {1: 8, 2: 4}
#: Quantiles closer than this many pilot values are mostly noise, and are spaced evenly instead.
_STRIDE = 16
#: The commonest repeated values get a strip each, so that a point mass is not blurred.
_MOST_ATOMS = 64
#: Cells are pooled in about this many bands, one at a time, which keeps the temporaries small.
_BANDS = 32


@dataclass(frozen=True)
class Axis:
    """Where one variable is cut: at `edges`, and at multiples of `step` or a doubling of it."""

    edges: FloatArray
    step: float

    @classmethod
    def of(cls, pilot: FloatArray, dimension: int) -> Self:
        """Cut to suit a pilot sample."""
        values, counts = np.unique(pilot, return_counts=True)
        if len(values) < 2:
            # Nothing shows the scale, so the step starts far too fine and is left to double.
            return cls(np.r_[-np.inf, values, np.nextafter(values, np.inf)], 2.0**-200)
        edges = values
        if len(values) > _STRIPS[dimension]:
            # Cosine spacing puts less in the outer strips, which are the widest.
            ranks = (1 - np.cos(np.linspace(0, np.pi, _STRIPS[dimension]))) / 2 * (len(values) - 1)
            knots = np.unique(
                np.r_[:_STRIDE, : len(values) : _STRIDE, len(values) - _STRIDE : len(values)]
            )
            edges = np.unique(np.interp(ranks, knots, values[knots]))
        step = 2 ** np.ceil(np.log2(np.median(np.diff(edges)) / _STEPS_IN_STRIP[dimension]))
        commonest = np.argsort(counts, kind="stable")[-_MOST_ATOMS:]
        atoms = values[commonest[counts[commonest] > 1]]
        return cls(np.unique(np.r_[-np.inf, edges, atoms, np.nextafter(atoms, np.inf)]), step)

    def starts(self, values: FloatArray, doublings: int) -> FloatArray:
        """Give the low end of the interval that each value lies in."""
        step = np.ldexp(self.step, doublings)
        with np.errstate(over="ignore"):  # A value too large for the lattice is its own interval.
            lattice = np.minimum(np.floor(values / step) * step, values)
        below = self.edges[self.edges.searchsorted(values, "right") - 1]
        return np.asarray(np.maximum(below, lattice))


@dataclass(frozen=True)
class Cells:
    """Points with sums that add up when they are pooled.

    Attributes
    ----------
    points
        A row for each variable, then one of counts and, for weighted data, one of masses.
    splits
        Where each band but the first begins. Bands lie between edges of the first variable, so no
        cell straddles two.
    doublings
        How often the lattice's step has been doubled.
    """

    points: FloatArray
    splits: IntArray
    doublings: int = 0

    @classmethod
    def of(cls, points: FloatArray, axes: Sequence[Axis]) -> Self:
        """Sort points into bands, without pooling them yet."""
        cuts = axes[0].edges[1 :: len(axes[0].edges) // _BANDS + 1]
        bands = cuts.searchsorted(points[0], "right").astype(np.uint8)
        sizes = np.bincount(bands, minlength=len(cuts) + 1)
        return cls(points.take(bands.argsort(kind="stable"), axis=1), sizes[:-1].cumsum())


def pool(parts: Sequence[Cells], axes: Sequence[Axis]) -> Cells:
    """Merge points or cells into at most `MOST_CELLS`. A centre lies in its cell, so cells nest."""
    doublings = max(part.doublings for part in parts)
    bands = []
    for pieces in zip(*(np.hsplit(part.points, part.splits) for part in parts), strict=True):
        bands.append(_pool_band(np.hstack(pieces), axes, doublings))
        while sum(band.shape[1] for band in bands) > MOST_CELLS:
            doublings += 1
            for place, band in enumerate(bands):  # In place, to free each band as it is replaced.
                bands[place] = _pool_band(band, axes, doublings)
    # One large array goes back to the system when it is freed, as many small ones do not.
    sizes = np.array([band.shape[1] for band in bands])
    return Cells(np.hstack(bands), sizes[:-1].cumsum(), doublings)


def _pool_band(points: FloatArray, axes: Sequence[Axis], doublings: int) -> FloatArray:
    if not points.size:
        return points
    order, firsts = _group(points[: len(axes)], axes, doublings)
    centres, sums = np.split(points.take(order, axis=1), [len(axes)])
    # About each cell's first point, so that equal values stay equal and offsets cost no digits.
    origins = centres[:, firsts]
    centres -= np.repeat(origins, np.diff(firsts, append=len(order)), axis=1)
    totals = np.add.reduceat(sums, firsts, axis=1)
    shifts = np.add.reduceat(centres * sums[-1], firsts, axis=1) / totals[-1]
    return np.vstack([origins + shifts, totals])


def _group(centres: FloatArray, axes: Sequence[Axis], doublings: int) -> tuple[IntArray, IntArray]:
    """Order the points by cell, and find where each cell's points begin."""
    keys: FloatArray | IntArray
    if len(axes) == 1:
        order = centres[0].argsort()
        keys = axes[0].starts(centres[0, order], doublings)
    else:
        across, up = (
            pd.factorize(axis.starts(values, doublings), sort=True)[0]
            for axis, values in zip(axes, centres, strict=True)
        )
        keys = across * len(up) + up
        order = keys.argsort(kind="stable")  # Quick on runs that are in order already.
        keys = keys[order]
    return order, np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])

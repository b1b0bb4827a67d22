"""The mesh of a kernel estimate: as fine as fixed work allows, and no coarser than its bumps."""

import math

import numpy as np

from densiwidget.data.bounds import UNBOUNDED
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.binning.pyramid import pyramid_of
from densiwidget.engine.binning.tiles import Tiles
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.kernel.axis import NORMAL
from densiwidget.engine.kernel.binned import BinnedSum
from densiwidget.engine.kernel.joint import ProductKernel

#: Farther than this many bandwidths from zero, floating point is too coarse to draw a bump.
RESOLVED = 2.0**50

# Each by dimension. Steps and spacings are in bandwidths.
_NODES = {1: 1024, 2: 30_000}
_FEW_TILES = {1: 48, 2: 150}
_FINE_STEP = {1: 0.25, 2: 0.5}
_SPACING = {1: (1 / 16, 0.5), 2: (1 / 8, 0.8)}
_SHORT_LINE = 128  # Tiles.

#: A mesh's values, spacing and floor.
_Heights = tuple[Tiles, FloatArray, float]


def kernel_mesh(sample: Sample, joint: ProductKernel, neglected: float) -> Mesh:
    """Evaluate the estimate wherever it has mass, bar low ground that holds `neglected`."""
    values, spacing, floor = _along_line(sample, joint) or _by_tiles(sample, joint, neglected)
    kernels, traits = joint.axes, joint.traits
    # At a mode, some row is within about a bandwidth on each axis.
    bump = math.prod(traits.roughness / kernel.bandwidth for kernel in kernels)
    lightest = 1 / sample.size if sample.weights is None else max(sample.mass.min(), 1e-9)
    return Mesh(
        values,
        origin=np.zeros(len(kernels)),
        spacing=spacing,
        bounds=sample.bounds,
        floor=floor,
        faintest=bump * lightest / 10,
        resolution=kernels[0].bandwidth if traits.derivatives < 2 else 0.0,
    )


def _along_line(sample: Sample, joint: ProductKernel) -> _Heights | None:
    """Evaluate the whole of a Gaussian estimate of one variable at once, if it is short."""
    kernel, *others = joint.axes
    if others or kernel.shape != NORMAL or kernel.bounds != UNBOUNDED:
        return None
    if max(map(abs, sample.extent[0])) / RESOLVED >= kernel.bandwidth:
        return None
    source = BinnedSum.of(pyramid_of(sample), joint.axes, _FINE_STEP[1])
    if source.line is None or len(source.line.keys) > _SHORT_LINE:
        return None
    (width,), nodes = source.widths.tolist(), source.bins.blocks.size
    wanted = min(_NODES[1] / nodes, 1 / (_SPACING[1][0] * width))
    parts = 2 ** max(math.ceil(math.log2(wanted)), 0)
    taps = source.taps(joint.term([0], 2, source.widths))
    return source.line.throughout(taps, parts), source.steps / parts, 0.0


def _by_tiles(sample: Sample, joint: ProductKernel, neglected: float) -> _Heights:
    kernels, traits = joint.axes, joint.traits
    dimension, pyramid = len(kernels), pyramid_of(sample)
    # A blur of the corners is all to the good in a contour, and saves most of the work.
    fineness = min(2 * traits.fineness, 1) if dimension == 2 else traits.fineness
    source = BinnedSum.of(pyramid, kernels, fineness)
    finest, coarsest = _SPACING[dimension][0], _SPACING[dimension][1] * fineness
    thorough = dimension == 1 and not neglected
    many = len(source.bins) * 2**dimension > _FEW_TILES[dimension] and not thorough
    if not many:
        source = BinnedSum.of(pyramid, kernels, _FINE_STEP[dimension] * fineness)
    keys, floor = _high_ground(source, neglected if many else 0.0)

    lengths = source.bins.shape / source.widths  # Of a tile, in bandwidths.
    spacing = (len(keys) * lengths.prod() / _NODES[dimension]) ** (1 / dimension)
    spacing = min(max(spacing, finest), coarsest / 2 if thorough else coarsest)
    # A narrow interval needs nodes of its own, however wide the kernel is.
    room = [(kernel.bounds[1] - kernel.bounds[0]) / kernel.bandwidth for kernel in kernels]
    sides = np.ceil(lengths / np.minimum(spacing, np.divide(room, 16))).astype(int)
    if dimension == 1:  # Nodes are cheap there, and a power of two makes the smoother so too.
        sides = 2 ** np.ceil(np.log2(sides)).astype(int)
    targets = [
        np.arange(side) * (nodes / side)
        for side, nodes in zip(sides, source.bins.shape, strict=True)
    ]
    (blocks,) = source.on(keys, targets, [joint.term([0] * dimension, 1, source.widths)])
    return Tiles(keys, blocks), source.steps * source.bins.shape / sides, floor


def _high_ground(source: BinnedSum, neglected: float) -> tuple[IntArray, float]:
    """List the tiles to evaluate, and a height that the estimate stays under elsewhere."""
    bins, floor = source.bins, 0.0
    chosen = np.asarray((np.abs(bins.keys) * bins.shape < RESOLVED * source.widths).all(axis=1))
    if neglected:
        order = bins.peaks.argsort()
        low = order[np.cumsum(bins.totals[order]) <= neglected]
        if len(low):
            chosen[low] = False
            # The estimate is an average of the nodes' densities; each mirror can double it.
            mirrors = sum(np.isfinite(kernel.bounds).any() for kernel in source.kernels)
            floor = bins.peaks[low[-1]] / source.steps.prod() * 2**mirrors
    margin = 1.1 * source.kernels[0].shape.traits.margin * source.widths
    return bins.around(chosen, np.ceil(margin).astype(int).tolist()), floor

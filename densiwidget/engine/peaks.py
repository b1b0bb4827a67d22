"""The modes of a density in one dimension."""

from collections.abc import Callable

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.mesh import Mesh

#: A dip shallower than this share of its height is numerical error, and separates no modes.
RIPPLE = 5e-5


def find_peaks(mesh: Mesh, pdf: Callable[[FloatArray], FloatArray], min_mass: float) -> FloatArray:
    """Locate the modes that have at least `min_mass` between the antimodes on either side."""
    inside = mesh.mass.ravel() > 0
    points, mass = mesh.coordinates(0).ravel()[inside], mesh.mass.ravel()[inside]
    heights = np.concatenate([[0], mesh.values.blocks.ravel()[inside], [0]])
    rising = heights[1:] > heights[:-1]
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    if not len(turns):
        return np.empty(0)
    turns = without_ripples(turns, heights[turns + 1])
    peaks, troughs = turns[::2], turns[1::2]

    below = np.cumsum(mass)
    basins = np.diff(below[troughs] - mass[troughs] / 2, prepend=0, append=below[-1])
    real = heights[peaks + 1] > max(mesh.floor, mesh.faintest)
    peaks = peaks[real & (basins >= min_mass * (1 - 1e-4))]

    (step,), ((low, high),) = mesh.spacing, mesh.bounds
    rough = points[peaks] + step * _vertex(heights[peaks + np.arange(3)[:, None]])
    stencil = np.clip(rough + step / 8 * np.arange(-1, 2)[:, None], low, high)
    modes = rough + step / 8 * _vertex(pdf(stencil.reshape(-1, 1)).reshape(stencil.shape), 4)
    modes[points[peaks] <= low + step / 2] = low
    modes[points[peaks] >= high - step / 2] = high
    return np.asarray(modes.clip(low, high))


def without_ripples(turns: IntArray, heights: FloatArray) -> IntArray:
    """Thin out alternating peaks and troughs until each differs truly from the next."""
    if (np.abs(np.diff(heights)) > RIPPLE * heights[1:]).all():
        return turns
    values, kept = heights.tolist(), [0]
    for turn, value in enumerate(values):
        last = values[kept[-1]]
        onward = value - last if len(kept) % 2 else last - value
        if onward > 0:
            kept[-1] = turn
        elif -onward > RIPPLE * last:
            kept.append(turn)
    return turns[kept if len(kept) % 2 else kept[:-1]]


def _vertex(heights: FloatArray, farthest: float = 0.5) -> FloatArray:
    """Find the top of the Gaussian through three heights, in steps from the middle one."""
    before, middle, after = np.log(np.maximum(heights, np.finfo(float).tiny))
    bend = np.maximum(2 * middle - before - after, 1e-14)
    return np.asarray(np.clip((after - before) / (2 * bend), -farthest, farthest))

"""The modes of a density in one dimension."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.features.mesh import Mesh

#: A dip shallower than this share of its height is numerical error, and separates no modes.
RIPPLE = 5e-5


def find_peaks(mesh: Mesh, pdf: Callable[[FloatArray], FloatArray], min_mass: float) -> FloatArray:
    """Locate the modes that have at least `min_mass` between the antimodes on either side."""
    inside = mesh.mass.ravel() > 0
    points, mass = mesh.coordinates(0).ravel()[inside], mesh.mass.ravel()[inside]
    heights, floor = mesh.values.blocks.ravel()[inside], max(mesh.floor, mesh.faintest)
    (step,), ((low, high),) = mesh.spacing, mesh.bounds
    peaks = peaks_among(heights, mass, min_mass, span=round(mesh.resolution / step / 2))
    peaks = peaks[heights[peaks] > floor]
    if mesh.resolution:
        reach = max(2 * step, mesh.resolution / 4)
        return highest_between(pdf, *np.clip(points[peaks] + [[-reach], [reach]], low, high))

    padded = np.concatenate([[0], heights, [0]])
    rough = points[peaks] + step * _vertex(padded[peaks + np.arange(3)[:, None]])
    stencil = np.clip(rough + step / 8 * np.arange(-1, 2)[:, None], low, high)
    modes = rough + step / 8 * _vertex(pdf(stencil.reshape(-1, 1)).reshape(stencil.shape), 4)
    modes[points[peaks] <= low + step / 2] = low
    modes[points[peaks] >= high - step / 2] = high
    return np.asarray(modes.clip(low, high))


def peaks_among(heights: FloatArray, mass: FloatArray, min_mass: float, span: int = 0) -> IntArray:
    """Pick out the peaks whose basins hold `min_mass`, given the mass about each height.

    A dip narrower than `span` heights on either side separates no peaks.
    """
    outline = heights
    if span and len(heights):
        outline = sliding_window_view(np.pad(heights, span), 2 * span + 1).max(axis=1)
    padded = np.concatenate([[0], outline, [0]])
    rising = padded[1:] > padded[:-1]
    if span:  # The outline's level stretches carry on in the direction that led to them.
        moves = np.where(padded[1:] != padded[:-1], np.arange(len(rising)), 0)
        rising = rising[np.maximum.accumulate(moves)]
    if len(heights):  # Level ground at zero leads up to the first peak.
        rising[: np.argmax(outline > 0)] = True
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    if not len(turns):
        return turns
    turns = without_ripples(turns, outline[turns])
    peaks, troughs = turns[::2], turns[1::2]
    if span:
        near = (peaks[:, None] + np.arange(-span, span + 1)).clip(0, len(heights) - 1)
        peaks = near[np.arange(len(near)), heights[near].argmax(axis=1)]
    below = np.cumsum(mass)
    cuts = np.concatenate([[0], below[troughs] - mass[troughs] / 2, below[-1:]])
    return np.asarray(peaks[cuts[1:] - cuts[:-1] >= min_mass * (1 - 1e-4)])


def highest_between(
    pdf: Callable[[FloatArray], FloatArray], lows: FloatArray, highs: FloatArray
) -> FloatArray:
    """Close in on the highest point of each range, with no need for a smooth density."""
    best, rows = lows, np.arange(len(lows))
    for _ in range(3 if len(rows) else 0):
        tried = np.linspace(lows, highs, 33, axis=1)
        heights = pdf(tried.reshape(-1, 1)).reshape(tried.shape)
        top = heights >= heights.max(axis=1, keepdims=True) * (1 - 1e-13)
        middle = (2 * top.cumsum(axis=1) > top.sum(axis=1, keepdims=True)).argmax(axis=1)
        lows, best, highs = tried[rows, (middle + np.array([[-1], [0], [1]])).clip(0, 32)]
    return best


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

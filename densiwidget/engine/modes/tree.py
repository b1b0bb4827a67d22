"""The mode tree: where a kernel estimate's modes lie at every bandwidth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.notes import quiet, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import FloatArray, IntArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.kernel import kde, slider_range
from densiwidget.engine.modes.api import one_variable
from densiwidget.engine.progress import Progress, no_progress

#: The bandwidths of a tree, unless they are given.
_RUNGS = 80


@dataclass(frozen=True, eq=False)
class Trace:
    """The path of one mode.

    Attributes
    ----------
    bandwidths, locations
        From the bandwidth at which it first appears, downward.
    parent
        The place in the tree's `traces` of the mode from whose slope it rose; None for a root.
    junction
        Where the parent was just then; NaN for a root.
    """

    bandwidths: FloatArray
    locations: FloatArray
    parent: int | None
    junction: float


@dataclass(frozen=True, eq=False, repr=False)
class ModeTree:
    """The modes of the Gaussian kernel estimate against its bandwidth. Made by `mode_tree`.

    Attributes
    ----------
    bandwidths, mode_counts
        In decreasing order, and the number of modes at each.
    traces
        In order of appearance, so that a parent comes before its children.
    notes
        Whatever was decided for the user, a sentence each.
    """

    bandwidths: FloatArray
    mode_counts: IntArray
    traces: tuple[Trace, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        high, low = self.bandwidths[[0, -1]]
        return f"ModeTree(traces={len(self.traces)}, bandwidths={high:.4g} to {low:.4g})"


def mode_tree(
    x: object,
    bandwidths: ArrayLike | None = None,
    *,
    min_mass: float = 0.0,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> ModeTree:
    """Follow each mode of the Gaussian kernel estimate as the bandwidth shrinks.

    Parameters
    ----------
    x
        One variable. Missing values are dropped.
    bandwidths
        In any order, and close together. By default, 80 from too smooth to too rough.
    min_mass
        Leave out a mode while its basin holds less probability than this.
    weights, counts, bounds
        As for `kde`.
    progress
        Called with the fraction done and a phrase. It cancels the work by raising.

    Returns
    -------
    ModeTree

    Notes
    -----
    After one binning the cost is free of n.

    Examples
    --------
    >>> tree = mode_tree([0, 0.5, 1, 7, 8], np.geomspace(1, 6, 30))
    >>> [(trace.parent, round(float(trace.locations[-1]), 1)) for trace in tree.traces]
    [(None, 0.5), (0, 7.5)]
    """
    sample = one_variable(as_sample(x, weights=weights, counts=counts, bounds=bounds))
    ladder = _as_ladder(sample, bandwidths)
    warn_of(sample.notes)
    return _follow(sample, ladder, min_mass, progress or no_progress)


def _follow(sample: Sample, ladder: FloatArray, min_mass: float, progress: Progress) -> ModeTree:
    """Go down the bandwidths, giving each mode to the trace that it continues, or to a new one."""
    paths: list[list[tuple[float, float]]] = []
    origins: list[tuple[int | None, float]] = []
    counts, old, owners, smoother = [], np.empty(0), np.empty(0, np.intp), None
    for done, bandwidth in enumerate(ladder):
        progress(done / len(ladder), "Following the modes")
        with quiet():
            fit = kde(sample, bandwidth)
        new = fit.modes(min_mass)
        heirs = np.append(owners, -1)[_predecessors(old, new)]
        (born,) = (heirs < 0).nonzero()
        heirs[born] = len(paths) + np.arange(len(born))
        paths += [[] for _ in born]
        if smoother is not None and len(old) and len(born):
            parents = _uphill(old, new[born], smoother.derivative(new[born], 1))
            origins += zip(owners[parents].tolist(), old[parents].tolist(), strict=True)
        else:
            origins += [(None, np.nan)] * len(born)
        for heir, location in zip(heirs, new, strict=True):
            paths[heir].append((bandwidth, location))
        counts.append(len(new))
        old, owners, smoother = new, heirs, fit
    columns = (read_only(np.transpose(path)) for path in paths)
    traces = (Trace(c[0], c[1], *origin) for c, origin in zip(columns, origins, strict=True))
    return ModeTree(read_only(ladder), read_only(np.array(counts)), tuple(traces), sample.notes)


def _as_ladder(sample: Sample, bandwidths: ArrayLike | None) -> FloatArray:
    if bandwidths is None:
        low, high = slider_range(sample)[0]
        return np.geomspace(high, low, _RUNGS)
    ladder = np.unique(arguments.as_lengths("bandwidths", bandwidths, sample))[::-1]
    if not (len(ladder) and (np.isfinite(ladder) & (ladder > 0)).all()):
        raise DataError(f"The bandwidths must be positive numbers, not {bandwidths!r:.60}.")
    return ladder


def _predecessors(old: FloatArray, new: FloatArray) -> IntArray:
    """Pair the modes that are each other's nearest: for each new one, the old one or -1."""
    if not (len(old) and len(new)):
        return np.full(len(new), -1)
    back = _nearest(old, new)
    return np.where(_nearest(new, old)[back] == np.arange(len(new)), back, -1)


def _nearest(modes: FloatArray, places: FloatArray) -> IntArray:
    return ((modes[:-1] + modes[1:]) / 2).searchsorted(places)


def _uphill(modes: FloatArray, places: FloatArray, slopes: FloatArray) -> IntArray:
    """Find the mode to which the slope at each place leads."""
    reached = (modes.searchsorted(places) - (slopes < 0)).clip(0, len(modes) - 1)
    return np.where(slopes == 0, _nearest(modes, places), reached)

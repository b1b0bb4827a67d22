"""Neighbouring values merged into groups, where a large sample need not be taken row by row."""

from dataclasses import dataclass

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.summaries.tally import Tally


@dataclass(frozen=True, eq=False)
class Groups:
    """Runs of a tally's values.

    Attributes
    ----------
    starts
        The place in the tally of each one's first value.
    centres
        The mean of each, increasing.
    mass, counts
        The probability of each, and its number of observations.
    """

    starts: IntArray
    centres: FloatArray
    mass: FloatArray
    counts: FloatArray

    @classmethod
    def of(cls, tally: Tally, gaps: FloatArray | None = None) -> "Groups":
        """Merge values, given the gaps between them in units of the widest group allowed.

        Without `gaps`, each distinct value is a group.
        """
        mass = tally.frequencies / tally.size
        if gaps is None:
            return cls(np.arange(len(mass)), tally.values, mass, tally.counts)
        cells = np.floor(np.cumsum(np.minimum(gaps, 2)))
        starts = np.append(0, np.flatnonzero(np.diff(cells, prepend=0)) + 1)
        first = tally.values[starts]
        beyond = tally.values - np.repeat(first, np.diff(starts, append=len(mass)))
        total = np.add.reduceat(mass, starts)
        centres = first + np.add.reduceat(beyond * mass, starts) / total
        return cls(starts, centres, total, np.add.reduceat(tally.counts, starts))

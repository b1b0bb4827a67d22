"""The interval that a series spans along one variable."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, Interval, read_only
from densiwidget.engine.caching import variables
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import continuous_part, ties_of

#: By dimension: cells per unit of the data's scale, and the fewest and the most along an axis.
_CELLS = {1: (128, 4096, 2**16), 2: (24, 256, 1024)}
#: An open end of the interval lies this many scales beyond the data, times n to the power -1/5.
_MARGIN = 2
#: A gap of this many scales, times the smoothing, is as good as any wider one.
_WIDEST_GAP = 6


@dataclass(frozen=True, eq=False)
class Axis:
    """Equal cells across the data. If there would be too many, the wide gaps are shortened first.

    Long tails are mostly gaps, which would otherwise take the cells that the bulk needs.

    Attributes
    ----------
    ends, scale
        The interval and a robust standard deviation, in the data's units.
    cuts
        The middles of the gaps that were shortened.
    shifts
        How far that moves each stretch between them down.
    """

    ends: Interval
    scale: float
    cuts: FloatArray
    shifts: FloatArray
    cells: int

    @classmethod
    def of(cls, sample: Sample, axis: int, most_smoothing: float) -> Self:
        """Lay out one of a sample's variables, for any smoothing up to a limit."""
        tally, step = tally_of(variables(sample)[axis]), ties_of(sample)[axis].step
        scale = tally_of(variables(continuous_part(sample))[axis]).scale
        per_scale, fewest, limit = _CELLS[sample.dimension]
        (least, most), (low, high) = sample.extent[axis], sample.bounds[axis]

        # Cells must also stay wider than the round-off in the farthest value.
        resolvable = 4 * limit * math.ulp(max(-least, most))
        widest = max(_WIDEST_GAP * most_smoothing * max(scale, step), resolvable)
        excess = np.diff(tally.values) - widest
        (wide,) = np.nonzero((excess > 0) & (per_scale * (most - least) > limit * scale))
        cuts = (tally.values[wide] + tally.values[wide + 1]) / 2
        # Outwards from the median, so that the bulk stays where it is and keeps its digits.
        below, above = np.split(excess[wide], [cuts.searchsorted(tally.quantile(0.5))])
        shifts = np.r_[-below[::-1].cumsum()[::-1], 0, above.cumsum()]
        span = (most - shifts[-1]) - (least - shifts[0])

        # A bound far from the data is no better an end than the margin's.
        margin = max(_MARGIN * scale * sample.effective_size**-0.2, step)
        low = low if least - low < span else least - margin
        high = high if high - most < span else most + margin
        wanted = per_scale * (span + (least - low) + (high - most)) / scale
        cells = 2 ** math.ceil(math.log2(np.clip(wanted, fewest, limit)))
        return cls((low, high), scale, cuts, shifts, cells)

    @property
    def length(self) -> float:
        """That of the interval, with its gaps shortened."""
        return float(self._even[-1] - self._even[0])

    @cached_property
    def nodes(self) -> FloatArray:
        """The edges of the cells, in the data's units."""
        nodes: FloatArray = self._even + self.shifts[self._stretches]
        nodes[[0, -1]] = self.ends
        return read_only(nodes)

    @property
    def beside_cut(self) -> BoolArray:
        """Mark the nodes at the ends of a cell in which a gap was shortened."""
        across = np.diff(self._stretches) > 0
        return np.asarray(np.append(across, False) | np.append(False, across))

    def place(self, values: FloatArray) -> FloatArray:
        """Measure the data's values in cells from the lower end."""
        shares: FloatArray = (self._shortened(values) - self._even[0]) / self.length
        return shares * (len(self._even) - 1)

    def _shortened(self, values: FloatArray) -> FloatArray:
        return values - self.shifts[self.cuts.searchsorted(values)]

    @cached_property
    def _even(self) -> FloatArray:
        low, high = self._shortened(np.array(self.ends))
        return np.unique(np.linspace(low, high, self.cells + 1))

    @cached_property
    def _stretches(self) -> np.ndarray:
        """The stretch between cuts in which each node lies."""
        return (self.cuts - (self.shifts[:-1] + self.shifts[1:]) / 2).searchsorted(self._even)

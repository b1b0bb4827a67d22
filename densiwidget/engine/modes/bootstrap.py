"""Silverman's smoothed bootstrap, and Hall and York's calibration of it.

A resample is drawn as counts in the cells of a lattice, so that it costs the same at any n.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.binning.stencils import SPLINE_VARIANCE
from densiwidget.engine.modes.counting import REACH, MaximaCounter, binned, surround
from densiwidget.engine.progress import Progress
from densiwidget.engine.summaries.tally import tally_of

#: Cells per bandwidth. Counting on them moves a resample's critical bandwidth by about 0.1%.
_CELLS = 8
#: How many bandwidths from its centre a draw can fall.
_STRAY = 6
_CELLS_AT_ONCE = 2**16

# Hall and York's rational approximation to the factor that corrects the test at each level.
_NUMERATOR = (0.94029, -1.59914, 0.17695, 0.48971)
_DENOMINATOR = (1.0, -1.77793, 0.36162, 0.42423)
#: The multiples of the critical bandwidth at which resamples are examined, to interpolate between.
HALL_YORK_FACTORS = np.array([0.98, 1.06, 1.12, 1.16])


@dataclass(frozen=True, eq=False)
class Null:
    """The critical estimate, shrunk to the sample's variance and rounded as the sample is.

    Attributes
    ----------
    places
        The lattice's nodes, in the data's units.
    cells, probabilities
        The nodes on which a draw can fall, and how likely each is.
    width
        The critical bandwidth, in nodes.
    size
        The draws in a resample.
    """

    places: FloatArray
    cells: IntArray
    probabilities: FloatArray
    width: float
    size: int

    @classmethod
    def of(
        cls, sample: Sample, bandwidth: float, rounding: float, counter: MaximaCounter
    ) -> "Null":
        """Lay out the distribution, for data rounded to a step of `rounding` (0 for none)."""
        tally = tally_of(sample)
        origin = float(tally.values[tally.counts.argmax()] if rounding else tally.quantile(0.5))
        # A cell is one step of the rounding, unless the kernel is far too wide to notice that.
        cell = max(rounding, bandwidth / _CELLS)
        nodes_per_cell = math.ceil(_CELLS * cell / bandwidth - 1e-9)
        step = cell / nodes_per_cell

        nodes, mass, bin_step = binned(sample, bandwidth / _CELLS)
        centres = nodes * bin_step - origin
        shrink = 1 / math.hypot(1, bandwidth / tally.deviation)
        centres = shrink * centres + (1 - shrink) * (mass @ centres)
        spread = shrink * bin_step * math.sqrt((bandwidth / bin_step) ** 2 - SPLINE_VARIANCE)
        near = counter.near(origin + centres, 2 * REACH * bandwidth)
        near[np.abs(origin + centres - np.clip(origin, *counter.window)).argmin()] = True
        cells, probabilities = _cell_probabilities(centres[near] / cell, mass[near], spread / cell)

        line = surround(cells * nodes_per_cell, nodes_per_cell + 2 * math.ceil(bandwidth / step))
        return cls(
            origin + line * step,
            line.searchsorted(cells * nodes_per_cell),
            probabilities,
            bandwidth / step,
            max(round(tally.size), 2),
        )

    def draw(self, resamples: int, rng: np.random.Generator) -> FloatArray:
        """Count each resample's draws at each node."""
        counts = np.zeros((resamples, len(self.places)))
        # The last category takes the draws that fall far outside the window.
        shares = np.append(self.probabilities * (1 - 1e-12), 0)
        counts[:, self.cells] = rng.multinomial(self.size, shares, resamples)[:, :-1]
        return counts


def exceedances(
    null: Null,
    counter: MaximaCounter,
    modes: int,
    factors: FloatArray,
    resamples: int,
    rng: np.random.Generator,
    progress: Progress,
) -> FloatArray:
    """Estimate the chance of too many modes at increasing multiples of the critical bandwidth."""
    totals = np.zeros(len(factors))
    batch = max(_CELLS_AT_ONCE // len(null.places), 1)
    for done in range(0, resamples, batch):
        progress(done / resamples, "Resampling")
        counts = null.draw(min(batch, resamples - done), rng)
        for index, factor in enumerate(factors):
            rows, _ = counter.tops(counter.slopes(counts, factor * null.width), null.places)
            # A wider kernel adds no mode, so the others need no second look.
            counts = counts[np.bincount(rows, minlength=len(counts)) > modes]
            totals[index] += len(counts)
    return (totals + 1) / (resamples + 1)


def hall_york_pvalue(chances: FloatArray) -> float:
    """Find the lowest level at which the calibrated test rejects, from `HALL_YORK_FACTORS`."""
    levels = np.unique(np.r_[np.linspace(0, 1, 2001), chances])
    factors = np.polyval(_NUMERATOR, levels) / np.polyval(_DENOMINATOR, levels)
    rejects = np.interp(factors, HALL_YORK_FACTORS, chances) <= levels
    return float(levels[rejects.argmax()])


def _cell_probabilities(
    centres: FloatArray, mass: FloatArray, spread: float
) -> tuple[IntArray, FloatArray]:
    """Integrate a normal about each centre over the unit cells about the whole numbers."""
    reach = math.ceil(_STRAY * spread) + 1
    nearest = np.rint(centres)
    edges = (nearest - centres)[:, None] + np.arange(-reach - 0.5, reach + 1)
    shares = mass[:, None] * np.diff(ndtr(edges / spread))
    touched = nearest.astype(np.intp)[:, None] + np.arange(-reach, reach + 1)
    cells, which = np.unique(touched.ravel(), return_inverse=True)
    return cells, np.bincount(which, shares.ravel()).astype(float)

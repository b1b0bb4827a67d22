"""Laying out bins, filling them, and drawing steps or a polygon over them."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.caching import per_sample, variables
from densiwidget.engine.kernel.ties import ties_of
from densiwidget.engine.piecewise import integral
from densiwidget.engine.tally import tally_of

_MOST_BINS = 2**21
#: By dimension, the bins along an axis beyond which an empty stretch becomes a single one.
_EVEN_BINS = {1: 4096, 2: 256}


class TooManyBinsError(DataError):
    """The bins would not fit in memory."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Points, each one's share of the probability, and the sum of its observations' squared."""

    points: FloatArray
    mass: FloatArray
    squares: FloatArray


@per_sample
def rows_of(sample: Sample) -> Rows:
    """List a sample's rows; sorted if there is one variable, which makes binning quicker."""
    points, mass, counts = sample.points, sample.mass, sample.counts
    if sample.dimension == 1:
        tally = tally_of(sample)
        points, mass, counts = tally.values[:, None], tally.frequencies / tally.size, tally.counts
    return Rows(points, mass, mass**2 / (1 if counts is None else counts))


@dataclass(frozen=True, eq=False)
class Bins:
    """Rows in bins that include their left edge. The last includes its right one too."""

    edges: tuple[FloatArray, ...]
    rows: Rows

    def __post_init__(self) -> None:
        if (count := math.prod(self.shape)) > _MOST_BINS:
            raise TooManyBinsError(
                f"That makes {count:,} bins, over the limit of {_MOST_BINS:,}. Use wider ones."
            )

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of bins along each axis."""
        return tuple(len(edges) - 1 for edges in self.edges)

    def locate(self, points: FloatArray) -> tuple[IntArray, ...]:
        """Find the nearest bin along each axis."""
        pairs = zip(self.edges, points.T, strict=True)
        return tuple(edges[1:-1].searchsorted(x, "right") for edges, x in pairs)

    @cached_property
    def places(self) -> tuple[IntArray, ...]:
        """Each row's bin along each axis."""
        return self.locate(self.rows.points)

    @cached_property
    def areas(self) -> FloatArray:
        """The size of each bin."""
        return np.asarray(functools.reduce(np.multiply.outer, map(np.diff, self.edges)))

    @cached_property
    def heights(self) -> FloatArray:
        """The density in each bin."""
        flat = np.ravel_multi_index(self.places, self.shape)
        mass = np.bincount(flat, self.rows.mass, self.areas.size)
        return np.asarray(mass.reshape(self.shape) / self.areas)

    def steps(self) -> tuple[tuple[FloatArray, ...], FloatArray]:
        """Give the histogram's nodes and values."""
        doubled = np.ix_(*(np.arange(2 * count) // 2 for count in self.shape))
        return tuple(edges.repeat(2)[1:-1] for edges in self.edges), self.heights[doubled]

    def polygon(self) -> tuple[tuple[FloatArray, ...], FloatArray]:
        """Join the bins' midpoints, and go on level from the last of them to a bound."""
        nodes = tuple(np.r_[e[0], e[:-1] / 2 + e[1:] / 2, e[-1]] for e in self.edges)
        values = self.heights[np.ix_(*(np.r_[0, :count, count - 1] for count in self.shape))]
        return nodes, values / integral(nodes, values)


def even_edges(
    sample: Sample,
    widths: Sequence[float] | FloatArray,
    origins: Sequence[float] | FloatArray,
    *,
    margin: int,
) -> tuple[FloatArray, ...]:
    """Cover the data, and a margin of empty bins, with equal bins that stop at the bounds."""
    axes = []
    for part, width, origin in zip(variables(sample), widths, origins, strict=True):
        values, (low, high) = tally_of(part).values, part.bounds[0]
        if (span := (values[-1] - values[0]) / 1e300) > width:
            raise TooManyBinsError(f"A width of {width:g} is lost in a range of {span * 1e300:g}.")
        if values[-1] - values[0] > _EVEN_BINS[sample.dimension] * width:
            numbers = _near_values(values, width, origin)
        else:
            first, last = np.floor((values[[0, -1]] - origin) / width)
            numbers = first + np.arange(-2, last - first + 4)
        edges = np.unique(origin + width * numbers)
        start, end = edges.searchsorted(values[[0, -1]], "right")
        if not (margin < start <= end < len(edges) - margin):
            raise TooManyBinsError(f"A width of {width:g} is finer than the values' own digits.")
        edges = edges[start - 1 - margin : end + 1 + margin].clip(low, high)
        # A sliver of a bin at a bound would tower over the rest, so it joins its neighbour.
        clear = np.minimum(edges[1:-1] - low, high - edges[1:-1]) > 0.45 * width
        axes.append(edges[np.r_[True, clear, True]])
    return tuple(axes)


def usual_origins(sample: Sample, widths: FloatArray, shift: float = 0.0) -> FloatArray:
    """Put an edge between rounded values, or on a bound, or else a bin's middle on the median.

    `shift` moves them by a fraction of a bin.
    """
    origins = []
    for part, ties, width in zip(variables(sample), ties_of(sample), widths, strict=True):
        tally, ends = tally_of(part), [end for end in part.bounds[0] if math.isfinite(end)]
        if ties.regular:
            steps = math.floor(width / ties.step * (0.5 - shift) + 1e-6)
            origins.append(tally.values[tally.counts.argmax()] - (steps + 0.5) * ties.step)
        else:
            origins.append((ends[0] if ends else tally.quantile(0.5) - width / 2) + shift * width)
    return np.array(origins)


def _near_values(values: FloatArray, width: float, origin: float) -> FloatArray:
    """Number the edges of the bins that hold values, and of two more on each side."""
    numbers = np.floor((values - origin) / width)
    fresh = np.r_[True, numbers[1:] != numbers[:-1]]
    # A fill value such as 1e37 needs a bin wide enough for floating point to tell its edges apart.
    strides = np.ceil(8 * np.spacing(np.abs(values[fresh])) / width).clip(min=1)
    return np.asarray(numbers[fresh, None] + strides[:, None] * np.arange(-2, 4)).ravel()

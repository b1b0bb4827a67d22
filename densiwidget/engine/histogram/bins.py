"""Laying out bins, filling them, and drawing steps or a polygon over them."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.binning.stencils import CHUNK
from densiwidget.engine.caching import per_sample, variables
from densiwidget.engine.piecewise import integral
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import ties_of

_MOST_BINS = 2**21
#: By dimension, the bins along an axis beyond which an empty stretch becomes a single one.
_EVEN_BINS = {1: 4096, 2: 256}


class TooManyBinsError(DataError):
    """The bins would not fit in memory."""


@dataclass(frozen=True, eq=False)
class Rows:
    """A sample's rows, ready to be binned many times over.

    Attributes
    ----------
    points, mass
        The rows, and each one's share of the probability.
    squares
        For each row, the sum of its observations' squared shares.
    values
        Per axis, the values in order.
    ranks
        Per axis, where each row is among those.
    """

    points: FloatArray
    mass: FloatArray
    squares: FloatArray
    values: tuple[FloatArray, ...]
    ranks: tuple[IntArray | slice, ...]


@per_sample
def rows_of(sample: Sample) -> Rows:
    """Sort a sample's rows by their first variable. If it is the only one, merge ties too."""
    if sample.dimension == 1:
        tally = tally_of(sample)
        mass = tally.frequencies / tally.size
        return Rows(
            tally.values[:, None], mass, mass**2 / tally.counts, (tally.values,), (slice(None),)
        )
    order = sample.points[:, 0].argsort()
    x, y = columns = sample.points.T.take(order, axis=1)
    ranks = np.empty(len(y), dtype=np.intp)
    ranks[y.argsort()] = np.arange(len(y))
    mass = sample.mass[order]
    squares = mass**2 / (1 if sample.counts is None else sample.counts[order])
    return Rows(columns.T, mass, squares, (x, np.sort(y)), (slice(None), ranks))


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

    def batches(self) -> Iterator[tuple[slice, list[IntArray]]]:
        """Yield the rows a few at a time, each with its bin along each axis."""
        for start in range(0, len(self.rows.mass), CHUNK):
            part = slice(start, start + CHUNK)
            yield part, [places[part].astype(np.intp) for places in self._places]

    @cached_property
    def _places(self) -> list[NDArray[np.unsignedinteger]]:
        """Look for the edges among the values, which is far quicker than the other way round."""
        places = []
        for edges, values, ranks in zip(self.edges, self.rows.values, self.rows.ranks, strict=True):
            sizes = np.diff(np.r_[0, values.searchsorted(edges[1:-1]), len(values)])
            numbers = np.arange(len(sizes), dtype=np.min_scalar_type(len(sizes)))
            places.append(numbers.repeat(sizes)[ranks])
        return places

    @cached_property
    def areas(self) -> FloatArray:
        """The size of each bin."""
        return np.asarray(functools.reduce(np.multiply.outer, map(np.diff, self.edges)))

    @cached_property
    def heights(self) -> FloatArray:
        """The density in each bin."""
        mass = np.zeros(self.areas.size)
        for part, places in self.batches():
            np.add.at(mass, flat_index(places, self.shape), self.rows.mass[part])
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


def flat_index(places: Sequence[IntArray], shape: tuple[int, ...]) -> IntArray:
    """Do as ``np.ravel_multi_index`` does for one or two axes, without its slow checks."""
    return places[0] if len(places) == 1 else places[0] * shape[1] + places[1]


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

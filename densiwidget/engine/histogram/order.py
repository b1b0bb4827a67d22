"""Van Ryzin's bins, each of which holds the same number of observations."""

import itertools
import math

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.caching import remember, variables
from densiwidget.engine.histogram.bins import Bins, rows_of
from densiwidget.engine.numerics.search import ladder
from densiwidget.engine.progress import Progress
from densiwidget.engine.summaries.holdout import Deck
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import ties_of

_MOST_DEALT, _SHUFFLES = 20_000, 5
#: The last bin holds at least so many observations, or half as many as the others.
_FEWEST_IN_LAST = 4
#: By dimension, the most bins along an axis that are tried.
_MOST_TRIED = {1: 2000, 2: 200}


def order_edges(sample: Sample, per_bin: float) -> tuple[FloatArray, ...]:
    """Cut each axis at the first order statistic, at every `per_bin` more, and at the last."""
    axes = []
    for part, ties in zip(variables(sample), ties_of(sample), strict=True):
        tally = tally_of(part)
        # A last bin of a few close values would tower over the rest, so it joins its neighbour.
        end = tally.size - max(min(per_bin / 2, _FEWEST_IN_LAST) - 0.75, 0)
        cuts = tally.ranks.searchsorted(np.arange(0.5, end, per_bin))
        # A rounded value stands for the whole step about it.
        half = ties.step / 2 * ties.regular
        edges = np.r_[tally.values[0] - half, tally.values[cuts] - half, tally.values[-1] + half]
        axes.append(np.unique(edges.clip(*part.bounds[0])))
    return tuple(axes)


def split_sample(sample: Sample, progress: Progress) -> dict[int, float]:
    """Score each number per bin by the mean of minus the log density on halves not fitted.

    Observations beyond the fitted half's range are passed over, as every choice gives them zero.
    """
    return remember(sample, split_sample, lambda: _split_sample(sample, progress))


def _split_sample(sample: Sample, progress: Progress) -> dict[int, float]:
    n, d = sample.effective_size, sample.dimension
    fewest = max(n / _MOST_TRIED[d], n ** (1 - 1 / d), min(3, n / 2))
    choices = np.unique(np.ceil(ladder(fewest, max(n / 2, fewest), 3) - 1e-9)).astype(int).tolist()
    rng, totals, scored = np.random.default_rng(0), np.zeros(len(choices)), 0.0
    shuffles = min(math.ceil(_MOST_DEALT / sample.size), _SHUFFLES)
    decks = [Deck.shuffle(sample, _MOST_DEALT, rng) for _ in range(shuffles)]
    for done, (deck, side) in enumerate(itertools.product(decks, (0, 1))):
        progress(done / (2 * shuffles), "Choosing the number in each bin")
        held_out = np.arange(len(deck)) % 2 == side
        try:
            half = deck.without(held_out)
        except DataError:
            continue
        low, high = np.transpose(half.extent)
        held_out &= ((low <= deck.points) & (deck.points <= high)).all(axis=1)
        # The best number of bins grows as this root of the size.
        shrink = (half.effective_size / n) ** (1 - 1 / (d + 2))
        for index, choice in enumerate(choices):
            bins = Bins(order_edges(half, max(choice * shrink, 1)), rows_of(half))
            places = bins.locate(deck.points[held_out])
            # In two dimensions a bin can be empty. It is credited with half an observation.
            heights = np.maximum(bins.heights[places], 0.5 / half.size / bins.areas[places])
            totals[index] -= deck.weights[held_out] @ np.log(heights)
        scored += deck.weights[held_out].sum()
    if not scored:
        return {choices[-1]: 0.0}
    return dict(zip(choices, (totals / scored).tolist(), strict=True))

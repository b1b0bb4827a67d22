"""Where to start, and the few rows on which the starts are compared."""

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.mixture.ascent import Climb
from densiwidget.engine.mixture.likelihood import Likelihood


def thin(likelihood: Likelihood, places: FloatArray, most: int) -> tuple[IntArray, FloatArray]:
    """Choose about `most` rows, and weights with which they stand for all.

    The farthest rows are all kept, since one outlier left out can ruin a fit. The rest are taken
    at equal steps along a path through the data, which errs far less than a random choice.

    Parameters
    ----------
    places
        Shape ``(d, n)``, with the axes in comparable units about their middles.
    """
    weights, labels = likelihood.weights, likelihood.labels
    if len(weights) <= most:
        return np.arange(len(weights)), weights
    kept = np.zeros(len(weights), dtype=bool)
    kept[np.abs(places).max(axis=0).argpartition(-most // 8)[-most // 8 :]] = True
    path = places[0]
    if len(places) > 1:  # Up one strip and down the next.
        strips = np.rint(np.arctan(places[0]) * np.sqrt(most) / 2)
        path = 4 * strips + np.arctan(places[1]) * (-1) ** strips
    if labels is not None:
        for label in range(labels.max() + 1):  # However rare, each class is present.
            kept[(labels == label).nonzero()[0][:8]] = True
        path = path.argsort().argsort() + len(path) * labels
    order = path.argsort()
    order = order[~kept[order]]
    ranks, steps = np.cumsum(weights[order]), most - most // 8
    hits = order[ranks.searchsorted((np.arange(steps) + 0.5) * ranks[-1] / steps)]
    thinned = np.bincount(hits, minlength=len(weights)) * ranks[-1] / steps + kept * weights
    (rows,) = thinned.nonzero()
    return rows, thinned[rows]


def scatter(
    likelihood: Likelihood, places: FloatArray, k: int, starts: int, rng: np.random.Generator
) -> list[Climb]:
    """Start from rows assigned to the nearest of k centres, chosen anew for each start.

    Half the starts pick centres far from one another, which finds small clusters. The others pick
    them where the data are, which finds components that overlap.
    """
    weights, labels = likelihood.weights, likelihood.labels
    nearest = np.full((starts, len(weights)), np.inf)
    owners = np.zeros(nearest.shape, dtype=np.intp)
    spaced = (np.arange(starts) % 2 == 0)[:, None]
    for component in range(k):
        if labels is not None and (members := labels == component).any():
            centres = np.average(places[:, members], axis=1, weights=weights[members])[:, None]
        else:
            appeal = np.where(spaced & (component > 0), nearest, nearest > 0) * weights
            ranks = appeal.cumsum(axis=1)
            centres = places[:, (ranks >= rng.random((starts, 1)) * ranks[:, -1:]).argmax(axis=1)]
        distances = sum((x - at[:, None]) ** 2 for x, at in zip(places, centres, strict=True))
        owners = np.where(distances < nearest, component, owners)
        nearest = np.minimum(nearest, distances)
    if labels is not None:
        owners = np.where(labels < 0, owners, labels)
    softness = likelihood.family.softness
    shares = (1 - softness) * (owners[:, None] == np.arange(k)[:, None]) + softness / k
    posteriors = np.zeros((starts, k, *likelihood.points.shape[1:]))
    posteriors[:, :, 0] = shares
    return list(map(Climb, *likelihood.maximise(posteriors, np.zeros((starts, k), dtype=bool))))

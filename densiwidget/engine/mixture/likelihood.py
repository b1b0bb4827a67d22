"""A mixture's likelihood on some rows: the two steps of EM, and the derivatives."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from densiwidget.data.types import BoolArray, FloatArray, IntArray
from densiwidget.engine.mixture.family import Family

#: No proportion falls below this, so that its logarithm exists.
LEAST_PROPORTION = 1e-15


class Update(NamedTuple):
    """The result of an M-step, with marks on the components that are held and on a limit."""

    theta: FloatArray
    held: BoolArray
    pinned: BoolArray


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Rows to be fitted.

    Attributes
    ----------
    family
        The kind of component.
    points
        As the family encodes them.
    weights
        How many observations each row stands for.
    support
        How many it is itself: fewer, if the rows have been thinned.
    labels
        Each row's component, -1 if it is unknown; or None if all are.
    by_quota
        Whether the labelled rows were sought out, so that they say nothing of the proportions.
    """

    family: Family
    points: FloatArray
    weights: FloatArray
    support: FloatArray
    labels: IntArray | None = None
    by_quota: bool = False

    def take(self, rows: IntArray, weights: FloatArray) -> "Likelihood":
        """Keep some rows, with new weights."""
        labels = None if self.labels is None else self.labels[rows]
        points, support = self.points.take(rows, axis=2), self.support[rows]
        return replace(self, points=points, weights=weights, support=support, labels=labels)

    def expect(self, theta: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the log-likelihoods, and the posteriors with shape ``(..., k, images, n)``."""
        terms = self.family.log_density(theta, self._flat)
        terms = terms.reshape(*theta.shape[:-1], *self.points.shape[1:])
        priors = np.log(theta[..., :1, None])
        terms += priors * self._random if self.by_quota else priors
        if self.labels is not None:
            wrong = (self.labels >= 0) & (self.labels != np.arange(theta.shape[-2])[:, None, None])
            terms += np.where(wrong, -np.inf, 0)
        largest = terms.max(axis=(-3, -2), keepdims=True)
        terms -= largest
        # Smaller terms would be denormal, and slow.
        np.exp(terms.clip(min=-300, out=terms), out=terms)
        total = terms.sum(axis=(-3, -2), keepdims=True)
        terms /= total
        each = (np.log(total) + largest)[..., 0, 0, :]
        return each @ self.weights - self.family.log_unit * self.weights.sum(), terms

    def maximise(self, posteriors: FloatArray, held: BoolArray) -> Update:
        """Fit each component to its share of the rows."""
        shares = (posteriors * self.weights).reshape(*held.shape, -1)
        sizes = shares.sum(axis=-1, keepdims=True).clip(min=np.finfo(float).tiny)
        shares /= sizes
        drawn = self._drawn(posteriors)[..., None] if self.by_quota else sizes
        proportions = (drawn / drawn.sum(axis=-2, keepdims=True)).clip(min=LEAST_PROPORTION)
        theta = np.concatenate([proportions, self.family.estimate(shares, self._flat)], axis=-1)
        pinned = self.family.confine(theta, held)
        if (fresh := self.family.collapsing(theta, self.supports(posteriors)) & ~held).any():
            held = held | fresh
            pinned |= self.family.confine(theta, held)
        return Update(theta, held, pinned)

    def supports(self, posteriors: FloatArray) -> FloatArray:
        """Count the actual observations under each component."""
        return np.asarray((posteriors @ self.support).sum(axis=-1))

    def derivatives(
        self, theta: FloatArray, posteriors: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the gradient and the information, with the proportions on a logarithmic scale.

        By Louis's identity the information is what labels would have given, less the variance of
        the score over the labels that are missing. A term that vanishes at a maximum is left out.
        """
        k, width = theta.shape
        gradient, missing = np.zeros(theta.size), np.zeros((theta.size, theta.size))
        stride = max(2**16 // (theta.size * self.points.shape[1]), 64)
        for start in range(0, len(self.weights), stride):
            part = slice(start, start + stride)
            points, root = self.points[..., part], np.sqrt(self.weights[part])
            scores = np.ones((k, width, points[0].size))
            scores[:, 1:] = self.family.scores(theta, points.reshape(len(points), -1))
            scores = scores.reshape(k, width, *points.shape[1:])
            scores *= root
            expected = scores * posteriors[:, None, :, part]
            squares = expected.reshape(k, width, -1) @ scores.reshape(k, width, -1).swapaxes(1, 2)
            means = expected.sum(axis=2).reshape(theta.size, -1)
            missing += _diagonal(squares) - means @ means.T
            gradient += means @ root

        sizes = (posteriors @ self.weights).sum(axis=1)
        blocks = np.zeros((k, width, width))
        blocks[:, 1:, 1:] = sizes[:, None, None] * self.family.information(theta)
        complete, drawn, shares = _diagonal(blocks), self._drawn(posteriors), theta[:, 0]
        complete[::width, ::width] = drawn.sum() * (np.diag(shares) - np.outer(shares, shares))
        gradient[::width] = drawn - drawn.sum() * shares
        return gradient, complete - missing

    @property
    def _flat(self) -> FloatArray:
        return self.points.reshape(len(self.points), -1)

    @property
    def _random(self) -> BoolArray:
        """Mark the rows that were drawn from the mixture itself."""
        if self.by_quota and self.labels is not None:
            return self.labels < 0
        return np.ones(len(self.weights), dtype=bool)

    def _drawn(self, posteriors: FloatArray) -> FloatArray:
        """Count each component's share of those rows."""
        return np.asarray((posteriors @ (self.weights * self._random)).sum(axis=-1))


def _diagonal(blocks: FloatArray) -> FloatArray:
    k, width, _ = blocks.shape
    matrix = np.zeros((k, width, k, width))
    matrix[np.arange(k), :, np.arange(k)] = blocks
    return matrix.reshape(k * width, -1)

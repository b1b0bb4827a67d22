"""Orthonormal functions of one column. They see only its ranks, or its levels."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.graph.ranks import normal_scores, point_masses


@dataclass(frozen=True, eq=False)
class ScoreBasis:
    """Functions of a normal score z, smoothest first, orthonormal over the data and of mean zero.

    Before Gram-Schmidt they are z; the indicator of a point mass, if there is one; cos(kπΦ(z)) for
    k = 2, ..., 6, which are bounded, so that no outlier decides a test; z², with which a Gaussian
    conditional is exact; and hinges in z, for whatever detail is left.
    """

    atom: float | None
    knots: FloatArray
    transform: FloatArray

    @classmethod
    def of(cls, counts: IntArray, hinges: int) -> Self:
        """Build the basis for distinct values with these counts. Few values give few functions."""
        scores = normal_scores(counts)
        atom = float(scores[counts.argmax()]) if point_masses(counts, most=1).any() else None
        knots = np.linspace(scores[0], scores[-1], hinges + 2)[1:-1]
        raw = _raw_functions(scores, atom, knots)
        return cls(atom, knots, _gram_schmidt(raw, counts / counts.sum())[1:])

    def __call__(self, scores: FloatArray) -> FloatArray:
        """Evaluate the functions, one per row."""
        return self.transform @ _raw_functions(scores, self.atom, self.knots)


def contrasts(groups: IntArray, counts: IntArray) -> FloatArray:
    """Return orthonormal contrasts of levels, first between their groups and then within them.

    Parameters
    ----------
    groups, counts
        For each level, its group and its number of rows.

    Returns
    -------
    A row per contrast and a column per level.
    """
    between = groups == np.arange(groups.max() + 1)[:, None]
    raw = np.vstack([np.ones(len(groups)), between, np.eye(len(groups))])
    return _gram_schmidt(raw, counts / counts.sum())[1:] @ raw


def _raw_functions(scores: FloatArray, atom: float | None, knots: FloatArray) -> FloatArray:
    return np.vstack(
        [
            np.ones_like(scores),
            scores,
            np.zeros_like(scores) if atom is None else scores == atom,
            np.cos(np.outer(np.arange(2, 7), np.pi * ndtr(scores))),
            scores**2,
            np.abs(scores - knots[:, None]),
        ]
    )


def _gram_schmidt(functions: FloatArray, weights: FloatArray) -> FloatArray:
    """Return the matrix that makes the rows orthonormal in order, skipping dependent ones.

    A QR factorisation cannot do this: it either pivots, or invents a direction for such a row.
    """
    gram = (functions * weights) @ functions.T
    transform = np.empty((0, len(functions)))
    for index, unit in enumerate(np.eye(len(functions))):
        row = unit
        for _ in range(2):  # The second pass removes the first one's rounding error.
            row = row - (transform @ (gram @ row)) @ transform
        if (variance := row @ gram @ row) > 1e-7 * gram[index, index]:
            transform = np.vstack([transform, row / np.sqrt(variance)])
    return transform

"""Splitting a sample at random, to fit on one part and score on the other."""

from dataclasses import dataclass

import numpy as np

from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Deck:
    """Single observations of a sample in random order, with their importance weights."""

    sample: Sample
    points: FloatArray
    weights: FloatArray

    @classmethod
    def shuffle(cls, sample: Sample, most: int, rng: np.random.Generator) -> "Deck":
        """Deal at most so many. Counts give the same deck as repeated rows do."""
        rows = rng.choice(sample.size, min(sample.size, most), replace=False)
        if sample.counts is not None:
            rows = np.cumsum(sample.counts).searchsorted(rows, "right")
        weights = np.ones(len(rows)) if sample.weights is None else sample.weights[rows]
        return cls(sample, sample.points[rows], weights)

    def __len__(self) -> int:
        return len(self.points)

    def without(self, held_out: BoolArray) -> Sample:
        """Make a sample of the rest, or raise a `DataError` if that has no density."""
        columns = dict(zip(self.sample.names, self.points[~held_out].T, strict=True))
        return as_sample(columns, weights=self.weights[~held_out], bounds=self.sample.bounds)

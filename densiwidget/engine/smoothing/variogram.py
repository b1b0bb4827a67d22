"""Variograms: four models, and what the data themselves show."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.arguments import as_numbers, as_positive, as_whole
from densiwidget.engine.smoothing.fit import blocks

MODELS = ("spherical", "exponential", "gaussian", "power")
#: A variogram has three parameters, so it is fitted to no fewer bins than this.
FEWEST_BINS = 4


@dataclass(frozen=True)
class Variogram:
    """Half the expected squared difference between values, as a function of their distance h.

    It is 0 at h = 0, and elsewhere ``nugget + sill * shape(h / range)``.

    Parameters
    ----------
    model
        The shape: ``"spherical"``, ``1.5 t - 0.5 t³`` up to t = 1; ``"exponential"``,
        ``1 - exp(-t)``; ``"gaussian"``, ``1 - exp(-t²)``; or ``"power"``, ``t**exponent``.
    sill
        The variance that is correlated in space, often called the partial sill.
    range
        The unit of distance.
    nugget
        The variance that is not correlated even between the nearest neighbours.
    exponent
        For the power model only: above 0 and below 2.

    Examples
    --------
    >>> Variogram("spherical", sill=2, range=10, nugget=1)([0, 5, 20])
    array([0.   , 2.375, 3.   ])
    """

    model: str
    sill: float
    range: float = 1.0
    nugget: float = 0.0
    exponent: float = 1.0

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise unknown("variogram model", self.model, MODELS)
        for name in ("sill", "range", "nugget", "exponent"):
            value = getattr(self, name)
            if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise DataError(f"The {name} must be a finite number, 0 or more, not {value!r}.")
            object.__setattr__(self, name, float(value))
        if not (self.range and self.sill + self.nugget and 0 < self.exponent < 2):
            raise DataError(
                "A variogram needs a positive range, a positive sill or nugget, and an exponent "
                f"strictly between 0 and 2, but this is {self!r}."
            )

    def __repr__(self) -> str:
        power = f", exponent={self.exponent:.4g}" if self.model == "power" else ""
        return (
            f"Variogram({self.model!r}, sill={self.sill:.4g}, range={self.range:.4g}, "
            f"nugget={self.nugget:.4g}{power})"
        )

    def __call__(self, distances: Any) -> FloatArray:
        """Evaluate the variogram."""
        lags = abs(as_numbers("distances", distances))
        return self.nugget * (lags > 0) + self.continuous(lags)

    def continuous(self, distances: FloatArray) -> FloatArray:
        """Evaluate the part beyond the nugget."""
        t = distances / self.range
        if self.model == "spherical":
            t = np.minimum(t, 1)
            return self.sill * t * (1.5 - 0.5 * t * t)
        if self.model == "power":
            return self.sill * t**self.exponent
        return -self.sill * np.expm1(-t if self.model == "exponential" else -t * t)


@dataclass(frozen=True, eq=False)
class EmpiricalVariogram:
    """Half the mean squared difference between values, in bins of their distance.

    Attributes
    ----------
    distances
        The mean distance in each bin that has pairs.
    semivariances
        Half the mean squared difference there.
    pairs
        How many pairs it has.
    """

    distances: FloatArray
    semivariances: FloatArray
    pairs: FloatArray
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"EmpiricalVariogram(bins={len(self.pairs)}, pairs={self.pairs.sum():.0f})"


def bin_pairs(
    places: FloatArray, values: FloatArray, bins: int = 15, cutoff: float | None = None
) -> EmpiricalVariogram:
    """Bin all pairs at distinct places, in O(n²) time and O(n) memory.

    The default cutoff is a third of the data's diagonal, or all of it if that leaves too few bins.
    A few far points cannot stretch it beyond the diagonal of the middle 90%.
    """
    bins = as_whole("number of bins", bins, 1)
    if cutoff is None:
        diagonal = float(np.linalg.norm(np.ptp(places, axis=0)))
        bulk = float(np.linalg.norm(np.diff(np.quantile(places, [0.05, 0.95], axis=0), axis=0)))
        near = bin_pairs(places, values, bins, min(diagonal / 3, bulk or math.inf))
        enough = len(near.pairs) >= min(FEWEST_BINS, bins) and near.pairs.sum() >= 30
        return near if enough else bin_pairs(places, values, bins, diagonal)
    cutoff = as_positive("cutoff", cutoff)
    totals = np.zeros((3, bins + 2))
    for block in blocks(len(places), len(places)):
        distances = cdist(places[block], places).ravel()
        halves = np.subtract.outer(values[block], values).ravel() ** 2 / 2
        # On a grid many pairs lie on an edge, and rounding must not decide their bin.
        which = np.ceil(np.round(distances * bins / cutoff, 6)).clip(distances > 0, bins + 1)
        index = which.astype(np.intp)
        totals += [np.bincount(index, each, bins + 2) for each in (None, distances, halves)]
    inside = totals[:, 1:-1]
    count, distance, half = inside[:, inside[0] > 0]
    return EmpiricalVariogram(
        read_only(distance / count), read_only(half / count), read_only(count / 2)
    )

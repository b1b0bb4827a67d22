"""Kernel regression: a weighted mean of the values nearby."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.types import FloatArray, IntArray, read_only
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.numerics.search import ladder, local_minima
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.fit import Estimate, FittedFunction, blocks
from densiwidget.engine.smoothing.frame import Frame
from densiwidget.engine.smoothing.regions import quadrature
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter
from densiwidget.engine.threads import single_threaded

_MOST_ROWS = 20_000
#: Cross-validation leaves out at most this many rows, evenly spread through the data.
_MOST_LEFT_OUT = 1000


class _Averager:
    """Gaussian weights on the data, and the search for their width, which all refits share."""

    def __init__(self, data: Scatter, frame: Frame) -> None:
        self.data, self.frame, self.places = data, frame, frame(data.points)
        self._scores: dict[float, float] = {}
        order = np.lexsort(self.places.T)
        self._held_out = order[:: math.ceil(data.size / _MOST_LEFT_OUT)]
        distinct = np.unique(self.places, axis=0)
        gap = float(np.median(KDTree(distinct).query(distinct, k=[2])[0]))
        self.window = max(gap / 4, 1e-7) * frame.unit, 8 * frame.unit

    def shares(
        self, places: FloatArray, bandwidth: float, without: IntArray | None = None
    ) -> FloatArray:
        """The weight of each value in the mean at each place, `without` one row each."""
        squares = cdist(places, self.places, "sqeuclidean")
        if without is not None:
            squares[np.arange(len(places)), without] = np.inf
        # Measured from the nearest point, the weights cannot all underflow.
        squares -= squares.min(axis=1, keepdims=True)
        squares *= -0.5 * (self.frame.unit / bandwidth) ** 2
        shares = np.exp(np.maximum(squares, -200, out=squares), out=squares) * self.data.weights
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

    def left_out(self, rows: IntArray, bandwidth: float) -> tuple[FloatArray, FloatArray]:
        """Predict rows from the others: the errors, and their variances for a unit noise."""
        # Centred, or the rounding of a large or constant level would choose the bandwidth.
        values = self.data.values - np.median(self.data.values)
        spreads, parts = 1 / self.data.weights, []
        for block in blocks(len(rows), self.data.size):
            own = rows[block]
            shares = self.shares(self.places[own], bandwidth, own)
            parts.append([values[own] - shares @ values, spreads[own] + shares**2 @ spreads])
        errors, variances = np.hstack(parts)
        return errors, variances

    def score(self, bandwidth: float) -> float:
        if bandwidth not in self._scores:
            errors = self.left_out(self._held_out, bandwidth)[0]
            self._scores[bandwidth] = float(np.mean(self.data.weights[self._held_out] * errors**2))
        return self._scores[bandwidth]

    def best(self, progress: Progress = no_progress) -> float:
        def score(bandwidth: float) -> float:
            progress(min(len(self._scores) / 45, 0.95), "Choosing the bandwidth")
            return self.score(bandwidth)

        return min([*self.window[::-1], *local_minima(score, *self.window, 2)], key=score)


@dataclass(frozen=True, eq=False, repr=False)
class KernelRegression(FittedFunction):
    """Watson's estimate, with a Gaussian kernel. Made by `kernel_regression`.

    Its standard errors allow the noise to vary from place to place, but leave out the bias.

    Attributes
    ----------
    bandwidth
        The kernel's standard deviation.
    """

    bandwidth: float
    _averager: _Averager
    _remarks: tuple[str, ...]

    def __repr__(self) -> str:
        return f"KernelRegression(n={self.data.size}, bandwidth={self.bandwidth:.4g})"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        data = self.data
        return *data.notes, *data.outlier_notes, *self._averager.frame.notes, *self._remarks

    @property
    def cv(self) -> float:
        """The mean weighted square of the errors in predicting each value from the others."""
        return self._averager.score(self.bandwidth)

    @cached_property
    def tuning(self) -> Tuning:
        """The cross-validation score against the bandwidth."""
        averager = self._averager
        values = tuple(ladder(*averager.window, 2).tolist())
        return Tuning(
            argument="bandwidth",
            label="bandwidth h",
            description="How far the averaging reaches. Larger values give a smoother fit.",
            value=self.bandwidth,
            automatic=averager.best(),
            values=values,
            scores=read_only(np.array([averager.score(value) for value in values])),
            criterion="CV score",
            log=True,
        )

    @single_threaded
    def with_bandwidth(self, bandwidth: float | str, *, progress: Progress | None = None) -> Self:
        """Refit with another bandwidth, or with ``"cv"``."""
        remarks: list[str] = []
        if isinstance(bandwidth, str) and bandwidth == "cv":
            bandwidth = self._averager.best(progress or no_progress)
            remarks = _remarks_on(bandwidth, self._averager)
        elif not (isinstance(bandwidth, Real) and 0 < float(bandwidth) < math.inf):
            raise DataError(f"The bandwidth must be 'cv' or a positive number, not {bandwidth!r}.")
        warn_of(remarks)
        return replace(self, bandwidth=float(bandwidth), _remarks=tuple(remarks))

    def integral(self, region: object) -> Estimate:
        """Integrate over ``(low, high)``, one such pair per axis, or a polygon's corners."""
        nodes, weights = quadrature(region, self.dimension)
        shares = np.zeros(self.data.size)
        for block in blocks(len(nodes), self.data.size):
            shares += weights[block] @ self._shares(nodes[block])
        return Estimate(float(shares @ self.data.values), math.sqrt(shares**2 @ self._noise))

    @cached_property
    def _noise(self) -> FloatArray:
        """The variance of each value, from the leave-one-out errors of its √n neighbours."""
        averager, size = self._averager, self.data.size
        errors, variances = averager.left_out(np.arange(size), self.bandwidth)
        squares, count = errors**2 / variances, math.ceil(math.sqrt(size))
        tree = KDTree(averager.places)
        # All that tie with the last neighbour count too, so that the rows' order does not matter.
        radii = np.ravel(tree.query(averager.places, k=[count])[0]) * (1 + 1e-6)
        local = [
            squares[tree.query_ball_point(place, radius)].mean()
            for place, radius in zip(averager.places, radii, strict=True)
        ]
        return np.asarray(local / self.data.weights)

    def _shares(self, points: FloatArray) -> FloatArray:
        return self._averager.shares(self._averager.frame(points), self.bandwidth)

    def _predict(self, points: FloatArray) -> FloatArray:
        return self._shares(points) @ self.data.values

    def _variance(self, points: FloatArray) -> FloatArray:
        return self._shares(points) ** 2 @ self._noise


@single_threaded
def kernel_regression(
    points: object,
    values: object,
    bandwidth: float | str = "cv",
    *,
    scale: Any = False,
    weights: object = None,
    progress: Progress | None = None,
) -> KernelRegression:
    """Estimate a function by a weighted mean of nearby values, assuming no variogram.

    Parameters
    ----------
    points, values, scale, weights, progress
        As for `thin_plate`; at most 20,000 rows.
    bandwidth
        The Gaussian kernel's standard deviation, or ``"cv"`` for leave-one-out cross-validation.

    Notes
    -----
    A prediction costs O(n), and the first standard error O(n²).

    References
    ----------
    Yakowitz and Szidarovszky (1982), "Regression methods for spatial data", equations (3.3),
    (3.9) and (3.10).

    Examples
    --------
    >>> kernel_regression([0, 1, 2], [1, 2, 6], bandwidth=0.1).predict([0.5, 9])
    array([1.5, 6. ])
    """
    data = as_scatter(points, values, weights)
    if not 3 <= data.size <= _MOST_ROWS:
        remedy = "Give more." if data.size < 3 else "Use thin_plate, which takes any number."
        raise DataError(
            f"Kernel regression takes from 3 to {_MOST_ROWS:,} rows, not {data.size:,}. {remedy}"
        )
    unfitted = KernelRegression(
        data, math.nan, _Averager(data, Frame.around(data.points, data.labels, scale)), ()
    )
    warn_of(unfitted.notes)
    return unfitted.with_bandwidth(bandwidth, progress=progress)


def _remarks_on(bandwidth: float, averager: _Averager) -> list[str]:
    remarks: list[str] = []
    if averager.data.size > _MOST_LEFT_OUT:
        remarks.append(f"Cross-validation left out {len(averager._held_out):,} evenly spread rows.")
    if bandwidth == averager.window[1]:
        remarks.append("Cross-validation finds no structure, so the fit is nearly the mean.")
    elif bandwidth == averager.window[0]:
        remarks.append(
            Caution(
                "Cross-validation is lowest at the narrowest bandwidth, where the fit is the "
                "nearest value. If the data are noisy, set the bandwidth yourself."
            )
        )
    return remarks

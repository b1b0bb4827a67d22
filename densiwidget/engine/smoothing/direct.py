"""Thin-plate splines through values at points, and their use for differentiation."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from densiwidget.data.errors import DataError
from densiwidget.data.notes import warn_of
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.arguments import as_whole
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.basis_system import Solution
from densiwidget.engine.smoothing.design import FEWEST_KNOTS, Design
from densiwidget.engine.smoothing.frame import Frame, Orders, is_determined, require_spread
from densiwidget.engine.smoothing.kernel_system import Solved
from densiwidget.engine.smoothing.plate import Functionals, Plate, as_order, least_order
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter, distinct_rows
from densiwidget.engine.smoothing.spectrum import choose
from densiwidget.engine.smoothing.spline import Spline, best_order
from densiwidget.engine.threads import single_threaded

#: How many orders GCV compares.
_ORDERS_TRIED = 5


@dataclass(frozen=True, eq=False, repr=False)
class ThinPlate(Spline):
    """A smoothing spline of values at points. Made by `thin_plate`."""

    _design: Design

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        return *super().notes, *self._design.notes(self.data, self._choice, self.df)

    @cached_property
    def fitted(self) -> FloatArray:
        """What the fit makes of each observation."""
        if isinstance(self._solution, Solved):
            return read_only(self._solution.fitted(self.smoothing)[self._design.group])
        at = self._at(self.data.points, lambda rows: self._combine(*self._of(Functionals(rows))))
        return read_only(at)

    def _solve(self, data: Scatter) -> Solution:
        return self._design.solve_again(data, self._solution)


@single_threaded
def thin_plate(
    points: object,
    values: object,
    smoothing: float | str = "gcv",
    *,
    order: int | str | None = None,
    scale: Any = False,
    knots: int | None = None,
    weights: object = None,
    progress: Progress | None = None,
) -> ThinPlate:
    """Smooth noisy values with a thin-plate spline: in one dimension, a cubic spline.

    The fit minimises ``mean(weights * residuals**2) + λ * J``, where J is the integral of the
    squares of all derivatives of order m.

    Parameters
    ----------
    points
        Shape ``(n,)`` or ``(n, d)``: a list, array, series or data frame. Points may repeat.
    values
        One per point. Rows with a missing value are dropped.
    smoothing
        λ, from 0 to interpolate to infinity for a polynomial; or ``"gcv"`` to choose it by
        generalised cross-validation.
    order
        m, which must exceed d / 2: by default 2, or the lowest that does. ``"gcv"`` chooses it.
    scale
        True to measure each axis in its standard deviation, or a length for each axis. Use it
        when the axes have different units.
    knots
        The number of basis functions, at most 4,000. By default there is one at every distinct
        point up to 2,000 points, and a reduced basis beyond.
    weights
        The inverse of each value's relative variance.
    progress
        Called now and then with the fraction done and a phrase.

    Raises
    ------
    DataError
        If the points are too few or collinear, or an argument cannot be used.

    Notes
    -----
    One decomposition costs O(n³), or O(n k²) with k knots. `with_smoothing` and `with_values`
    reuse it.

    References
    ----------
    Wendelberger (1981), "The computation of Laplacian smoothing splines with examples",
    University of Wisconsin technical report 648.

    Examples
    --------
    >>> import numpy as np
    >>> from densiwidget import datasets
    >>> meuse = datasets.load("meuse")
    >>> fit = thin_plate(meuse[["x", "y"]], np.log(meuse["zinc"]))
    >>> fit
    ThinPlate(n=155, smoothing=13.4, df=65.3, order=2)
    >>> fit.predict([[179000, 330200]]).round(3)
    array([5.684])
    """
    data = as_scatter(points, values, weights)
    fit = fit_plate(data, smoothing, order, scale, knots, progress or no_progress)
    warn_of(fit.notes)
    return fit


def fit_plate(
    data: Scatter,
    smoothing: float | str,
    order: int | str | None,
    scale: Any = False,
    knots: int | None = None,
    progress: Progress = no_progress,
) -> ThinPlate:
    """Do the work of `thin_plate`, on data already checked, and warn of nothing."""
    frame = Frame.around(data.points, data.labels, scale)
    distinct = data.points[distinct_rows(data.points)[0]]

    def fit_order(m: int) -> ThinPlate:
        progress(0, "Decomposing")
        space = Plate(frame, m)
        require_spread(
            space.trend(distinct), frame.blur, f"A spline of order {m}", "lower the order"
        )
        design = Design.of(space, data, knots)
        solution = design.solve(data, progress)
        choice, centres = choose(solution.spectrum, smoothing), (Functionals(design.knots),)
        return ThinPlate(data, solution, choice, frame.notes, space, centres, design)

    if not (isinstance(order, str) and order == "gcv"):
        return fit_order(as_order(order, data.dimension))
    return best_order(fit_order, _orders_to_try(frame, distinct, knots), smoothing)


def _orders_to_try(frame: Frame, distinct: FloatArray, knots: int | None) -> list[int]:
    """List the lowest orders, as long as their polynomials leave half of the points over."""
    count, dimension = distinct.shape
    orders = [as_order(least_order(dimension), dimension)]
    for m in range(orders[0] + 1, orders[0] + _ORDERS_TRIED):
        terms = math.comb(m + dimension - 1, dimension)
        if 2 * terms > min(count, knots or FEWEST_KNOTS):
            break
        if is_determined(Plate(frame, m).trend(distinct), frame.blur):
            orders.append(m)
    return orders


@dataclass(frozen=True, eq=False, repr=False)
class Derivative(ThinPlate):
    """A derivative of a smoothing spline, as a function in its own right. Made by `differentiate`.

    `fitted` and `residuals` are still those of the values that were observed.

    Attributes
    ----------
    derivative_order
        Which derivative this is.
    """

    derivative_order: int

    def _as_orders(self, order: int | Orders) -> Orders:
        return (super()._as_orders(order)[0] + self.derivative_order,)


@single_threaded
def differentiate(
    points: object,
    values: object,
    smoothing: float | str = "gcv",
    *,
    derivative: int = 1,
    order: int | None = None,
    knots: int | None = None,
    weights: object = None,
    progress: Progress | None = None,
) -> Derivative:
    """Estimate the derivative of a function of one variable from its noisy values.

    The values are integrals of the derivative, plus a constant. The smoothest function with
    nearly those integrals is the derivative of a spline of higher order, which is what is fitted.

    Parameters
    ----------
    points, values, smoothing, knots, weights, progress
        As for `thin_plate`.
    derivative
        Which one: 2 for the second.
    order
        That of the penalty: by default ``derivative + 2``, for the derivative's curvature.

    References
    ----------
    Rice and Rosenblatt (1982), "Smoothing splines: regression, derivatives and deconvolution",
    equations (1.2) and (1.4).

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 6, 200)
    >>> noisy = np.sin(x) + np.random.default_rng(0).normal(0, 0.02, 200)
    >>> differentiate(x, noisy).predict([np.pi / 3, np.pi]).round(1)
    array([ 0.5, -1. ])
    """
    data = as_scatter(points, values, weights)
    if data.dimension != 1:
        raise DataError("Give one variable, or use thin_plate(points, values).derivative for more.")
    derivative = as_whole("derivative", derivative, 1)
    order = as_order(derivative + 2 if order is None else order, 1, derivative)
    spline = fit_plate(data, smoothing, order, knots=knots, progress=progress or no_progress)
    warn_of(spline.notes)
    return Derivative(**vars(spline), derivative_order=derivative)

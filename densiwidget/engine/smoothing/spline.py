"""A fitted thin-plate spline, whatever was observed of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from densiwidget.data.errors import DataError, series
from densiwidget.data.types import FloatArray
from densiwidget.engine.smoothing.fit import Estimate, PenalisedFit
from densiwidget.engine.smoothing.frame import Orders
from densiwidget.engine.smoothing.plate import Functionals, Plate, as_orders, least_order
from densiwidget.engine.smoothing.regions import quadrature

_Spline = TypeVar("_Spline", bound="Spline")


@dataclass(frozen=True, eq=False, repr=False)
class Spline(PenalisedFit):
    """A polynomial plus one basis function for each of some functionals."""

    _space: Plate
    _centres: tuple[Functionals, ...]

    @property
    def order(self) -> int:
        """The order m of the derivatives whose squares are penalised."""
        return self._space.order

    @cached_property
    def extent(self) -> FloatArray:
        """The low and high end, on each axis, of where something was observed."""
        nodes = np.vstack([self.data.points, *(centre.nodes for centre in self._centres)])
        return np.column_stack([nodes.min(axis=0), nodes.max(axis=0)])

    def derivative(self, points: Any, order: int | Orders = 1) -> FloatArray:
        """Evaluate a derivative: the first by default, or `order` times along each axis.

        It must be continuous, which one of total order k is when ``k < 2m - d``.
        """
        orders = self._as_orders(order)
        if sum(orders) >= self._space.smoothness:
            needed = (sum(orders) + self.dimension) // 2 + 1
            raise self._too_rough("That derivative is not continuous", needed)
        return self._at(points, lambda rows: self._combine(*self._of(Functionals(rows, orders))))

    def derivative_error(self, points: Any, order: int | Orders = 1) -> FloatArray:
        """Estimate the standard error of `derivative`, which is finite when ``2k < 2m - d``."""
        orders = self._as_orders(order)
        if (needed := least_order(self.dimension, sum(orders))) > self.order:
            raise self._too_rough("That derivative has no finite standard error", needed)
        at = self._at(points, lambda rows: self._posterior(*self._of(Functionals(rows, orders))))
        return np.sqrt(np.maximum(at, 0))

    def integral(self, region: object) -> Estimate:
        """Integrate over ``(low, high)``, one such pair per axis, or a polygon's corners."""
        nodes, weights = quadrature(region, self.dimension, 1024 if self.dimension == 1 else 4096)
        total = Functionals(nodes, self._as_orders(0), weights[None])
        columns = self._of(total)
        variance = self._posterior(*columns, self._space.gram(total, total).item())
        return Estimate(self._combine(*columns).item(), max(variance.item(), 0) ** 0.5)

    @property
    def _summary(self) -> str:
        return f"{super()._summary}, order={self.order}"

    def _as_orders(self, order: int | Orders) -> Orders:
        return as_orders(order, self.dimension)

    def _too_rough(self, fault: str, needed: int) -> DataError:
        return DataError(f"{fault} in a spline of order {self.order}. Fit with order={needed}.")

    def _of(self, functionals: Functionals) -> tuple[FloatArray, FloatArray]:
        kernel = np.hstack([self._space.gram(functionals, centre) for centre in self._centres])
        return kernel, self._space.trend_of(functionals)

    def _columns(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._of(Functionals(points, self._as_orders(0)))


def best_order(
    fit_order: Callable[[int], _Spline], orders: list[int], smoothing: object
) -> _Spline:
    """Fit each order with its own λ, and keep the one with the lowest GCV score."""
    if smoothing != "gcv":
        raise DataError("λ has different units at each order. Give the order, or let GCV choose λ.")
    fits = [fit_order(order) for order in orders]
    best = min(fits, key=lambda fit: fit.gcv)
    scores = series(f"{fit.gcv:.4g} at {fit.order}" for fit in fits)
    note = f"GCV chose order {best.order}. Its scores were {scores}."
    # The note goes with the choice of λ, since its scores are not those of any refit.
    return replace(best, _choice=replace(best._choice, notes=(note, *best._choice.notes)))

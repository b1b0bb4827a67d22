"""The thin-plate kernel, and what linear functionals make of it."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from densiwidget.data.errors import DataError, counted
from densiwidget.data.types import FloatArray
from densiwidget.engine.arguments import as_whole
from densiwidget.engine.smoothing.fit import blocks
from densiwidget.engine.smoothing.frame import Frame, Orders, polynomials

#: Beyond this the kernel's spectrum falls so fast that rounding leaves only a few components.
_HIGHEST_ORDER = 10


@dataclass(frozen=True, eq=False)
class Functionals:
    """Sums of a function's values, or of a derivative's, at some nodes.

    `weights` is a dense or sparse matrix with a row for each functional. Without it, each node
    is a functional.
    """

    nodes: FloatArray
    derivative: Orders = ()
    weights: Any = None

    def apply(self, at_nodes: FloatArray) -> FloatArray:
        """Combine the rows of a matrix that has one for each node."""
        return at_nodes if self.weights is None else np.asarray(self.weights @ at_nodes)


@dataclass(frozen=True, eq=False)
class Plate:
    """The functions whose roughness is the integral of their squared derivatives of one order."""

    frame: Frame
    order: int

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return len(self.frame.centre)

    @property
    def smoothness(self) -> int:
        """The power of the distance in the kernel, ``2m - d``."""
        return 2 * self.order - self.dimension

    @property
    def rate(self) -> float:
        """What turns λ into its value in the frame."""
        return float(self.frame.unit**-self.smoothness)

    def embed(self, points: FloatArray) -> FloatArray:
        """Map points into the frame."""
        return self.frame(points)

    def kernel(self, points: FloatArray, knots: FloatArray) -> FloatArray:
        """Evaluate the basis function of each knot."""
        return self._radial(cdist(self.frame(points), self.frame(knots), "sqeuclidean"), 0)

    def trend(self, points: FloatArray) -> FloatArray:
        """Evaluate the polynomials of degree below the order."""
        return polynomials(self.frame(points), self.order - 1)

    def trend_of(self, functionals: Functionals) -> FloatArray:
        """Apply functionals to the polynomials."""
        nodes, derivative = self.frame(functionals.nodes), functionals.derivative
        columns = polynomials(nodes, self.order - 1, derivative) / self._stretch(derivative)
        return functionals.apply(columns)

    def gram(self, rows: Functionals, columns: Functionals) -> FloatArray:
        """Apply one set of functionals to each argument of the kernel."""
        none = (0,) * self.dimension
        left, right = rows.derivative or none, columns.derivative or none
        total = tuple(a + b for a, b in zip(left, right, strict=True))
        nodes, others = self.frame(rows.nodes), self.frame(columns.nodes)
        parts = [
            columns.apply(self._differentiated(nodes[block], others, total).T).T
            for block in blocks(len(nodes), len(others))
        ]
        sign = -1 if sum(right) % 2 else 1
        return rows.apply(np.vstack(parts)) * (sign / self._stretch(total))

    def _stretch(self, derivative: Orders) -> float:
        return float(np.prod(self.frame.lengths ** np.array(derivative or 0)))

    def _differentiated(self, points: FloatArray, knots: FloatArray, orders: Orders) -> FloatArray:
        """Differentiate ``g(|x|²)`` by the chain rule, whose terms are those of Hermite's sum."""
        squares = cdist(points, knots, "sqeuclidean")
        if not any(orders):
            return self._radial(squares, 0)
        result = np.zeros_like(squares)
        for pairs in itertools.product(*(range(times // 2 + 1) for times in orders)):
            term = self._radial(squares, sum(orders) - sum(pairs))
            for axis, (times, paired) in enumerate(zip(orders, pairs, strict=True)):
                if times:
                    offsets = 2 * np.subtract.outer(points[:, axis], knots[:, axis])
                    ways = math.perm(times, 2 * paired) // math.factorial(paired)
                    term *= ways * offsets ** (times - 2 * paired)
            result += term
        return result

    def _radial(self, squares: FloatArray, times: int) -> FloatArray:
        """Differentiate the kernel with respect to the squared distance s.

        It is a multiple of ``s**p``, times ``log(s)`` in even dimensions. Every derivative that
        may be asked for vanishes at the knot itself.
        """
        m, d, power = self.order, self.dimension, self.smoothness / 2
        scale = 4**m * math.pi ** (d / 2) * math.factorial(m - 1)
        if d % 2:
            plain, logarithmic = math.gamma(-power) / scale, 0.0
        else:
            plain, logarithmic = 0.0, (-1) ** (d // 2 + 1 + m) / (scale * math.gamma(power + 1))
        for _ in range(times):
            plain, logarithmic, power = power * plain + logarithmic, power * logarithmic, power - 1
        at_knot = squares < 1e-40
        safe = np.where(at_knot, 1, squares)
        result = safe ** math.floor(power) * (np.sqrt(safe) if d % 2 else 1)
        result *= plain + logarithmic * np.log(safe) if logarithmic else plain
        result[at_knot] = 0
        return np.asarray(result)


def least_order(dimension: int, derivative: int = 0) -> int:
    """The lowest order m at which a derivative can be observed: ``2m > d + 2k``."""
    return dimension // 2 + derivative + 1


def as_order(given: object, dimension: int, derivative: int = 0) -> int:
    """Check the order of the penalty. By default it is 2, or the lowest that will do."""
    least = least_order(dimension, derivative)
    order = max(least, 2) if given is None else as_whole("order", given, 1)
    if order < least:
        seen = f"derivatives of order {derivative}" if derivative else "values"
        raise DataError(
            f"With {seen} in {counted(dimension, 'dimension')} the order must be at least {least}, "
            f"not {order}."
        )
    if order > _HIGHEST_ORDER or math.comb(order + dimension - 1, dimension) > 1000:
        raise DataError(
            f"A spline of order {order} in {counted(dimension, 'dimension')} cannot be computed "
            "accurately. Use a lower order or fewer coordinates."
        )
    return order


def as_orders(given: Any, dimension: int) -> Orders:
    """Check which derivative is meant: a number in one dimension, else one for each axis."""
    if np.ndim(given) == 0 and (dimension == 1 or given == 0):
        given = (given,) * dimension
    if np.shape(given) != (dimension,):
        raise DataError(
            f"Say how often to differentiate along each of the {dimension} axes, such as "
            f"{(1, *[0] * (dimension - 1))}, not {given!r}."
        )
    return tuple(as_whole("derivative's order", times, 0) for times in given)

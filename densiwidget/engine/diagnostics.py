"""What a fitted density can show about itself, whichever estimator made it."""

from dataclasses import dataclass
from numbers import Integral
from typing import Generic, TypeVar

from densiwidget.data.types import FloatArray

_Points = TypeVar("_Points")


@dataclass(frozen=True, eq=False)
class TestGraph(Generic[_Points]):
    """The curvature of an estimate on a grid. Wiggles within twice the noise may be chance.

    Attributes
    ----------
    points
        As `grid` gives them.
    values
        The second derivative. In two dimensions, the Laplacian with each axis measured in its
        own scale: for a kernel estimate, ``hx**2 * fxx + hy**2 * fyy``.
    noise
        The standard error of each value.
    remark
        What is drawn instead, if the estimate itself has no second derivative.

    References
    ----------
    Silverman (1978), Biometrika 65, as described by Scott (1982), "Review of some results in
    bivariate density estimation", section 2.1.
    """

    __test__ = False  # Not for pytest to collect.

    points: _Points
    values: FloatArray
    noise: FloatArray
    remark: str = ""


@dataclass(frozen=True, eq=False)
class Tuning:
    """The one argument that decides how smooth an estimate is, and the criterion that chooses it.

    Attributes
    ----------
    argument
        Its keyword in the estimator's function, which takes any of `values`.
    label, description
        Its name on an axis, and a sentence on it in plain words.
    value
        What this fit used.
    automatic
        What the estimator chooses by default.
    values
        Those worth trying, in increasing order. Whole numbers have an integer type.
    scores
        The criterion at each of them. Lower is better, and NaN means that no fit exists.
    criterion
        The criterion's name on an axis.
    log
        Whether the values are best spaced on a logarithmic axis.
    """

    argument: str
    label: str
    description: str
    value: float
    automatic: float
    values: tuple[float, ...]
    scores: FloatArray
    criterion: str
    log: bool = False

    @property
    def whole(self) -> bool:
        """Whether the argument is a count."""
        return all(isinstance(value, Integral) for value in self.values)

"""What every method of finding a graph hands back."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.graph.constraints import Link
from densiwidget.engine.graph.joint.terms import Terms
from densiwidget.engine.progress import Progress

Shape = Literal["rising", "falling", "non-monotone"]


@dataclass(frozen=True)
class Pair:
    """How two columns depend on each other, given all the others.

    Attributes
    ----------
    source, target
        The columns, in the table's order. The link has no direction.
    selected
        Whether the pair is an edge of the graph.
    strength
        In [0, 1]; close to the absolute partial correlation when the data are Gaussian.
    shape
        "rising", "falling" or "non-monotone". A two-level or ordered category rises along its
        levels; a pair with any other category has no direction and is "non-monotone".
    pvalue
        Approximate, for conditional independence. NaN if the method has none.
    """

    source: Name
    target: Name
    selected: bool
    strength: float
    shape: Shape
    pvalue: float

    @property
    def link(self) -> Link:
        """The two columns, without order."""
        return frozenset((self.source, self.target))


class Threshold(NamedTuple):
    """How readily pairs become edges. Each method reads one of the two; None is the best budget."""

    fdr: float = 0.05
    budget: float | None = None


class Interaction(NamedTuple):
    """A pair's term in the log-density: ``values[i, j]`` at ``(x[i], y[j])``.

    It is positive where the two values go together more often than the other terms explain. Each
    axis increases, in the data's units over the bulk of the column, or lists a category's codes.
    Dates are days since 1970.
    """

    x: FloatArray
    y: FloatArray
    values: FloatArray


class Estimate(Protocol):
    """A method's fitted parameters, and the graph that they imply."""

    @property
    def pairs(self) -> tuple[Pair, ...]:
        """Every pair of columns, in the order of `itertools.combinations`."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What the method decided for the user."""

    @property
    def tuning(self) -> Tuning | None:
        """The path in the budget, if the method has one."""

    def interaction(self, a: Name, b: Name) -> Interaction:
        """Evaluate the term of two distinct columns, as if they were an edge, in stored units."""

    def with_threshold(self, threshold: Threshold, progress: Progress) -> "Estimate":
        """Return what a fresh fit at another threshold would."""

    def select_in(self, data: Table, progress: Progress) -> list[Link]:
        """Return the edges that the same settings find in other rows, perhaps of fewer columns."""

    def terms(self, progress: Progress) -> Terms:
        """Return the log-density, up to its constant."""

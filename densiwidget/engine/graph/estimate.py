"""What every method of finding a graph hands back."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, TypeVar

from scipy.special import ndtr, ndtri

from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.graph.constraints import Constraints, Link
from densiwidget.engine.graph.discovery import benjamini_hochberg
from densiwidget.engine.graph.joint.terms import Terms
from densiwidget.engine.progress import Progress

Shape = Literal["rising", "falling", "non-monotone"]
_Key = TypeVar("_Key")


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
    """How readily pairs become edges.

    Attributes
    ----------
    fdr
        For a method that tests pairs.
    budget
        For the COSSO; None for the best.
    cutoff
        A largest p-value, which if given takes the place of `fdr`.
    """

    fdr: float = 0.05
    budget: float | None = None
    cutoff: float | None = None

    def passing(self, pvalues: Mapping[_Key, float]) -> set[_Key]:
        """Return the keys whose p-values are small enough."""
        if self.cutoff is None:
            return benjamini_hochberg(pvalues, self.fdr)
        return {key for key, pvalue in pvalues.items() if pvalue <= self.cutoff}

    def for_half(self, pairs: Iterable[Pair], constraints: Constraints) -> "Threshold":
        """Ask of half the rows a link as strong as all of them needed, not one as significant.

        A half's estimate differs from the whole's by as much as the whole's does from the truth.
        So a pair then passes in halves about as often as it would in new tables of full size.
        """
        free = [pair for pair in pairs if pair.link not in constraints.fixed]
        passed = sum(pair.selected for pair in free)
        level = self.fdr * max(passed, 1) / max(len(free), 1)  # Benjamini and Hochberg's last.
        return self._replace(cutoff=float(2 * ndtr(ndtri(level / 2) / math.sqrt(2))))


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

    def select_in_half(self, data: Table, progress: Progress) -> list[Link]:
        """Return the edges found in half of the rows, perhaps of fewer columns."""

    def terms(self, progress: Progress) -> Terms:
        """Return the log-density, up to its constant."""

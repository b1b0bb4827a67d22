"""The estimator's result: one point on the path in M, with the rest of the path at hand."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from densiwidget.data.errors import DataError, listing
from densiwidget.data.notes import Caution
from densiwidget.data.table import Table
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.graph.conditional.estimate import fit_conditional
from densiwidget.engine.graph.constraints import Constraints, Link
from densiwidget.engine.graph.contradictions import unjoined_pairs
from densiwidget.engine.graph.cosso.basis import Basis
from densiwidget.engine.graph.cosso.density import cosso_terms
from densiwidget.engine.graph.cosso.path import Path, trace_path
from densiwidget.engine.graph.cosso.solver import Solution
from densiwidget.engine.graph.estimate import Interaction, Pair, Threshold
from densiwidget.engine.graph.joint.terms import Terms
from densiwidget.engine.graph.ranks import drawing_grid, pooling_notes
from densiwidget.engine.progress import Progress, within

#: Time grows as the fourth power of the columns, and memory as the rows times their square. The
#: centres multiply with the rows too, so time grows a little faster than the rows.
MOST_COLUMNS, MOST_CELLS = 30, 200_000


@dataclass(frozen=True, eq=False)
class CossoEstimate:
    """A log-density ANOVA model whose terms share a budget.

    Attributes
    ----------
    data, constraints, basis
        What was fitted.
    path
        The fits and the cross-validation along the budget M.
    budget, solution
        The point chosen.
    described
        Every pair's strength and shape, which the paper does not define. They are the default
        method's, as are the p-values here, and so the same along the path.
    """

    data: Table
    constraints: Constraints
    basis: Basis
    path: Path
    budget: float
    solution: Solution
    described: tuple[Pair, ...]

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """Every pair; it is selected if its term has any weight."""
        edges = set(_edges(self.basis, self.solution))
        return tuple(replace(p, selected=p.link in edges, pvalue=np.nan) for p in self.described)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the method decided for the user."""
        notes = list(pooling_notes(c for c in self.data.columns if c.kind == "category"))
        if gaps := list(self.basis.gaps()):
            notes.append(
                f"Some levels never occur together in {listing(gaps, most=4)}, so each such pair "
                "is held to a weight of 1, or it would take the whole budget."
            )
        unjoined = unjoined_pairs(self.pairs, [p.pvalue for p in self.described], self.constraints)
        if unjoined and self.budget == self.path.best:  # A smaller budget is meant to drop links.
            notes.append(
                Caution(
                    f"No path joins {unjoined}, yet they are clearly related. The COSSO misses "
                    "links of columns with long tails or wide gaps: transform them, or use "
                    "method='conditional'."
                )
            )
        if not self.solution.converged:
            notes.append(Caution("The fit did not converge. Try a smaller budget."))
        return tuple(notes)

    @property
    def tuning(self) -> Tuning:
        """The path in M, and its cross-validated loss."""
        return Tuning(
            "budget",
            "budget M",
            "The total weight that the model's terms share. More of it lets in more edges.",
            self.budget,
            self.path.best,
            tuple(self.path.solutions),
            self.path.scores.copy(),
            "cross-validated Kullback-Leibler loss",
            log=True,
        )

    def with_threshold(self, threshold: Threshold, progress: Progress) -> Self:
        """Move along the path, or solve for a budget that is not on it."""
        budget = self.path.best if threshold.budget is None else threshold.budget
        if budget == self.budget:
            return self
        solution = self.path.solutions.get(budget)
        if solution is None:
            progress(1.0, "Fitting at the budget")
            problem = self.basis.problem(self.constraints)
            solution = problem.select(self.path.pilot, self.path.penalty, budget)
        return replace(self, budget=budget, solution=solution)

    def select_in_half(self, data: Table, progress: Progress) -> list[Link]:
        """Return the edges that the same λ₀ and M find in half of the rows."""
        basis = Basis.of(data)
        problem = basis.problem(self.constraints)
        pilot = problem.smooth(problem.allowed.astype(float), self.path.penalty)
        progress(0.5, "Fitting at the budget")
        return _edges(basis, problem.select(pilot, self.path.penalty, self.budget))

    def terms(self, progress: Progress) -> Terms:  # noqa: ARG002
        """Return the log-density, up to its constant."""
        return cosso_terms(self.data, self.basis, self.solution)

    def interaction(self, a: Name, b: Name) -> Interaction:
        """Evaluate the pair's term, centred over the data. A missing term is refitted at θ = 1."""
        term, solution = self.basis.terms.index(frozenset((a, b))), self.solution
        if not solution.weights[term]:
            weights = solution.weights + (np.arange(len(solution.weights)) == term)
            solution = self.basis.problem(self.constraints).smooth(weights, self.path.penalty)
        x, y = drawing_grid(self.data[a]), drawing_grid(self.data[b])
        scaled = self._centred_kernel(a, x) * (solution.weights[term] * solution.coefficients)
        return Interaction(x, y, scaled @ self._centred_kernel(b, y).T)

    def _centred_kernel(self, name: Name, values: FloatArray) -> FloatArray:
        j = self.basis.names.index(name)
        axis, centres = self.basis.axes[j], self.basis.centres[j]
        mean: FloatArray = axis.kernel(self.basis.points[j], centres).mean(axis=0)
        return axis.kernel(values, centres) - mean


def fit_cosso(
    data: Table, constraints: Constraints, threshold: Threshold, progress: Progress
) -> CossoEstimate:
    """Fit the whole path to a complete table of usable columns."""
    columns = len(data.columns)
    if columns > MOST_COLUMNS or columns * len(data) > MOST_CELLS:
        raise DataError(
            f"The COSSO takes at most {MOST_COLUMNS} columns and {MOST_CELLS:,} cells, but the "
            f"table has {len(data):,} rows of {columns}. Choose fewer columns or rows, or "
            "method='conditional'."
        )
    basis = Basis.of(data)
    path = trace_path(basis, constraints, within(progress, 0, 0.95))
    described = fit_conditional(data, constraints, Threshold(), within(progress, 0.95, 1)).pairs
    best = CossoEstimate(
        data, constraints, basis, path, path.best, path.solutions[path.best], described
    )
    return best.with_threshold(threshold, progress)


def _edges(basis: Basis, solution: Solution) -> list[Link]:
    weighted = zip(basis.terms, solution.weights, strict=True)
    return [term for term, weight in weighted if len(term) == 2 and weight > 0]

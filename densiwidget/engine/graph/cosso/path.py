"""Choose λ₀ and then M by five-fold cross-validated Kullback-Leibler loss (section 4.4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import logsumexp

from densiwidget.data.types import FloatArray
from densiwidget.engine.graph.constraints import Constraints
from densiwidget.engine.graph.cosso.basis import Basis
from densiwidget.engine.graph.cosso.solver import Problem, Solution
from densiwidget.engine.progress import Progress, within

_FOLDS = 5
_SOBOL_POINTS = 4096
#: Values of λ₀, smoothest first.
_PENALTIES = 10 ** np.arange(0, -9.1, -0.5)
#: The search for λ₀ stops this many steps past the best, once the loss is clearly worse.
_PATIENCE, _CLEARLY_WORSE = 2, 0.05
#: Values of M as multiples of the number of terms, which is what the pilot fit spends.
_BUDGETS = 2 ** np.r_[-9, -7, -5, -4, -3.5:0.1:0.5, 1]
#: Tried only if the loss is still falling at the last of those.
_LARGE_BUDGETS = 2 ** np.arange(2.0, 7)


@dataclass(frozen=True, eq=False)
class Path:
    """The fits to all rows along M, at the chosen λ₀.

    Attributes
    ----------
    penalty, pilot
        λ₀, and the fit with every θ at 1.
    solutions, scores
        By budget M, in increasing order, the fit and its cross-validated loss.
    """

    penalty: float
    pilot: Solution
    solutions: dict[float, Solution]
    scores: FloatArray

    @property
    def best(self) -> float:
        """The budget with the least loss."""
        return list(self.solutions)[self.scores.argmin()]


class Judge:
    """Scores a fit by its mean negative log-density on the rows that it did not see."""

    def __init__(self, basis: Basis) -> None:
        from scipy.stats import qmc  # Slow to import, and no other method needs it.

        uniform = qmc.Sobol(len(basis.axes), rng=0).random(_SOBOL_POINTS).T
        draws = [axis.ppf(each) for axis, each in zip(basis.axes, uniform, strict=True)]
        self._draws = basis.design(np.array(draws))
        self._baseline = np.sum(
            [axis.logpdf(each) for axis, each in zip(basis.axes, basis.points, strict=True)], axis=0
        )

    def losses(self, folds: Sequence[Problem], fits: Sequence[Solution]) -> FloatArray:
        """Return each fit's relative Kullback-Leibler loss on the rows that its fold left out."""
        weights = np.array([fit.weights for fit in fits])
        coefficients = np.array([fit.coefficients for fit in fits])
        # The normalising constant, the integral of ρ exp g, by quasi-Monte Carlo.
        g = self._draws.evaluate(weights, coefficients)
        log_constants = logsumexp(g, axis=1) - np.log(_SOBOL_POINTS)
        logs = folds[0].data.evaluate(weights, coefficients) + self._baseline
        unseen = ~np.array([fold.rows for fold in folds])
        return np.asarray(log_constants - logs.mean(axis=1, where=unseen))


def trace_path(basis: Basis, constraints: Constraints, progress: Progress) -> Path:
    """Tune λ₀ with every θ at 1, then fit and score each budget."""
    whole, judge = basis.problem(constraints), Judge(basis)
    turn = np.arange(len(whole.rows)) % _FOLDS
    folds = [replace(whole, rows=turn != fold) for fold in range(_FOLDS)]
    penalty, pilots = _tune_penalty(folds, judge, within(progress, 0, 0.2))
    pilot = whole.smooth(pilots[0].weights, penalty)

    solutions: dict[float, Solution] = {}
    scores: list[float] = []
    for multiples, start, end in (_BUDGETS, 0.2, 0.9), (_LARGE_BUDGETS, 0.9, 1):
        budgets, fits = [float(f"{m * whole.allowed.sum():.2g}") for m in multiples], []
        for step, (budget, k) in enumerate(product(budgets, range(_FOLDS))):
            done = step / (len(budgets) * _FOLDS)
            progress(start + (end - start) * done, "Cross-validating the budget")
            fits.append(folds[k].select(pilots[k], penalty, budget))
        solutions |= {budget: whole.select(pilot, penalty, budget) for budget in budgets}
        scores += judge.losses(folds * len(budgets), fits).reshape(-1, _FOLDS).mean(axis=1).tolist()
        if min(scores) < scores[-1]:
            break
    return Path(penalty, pilot, solutions, np.array(scores))


def _tune_penalty(
    folds: list[Problem], judge: Judge, progress: Progress
) -> tuple[float, list[Solution]]:
    weights = folds[0].allowed.astype(float)
    losses: list[float] = []
    fits: list[list[Solution]] = []
    for step, penalty in enumerate(_PENALTIES):
        row = []
        for k, fold in enumerate(folds):
            progress(step / len(_PENALTIES), "Cross-validating the smoothness")
            row.append(fold.smooth(weights, penalty, fits[-1][k].coefficients if fits else None))
        fits.append(row)
        losses.append(judge.losses(folds, row).mean())
        # At the smooth end the loss is nearly flat, and its small rises mean nothing.
        if step - np.argmin(losses) >= _PATIENCE and losses[-1] > min(losses) + _CLEARLY_WORSE:
            break
    best = int(np.argmin(losses))
    return float(_PENALTIES[best]), fits[best]

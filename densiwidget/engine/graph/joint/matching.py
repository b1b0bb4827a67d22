"""Correct a density's main effects until its draws look like the data, column by column.

Conditional likelihoods cannot see how the probability divides among well separated clusters. The
remedy is Monte Carlo maximum likelihood in a trust region; most tables need not one step of it.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot

import numpy as np

from densiwidget.data.notes import Caution
from densiwidget.data.types import FloatArray
from densiwidget.engine.graph.conditional.variables import Variable
from densiwidget.engine.graph.joint.field import Summed
from densiwidget.engine.graph.joint.terms import Terms, draw_cells, sum_components
from densiwidget.engine.graph.moments import log_mean_exp, weighted_moments
from densiwidget.engine.numerics.newton import Derivatives, minimise
from densiwidget.engine.progress import Progress, within

_DRAWS = 4000
#: The most steps tried when the sums are exact, and when each is a simulation.
_MOST_EXACT_STEPS, _MOST_SIMULATED_STEPS = 40, 12
_POLISHING_STEPS = 3


def match_margins(terms: Terms, variables: Sequence[Variable], progress: Progress) -> Terms:
    """Raise the likelihood until draws have the data's means of every column's features."""
    rng = np.random.default_rng(0)
    observed = np.concatenate([variable.features.mean(axis=1) for variable in variables])
    # Features have unit variance, so a mismatch below this is noise in the data or the draws.
    material = 4 / np.sqrt(_DRAWS) + 1 / np.sqrt(len(variables[0].cells))
    parts = sum_components(terms.field({}), within(progress, 0, 0.5))
    exact = not any(part.error for part in parts)
    most, damping = _MOST_EXACT_STEPS if exact else _MOST_SIMULATED_STEPS, 2.0
    passes = 0
    for step in range(most):
        drawn = zip(variables, draw_cells(parts, _DRAWS, rng), strict=True)
        excess = np.concatenate([v.cell_features[:, cells] for v, cells in drawn]).T - observed
        mismatch = np.max(np.abs(excess.mean(axis=0)) / excess.std(axis=0).clip(min=1))
        # Once begun, cheap steps go on until well inside the limit.
        passes = passes + 1 if mismatch < material else 0
        if passes > (_POLISHING_STEPS if exact and 0 < step < most - 1 else 0):
            return terms
        shift = _tilt_to_zero(excess, damping)
        shifts = np.split(shift, np.cumsum([len(main) for main in terms.mains[:-1]]))
        trial = replace(terms, mains=tuple(map(np.add, terms.mains, shifts)))
        report = within(progress, (1 + step / most) / 2, (1 + (step + 1) / most) / 2)
        trial_parts = sum_components(trial.field({}), report)
        if _is_no_worse(shift @ observed, parts, trial_parts):
            terms, parts, damping = trial, trial_parts, max(damping / 2, 0.05)
        else:
            damping *= 4
    doubt = Caution(
        "Draws from the density do not match the columns' own distributions, so it is doubtful. "
        "Fit fewer columns, or each well separated group of rows on its own."
    )
    return replace(terms, notes=(*terms.notes, doubt))


def _is_no_worse(gain: float, before: list[Summed], after: list[Summed]) -> bool:
    """Compare the terms' gain at the data with the constant's, allowing for simulation error."""
    cost = sum(part.log_total for part in after) - sum(part.log_total for part in before)
    return gain >= cost - 2 * hypot(*(part.error for part in before + after))


def _tilt_to_zero(rows: FloatArray, damping: float) -> FloatArray:
    """Find an exponential weighting of the rows that brings their mean toward zero."""

    def objective(shift: FloatArray) -> tuple[float, Derivatives]:
        value, shares = log_mean_exp(rows @ shift)

        def derivatives() -> tuple[FloatArray, FloatArray]:
            mean, covariance = weighted_moments(rows, shares)
            return mean + damping * shift, covariance + damping * np.eye(len(shift))

        return value + damping * float(shift @ shift) / 2, derivatives

    return minimise(objective, np.zeros(rows.shape[1]), tolerance=1e-5).point

"""The function that fits a variable kernel."""

from numbers import Real

import numpy as np

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.notes import warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.engine import arguments
from densiwidget.engine.kernel.kernels import as_kernel
from densiwidget.engine.kernel.neighbours import Likelihood, spacings
from densiwidget.engine.kernel.selection import point_mass_note
from densiwidget.engine.kernel.variable import VariableKDE
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import continuous_part, ties_of

_SELECTORS = ("likelihood-cv", "likelihood-split")


def variable_kde(
    x: object,
    neighbours: int | str = "auto",
    factor: float | str = "auto",
    *,
    kernel: str = "gaussian",
    selector: str = "likelihood-cv",
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> VariableKDE:
    """Estimate a density with kernels that widen where the data are sparse, as in long tails.

    Parameters
    ----------
    x
        One variable: a list, array or series. Missing values are dropped.
    neighbours, factor
        Each row's kernel has a standard deviation of `factor` times the distance to the farthest
        of its `neighbours` nearest rows. The automatic `neighbours` does not depend on `factor`.
    kernel, weights, counts, bounds
        As for `kde`.
    selector
        ``"likelihood-cv"`` predicts each row from all the others, and ``"likelihood-split"`` each
        half of the rows from the other half.
    progress
        Called with the fraction done and a phrase.

    Notes
    -----
    The cost is O(n log n). Up to 2,000 distinct values the sum is exact; beyond, close rows share
    a kernel, which changes the estimate by under 1e-3 of its peak.

    References
    ----------
    Schuster (1982), NASA Workshop on Density Estimation and Function Smoothing, equation (13),
    after Breiman, Meisel and Purcell (1977).

    Examples
    --------
    >>> heavy = np.tan(np.pi * np.linspace(-0.499, 0.499, 500))  # Cauchy: 0.318 at 0.
    >>> print(variable_kde(heavy).pdf(0).round(1))
    0.3
    """
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    if sample.dimension > 1:
        raise DataError(
            f"A variable kernel takes one variable, not {sample.dimension}. "
            "Choose one column, or use kde."
        )
    if selector not in _SELECTORS:
        raise unknown("selector for a variable kernel", selector, _SELECTORS)
    bump, part = as_kernel(kernel, 1), continuous_part(sample)
    likelihood = Likelihood(part, bump, split=selector == "likelihood-split")
    width = None if isinstance(factor, str) and factor == "auto" else _as_factor(factor)
    if isinstance(neighbours, str) and neighbours == "auto":
        count = likelihood.best_neighbours(progress or no_progress)
    else:
        count = _as_neighbours(neighbours, sample)

    if width is None:
        _, width = likelihood.best_factor(count)
    fit = VariableKDE(sample, (), count, width, selector, bump)
    notes = [*sample.notes, *_tie_notes(fit)]
    warn_of(notes)
    return VariableKDE(sample, tuple(notes), count, width, selector, bump)


def _as_factor(given: object) -> float:
    if not (isinstance(given, Real) and 1e-3 <= float(given) <= 1e3):
        raise DataError(f"The factor must be 'auto' or a number from 0.001 to 1000, not {given!r}.")
    return float(given)


def _as_neighbours(given: object, sample: Sample) -> int:
    count = arguments.as_whole("number of neighbours", given, 1)
    if count > (most := max(round(sample.effective_size) - 1, 1)):
        raise DataError(f"Each row has only {most:,} neighbours, not {count:,}. Ask for fewer.")
    return count


def _tie_notes(fit: VariableKDE) -> list[str]:
    (ties,), notes = ties_of(fit.data), list[str]()
    if ties.point_masses:
        left_out = continuous_part(fit.data) is not fit.data
        notes.append(point_mass_note("the data", ties, left_out=left_out))
    if ties.step:
        tally, floor = tally_of(fit.data), fit.bump.shape.traits.hides_step * ties.step
        if fit.factor * np.min(spacings(tally, tally.values, fit.neighbours)) < floor:
            notes.append(
                f"The values are tied or rounded to a step of {ties.step:.4g}, so no kernel is "
                f"narrower than {floor:.3g}, which hides the step."
            )
    return notes

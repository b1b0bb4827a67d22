"""The logspline estimate: a log density that is a cubic spline with few, well chosen knots."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import as_sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.caching import remember
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.logdensity import knots as rules
from densiwidget.engine.logdensity.curves import SplineCurve
from densiwidget.engine.logdensity.family import check_total
from densiwidget.engine.logdensity.intervals import quantile_limits
from densiwidget.engine.logdensity.options import positive_or, whole_or_auto
from densiwidget.engine.logdensity.panels import nearest_of
from densiwidget.engine.logdensity.stepwise import Model, Search
from densiwidget.engine.logdensity.univariate import FittedCurveDensity
from densiwidget.engine.logdensity.variable import Variable, variables_of
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.threads import single_threaded

SEARCHES = ("stepwise", "deletion", "none")


class _Step(NamedTuple):
    curve: SplineCurve
    log_likelihood: float


@dataclass(frozen=True, eq=False, repr=False)
class Logspline(FittedCurveDensity):
    """A logspline density. Made by `logspline`.

    Attributes
    ----------
    log_likelihood
        Of the data, with weights scaled to the effective sample size.
    """

    _curve: SplineCurve
    log_likelihood: float
    _tuning: Tuning | None
    _largest: SplineCurve

    @property
    def knots(self) -> FloatArray:
        """Where the cubic pieces join, in the data's units."""
        return read_only(self._scale.inverse(self._curve.knots))

    @property
    def tuning(self) -> Tuning | None:
        """The number of knots along the search's path, against AIC; None without a search."""
        return self._tuning

    def quantile_interval(
        self, probabilities: ArrayLike, level: float = 0.95
    ) -> tuple[FloatArray, FloatArray]:
        """Return the lower and upper confidence limits for the quantiles that `ppf` gives.

        They come from the delta method. That takes the knots as given, which after a search is too
        hopeful, so the interval also covers that of the search's largest model.
        """
        wanted = arguments.as_probabilities("probabilities", probabilities, ends=False)
        level = arguments.as_probability("level", level)
        limits = [
            quantile_limits(each, wanted.ravel(), level) for each in {self._curve, self._largest}
        ]
        ends = self._scale.inverse(np.reshape(limits, (2 * len(limits), *wanted.shape)))
        ends = ends.clip(*self.data.bounds[0])
        return ends.min(axis=0), ends.max(axis=0)

    def _settings(self) -> dict[str, str]:
        return {"knots": str(len(self._curve.knots))}


@single_threaded
def logspline(
    x: object,
    knots: str | int | ArrayLike = "auto",
    *,
    search: str = "stepwise",
    penalty: str | float = "bic",
    transform: str = "auto",
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Logspline:
    """Estimate a density whose logarithm is a cubic spline, with knots where the data need them.

    Parameters
    ----------
    x, weights, counts
        As for `kde`, with one variable.
    knots
        ``"auto"`` takes the model with the least AIC on the search's path, and a number takes the
        one with so many knots. A sequence gives the knots themselves, and nothing is searched.
    search
        ``"stepwise"`` adds knots and then deletes them. ``"deletion"`` only deletes, as the paper
        does, and ``"none"`` keeps the knots of the paper's rule.
    penalty
        What AIC charges for each parameter: ``"bic"`` for log n, or a number such as the paper's 3.
    transform
        The scale on which the spline is fitted. ``"auto"`` is ``"asinh"`` if the tails are long and
        the knots are not given, and otherwise ``"none"``. ``"power"`` is the paper's, for data
        above zero or above a lower bound.
    bounds
        ``(low, high)``, either of which may be None. An open tail is exponential.
    progress
        Called with the fraction done and a phrase. It cancels the fit by raising.

    Returns
    -------
    Logspline

    Raises
    ------
    DataError
        If there are under 8 observations or 4 different values, or no maximum is found.

    Notes
    -----
    The cost is one sort and one pass; the search is then free of n.

    References
    ----------
    Kooperberg and Stone (1991), "A study of logspline density estimation", Computational
    Statistics and Data Analysis 12.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> fit = logspline(datasets.load("faithful")["eruptions"])
    >>> fit.modes().round(1)
    array([1.8, 4.4])
    >>> np.round(fit.quantile_interval(0.9), 1)
    array([4.6, 4.8])
    """
    if search not in SEARCHES:
        raise unknown("search", search, SEARCHES)
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    charge = positive_or("bic", "penalty", penalty) or math.log(sample.effective_size)
    given = np.ndim(knots) > 0
    count = None if given else whole_or_auto("number of knots", knots, rules.FEWEST_KNOTS)
    transform = "none" if given and transform == "auto" else transform
    (variable,) = variables_of(sample, transform, "logspline", most=1)
    notes, tuning = [*sample.notes, *variable.notes], None
    if given:
        step = largest = _fit_once(variable, _as_knots(knots, variable))
    elif search == "none":
        number = count or rules.knot_number(variable.tally.size, search)
        step = largest = _fit_once(variable, _placed(variable, number))
    else:
        report = progress or no_progress
        path, failures = remember(
            sample, ("knots", search, transform), lambda: _walk(variable, search, report)
        )
        tuning = _tuning(path, charge, count)
        step, largest = path[int(tuning.value)], path[max(path)]
        notes += failures
    if count and count != len(step.curve.knots):
        cause = "The search met" if tuning else "These data allow"
        notes.append(f"{cause} no fit with {count} knots, so it has {len(step.curve.knots)}.")
    notes += check_total(step.curve.cumulative.total, "logspline")
    fit = Logspline(
        sample, tuple(notes), variable.scale, step.curve, step.log_likelihood, tuning, largest.curve
    )
    warn_of(fit.notes)
    return fit


def _as_knots(given: object, variable: Variable) -> FloatArray:
    knots = variable.scale.forward(arguments.as_numbers("knots", given))
    usable = knots.ndim == 1 and rules.FEWEST_KNOTS <= len(knots) <= rules.MOST_KNOTS
    low, high = variable.reach
    if not (
        usable and (low <= knots).all() and (knots <= high).all() and (np.diff(knots) > 0).all()
    ):
        raise DataError(
            f"Give from {rules.FEWEST_KNOTS} to {rules.MOST_KNOTS} increasing knots, within the "
            f"bounds and near the data, not {given!r:.60}."
        )
    return knots


def _placed(variable: Variable, count: int) -> FloatArray:
    knots = rules.placed_knots(variable, min(count, rules.MOST_KNOTS))
    if len(knots) < rules.FEWEST_KNOTS:  # Ties have run the ranks together.
        knots = rules.knot_sites(variable)
    if len(knots) < rules.FEWEST_KNOTS:
        raise DataError("The data are too heavily tied for logspline to place its knots. Use kde.")
    return knots


def _fit_once(variable: Variable, knots: FloatArray) -> _Step:
    search = Search(variable, knots)
    model = search.fit(np.arange(len(knots)))
    if model.failure:
        raise DataError(
            f"No logspline has these knots: {model.failure}. Use fewer knots, with data between "
            "them, or use kde."
        )
    return _steps(variable, search, [model])[len(knots)]


def _walk(variable: Variable, kind: str, progress: Progress) -> tuple[dict[int, _Step], list[str]]:
    """Search, and keep the likeliest model of each size."""
    size = variable.tally.size
    start = _placed(variable, rules.knot_number(size, kind))
    sites = rules.knot_sites(variable) if kind == "stepwise" else start
    first = np.unique(sites.searchsorted(nearest_of(sites, start)))
    if len(first) < rules.FEWEST_KNOTS:
        sites, first = start, np.arange(len(start))
    search = Search(variable, sites)
    most = rules.most_knots(size) if kind == "stepwise" else len(first)
    models = [search.fit(first)]
    for model in search.additions(models[0], most):
        models.append(model)
        progress(len(model.knots) / most / 2, "Adding knots")
    for model in search.deletions(models[-1]):
        models.append(model)
        progress(1 - len(model.knots) / most / 2, "Deleting knots")
    failed = [model for model in models if model.failure]
    if not (path := _steps(variable, search, [model for model in models if not model.failure])):
        raise DataError(f"logspline found no maximum likelihood: {failed[0].failure}. Use kde.")
    note = f"The search left out {len(failed)} of {len(models)} models, which did not converge."
    return path, [Caution(note)] if failed else []


def _steps(variable: Variable, search: Search, models: list[Model]) -> dict[int, _Step]:
    tally = variable.tally
    jacobian = float(tally.frequencies @ variable.scale.log_slope(tally.values))
    best = {len(model.knots): model for model in sorted(models, key=lambda m: -m.member.loss)}
    return {
        count: _Step(search.curve(model), jacobian - tally.size * model.member.loss)
        for count, model in sorted(best.items())
    }


def _tuning(path: dict[int, _Step], charge: float, count: int | None) -> Tuning:
    scores = np.array([charge * (k - 1) - 2 * step.log_likelihood for k, step in path.items()])
    best = list(path)[scores.argmin()]
    return Tuning(
        argument="knots",
        label="knots",
        description="More knots let the curve bend in more places.",
        value=best if count is None else min(path, key=lambda each: abs(each - count)),
        automatic=best,
        values=tuple(path),
        scores=read_only(scores),
        criterion=f"AIC with penalty {charge:.3g}",
    )

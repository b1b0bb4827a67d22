"""The function that users call."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError, counted, unknown
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import IntArray, Seed, read_only
from densiwidget.engine import arguments
from densiwidget.engine.mixture.ascent import NEWTON_PARAMETERS, Climb
from densiwidget.engine.mixture.family import Family
from densiwidget.engine.mixture.fit import DiscreteMixture, MultivariateMixture, UnivariateMixture
from densiwidget.engine.mixture.normal import Normal
from densiwidget.engine.mixture.recipe import Recipe, as_family, as_labels
from densiwidget.engine.mixture.scalar import Binomial
from densiwidget.engine.mixture.search import MOST_AUTOMATIC, Options
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.summaries.duplicates import refuse_duplicates
from densiwidget.engine.threads import single_threaded

_MOST_COMPONENTS = 100


@single_threaded
def mixture(
    x: object,
    components: int | str | Sequence[object] = "auto",
    *,
    family: str = "normal",
    criterion: str = "bic",
    trials: int | None = None,
    labels: object = None,
    labelling: str = "random",
    starts: int = 40,
    relaxation: float = 1.8,
    newton: bool = True,
    rng: Seed = 0,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Any:
    """Fit a finite mixture by maximum likelihood.

    Parameters
    ----------
    x
        Shape ``(n,)`` or ``(n, d)``. Rows with a missing value are dropped.
    components
        How many, or ``"auto"``. Or a list of densities, fitted or from SciPy, in which case only
        their proportions are estimated.
    family
        ``"normal"``, each with its own covariance; or for one variable ``"poisson"``,
        ``"binomial"`` or ``"exponential"``.
    criterion
        What ``"auto"`` minimises: ``"bic"`` or ``"aic"``.
    trials
        The number behind each value, for the binomial family.
    labels
        Each row's component where it is known, and None, NaN or -1 elsewhere.
    labelling
        ``"random"`` if the labelled rows are a random part of the sample. ``"quota"`` if so many
        were sought from each component, so that they say nothing of the proportions.
    starts
        How many starting points to race against one another.
    relaxation
        Try steps this many times as long as EM's, from 1 up to 2.
    newton
        Finish by Newton's method, which is far quicker than EM when components overlap.
    rng
        A seed or a generator, for the starts.
    weights, counts
        The importance of each row, and how many times it was observed.
    bounds
        ``(low, high)``, or one such pair per axis. Normal components are folded back at them.
    progress
        Called with the fraction done and a phrase. It cancels the fit by raising.

    Returns
    -------
    Mixture

    Notes
    -----
    Starts and sizes are compared on a few thousand representative rows, so a large sample costs
    one pass for each size and a few more for the one chosen, each O(n k d²).

    References
    ----------
    Redner & Walker (1982), "Mixture densities, maximum likelihood, and the EM algorithm", and
    Peters (1982), both in the NASA Workshop on Density Estimation and Function Smoothing.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> fit = mixture(datasets.load("faithful"))
    >>> fit
    MultivariateMixture(n=272, components=2, family='normal', log_likelihood=-1130.26)
    >>> fit.proportions.round(2), fit.standard_errors.proportions.round(2)
    (array([0.36, 0.64]), array([0.03, 0.03]))
    """
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    refuse_duplicates(sample)
    if criterion not in ("bic", "aic"):
        raise unknown("criterion", criterion, ("bic", "aic"))
    codes, classes = (None, ()) if labels is None else as_labels(labels, x, weights, counts)
    by_quota = _by_quota(labelling, codes)
    options = _as_options(starts, relaxation, newton, rng)
    kind: Family
    if isinstance(components, list | tuple):
        from densiwidget.engine.mixture.known import Known  # It needs the slow scipy.stats.

        if family != "normal" or trials is not None:
            raise DataError("Known components are of no family. Leave out family and trials.")
        kind, family, components = Known.of(sample, components), "known", len(components)
    else:
        kind = as_family(sample, family, trials)
    if family not in ("normal", "known"):  # A count's cdf jumps at 0, so that is not a bound.
        sample = replace(sample, bounds=((0.0 if family == "exponential" else -np.inf, np.inf),))

    recipe = Recipe(family, kind, criterion, options, codes, classes, by_quota)
    search, progress = recipe.search(sample), progress or no_progress
    automatic = isinstance(components, str) and components == "auto"
    if len(classes) > _MOST_COMPONENTS:
        raise DataError(
            f"There are {len(classes):,} distinct labels, but a mixture has at most "
            f"{_MOST_COMPONENTS} components. Label each row with its group, not its own name."
        )
    if automatic:
        k = search.choose(recipe.least, criterion, progress)
    else:
        k = _as_count(components, recipe, len(search.likelihood.weights))
    climb = _in_order(search.exact(k, progress), recipe)

    notes = (*sample.notes, *_remarks(sample, recipe, climb, automatic=automatic))
    warn_of(notes)
    result = MultivariateMixture if sample.dimension > 1 else UnivariateMixture
    result = DiscreteMixture if family in ("poisson", "binomial") else result
    proportions = read_only(climb.theta[:, 0] / climb.theta[:, 0].sum())
    return result(sample, notes, proportions, kind.components(climb.theta), recipe, climb)


def _by_quota(labelling: str, codes: IntArray | None) -> bool:
    if labelling not in ("random", "quota"):
        raise unknown("labelling", labelling, ("random", "quota"))
    if labelling == "quota" and (codes is None or codes.min() >= 0):
        raise DataError(
            "Sampling by quota needs some labelled rows, and some unlabelled ones from which to "
            "estimate the proportions. Otherwise use labelling='random'."
        )
    return labelling == "quota"


def _as_options(starts: int, relaxation: float, newton: bool, rng: Seed) -> Options:
    if not isinstance(relaxation, Real) or not 1 <= float(relaxation) < 2:
        raise DataError(f"The relaxation must be at least 1 and under 2, not {relaxation!r}.")
    starts = arguments.as_whole("number of starts", starts, 1)
    seed = int(arguments.as_generator(rng).integers(2**63))
    return Options(starts, float(relaxation), bool(newton), seed)


def _as_count(components: object, recipe: Recipe, distinct: int) -> int:
    if isinstance(components, str):
        raise unknown("way to choose the components", components, ["auto"])
    k = arguments.as_whole("number of components", components, 1)
    if k < recipe.least:
        raise DataError(f"There are {recipe.least} distinct labels, so {k} components are too few.")
    if k > (most := min(distinct, _MOST_COMPONENTS)) and recipe.family.size:
        raise DataError(f"These data allow at most {most} components, not {k}. Ask for fewer.")
    return k


def _in_order(climb: Climb, recipe: Recipe) -> Climb:
    """Sort the unlabelled components by their first mean."""
    theta, order = recipe.family.tidy(climb.theta), np.arange(len(climb.theta))
    if recipe.family.size:
        named = len(recipe.classes)
        order[named:] = named + theta[named:, 1].argsort()
    theta, held, pinned = read_only(theta[order]), climb.held[order], climb.pinned[order]
    return replace(climb, theta=theta, held=held, pinned=pinned)


def _remarks(sample: Sample, recipe: Recipe, climb: Climb, *, automatic: bool) -> Iterator[str]:
    k, family = len(climb.theta), recipe.family
    if automatic and k == recipe.least + MOST_AUTOMATIC - 1:
        yield f"The automatic choice stops at {k} components. More may fit better."
    if recipe.options.newton and climb.theta.size > NEWTON_PARAMETERS:
        yield f"With over {NEWTON_PARAMETERS} parameters, the fit was finished by EM alone."
    if not climb.converged:
        yield Caution("The likelihood was still rising at the end. Try fewer components.")
    if isinstance(family, Binomial) and recipe.labels is None and 2 * k - 1 > family.trials:
        yield Caution(
            f"Counts of {counted(family.trials, 'trial')} cannot tell {k} components apart, so "
            f"other mixtures fit as well. Use at most {(family.trials + 1) // 2}."
        )
    if not isinstance(family, Normal):
        if climb.pinned.any():
            yield "A component's mean is at the end of its range, and has no standard error."
        return
    if held := int((climb.pinned & climb.held).sum()):
        yield Caution(
            f"{counted(held, 'component')} of {k} began to collapse on an outlier, tied values or "
            "a few close ones, where the likelihood has no limit, and kept the width of a kernel."
        )
    if (climb.pinned & ~climb.held).any():
        yield (
            "The values are rounded, so each component was kept at least 0.6 of a step wide."
            if family.floor.any()
            else Caution("Some columns are linear combinations of the others. Leave those out.")
        )
    if np.isfinite(sample.bounds).any():
        yield "The components are folded at the bounds. Their moments are those before folding."

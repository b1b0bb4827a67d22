"""The functions that users call."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError, unknown
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.caching import variables
from densiwidget.engine.histogram import fit
from densiwidget.engine.histogram.bins import Bins, even_edges, rows_of, usual_origins
from densiwidget.engine.histogram.order import order_edges, split_sample
from densiwidget.engine.histogram.widths import cross_validate, scott, snapped, too_thinly_spread
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.summaries.duplicates import refuse_duplicates
from densiwidget.engine.summaries.spread import correlation_of
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import ties_of

RULES = ("auto", "cv", "scott")
#: Scott's width is kept to the letter once it spans this many steps of the data's rounding.
_COARSE_STEPS = 4
#: Scott's rule is doubtful if the tallest bin is this many times what it expects.
_FAR_OFF = 2.5


def histogram(
    x: object,
    width: str | ArrayLike = "auto",
    *,
    adjust: float = 1.0,
    origin: ArrayLike | None = None,
    per_bin: int | str | None = None,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Any:
    """Estimate a density by counting the observations in bins.

    Parameters
    ----------
    x
        Shape ``(n,)`` or ``(n, 2)``. Rows with a missing value are dropped.
    width
        A number for all axes or for each; ``"scott"``; or ``"cv"``, which is what ``"auto"`` does,
        for least-squares cross-validation.
    adjust
        A factor for the widths.
    origin
        Where one edge lies, on all axes or on each.
    per_bin
        Use Van Ryzin's bins instead, with this many observations in each, or ``"auto"``. For two
        variables it is the number in each row and each column of bins.
    weights, counts
        The importance of each row, and how many times it was observed.
    bounds
        ``(low, high)``, either of which may be None, or one such pair per axis.
    progress
        Called with the fraction done and a phrase. It cancels the fit by raising.

    Returns
    -------
    UnivariateHistogram or BivariateHistogram

    Notes
    -----
    The cost is a sort and a pass over the data, and for cross-validation about 20 more passes.

    References
    ----------
    Scott (1982), "Review of some results in bivariate density estimation", and for Van Ryzin's
    bins Schuster & Gregory (1982), in the NASA Workshop on Density Estimation.

    Examples
    --------
    >>> fit = histogram([0.5, 1.2, 1.4, 2.5], width=1, origin=0)
    >>> fit.edges, fit.heights, fit.modes()
    (array([0., 1., 2., 3.]), array([0.25, 0.5 , 0.25]), array([1.5]))
    """
    sample, progress = _prepare(x, weights, counts, bounds), progress or no_progress
    if per_bin is None:
        return _evenly(sample, width, adjust, origin, progress, polygon=False)
    if not (isinstance(width, str) and width == "auto" and adjust == 1 and origin is None):
        raise DataError(
            "With per_bin the data place the edges. Leave out width, adjust and origin."
        )
    if isinstance(per_bin, str) and per_bin == "auto":
        scores = split_sample(sample, progress)
        per_bin = min(scores, key=scores.__getitem__)
    per_bin = arguments.as_whole("number per bin", per_bin, 1)
    bins = Bins(order_edges(sample, per_bin), rows_of(sample))
    return _result(sample, bins, per_bin, list(_point_mass_notes(sample)), polygon=False)


def frequency_polygon(
    x: object,
    width: str | ArrayLike = "auto",
    *,
    adjust: float = 1.0,
    origin: ArrayLike | None = None,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Any:
    """Estimate a density by joining the midpoints of a histogram's bins.

    Its error falls as fast as a kernel estimate's, with wider bins than suit a histogram. For two
    variables the surface is bilinear. The arguments, cost and reference are those of `histogram`.

    Examples
    --------
    >>> frequency_polygon([0.5, 1.2, 1.4, 2.5], width=1, origin=0).pdf([0, 1, 1.5])
    array([0.125, 0.375, 0.5  ])
    """
    sample = _prepare(x, weights, counts, bounds)
    return _evenly(sample, width, adjust, origin, progress or no_progress, polygon=True)


def _prepare(x: object, weights: object, counts: object, bounds: object) -> Sample:
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    if sample.dimension > 2:
        raise DataError(
            f"Bins suit one or two variables, not {sample.dimension}. Use kde or mixture."
        )
    refuse_duplicates(sample)
    return sample


def _evenly(
    sample: Sample,
    width: str | ArrayLike,
    adjust: float,
    origin: ArrayLike | None,
    progress: Progress,
    *,
    polygon: bool,
) -> fit.Binned:
    adjust, rule = arguments.as_positive("adjustment", adjust), isinstance(width, str) and width
    if rule is False:
        base = _per_axis("width", arguments.as_lengths("width", width, sample), sample)
        widths = adjust * np.array([arguments.as_positive("width", each) for each in base.tolist()])
    elif rule not in RULES:
        raise unknown("rule for the width", rule, RULES)
    elif rule == "scott":
        base = scott(sample, polygon=polygon)
        widths = snapped(sample, adjust * base, _COARSE_STEPS)
    else:
        trials = cross_validate(sample, progress, polygon=polygon)
        base = trials.best * trials.widths
        widths = snapped(sample, adjust * base)

    origins = (
        usual_origins(sample, widths) if origin is None else _per_axis("origin", origin, sample)
    )
    bins = Bins(even_edges(sample, widths, origins, margin=int(polygon)), rows_of(sample))
    notes = [*_rounding_notes(sample, adjust * base, widths), *_point_mass_notes(sample)]
    if rule == "scott" and bins.heights.max() > _FAR_OFF * _normal_peak(sample):
        notes.append(
            Caution("Scott's rule is for normal data, and these are far from it. Prefer 'auto'.")
        )
    validated = rule in ("auto", "cv")
    if validated and adjust == 1 and too_thinly_spread(sample, bins):
        notes.append(
            Caution(
                "Cross-validation chases a sharp peak, so the bins are too narrow for the rest of "
                "the data. Try histogram(per_bin='auto'), or a log scale."
            )
        )
    choice = fit.EvenBins(read_only(widths), base, adjust, validated)
    return _result(sample, bins, choice, notes, polygon=polygon)


def _result(
    sample: Sample, bins: Bins, choice: fit.EvenBins | int, remarks: list[str], *, polygon: bool
) -> fit.Binned:
    kinds: list[type[fit.Binned]] = [fit.UnivariateHistogram, fit.BivariateHistogram]
    if polygon:
        kinds = [fit.UnivariatePolygon, fit.BivariatePolygon]
    nodes, values = bins.polygon() if polygon else bins.steps()
    for array in (*nodes, values, *bins.edges, bins.heights):
        read_only(array)
    notes = (*sample.notes, *remarks)
    warn_of(notes)
    kind = kinds[sample.dimension - 1]
    return kind(sample, notes, nodes, values, not polygon, bins.edges, bins.heights, choice)


def _per_axis(name: str, given: ArrayLike, sample: Sample) -> FloatArray:
    values = arguments.as_numbers(name, given)
    if values.shape not in ((), (sample.dimension,)) or not np.isfinite(values).all():
        raise DataError(f"The {name} must be a finite number, or one per axis, not {given!s:.60}.")
    return np.resize(values, sample.dimension)


def _normal_peak(sample: Sample) -> float:
    spreads = [math.sqrt(2 * math.pi) * tally_of(part).deviation for part in variables(sample)]
    slant = 1 - correlation_of(sample) ** 2 if sample.dimension == 2 else 1
    return 1 / math.prod(spreads) / math.sqrt(max(slant, 1e-12))


def _rounding_notes(sample: Sample, wanted: FloatArray, widths: FloatArray) -> Iterator[str]:
    for axis, ties in enumerate(ties_of(sample)):
        if widths[axis] != wanted[axis]:
            subject = "the data" if sample.dimension == 1 else sample.labels[axis]
            yield f"{ties.describe_step(subject)}, so the bins span whole steps."


def _point_mass_notes(sample: Sample) -> Iterator[str]:
    for ties in ties_of(sample):
        if ties.point_masses:
            yield Caution(
                f"There is a point mass at {ties.point_masses[0].place}, whose height depends "
                "only on the width of its bin."
            )

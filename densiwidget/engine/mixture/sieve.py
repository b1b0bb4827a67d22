"""The Gaussian convolution sieve."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine import arguments
from densiwidget.engine.caching import remember
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.kernel.selection import point_mass_note
from densiwidget.engine.mixture.blend import UnivariateBlend
from densiwidget.engine.mixture.folded import FoldedNormals
from densiwidget.engine.mixture.mixing import TooNarrowError, fit_mixing
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.summaries.tally import tally_of
from densiwidget.engine.summaries.ties import HIDES_STEP, continuous_part, ties_of
from densiwidget.engine.threads import single_threaded

#: The ratio between the bandwidths that are tried, and how many in a row may be no better.
_RATIO, _PATIENCE = 2**-0.25, 6
#: The excess of the gradient function over 1 that makes a fit doubtful.
_DOUBTFUL = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Sieve(UnivariateBlend):
    """The likeliest mixture of normal kernels of one width. Made by `sieve`.

    Attributes
    ----------
    bandwidth
        The kernels' standard deviation.
    support, proportions
        Their centres, in increasing order, and their masses.
    log_likelihood
        Weights count as if they added up to the effective sample size.
    """

    bandwidth: float
    support: FloatArray
    log_likelihood: float

    def gradient(self, points: ArrayLike) -> FloatArray:
        """Evaluate the mean over the data of ``kernel(x - point) / pdf(x)``, in O(n) per point.

        The fit is the maximum exactly when this is nowhere above 1, and is 1 on the support.
        """
        rows, logs = self.data.points, self._logpdf(self.data.points)

        def at(centres: FloatArray) -> FloatArray:
            kernels = (_kernels(self.data, centre, self.bandwidth) for centre in centres)
            return np.array([np.exp(k.log_pdfs(rows)[0] - logs) @ self.data.mass for k in kernels])

        return self._evaluate(at, points)

    @cached_property
    def tuning(self) -> Tuning:
        """Akaike's criterion against the bandwidth."""
        scores = _criterion(self.data, no_progress)
        values = sorted(scores)
        return Tuning(
            argument="bandwidth",
            label="bandwidth",
            description="The width of each bump. Narrower ones need more centres.",
            value=self.bandwidth,
            automatic=min(scores, key=scores.__getitem__),
            values=tuple(values),
            scores=read_only(np.array([scores[value] for value in values])),
            criterion="AIC",
            log=True,
        )

    def _settings(self) -> dict[str, str]:
        return {"bandwidth": f"{self.bandwidth:.4g}", **super()._settings()}


@single_threaded
def sieve(
    x: object,
    bandwidth: float | str = "auto",
    *,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Sieve:
    """Fit the likeliest density that is some distribution blurred by a normal kernel.

    A kernel estimate centres a kernel on every observation. This puts them where the likelihood
    is greatest, which takes only a few.

    Parameters
    ----------
    x
        One variable. Missing values are dropped.
    bandwidth
        The kernel's standard deviation, or ``"auto"`` to choose it by Akaike's criterion.
    weights, counts
        The importance of each row, and how many times it was observed.
    bounds
        ``(low, high)``, either of which may be None. The kernels are reflected there.
    progress
        Called with the fraction done and a phrase. It cancels the fit by raising.

    Returns
    -------
    Sieve

    Notes
    -----
    Each bandwidth costs a pass over the sorted data, and a solve that grows with the cube of the
    number of bandwidths that they span. An unbroken stretch may span at most 400.

    References
    ----------
    Geman & McClure (1982), "Characterization of a maximum-likelihood nonparametric density
    estimator of kernel type", NASA Workshop on Density Estimation and Function Smoothing.

    Examples
    --------
    >>> fit = sieve([0, 1, 2, 9, 10], bandwidth=1)
    >>> fit.support.round(2), fit.proportions.round(2)
    (array([1. , 9.5]), array([0.6, 0.4]))
    """
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    if sample.dimension > 1:
        raise DataError(f"The sieve fits one variable, not {sample.dimension}. Use mixture or kde.")
    progress, notes = progress or no_progress, list(sample.notes)
    if isinstance(bandwidth, str) and bandwidth == "auto":
        scores = _criterion(sample, progress)
        width = min(scores, key=scores.__getitem__)
        notes += _remarks(sample, narrowest=width == min(scores))
    else:
        if not isinstance(bandwidth, str):
            bandwidth = arguments.as_lengths("bandwidth", bandwidth, sample).tolist()
        width = arguments.as_positive("bandwidth", bandwidth)
    if width > 3 * np.ptp(sample.bounds):
        raise DataError(
            f"A bandwidth of {width:g} is far wider than the bounds. Use a smaller one."
        )

    pause = partial(progress, 0.9, "Placing the kernels")
    mixing = fit_mixing(tally_of(sample), sample.bounds[0], width, exact=True, pause=pause)
    if mixing.gap > _DOUBTFUL:
        notes.append(Caution(f"The fit stopped short: its gradient reaches {1 + mixing.gap:.3f}."))
    warn_of(notes)
    support, masses = read_only(mixing.support), read_only(mixing.masses / mixing.masses.sum())
    parts = _kernels(sample, support, width)
    return Sieve(sample, tuple(notes), masses, parts, width, support, mixing.log_likelihood)


def _kernels(sample: Sample, centres: FloatArray, bandwidth: float) -> FoldedNormals:
    middle = np.array([tally_of(sample).quantile(0.5)])
    means = (centres[:, None] - middle) / bandwidth
    return FoldedNormals(
        means, np.ones((len(means), 1, 1)), middle, np.array([bandwidth]), sample.bounds
    )


def _criterion(sample: Sample, progress: Progress) -> dict[float, float]:
    return remember(sample, _criterion, lambda: _try_bandwidths(sample, progress))


@single_threaded
def _try_bandwidths(sample: Sample, progress: Progress) -> dict[float, float]:
    """Narrow the kernel until the criterion has long stopped improving."""
    tally, scores = tally_of(continuous_part(sample)), dict[float, float]()
    floor = HIDES_STEP * ties_of(sample)[0].step
    bandwidth, stale = max(min(1.4 * tally.scale, np.ptp(sample.bounds)), floor), 0
    while stale < _PATIENCE:
        pause = partial(progress, 0.9 * len(scores) / (len(scores) + 5), "Choosing the bandwidth")
        try:
            mixing = fit_mixing(tally, sample.bounds[0], bandwidth, exact=False, pause=pause)
        except TooNarrowError:
            if scores:
                break
            bandwidth *= 2
            continue
        # Towards a kernel for every value, the likelihood grows without limit.
        if scores and not floor and 2 * len(mixing.support) > len(tally.values):
            break
        # Akaike's criterion, for a place and a mass per kernel.
        score = 4 * len(mixing.support) - 2 * mixing.log_likelihood
        stale = 0 if score < min(scores.values(), default=np.inf) else stale + 1
        scores[float(bandwidth)] = score
        if bandwidth == floor:
            break
        bandwidth = max(bandwidth * _RATIO, floor)
    return scores


def _remarks(sample: Sample, *, narrowest: bool) -> list[str]:
    (ties,) = ties_of(sample)
    notes: list[str] = []
    if narrowest:
        harm = f"show the rounding to {ties.step:.4g}" if ties.step else "need too many centres"
        notes.append(f"The bandwidth is the smallest tried. A smaller one would {harm}.")
    if ties.point_masses:
        left_out = continuous_part(sample) is not sample
        notes.append(point_mass_note("the data", ties, left_out=left_out))
    return notes

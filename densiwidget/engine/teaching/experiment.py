"""A sample from a known density, and how wrong its kernel estimates are at each bandwidth."""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np
from scipy import stats
from scipy.optimize import minimize_scalar

from densiwidget.data.notes import quiet
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.assessment.distance import Distances, distance
from densiwidget.engine.kernel import SELECTORS, UnivariateKDE, bandwidth, kde
from densiwidget.engine.kernel.sums import TRUSTED
from densiwidget.engine.numerics.quadrature import gauss_legendre
from densiwidget.engine.numerics.search import ladder
from densiwidget.engine.progress import Progress
from densiwidget.engine.teaching.known import KnownDensity
from densiwidget.engine.teaching.repetition import Repetition

#: The three errors of one estimate, and the squared error's mean over all samples.
MEASURES = (*Distances._fields, "mean_squared")
_REPEATS = 20
#: About how many bandwidths a sweep measures.
_USUAL_STEPS = 55


@dataclass(frozen=True, eq=False)
class Sweep:
    """Errors across the bandwidths.

    Attributes
    ----------
    bandwidths
        In increasing order, with each selector's choice and each measure's best among them.
    errors
        A value at each bandwidth, for each of `MEASURES` and for ``"squared_bias"``.
    choices
        Each selector's bandwidth.
    """

    bandwidths: FloatArray
    errors: dict[str, FloatArray]
    choices: dict[str, float]

    def best(self, measure: str) -> float:
        """Give the bandwidth with the least error; NaN if the error is always infinite."""
        errors = self.errors[measure]
        return float(self.bandwidths[errors.argmin()]) if np.isfinite(errors).any() else math.nan

    def error(self, measure: str, bandwidth: float) -> float:
        """Look up the error at one of `bandwidths`."""
        return float(self.errors[measure][self.bandwidths.searchsorted(bandwidth)])


@dataclass(frozen=True, eq=False)
class Experiment:
    """So many draws from a known density, with a seed."""

    truth: KnownDensity
    size: int
    seed: int
    _sweeps: list[Sweep] = field(default_factory=list, repr=False)

    @cached_property
    def sample(self) -> Sample:
        """The draws."""
        return as_sample(self.truth.sample(self.size, self.seed))

    @cached_property
    def repeats(self) -> list[Sample]:
        """Some other samples of the same size."""
        rngs = np.random.default_rng(self.seed).spawn(_REPEATS)
        return [as_sample(self.truth.sample(self.size, rng)) for rng in rngs]

    @cached_property
    def repetition(self) -> Repetition:
        """What happens over all samples of this size."""
        return Repetition(self.truth, self.size)

    @property
    def span(self) -> Interval:
        """The bandwidths worth trying: the same for every sample, so that they can be compared."""
        width = self.truth.window[1] - self.truth.window[0]
        return width / 1000, width / 3

    def errors(self, fit: UnivariateKDE) -> Distances:
        """Measure an estimate as `distance` does, to about 1% but fast enough for a slider."""
        nodes, weights = gauss_legendre(self._breaks(fit.bandwidth), order=3)
        f, g = self.truth.pdf(nodes), fit._sketch(nodes[:, None])
        l1, squared = weights @ np.abs(f - g), weights @ (f - g) ** 2
        if _outruns_gaussians(self.truth):
            return Distances(float(l1), float(squared), math.inf)
        nodes, weights, f, g = (each[f > 1e-15] for each in (nodes, weights, f, g))
        faint = g < TRUSTED * g.max()
        logs = np.log(g, where=~faint, out=np.empty(len(g)))
        logs[faint] = fit.logpdf(nodes[faint])
        return Distances(float(l1), float(squared), float(weights @ (f * (np.log(f) - logs))))

    def sweep(self, progress: Progress) -> Sweep:
        """Measure the estimates of the sample across the bandwidths, once."""
        if not self._sweeps:
            with quiet():
                self._sweeps.append(self._sweep(progress))
        return self._sweeps[0]

    def _sweep(self, progress: Progress) -> Sweep:
        choices = {}
        for name, selector in SELECTORS.items():
            if 1 in selector.dimensions:
                progress(0, f"Choosing by {selector.label}")
                choices[name] = float(bandwidth(self.sample, name))
        rows: dict[float, tuple[float, ...]] = {}

        def error(width: float, place: int) -> float:
            progress(min(len(rows) / _USUAL_STEPS, 1), "Measuring the errors")
            if width not in rows:
                rows[width] = self._measure(width)
            return rows[width][place]

        rungs = sorted({*ladder(*self.span, per_octave=3).tolist(), *choices.values()})
        for place in range(len(MEASURES)):
            errors = [error(width, place) for width in rungs]
            if 0 < (least := int(np.argmin(errors))) < len(rungs) - 1:
                # Only the rows that the search leaves behind are wanted.
                minimize_scalar(
                    partial(error, place=place),
                    bounds=(rungs[least - 1], rungs[least + 1]),
                    method="bounded",
                    options={"xatol": rungs[least] / 100},
                )
        widths = sorted(rows)
        columns = np.transpose([rows[width] for width in widths])
        names = (*MEASURES, "squared_bias")
        return Sweep(np.array(widths), dict(zip(names, columns, strict=True)), choices)

    def _measure(self, width: float) -> tuple[float, ...]:
        squared_bias, variance = self.repetition.errors(width)
        return *self.errors(kde(self.sample, width)), squared_bias + variance, squared_bias

    def _breaks(self, width: float) -> FloatArray:
        """Resolve the truth by its quantiles, and the estimate by a lattice around the draws."""
        occupied = np.unique(np.rint(self.sample.points / width))
        lattice = np.unique(occupied[:, None] + np.arange(-6, 7)) * width
        return np.unique(np.r_[_breaks_of(self.truth), lattice])


@cache
def _breaks_of(truth: KnownDensity) -> FloatArray:
    tail = np.geomspace(1e-12, 1e-2, 101)
    breaks = np.r_[
        truth.ppf(np.r_[tail, np.linspace(0, 1, 101), 1 - tail]), np.linspace(*truth.window, 257)
    ]
    return np.extract(np.isfinite(breaks), breaks)


@cache
def _outruns_gaussians(truth: KnownDensity) -> bool:
    """Whether its tails are so heavy that it is infinitely far from any sum of Gaussians."""
    return math.isinf(distance(truth, stats.norm()).kullback_leibler)

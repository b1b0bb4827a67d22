"""The density estimators on offer. An entry here puts one in the explorers' menus."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from densiwidget.data.sample import Sample
from densiwidget.engine.density import Density
from densiwidget.engine.histogram import frequency_polygon, histogram
from densiwidget.engine.kernel import kde, variable_kde
from densiwidget.engine.logdensity import (
    exponential_family,
    logspline,
    penalized_likelihood,
    spline_density,
)
from densiwidget.engine.mixture import mixture, sieve
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.series import series_density


@dataclass(frozen=True)
class Estimator:
    """A way to estimate a density.

    Attributes
    ----------
    fit
        The public function. It takes a `Sample`, and needs no other argument. If it has a
        ``progress`` argument, the explorers show its progress and can cancel it.
    label, description
        Its name in a menu, and a sentence on it in plain words.
    dimensions
        The numbers of variables for which the explorers offer it.
    has_bandwidth
        Whether `fit` takes ``bandwidth``, and its result has ``bandwidth`` and ``with_bandwidth``.
        Any other estimator describes its own control in its result's ``tuning``.
    quick_size
        The most values that it fits in about 100 ms. Larger jobs go to the background.
    variants
        Other ways to run it on one variable: each one's label in a menu, and its options.
    """

    fit: Callable[..., Density]
    label: str
    description: str
    dimensions: tuple[int, ...] = (1,)
    has_bandwidth: bool = False
    quick_size: int = 0
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @cached_property
    def options(self) -> tuple[str, ...]:
        """Its arguments that say how to fit, and not what."""
        given = {"weights", "counts", "bounds", "progress"}
        given |= {"bandwidth"} if self.has_bandwidth else set()
        return tuple(name for name in self._arguments[1:] if name not in given)

    def run(self, sample: Sample, progress: Progress = no_progress, **options: Any) -> Density:
        """Fit, and report progress if this estimator can."""
        reporting = {"progress": progress} if "progress" in self._arguments else {}
        return self.fit(sample, **options, **reporting)

    @cached_property
    def _arguments(self) -> list[str]:
        return list(inspect.signature(self.fit).parameters)


#: Keyed by the function's name in the top-level package, which generated code calls.
ESTIMATORS: dict[str, Estimator] = {
    "kde": Estimator(
        kde,
        "Kernel",
        "Puts a small bump on every observation and adds them up.",
        dimensions=(1, 2),
        has_bandwidth=True,
        quick_size=20_000,
    ),
    "exponential_family": Estimator(
        exponential_family,
        "Exponential family",
        "Fits the simplest of the normal, the gamma and their extensions that suits the data.",
        quick_size=20_000,
        variants={"Bi-information": {"method": "bi-information"}},
    ),
    "frequency_polygon": Estimator(
        frequency_polygon,
        "Frequency polygon",
        "Joins the tops of a histogram's bars by straight lines.",
        dimensions=(1, 2),
        quick_size=2_000,
        variants={"Cross-validated": {"width": "cv"}, "Scott's rule": {"width": "scott"}},
    ),
    "histogram": Estimator(
        histogram,
        "Histogram",
        "Counts the observations in bins of equal width.",
        dimensions=(1, 2),
        quick_size=5_000,
        variants={
            "Cross-validated": {"width": "cv"},
            "Scott's rule": {"width": "scott"},
            "Equal counts": {"per_bin": "auto"},
        },
    ),
    "logspline": Estimator(
        logspline,
        "Logspline",
        "Fits a spline to the log density, with knots only where the data need them.",
        quick_size=50_000,
        variants={"Deletion only, penalty 3": {"search": "deletion", "penalty": 3}},
    ),
    "mixture": Estimator(
        mixture,
        "Normal mixture",
        "Adds up a few normal curves, each with its own centre, spread and share.",
        dimensions=(1, 2),
        variants={"Chosen by AIC": {"criterion": "aic"}},
    ),
    "penalized_likelihood": Estimator(
        penalized_likelihood,
        "Penalised likelihood",
        "Joins heights on a mesh by straight lines, trading likelihood against bends.",
        dimensions=(1, 2),
    ),
    "series_density": Estimator(
        series_density,
        "Cosine series",
        "Adds up waves, with the finest ones damped.",
        dimensions=(1, 2),
        quick_size=20_000,
    ),
    "sieve": Estimator(
        sieve,
        "Convolution sieve",
        "Uses bumps of one width, as few and wherever they fit the data best.",
    ),
    "spline_density": Estimator(
        spline_density,
        "Smoothing spline",
        "Fits a smooth log density, trading likelihood against its curvature.",
        dimensions=(1, 2),
        variants={"Unguarded criterion": {"inflation": 1}},
    ),
    "variable_kde": Estimator(
        variable_kde,
        "Variable kernel",
        "Widens each bump where the observations are sparse, which suits long tails.",
        quick_size=150,
        variants={"Split-sample": {"selector": "likelihood-split"}},
    ),
}


def estimators_for(dimension: int) -> dict[str, Estimator]:
    """Return the estimators offered for so many variables."""
    return {name: entry for name, entry in ESTIMATORS.items() if dimension in entry.dimensions}

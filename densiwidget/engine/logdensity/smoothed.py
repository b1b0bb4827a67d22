"""The smoothing-spline estimate: a log density held smooth by a penalty on its curvature."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.sample import Sample, as_sample
from densiwidget.data.types import read_only
from densiwidget.engine import arguments
from densiwidget.engine.caching import remember
from densiwidget.engine.density import Density
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.logdensity.bivariate import SurfaceDensity
from densiwidget.engine.logdensity.cubic import CubicSmoother
from densiwidget.engine.logdensity.curves import SplineCurve
from densiwidget.engine.logdensity.domain import IntegrationMesh, as_mesh
from densiwidget.engine.logdensity.family import check_total
from densiwidget.engine.logdensity.iteration import Choice
from densiwidget.engine.logdensity.options import INFLATION, positive_or, rungs
from densiwidget.engine.logdensity.thin_plate import ThinPlateSmoother
from densiwidget.engine.logdensity.univariate import FittedCurveDensity
from densiwidget.engine.logdensity.variable import Variable, box_notes, variables_of
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.threads import single_threaded


@dataclass(frozen=True, eq=False)
class _Recipe:
    """Everything but λ that a fit depends on, and the work that fits of a sample share."""

    transform: str
    inflation: float
    mesh: IntegrationMesh | None

    def variables(self, sample: Sample) -> tuple[Variable, ...]:
        return variables_of(sample, self.transform, "spline_density", most=2)

    def smoother(self, sample: Sample) -> CubicSmoother | ThinPlateSmoother:
        def build() -> CubicSmoother | ThinPlateSmoother:
            variables = self.variables(sample)
            if sample.dimension == 1:
                return CubicSmoother(variables[0], self.mesh)
            return ThinPlateSmoother(sample, variables, self.mesh)

        return remember(sample, ("smoother", self.transform, self.mesh), build)

    def choice(self, sample: Sample, progress: Progress = no_progress) -> Choice:
        problem = self.smoother(sample).problem
        key = ("smoothing", self.transform, self.mesh, self.inflation)
        return remember(sample, key, lambda: problem.choose(self.inflation, progress))

    def curve(self, sample: Sample) -> dict[float, float]:
        key = ("smoothing curve", self.transform, self.mesh, self.inflation)
        return remember(sample, key, lambda: self._scores(sample))

    @single_threaded
    def _scores(self, sample: Sample) -> dict[float, float]:
        """Walk away from the automatic λ in both directions, each fit starting from the last."""
        problem, choice = self.smoother(sample).problem, self.choice(sample)
        values, scores = rungs(problem.limits, choice.smoothing), {}
        for side in (values[values >= choice.smoothing], values[values < choice.smoothing][::-1]):
            near = choice.coefficients
            for value in side.tolist():
                member, failure = problem.fit(value, near)
                scores[value] = np.nan if failure else problem.score(member, value, self.inflation)
                near = member.coefficients
        return dict(sorted(scores.items()))


class _Smoothed(Density):
    smoothing: float
    _recipe: _Recipe

    @cached_property
    def tuning(self) -> Tuning:
        """The smoothing parameter against cross-validation. The first use fits at each value."""
        curve = self._recipe.curve(self.data)
        return Tuning(
            argument="smoothing",
            label="smoothing λ",
            description="A larger λ charges more for bends in the log density.",
            value=self.smoothing,
            automatic=self._recipe.choice(self.data).smoothing,
            values=tuple(curve),
            scores=read_only(np.array(list(curve.values()))),
            criterion="cross-validated loss",
            log=True,
        )

    def _settings(self) -> dict[str, str]:
        return {"smoothing": f"{self.smoothing:.3g}"}


@dataclass(frozen=True, eq=False, repr=False)
class CubicSplineDensity(_Smoothed, FittedCurveDensity):
    """A smoothing-spline density of one variable. Made by `spline_density`."""

    smoothing: float
    _recipe: _Recipe


@dataclass(frozen=True, eq=False, repr=False)
class ThinPlateDensity(_Smoothed, SurfaceDensity):
    """A smoothing-spline density of two variables. Made by `spline_density`."""

    smoothing: float
    _recipe: _Recipe


@single_threaded
def spline_density(
    x: object,
    smoothing: str | float = "auto",
    *,
    inflation: float = INFLATION,
    transform: str = "auto",
    mesh: ArrayLike | None = None,
    mesh_weights: ArrayLike | None = None,
    weights: object = None,
    counts: object = None,
    bounds: object = None,
    progress: Progress | None = None,
) -> Any:
    """Estimate a density by penalised likelihood: a cubic or a thin-plate spline for its logarithm.

    Parameters
    ----------
    x, weights, counts
        As for `kde`, with one or two variables.
    smoothing
        λ, the weight of half the roughness against the mean log-likelihood; or ``"auto"``. Each
        axis is first mapped to [0, 1]: from bound to bound if it has both, and otherwise across
        the data and 15% more on each side.
    inflation
        Multiplies the charge for flexibility in the criterion. The default, 1.4, guards
        against a fit that nearly interpolates. The paper's criterion has 1.
    transform
        As for `logspline`. With a mesh there is none.
    mesh
        The points of your own integration rule, shape ``(m,)`` or ``(m, 2)``. The density is zero
        outside their cells, so the region may have any shape.
    mesh_weights
        One per point. By default the size of the part of the region that is nearest to it.
    bounds
        ``(low, high)``, either of which may be None, or one such pair per axis. An open tail is
        exponential for one variable, and ends 15% of the range beyond the data for two.
    progress
        Called with the fraction done and a phrase. It cancels the fit by raising.

    Returns
    -------
    CubicSplineDensity or ThinPlateDensity
        With the λ that was used as ``smoothing``.

    Raises
    ------
    DataError
        If there are under 8 observations or 4 different values, or no maximum is found.

    Notes
    -----
    The cost is one sort and one pass; the basis has at most 160 functions, whatever n is.

    References
    ----------
    Gu (1991), "Smoothing spline density estimation: a dimensionless automatic algorithm", Purdue
    University, Department of Statistics, Technical Report 91-41.

    Examples
    --------
    >>> from densiwidget import datasets
    >>> snow, mesh = datasets.load("buffalo"), np.arange(0.25, 150, 0.5)
    >>> fit = spline_density(snow, inflation=1, bounds=(0, 150), mesh=mesh)
    >>> print(np.log10(fit.smoothing).round(2))
    -5.18
    """
    given = positive_or("auto", "smoothing", smoothing)
    sample = as_sample(x, weights=weights, counts=counts, bounds=bounds)
    recipe = _recipe(sample, inflation, transform, mesh, mesh_weights)
    variables, smoother = recipe.variables(sample), recipe.smoother(sample)
    problem, choice = smoother.problem, recipe.choice(sample, progress or no_progress)
    value = given or choice.smoothing
    member, failure = problem.fit(value, choice.coefficients)
    if failure:
        raise DataError(
            f"No spline density was found at smoothing={value:.3g}: {failure}. Try a value from "
            f"{problem.limits[0]:.2g} to {problem.limits[1]:.2g}, or use kde."
        )
    shape = smoother.shape(member.estimate(value * problem.roughness))
    notes = [*sample.notes, *(note for each in variables for note in each.notes)]
    if not given and value < 1.01 * problem.limits[0] and not any(v.step for v in variables):
        notes.append(
            Caution(
                "The criterion asks for finer detail than the spline can show. "
                "If the data stop at an edge, give it as a bound."
            )
        )
    if not given and choice.cut_short:
        notes.append(Caution("Less smoothing gave no usable fit, so this one may be too smooth."))
    fit: Density
    if isinstance(shape, SplineCurve):
        notes += check_total(shape.cumulative.total, "spline_density")
        fit = CubicSplineDensity(sample, tuple(notes), variables[0].scale, shape, value, recipe)
    else:
        notes += check_total(shape.total, "spline_density")
        notes += [] if recipe.mesh else box_notes(sample, variables)
        scales = tuple(each.scale for each in variables)
        fit = ThinPlateDensity(sample, tuple(notes), scales, shape, value, recipe)
    warn_of(fit.notes)
    return fit


def _recipe(
    sample: Sample, inflation: object, transform: str, mesh: object, weights: object
) -> _Recipe:
    factor = arguments.as_positive("inflation", inflation)
    if mesh is None:
        if weights is not None:
            raise DataError("There are mesh_weights but no mesh. Give its points too.")
        return _Recipe(transform, factor, None)
    if transform not in ("auto", "none"):
        raise DataError("A mesh is in the data's own units, so it takes no transform. Drop one.")
    scales = [each.scale for each in _Recipe("none", factor, None).variables(sample)]
    return _Recipe("none", factor, as_mesh(mesh, weights, sample, scales))

"""A function from measurements that depend on it nonlinearly."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.table import as_table
from densiwidget.data.types import FloatArray, read_only
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.search import ladder
from densiwidget.engine.smoothing.direct import ThinPlate, fit_plate
from densiwidget.engine.smoothing.fit import FittedFunction, smoothing_tuning
from densiwidget.engine.smoothing.frame import is_determined
from densiwidget.engine.smoothing.gauss_newton import GaussNewton, Operator
from densiwidget.engine.smoothing.indirect import IndirectSpline
from densiwidget.engine.smoothing.observations import measurements
from densiwidget.engine.smoothing.plate import Functionals, Plate, as_order, least_order
from densiwidget.engine.smoothing.scatter import as_scatter
from densiwidget.engine.smoothing.spectrum import Choice, Spectrum, choose, cross_validate

_MOST_NODES = 2000


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearFit(FittedFunction):
    """A first guess plus a smooth correction. Made by `nonlinear`.

    `data` holds the nodes and the guess there. `fitted` and `residuals` are those of the
    measurements. Standard errors come from the problem linearised at the solution.

    Attributes
    ----------
    guess
        The first guess, interpolated between the nodes.
    correction
        What the measurements add to it, with their `smoothing`, `df`, `noise` and `gcv`.
    measured
        The measurements.
    tuning
        The approximate GCV score at each λ tried; None if λ was given.
    """

    guess: ThinPlate
    correction: IndirectSpline
    measured: FloatArray
    tuning: Tuning | None

    def __repr__(self) -> str:
        return f"NonlinearFit({self.correction._summary})"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        return self.correction.notes

    @property
    def smoothing(self) -> float:
        """λ, the weight of the correction's roughness."""
        return self.correction.smoothing

    @property
    def fitted(self) -> FloatArray:
        """What the fit makes of each measurement."""
        return self.measured - self.residuals

    @property
    def residuals(self) -> FloatArray:
        """Each measurement less its fitted value."""
        return self.correction.residuals

    def _predict(self, points: FloatArray) -> FloatArray:
        return self.guess._predict(points) + self.correction._predict(points)

    def _variance(self, points: FloatArray) -> FloatArray:
        return self.correction._variance(points)


def nonlinear(
    forward: Operator,
    values: object,
    points: object,
    start: Any,
    smoothing: float | str = "gcv",
    *,
    jacobian: Operator | None = None,
    error: object = 1.0,
    order: int | None = None,
    scale: Any = False,
    progress: Progress | None = None,
) -> NonlinearFit:
    """Estimate a function from nonlinear measurements, by Gauss-Newton steps from a first guess.

    The fit minimises ``mean(((values - forward(f)) / error)**2) + λ * J(f - start)``, with J as
    for `thin_plate`. Like any descent, it finds the minimum that the guess leads to.

    Parameters
    ----------
    forward
        Takes the function's q values at `points`, and returns the n measurements that they would
        give. It may return NaN for a function that is impossible.
    values
        The measurements.
    points
        The nodes at which `forward` needs the function, of shape ``(q,)`` or ``(q, d)``; at most
        2,000.
    start
        The first guess: a number, or one for each node.
    smoothing
        λ, or ``"gcv"`` to minimise the approximate GCV score, in which each λ has its own
        converged fit.
    jacobian
        Like `forward`, but returns its derivatives, of shape ``(n, q)``. Without it, each step
        calls `forward` q times.
    error
        The relative standard deviation of all measurements or of each.
    order, scale, progress
        As for `thin_plate`.

    References
    ----------
    O'Sullivan (1982), in the NASA Workshop on Density Estimation and Function Smoothing,
    equations (3.1) and (4.4).

    Examples
    --------
    >>> x = np.linspace(0, 3, 40)
    >>> noisy = np.exp(np.sin(x)) + np.random.default_rng(0).normal(0, 0.02, 40)
    >>> nonlinear(np.exp, noisy, x, start=0).predict([np.pi / 6, np.pi / 2]).round(1)
    array([0.5, 1. ])
    """
    nodes = as_scatter(
        points, np.full(len(as_table(points)), start) if np.isscalar(start) else start
    )
    if not nodes.kept.all() or nodes.size > _MOST_NODES:
        raise DataError(f"Give at most {_MOST_NODES:,} points, none missing, and a start at each.")
    data, errors = measurements(np.arange(len(as_table(values))), values, error)
    if not errors.all():
        raise DataError("A nonlinear measurement cannot be exact. Give it a small error.")
    guess = fit_plate(nodes, 0.0, least_order(nodes.dimension), scale)
    space = Plate(guess.space.frame, as_order(order, nodes.dimension))
    problem = GaussNewton(forward, jacobian, data, space, nodes.points, nodes.values)
    if not is_determined(problem.slopes(nodes.values) @ problem.trend, space.frame.blur):
        raise DataError(
            f"At the start, the measurements do not respond to every polynomial of degree below "
            f"{space.order}. Start elsewhere, give more measurements, or lower the order."
        )

    spectrum, tuning = problem.linearise().solution.spectrum, None
    if isinstance(smoothing, str) and smoothing == "gcv":
        choice, tuning = _cross_validate(problem, spectrum, progress or no_progress)
    else:
        choice = choose(spectrum, smoothing)
    found = problem.solve(spectrum.penalty(choice.smoothing) / spectrum.rate)
    remarks = space.frame.notes
    if found.failure:
        stopped = f"Gauss-Newton did not converge: {found.failure}. Smooth more, or start nearer."
        remarks = (*remarks, Caution(stopped))

    where = np.zeros((data.size, nodes.dimension)) + space.frame.centre
    linear = replace(
        data, points=where, values=found.solution.values, names=nodes.names, readings=nodes.readings
    )
    centres, hidden = (Functionals(nodes.points, (), found.jacobian),), np.zeros(data.size, bool)
    correction = IndirectSpline(linear, found.solution, choice, remarks, space, centres, hidden)
    warn_of(correction.notes)
    return NonlinearFit(nodes, guess, correction, read_only(data.values), tuning)


def _cross_validate(
    problem: GaussNewton, start: Spectrum, progress: Progress
) -> tuple[Choice, Tuning]:
    """Walk from smooth to rough, each fit starting the next, for as long as they converge."""

    def score(smoothing: float) -> float:
        return problem.solve(smoothing).solution.spectrum.gcv(smoothing)

    rungs = ladder(*start.window[::-1], per_octave=1).tolist()
    tried: list[float] = []
    for rung in rungs:
        progress(len(tried) / len(rungs), "Trying less smoothing")
        if problem.solve(rung).failure and len(tried) > 1:
            break
        tried.insert(0, rung)
    # Far from the start, the tangent there says little: take the one at the best rung.
    spectrum = problem.solve(min(tried, key=score)).solution.spectrum
    choice = cross_validate(spectrum, score, per_octave=1, window=(tried[0], tried[-1]))
    scores = np.array([score(rung) for rung in tried])
    return choice, smoothing_tuning(choice.smoothing, choice, tried, scores)

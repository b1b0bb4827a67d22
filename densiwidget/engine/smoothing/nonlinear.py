"""A function from measurements that depend on it nonlinearly."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution, warn_of
from densiwidget.data.table import as_table
from densiwidget.data.types import FloatArray
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.numerics.search import ladder
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.smoothing.direct import ThinPlate, fit_plate
from densiwidget.engine.smoothing.fit import FittedFunction, Penalised, smoothing_tuning
from densiwidget.engine.smoothing.frame import is_determined
from densiwidget.engine.smoothing.gauss_newton import GaussNewton, Operator
from densiwidget.engine.smoothing.indirect import IndirectSpline
from densiwidget.engine.smoothing.observations import check_count
from densiwidget.engine.smoothing.plate import Functionals, Plate, as_order, least_order
from densiwidget.engine.smoothing.scatter import as_scatter
from densiwidget.engine.smoothing.spectrum import Choice, Spectrum, choose, cross_validate
from densiwidget.engine.threads import single_threaded

_MOST_NODES = 2000


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearFit(FittedFunction, Penalised):
    """A first guess plus a smooth correction. Made by `nonlinear`.

    `data` holds the nodes and the guess there. `fitted` and `residuals` are those of the
    measurements. Standard errors come from the problem linearised at the solution.

    Attributes
    ----------
    guess
        The first guess, interpolated between the nodes.
    correction
        What the measurements add to it.
    """

    guess: ThinPlate
    correction: IndirectSpline
    _choice: Choice
    _measured: FloatArray
    _tuning: Tuning | None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was decided for the user."""
        return self.correction.notes

    @property
    def order(self) -> int:
        """The order m of the correction's derivatives whose squares are penalised."""
        return self.correction.order

    @cached_property
    def tuning(self) -> Tuning:
        """The approximate GCV score at each λ tried, or if λ was given, the linearised one."""
        return self._tuning or self.correction.tuning

    @property
    def _spectrum(self) -> Spectrum:
        return self.correction._spectrum

    @property
    def _size(self) -> int:
        return len(self._measured)

    @property
    def fitted(self) -> FloatArray:
        """What the fit makes of each measurement."""
        return self._measured - self.residuals

    @property
    def residuals(self) -> FloatArray:
        """Each measurement less its fitted value."""
        return self.correction.residuals

    def _predict(self, points: FloatArray) -> FloatArray:
        return self.guess._predict(points) + self.correction._predict(points)

    def _variance(self, points: FloatArray) -> FloatArray:
        return self.correction._variance(points)


@single_threaded
def nonlinear(
    values: object,
    forward: Operator,
    nodes: object,
    guess: object,
    smoothing: float | str = "gcv",
    *,
    jacobian: Operator | None = None,
    order: int | None = None,
    scale: Any = False,
    weights: object = None,
    progress: Progress | None = None,
) -> NonlinearFit:
    """Estimate a function from nonlinear measurements, by Gauss-Newton steps from a first guess.

    The fit minimises ``mean(weights * (values - forward(f))**2) + λ * J(f - guess)``, with J as
    for `thin_plate`. Like any descent, it finds the minimum that the guess leads to.

    Parameters
    ----------
    values
        The measurements; at most 4,000.
    forward
        Takes the function's q values at `nodes`, and returns the n measurements that they would
        give. It may return NaN for a function that is impossible.
    nodes
        The points at which `forward` needs the function, of shape ``(q,)`` or ``(q, d)``; at most
        2,000.
    guess
        The function to start from: a number, or one for each node.
    smoothing
        λ, or ``"gcv"`` to minimise the approximate GCV score, in which each λ has its own
        converged fit.
    jacobian
        Like `forward`, but returns its derivatives, of shape ``(n, q)``. Without it, each step
        calls `forward` q times.
    order, scale, weights, progress
        As for `thin_plate`.

    References
    ----------
    O'Sullivan (1982), in the NASA Workshop on Density Estimation and Function Smoothing,
    equations (3.1) and (4.4).

    Examples
    --------
    >>> x = np.linspace(0, 3, 40)
    >>> noisy = np.exp(np.sin(x)) + np.random.default_rng(0).normal(0, 0.02, 40)
    >>> nonlinear(noisy, np.exp, x, guess=0).predict([np.pi / 6, np.pi / 2]).round(1)
    array([0.5, 1. ])
    """
    if not callable(forward) or not (jacobian is None or callable(jacobian)):
        raise DataError(
            "The forward model and any jacobian must be functions of the values at the nodes. "
            "Call nonlinear(values, forward, nodes, guess)."
        )
    start = as_scatter(nodes, np.full(len(as_table(nodes)), guess) if np.isscalar(guess) else guess)
    if not start.kept.all() or start.size > _MOST_NODES:
        raise DataError(f"Give at most {_MOST_NODES:,} nodes, none missing, and a guess at each.")
    data = as_scatter(np.arange(len(as_table(values))), values, weights)
    check_count(data.size)
    interpolant = fit_plate(start, 0.0, least_order(start.dimension), scale)
    space = Plate(interpolant._space.frame, as_order(order, start.dimension))
    problem = GaussNewton(forward, jacobian, data, space, start.points, start.values)
    if not is_determined(problem.slopes(start.values) @ problem.trend, space.frame.blur):
        raise DataError(
            "At the guess, the measurements do not respond to every polynomial of degree below "
            f"{space.order}. Give another guess or more measurements, or lower the order."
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

    where = np.zeros((data.size, start.dimension)) + space.frame.centre
    linear = replace(
        data, points=where, values=found.solution.values, names=start.names, readings=start.readings
    )
    centres, hidden = (Functionals(start.points, (), found.jacobian),), np.zeros(data.size, bool)
    correction = IndirectSpline(linear, found.solution, choice, remarks, space, centres, hidden)
    warn_of(correction.notes)
    return NonlinearFit(start, interpolant, correction, choice, data.values, tuning)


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

"""Climbing the likelihood: over-relaxed EM for the approach, and Newton's method to finish."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from densiwidget.data.types import BoolArray, FloatArray
from densiwidget.engine.mixture.likelihood import LEAST_PROPORTION, Likelihood
from densiwidget.engine.numerics.newton import Derivatives, minimise

#: Beyond this many parameters a Newton step costs more than the EM steps that it saves.
NEWTON_PARAMETERS = 200
#: A finish by EM alone gives up after this many steps.
_MOST_EM_STEPS = 5000
#: A finish by Newton's method has rounds, each of so many of its steps and then so many of EM's.
_MOST_ROUNDS, _NEWTON_STEPS, _EM_STEPS = 12, 20, 10


@dataclass(frozen=True, eq=False)
class Climb:
    """How far one start has come.

    Attributes
    ----------
    theta
        The parameters.
    held, pinned
        Which components began to collapse, and which lie on a limit.
    trace
        The log-likelihood at each step since the rows, or the limits, last changed.
    converged
        Whether it is at a maximum.
    """

    theta: FloatArray
    held: BoolArray
    pinned: BoolArray
    trace: tuple[float, ...] = ()
    converged: bool = False

    @property
    def log_likelihood(self) -> float:
        """The latest log-likelihood."""
        return self.trace[-1] if self.trace else -np.inf


@dataclass(frozen=True, eq=False)
class Ascent:
    """The way up.

    Attributes
    ----------
    relaxation
        How many times as far as EM's step to try.
    newton
        Whether to finish by Newton's method.
    pause
        Called at every step, so that the work can be cancelled.
    """

    relaxation: float
    newton: bool
    pause: Callable[[], None]

    def em(
        self, likelihood: Likelihood, climbs: list[Climb], steps: int, tolerance: float = 0.0
    ) -> list[Climb]:
        """Advance several starts together. A long step that loses ground gives way to EM's."""
        theta = np.array([climb.theta for climb in climbs])
        held = np.array([climb.held for climb in climbs])
        pinned = np.array([climb.pinned for climb in climbs])
        traces = [list(climb.trace[:-1]) for climb in climbs]
        # `safe` is where EM's own step leads, and `trial` the longer step that is tried first.
        trial, safe = theta.copy(), theta.copy()
        reached, gains = np.full(len(climbs), -np.inf), np.full(len(climbs), np.inf)
        for step in range(steps + 1):
            self.pause()
            values, posteriors = likelihood.expect(trial)
            taken = (values >= reached) | (trial == safe).all(axis=(1, 2))
            gains[taken] = values[taken] - reached[taken]
            theta[taken], reached[taken] = trial[taken], values[taken]
            for index in taken.nonzero()[0]:
                traces[index].append(float(values[index]))
            if step == steps or (gains < tolerance).all():
                break
            update = likelihood.maximise(posteriors, held)
            # A component that is newly held is widened, at a loss: the climb begins afresh.
            afresh = taken & (update.held != held).any(axis=1)
            for index in afresh.nonzero()[0]:
                traces[index], reached[index] = [], -np.inf
            for old, new in zip((safe, held, pinned), update, strict=True):
                old[taken] = new[taken]
            trial = self._overshoot(likelihood, theta, safe, held, taken & ~afresh)
        settled = (gains < tolerance).tolist()
        return list(map(Climb, theta, held, pinned, map(tuple, traces), settled))

    def finish(self, likelihood: Likelihood, climb: Climb, tolerance: float) -> Climb:
        """Go on until less than `tolerance` is left to gain."""
        if not self.newton or climb.theta.size > NEWTON_PARAMETERS:
            return self.em(likelihood, [climb], _MOST_EM_STEPS, tolerance)[0]
        for _ in range(_MOST_ROUNDS):
            climb, sizes = self._newton(likelihood, climb, tolerance)
            collapsing = likelihood.family.collapsing(climb.theta, sizes) & ~climb.held
            if climb.converged and not (climb.pinned | collapsing).any():
                break
            # Only EM can bring a component on to a limit, along it, or off it.
            before, (climb,) = climb, self.em(likelihood, [climb], _EM_STEPS, tolerance)
            if abs(climb.log_likelihood - before.log_likelihood) < 100 * tolerance:
                return replace(climb, converged=True)
            climb = replace(climb, converged=False)
        return climb

    def _overshoot(
        self,
        likelihood: Likelihood,
        theta: FloatArray,
        safe: FloatArray,
        held: BoolArray,
        wanted: BoolArray,
    ) -> FloatArray:
        if self.relaxation == 1:
            return safe.copy()
        trial = theta + self.relaxation * (safe - theta)
        trial = np.where(likelihood.family.allowed(trial, held)[..., None], trial, safe)
        proportions = np.maximum(trial[..., 0], safe[..., 0] / 2)
        trial[..., 0] = proportions / proportions.sum(axis=1, keepdims=True)
        return np.where(wanted[:, None, None], trial, safe)

    def _newton(
        self, likelihood: Likelihood, climb: Climb, tolerance: float
    ) -> tuple[Climb, FloatArray]:
        """Take Newton steps in the free parameters. Also count each component's observations."""
        free, trace = free_parameters(likelihood, climb), list(climb.trace[:-1])
        start, sizes = climb.theta.copy(), climb.theta[:, 0] * likelihood.support.sum()
        start[:, 0] = np.log(start[:, 0])

        def unpack(point: FloatArray) -> FloatArray:
            theta = start.copy()
            theta[free] = point
            theta[:, 0] = softmax(theta[:, 0]).clip(min=LEAST_PROPORTION)
            return theta

        def objective(point: FloatArray) -> tuple[float, Derivatives]:
            self.pause()
            theta = unpack(point)
            if not (likelihood.family.allowed(theta, climb.held) | climb.pinned).all():
                return np.inf, lambda: (point, point)
            value, posteriors = likelihood.expect(theta)

            def derivatives() -> tuple[FloatArray, FloatArray]:
                trace.append(float(value))
                sizes[:] = likelihood.supports(posteriors)
                gradient, information = likelihood.derivatives(theta, posteriors)
                return -gradient[free.ravel()], information[np.ix_(free.ravel(), free.ravel())]

            return -float(value), derivatives

        if not free.any():
            return self.em(likelihood, [climb], 1, np.inf)[0], sizes
        found = minimise(objective, start[free], tolerance, _NEWTON_STEPS)
        if not np.isfinite(found.value):
            return replace(climb, converged=False), sizes
        theta = unpack(found.point)
        return replace(climb, theta=theta, trace=tuple(trace), converged=found.converged), sizes


def free_parameters(likelihood: Likelihood, climb: Climb) -> BoolArray:
    """Mark the parameters that are on no limit. The others fix the largest proportion."""
    free = np.ones(climb.theta.shape, dtype=bool)
    free[climb.pinned, 1:] = ~likelihood.family.limited()
    free[climb.theta[:, 0].argmax(), 0] = False
    free[climb.theta[:, 0] <= 10 * LEAST_PROPORTION] = False
    return free

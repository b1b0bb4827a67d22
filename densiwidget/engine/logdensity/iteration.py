"""Gu's performance-oriented iteration, which finds a smoothing parameter along with its fit."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.logdensity.family import Family, Member, whitener
from densiwidget.engine.progress import Progress

#: In one round, log λ moves by at most this, since the criterion is a local approximation.
_STRIDE = 5.0
#: The move in log λ that counts as none.
_TOLERANCE = 1e-3
_MOST_ROUNDS = 60
#: The most by which the logarithm of a fit's integral may differ between two quadrature rules.
_MOST_DRIFT = 0.1


class Choice(NamedTuple):
    """A smoothing parameter, its coefficients, and whether a failed fit kept it from falling."""

    smoothing: float
    coefficients: FloatArray
    cut_short: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """A penalised likelihood, less its smoothing parameter λ.

    Attributes
    ----------
    recheck
        The same family on other nodes, to expose a fit that hides its mass between the first ones.
        None if the caller's own nodes define the problem.
    roughness
        The matrix of the penalty.
    side
        Rows that are zero on the penalised functions, and so set them apart from the linear ones.
    scatter
        The covariance of the basis over the sample.
    start
        The coefficients of a broad, proper density.
    limits
        The least λ that the basis can tell from none, and one that leaves almost no shape.
    """

    family: Family
    recheck: Family | None
    roughness: FloatArray
    side: FloatArray
    scatter: FloatArray
    start: FloatArray
    limits: Interval

    def fit(self, smoothing: float, near: FloatArray) -> tuple[Member, str]:
        """Fit at one λ, starting from some coefficients if they help. A failure has its reason."""
        member, failure = self.family.fit([self.start, near], smoothing * self.roughness)
        if self.recheck and not failure:
            drift = Member(self.recheck, member.coefficients).log_total - member.log_total
            failure = "it is too steep to integrate" if abs(drift) > _MOST_DRIFT else ""
        return member, failure

    def score(self, member: Member, smoothing: float, inflation: float) -> float:
        """Approximate the mean loss on an observation that was left out of a fit."""
        whiten = whitener(member.covariance + smoothing * self.roughness)
        trace = _trace(
            whiten.T @ self.scatter @ whiten, self.side @ whiten, np.ones(whiten.shape[1])
        )
        return member.loss + inflation * trace / (self.family.size - 1)

    def choose(self, inflation: float, progress: Progress) -> Choice:
        """Fit, move λ to where that fit's criterion is least, and repeat until λ stays put.

        The moves so far bracket the answer. One that would leave the bracket bisects it instead.
        """
        low, high = np.log(self.limits).tolist()
        floor, ceiling = -math.inf, math.inf
        # Smooth, but not so far above the least λ that the Hessian would lose its digits.
        current = min(high - _STRIDE, low + 3 * _STRIDE)
        best, failed_at = None, -math.inf
        for rounds in range(_MOST_ROUNDS):
            progress(rounds / (rounds + 4), "Choosing the smoothing")
            member, failure = self.fit(math.exp(current), best.coefficients if best else self.start)
            if failure:
                proposal, failed_at = min(current + _STRIDE, high), current
            else:
                best = Choice(math.exp(current), member.coefficients)
                span = max(current - _STRIDE, low), min(current + _STRIDE, high)
                proposal = self._propose(member, current, span, inflation)
            floor, ceiling = (current, ceiling) if proposal > current else (floor, current)
            if min(abs(proposal - current), ceiling - floor) < _TOLERANCE and best:
                return best._replace(cut_short=current - failed_at < 1)
            swinging = rounds >= 10 and math.isfinite(floor + ceiling)
            if rounds >= 20 and not swinging:  # It creeps one way, so lengthen the moves.
                move = np.clip((proposal - current) * 2 ** (rounds - 20), -_STRIDE, _STRIDE)
                proposal = min(max(current + float(move), low), high)
            bisect = swinging or not floor <= proposal <= ceiling
            current = (floor + ceiling) / 2 if bisect else proposal
        raise DataError(
            f"spline_density found no smoothing parameter: {failure or 'it kept moving'}. Use kde."
        )

    def _propose(self, member: Member, current: float, span: Interval, inflation: float) -> float:
        """Minimise the paper's (3.6) over log λ, in a basis that makes every Hessian diagonal."""
        penalty = math.exp(current) * self.roughness
        whiten = whitener(member.covariance + penalty)
        shares, vectors = np.linalg.eigh(whiten.T @ penalty @ whiten)
        shares, axes = shares.clip(0, 1), whiten @ vectors
        target = self.family.observed - member.mean + member.covariance @ member.coefficients
        squares = (target @ axes) ** 2
        scatter, side = axes.T @ self.scatter @ axes, self.side @ axes

        def criterion(log_smoothing: float) -> float:
            inverse = 1 / (1 - shares + shares * math.exp(log_smoothing - current))
            misfit = squares @ (inverse * ((1 - shares) * inverse / 2 - 1))
            return float(
                misfit + inflation * _trace(scatter, side, inverse) / (self.family.size - 1)
            )

        rungs = np.linspace(*span, 15)
        best = int(np.argmin([criterion(rung) for rung in rungs]))
        around = rungs.take([best - 1, best + 1], mode="clip")
        found = minimize_scalar(
            criterion, bounds=tuple(around), method="bounded", options={"xatol": 1e-4}
        )
        return float(found.x)


def _trace(scatter: FloatArray, side: FloatArray, inverse: FloatArray) -> float:
    """Return the trace of the scatter over a diagonal Hessian, among the penalised functions."""
    scaled = side * inverse
    linear = np.linalg.solve(scaled @ side.T, scaled @ scatter @ scaled.T)
    return float(scatter.diagonal() @ inverse - linear.trace())

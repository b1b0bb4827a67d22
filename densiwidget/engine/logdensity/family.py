"""Maximum likelihood, penalised or not, for a log density that is linear in its coefficients.

One fixed quadrature rule serves for every integral, so the derivatives are exactly those of the
objective however coarse the rule is (Gu 1991, section 4).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.data.notes import Caution
from densiwidget.data.types import FloatArray
from densiwidget.engine.numerics.newton import Derivatives, minimise

#: Lower log probabilities are raised to this, since arithmetic on subnormal numbers is slow.
_NEGLIGIBLE = -200.0
#: The log-likelihood of the whole sample is found to within the first of these, or within the
#: second if round-off forbids that. A standard error is worth one half.
_TOLERANCES = (1e-7, 1e-3)


@dataclass(frozen=True, eq=False)
class Family:
    """Densities in proportion to ``exp(coefficients @ basis)``, and a sample to fit.

    Attributes
    ----------
    basis
        Each function at the nodes of a quadrature rule, shape ``(p, m)``.
    log_weights
        The logarithms of the rule's weights.
    observed
        Each function's mean over the sample.
    size
        The sample's effective size.
    """

    basis: FloatArray
    log_weights: FloatArray
    observed: FloatArray
    size: float

    def fit(
        self, starts: Sequence[FloatArray], penalty: FloatArray | None = None
    ) -> tuple["Member", str]:
        """Minimise the loss plus half a quadratic penalty, from the best of some starts.

        The second result says why the minimum was not reached, and is empty if it was.
        """
        matrix = np.zeros((len(self.basis),) * 2) if penalty is None else penalty
        accepted = [Member(self, starts[0])]

        def objective(coefficients: FloatArray) -> tuple[float, Derivatives]:
            member, pull = Member(self, coefficients), matrix @ coefficients

            def derivatives() -> tuple[FloatArray, FloatArray]:
                accepted[0] = member
                return member.mean - self.observed + pull, member.covariance + matrix

            return member.loss + float(coefficients @ pull) / 2, derivatives

        start = min(starts, key=lambda each: objective(each)[0]) if starts[1:] else starts[0]
        for tolerance in _TOLERANCES:
            start, _, _, failure = minimise(objective, start, max(tolerance / self.size, 1e-11))
            if not failure:
                break
        return accepted[0], failure


class Member:
    """One density of a family.

    Attributes
    ----------
    log_total
        The logarithm of the normalising constant.
    probabilities
        Those of the quadrature rule's nodes.
    loss
        Minus the mean log-likelihood.
    """

    def __init__(self, family: Family, coefficients: FloatArray) -> None:
        self.family, self.coefficients = family, coefficients
        logs = coefficients @ family.basis + family.log_weights
        top = float(logs.max())
        terms = np.exp(np.maximum(logs - top, _NEGLIGIBLE))
        total = float(terms.sum())
        self.log_total = top + math.log(total)
        self.probabilities: FloatArray = terms / total
        self.loss = self.log_total - float(coefficients @ family.observed)

    @cached_property
    def mean(self) -> FloatArray:
        """Each function's expectation."""
        return self.family.basis @ self.probabilities

    @cached_property
    def deviations(self) -> FloatArray:
        """The centred functions, scaled so that their products are covariances."""
        return (self.family.basis - self.mean[:, None]) * np.sqrt(self.probabilities)

    @cached_property
    def covariance(self) -> FloatArray:
        """The functions' covariance: the information in one observation."""
        return self.deviations @ self.deviations.T

    def estimate(self, penalty: FloatArray | None = None) -> "Estimate":
        """Keep what a fitted density needs, without the quadrature rule."""
        return Estimate(
            self.coefficients, self.log_total, self.mean, self.covariance, penalty, self.family.size
        )


@dataclass(frozen=True, eq=False)
class Estimate:
    """Fitted coefficients, and how they would vary from one sample to another."""

    coefficients: FloatArray
    log_total: float
    mean: FloatArray
    information: FloatArray
    penalty: FloatArray | None
    size: float

    def errors(self, basis: FloatArray) -> FloatArray:
        """Split the density's sampling error at some points into independent parts, ``(m, p)``."""
        density = np.exp(self.coefficients @ basis - self.log_total)
        return np.asarray(density[:, None] * ((basis.T - self.mean) @ self._root))

    @cached_property
    def _root(self) -> FloatArray:
        """A square root of the sandwich covariance, which without a penalty is the usual one."""
        hessian = self.information if self.penalty is None else self.information + self.penalty
        whiten = whitener(hessian)
        values, vectors = np.linalg.eigh(whiten.T @ self.information @ whiten)
        return np.asarray(whiten @ vectors * np.sqrt(values.clip(0) / self.size))


def check_total(total: float, method: str) -> list[str]:
    """Judge a fit by its accurate integral, which its own quadrature rule took to be 1."""
    if not 0.2 < total < 5:
        raise DataError(
            f"{method} could not resolve these data: its density is too steep to integrate. "
            "Smooth more, set bounds, or use kde."
        )
    note = (
        f"The fit's integration mesh was off by {abs(total - 1):.0%}. The density was scaled to "
        "a mass of 1, but it may be too rough."
    )
    return [Caution(note)] if abs(total - 1) > 0.1 else []


def unit_penalty(gram: FloatArray) -> FloatArray:
    """Combine kernels, a row each, so that the penalty is the sum of squared coefficients.

    If their matrix is singular, the combinations that are zero everywhere are left out.
    """
    values, vectors = np.linalg.eigh(gram)
    kept = values > 1e-13 * values[-1]
    return np.asarray(vectors[:, kept] / np.sqrt(values[kept])).T


def whitener(matrix: FloatArray) -> FloatArray:
    """Return W with ``W @ W.T`` the inverse of a covariance, less directions lost to round-off."""
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal(), 1e-200))
    scaled = matrix * np.outer(scale, scale)
    try:
        factor = np.linalg.cholesky(scaled)
        if factor.diagonal().min() > 1e-7:
            return np.asarray(scale[:, None] * np.linalg.inv(factor).T)
    except np.linalg.LinAlgError:
        pass
    values, vectors = np.linalg.eigh(scaled)
    kept = values > 1e-14 * values[-1]
    return np.asarray(scale[:, None] * vectors[:, kept] / np.sqrt(values[kept]))

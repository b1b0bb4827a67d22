"""The search for a logspline's knots: addition by Rao statistics, deletion by Wald statistics."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.logdensity import splines
from densiwidget.engine.logdensity.curves import SplineCurve
from densiwidget.engine.logdensity.family import Family, Member, whitener
from densiwidget.engine.logdensity.knots import FEWEST_KNOTS, knot_sites
from densiwidget.engine.logdensity.panels import data_weights, out_to
from densiwidget.engine.logdensity.variable import Variable
from densiwidget.engine.numerics.quadrature import gauss_legendre

#: The quadrature rule's nodes to a panel.
_ORDER = 5
#: A knot is added if its Rao statistic is this share of BIC's penalty. Deletion has the last word.
_WORTH_TRYING = 0.5


class Model(NamedTuple):
    """A fit with its knots, as indices of the sites; and why it failed, if it did."""

    knots: IntArray
    member: Member
    failure: str


class Search:
    """Logsplines of one sample whose knots are among the same sites.

    They share one quadrature rule, whose nodes also stand in for the data.
    """

    def __init__(self, variable: Variable, sites: FloatArray) -> None:
        self._variable, self._sites = variable, sites
        self._breaks = np.union1d(out_to(knot_sites(variable), variable.reach), sites)
        nodes, weights = gauss_legendre(self._breaks, _ORDER)
        # The sites come first, with no weight, so that each fit also knows its values there.
        self._points = np.append(sites, nodes)
        self._log_weights = np.append(np.full(len(sites), -np.inf), np.log(weights))
        self._data = np.append(
            np.zeros(len(sites)), data_weights(variable.tally, self._breaks, _ORDER)
        )

    def fit(self, knots: IntArray, guess: FloatArray | None = None) -> Model:
        """Maximise the likelihood, starting if it helps from a guess at the log density's sites."""
        basis, tally = splines.basis(self._sites[knots], self._points), self._variable.tally
        starts = [splines.plateau(self._sites[knots], tally.values[-1] - tally.values[0])]
        if guess is not None:
            starts.append(splines.interpolate(basis[:, knots], guess[knots]))
        return Model(
            knots, *Family(basis, self._log_weights, basis @ self._data, tally.size).fit(starts)
        )

    def additions(self, model: Model, most: int) -> Iterator[Model]:
        """Add, one at a time, the knot that promises the most likelihood, while one is worth it."""
        size = self._variable.tally.size
        while len(model.knots) < min(most, len(self._sites)) and not model.failure:
            site, gain = self._most_promising(model)
            if size * gain < _WORTH_TRYING * np.log(size):
                return
            knots = np.sort(np.append(model.knots, site))
            model = self.fit(knots, self._at_sites(model, model.member.coefficients))
            yield model

    def deletions(self, model: Model) -> Iterator[Model]:
        """Delete, one at a time, the inner knot whose jump in third derivative is least sure."""
        while len(model.knots) > FEWEST_KNOTS:
            member, jumps = model.member, splines.jumps(self._sites[model.knots])
            whiten = whitener(member.covariance)
            spreads = whiten.T @ jumps
            variances, sizes = np.sum(spreads**2, axis=0) + 1e-300, member.coefficients @ jumps
            wald = np.abs(sizes) / np.sqrt(variances)
            weakest = 1 + wald[1:-1].argmin()
            # The nearest coefficients that have no jump there are close to the next maximum.
            shift = whiten @ spreads[:, weakest] * (sizes[weakest] / variances[weakest])
            guess = self._at_sites(model, member.coefficients - shift)
            model = self.fit(np.delete(model.knots, weakest), guess)
            yield model

    def curve(self, model: Model) -> SplineCurve:
        """Keep a model as a log density."""
        knots, support = self._sites[model.knots], self._variable.support
        return SplineCurve(
            self._breaks, support, knots, model.member.estimate(), np.eye(len(knots) - 1)
        )

    def _at_sites(self, model: Model, coefficients: FloatArray) -> FloatArray:
        return coefficients @ model.member.family.basis[:, : len(self._sites)]

    def _most_promising(self, model: Model) -> tuple[int, float]:
        """Return a site, and its Rao statistic per observation."""
        member, knots = model.member, model.knots
        free = np.delete(np.arange(len(self._sites)), knots)
        first = (knots.searchsorted(free) - 2).clip(0, len(knots) - 3)
        fours = np.sort([free, knots[first], knots[first + 1], knots[first + 2]], axis=0)
        # One new function per site, of which only the part that the model lacks counts.
        steps = splines.steps(self._sites[fours], self._points)
        scores = steps @ (self._data - member.probabilities)
        steps -= (steps @ member.probabilities)[:, None]
        steps *= np.sqrt(member.probabilities)
        whiten = whitener(member.covariance)
        shared = steps @ member.deviations.T @ whiten
        scores -= shared @ ((member.family.observed - member.mean) @ whiten)
        variances = np.einsum("ij,ij->i", steps, steps)
        lacking = np.maximum(variances - np.sum(shared**2, axis=1), 1e-12 * variances + 1e-100)
        gains = scores**2 / lacking
        return int(free[gains.argmax()]), float(gains.max())

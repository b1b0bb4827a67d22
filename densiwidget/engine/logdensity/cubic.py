"""The smoothing-spline problem for one variable, with the integrated squared second derivative."""

from dataclasses import replace

import numpy as np

from densiwidget.data.types import FloatArray
from densiwidget.engine.logdensity import splines
from densiwidget.engine.logdensity.curves import SplineCurve
from densiwidget.engine.logdensity.domain import IntegrationMesh
from densiwidget.engine.logdensity.family import Estimate, Family, unit_penalty
from densiwidget.engine.logdensity.iteration import Problem
from densiwidget.engine.logdensity.panels import data_weights, lattice, nearest_of, out_to
from densiwidget.engine.logdensity.variable import Variable
from densiwidget.engine.numerics.quadrature import gauss_legendre

#: The intervals between knots, or with a mesh the most between kernels.
_INTERVALS = 64
#: Enough nodes to stand in for the data in the product of two cubics.
_ORDER = 7


class CubicSmoother:
    """A fine natural spline, whose size does not grow with the sample's.

    With a caller's mesh it is held to the paper's own space: kernels at the observations.
    """

    def __init__(self, variable: Variable, mesh: IntegrationMesh | None) -> None:
        tally, (low, high) = variable.tally, variable.frame
        self._domain, self._support = mesh.domain if mesh else None, variable.support
        if mesh:
            (edges,) = mesh.domain.edges
            self._support = float(edges[0]), float(edges[-1])
            ends = min(low, edges[0]), max(high, edges[-1])
            knots = lattice(replace(variable, step=0.0), ends, 2 * _INTERVALS)
            self._mixing = _kernel_space(variable, knots, edges)
            rims = edges[np.diff(mesh.domain.cells, prepend=False, append=False)]
            panels, self._breaks = knots, np.union1d(knots.clip(*self._support), rims)
        else:
            knots = lattice(variable, variable.ends, _INTERVALS)
            self._mixing = _anchored(knots)
            panels = self._breaks = np.union1d(knots, out_to(knots, variable.reach))
        self._knots = knots

        nodes, weights = gauss_legendre(panels, _ORDER)
        basis, data = self._basis(nodes), data_weights(tally, panels, _ORDER)
        observed = basis @ data
        centred = basis - observed[:, None]
        scatter = (centred * data) @ centred.T
        recheck = None
        if mesh:
            family = self._family(mesh.nodes[:, 0], mesh.weights, observed, tally.size)
        else:
            family = Family(basis, np.log(weights), observed, tally.size)
            farther = gauss_legendre(out_to(panels, variable.widened(1e5)), _ORDER - 3)
            recheck = self._family(*farther, observed, tally.size)
        roughness = splines.roughness(knots, self._mixing) * (high - low) ** 3
        # The λ at which the penalty hardly holds a typical function that has data under it.
        held = (scatter.diagonal() > 1e-12 * scatter.diagonal().max())[1:]
        least = np.median(scatter.diagonal()[1:][held] / roughness.diagonal()[1:][held]) / 3
        most = 100 * (tally.deviation / (high - low)) ** 3
        self.problem = Problem(
            family,
            recheck,
            roughness,
            side=np.diff(self._basis(np.array([low, high]))).T,
            scatter=scatter,
            start=np.zeros(len(basis)) if mesh else splines.plateau(knots, np.ptp(knots)),
            limits=(float(min(least / 30 if mesh else least, most / 1000)), most),
        )

    def shape(self, estimate: Estimate) -> SplineCurve:
        """Turn coefficients into a log density."""
        return SplineCurve(
            self._breaks, self._support, self._knots, estimate, self._mixing, self._domain
        )

    def _family(
        self, nodes: FloatArray, weights: FloatArray, observed: FloatArray, size: float
    ) -> Family:
        return Family(self._basis(nodes), np.log(weights), observed, size)

    def _basis(self, points: FloatArray) -> FloatArray:
        return self._mixing @ splines.basis(self._knots, points)


def _anchored(knots: FloatArray) -> FloatArray:
    """Swap the narrowest B-spline for a step at the left end, which spans the same space.

    Coefficients are then heights relative to the bulk. Relative to a far tail they would all be
    huge, and the penalty, which takes their differences, would lose its digits.
    """
    mixing = np.eye(len(knots) - 1)
    if len(knots) > 4:
        mixing[1 + np.argmin(knots[4:] - knots[:-4]), 1:-1] = -1
    return mixing


def _kernel_space(variable: Variable, knots: FloatArray, edges: FloatArray) -> FloatArray:
    """Give the spline coefficients of a line, and of kernels at up to 64 of the observations."""
    values = variable.tally.values
    if len(values) > _INTERVALS:
        values = np.unique(nearest_of(values, lattice(variable, variable.ends, _INTERVALS)))
    # Kernels closer than the mesh's nodes would let the fit hide its mass between them.
    finest = max(variable.step, 2 * float(np.median(np.diff(edges))) * variable.scale.unit)
    centres = (replace(variable, step=finest).spaced(values) - knots[0]) / np.ptp(knots)
    unit = (knots - knots[0]) / np.ptp(knots)
    kernels = unit_penalty(_kernel(centres, centres)) @ _kernel(centres, unit)
    return splines.interpolate(splines.basis(knots, knots), np.vstack([unit, kernels]).T).T


def _kernel(one: FloatArray, other: FloatArray) -> FloatArray:
    """The reproducing kernel of the penalty on [0, 1], from scaled Bernoulli polynomials."""
    middle = (np.abs(one[:, None] - other) - 0.5) ** 2
    quadratics = np.outer((one - 0.5) ** 2 - 1 / 12, (other - 0.5) ** 2 - 1 / 12) / 4
    return np.asarray(quadratics - (middle**2 - middle / 2 + 7 / 240) / 24)

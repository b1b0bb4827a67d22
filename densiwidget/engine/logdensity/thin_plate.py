"""The smoothing-spline problem for two variables, with the thin-plate penalty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray, IntArray
from densiwidget.engine.density import grid_points
from densiwidget.engine.features.uneven import trapezoid_weights
from densiwidget.engine.logdensity.domain import IntegrationMesh
from densiwidget.engine.logdensity.family import Estimate, Family, unit_penalty
from densiwidget.engine.logdensity.iteration import Problem
from densiwidget.engine.logdensity.panels import lattice, pooled
from densiwidget.engine.logdensity.surfaces import Surface
from densiwidget.engine.logdensity.variable import Variable
from densiwidget.engine.numerics.quadrature import gauss_legendre

_INTERVALS = 56
_CORNERS = np.array([[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]])
#: Centres are this many of the lattice's intervals apart, so that it resolves every function.
_APART = 1.9
#: Points this many standard deviations apart count as being in one group.
_WINDOW = 0.7
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class Basis:
    """Two linear functions, then combinations of kernels that each have a penalty of 1.

    Attributes
    ----------
    origin, matrix
        The affine map from working values to the plane in which roughness is measured.
    centres
        Those of the kernels, in that plane.
    mixing
        Each combination, a row each.
    """

    origin: FloatArray
    matrix: FloatArray
    centres: FloatArray
    mixing: FloatArray

    @classmethod
    def on(cls, points: FloatArray, variables: Sequence[Variable], correlation: float) -> "Basis":
        """Centre kernels on working points, in a unit square sheared to undo a correlation."""
        frames = np.array([each.frame for each in variables])
        stretch = np.arctanh(correlation) / 2
        shear = np.cosh(stretch) * np.eye(2) - np.sinh(stretch) * np.eye(2)[::-1]
        origin, matrix = frames.mean(axis=1), shear / np.diff(frames)
        centres = (points - origin) @ matrix
        return cls(origin, matrix, centres, unit_penalty(_kernel(centres, centres)))

    def __call__(self, points: FloatArray) -> FloatArray:
        """Evaluate the functions at working points, one function to a row."""
        unit = (points - self.origin) @ self.matrix
        return np.concatenate([unit.T, self.mixing @ _kernel(self.centres, unit)])


@dataclass(frozen=True, eq=False)
class ThinPlateSurface(Surface):
    """A thin-plate log density, tabulated on a lattice and interpolated by bicubics."""

    basis: Basis
    estimate: Estimate

    def layers(self) -> FloatArray:
        """Give, at each node, the density and then the independent parts of its error."""
        errors = self.estimate.errors(self.basis(grid_points(self.axes).reshape(-1, 2)))
        return np.dstack([np.exp(self.table), errors.reshape(*self.table.shape, -1)])


class ThinPlateSmoother:
    """Kernels at a well spread few of the observations."""

    def __init__(
        self, sample: Sample, variables: Sequence[Variable], mesh: IntegrationMesh | None
    ) -> None:
        self._domain = mesh.domain if mesh else None
        if mesh:
            self._axes = tuple(np.linspace(e[0], e[-1], _INTERVALS + 1) for e in mesh.domain.edges)
        else:  # Rounding limits the centres, but the integrals need their nodes all the same.
            self._axes = tuple(lattice(replace(v, step=0.0), v.ends, _INTERVALS) for v in variables)
        points, shares = pooled(sample, variables, self._axes, parts=6)
        # Rounded values on a bound go where their variable has moved them.
        points = points.clip(*np.transpose([each.tally.values[[0, -1]] for each in variables]))
        size = sample.effective_size
        # The basis grows as n to the power 2/9, as in R's gss.
        most = min(30 + 12 * size ** (2 / 9), len(mesh.nodes) / 5 if mesh else 160)
        centres = points[_well_spread(points, variables, self._axes, round(most))]
        self._basis = Basis.on(centres, variables, 0 if mesh else _correlation(points, shares))
        self._tabulated = self._basis(grid_points(self._axes).reshape(-1, 2))
        observed, scatter = self._moments(points, shares)

        recheck = None
        if mesh:
            family = Family(self._basis(mesh.nodes), np.log(mesh.weights), observed, size)
        else:
            weights = np.outer(*map(trapezoid_weights, self._axes)).ravel()
            family = Family(self._tabulated, np.log(weights), observed, size)
            middles, widths = zip(*(gauss_legendre(each, 1) for each in self._axes), strict=True)
            between = self._basis(grid_points(middles).reshape(-1, 2))
            recheck = Family(between, np.log(np.outer(*widths).ravel()), observed, size)
        identity, ratios = np.eye(len(observed)), scatter.diagonal()[2:]
        self.problem = Problem(
            family,
            recheck,
            roughness=identity[2:].T @ identity[2:],
            side=identity[:2],
            scatter=scatter,
            start=np.zeros(len(observed)),
            limits=(float(np.quantile(ratios, 0.1)) / 30, 30 * float(ratios.max())),
        )

    def shape(self, estimate: Estimate) -> ThinPlateSurface:
        """Turn coefficients into a log density."""
        logs = estimate.coefficients @ self._tabulated - estimate.log_total
        table = logs.reshape(len(self._axes[0]), -1)
        return ThinPlateSurface(self._axes, table, True, self._domain, self._basis, estimate)

    def _moments(self, points: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        size = len(self._tabulated)
        mean, second = np.zeros(size), np.zeros((size, size))
        for start in range(0, len(points), _CHUNK):
            rows, part = self._basis(points[start : start + _CHUNK]), shares[start : start + _CHUNK]
            mean += rows @ part
            second += (rows * part) @ rows.T
        return mean, second - np.outer(mean, mean)


def _correlation(points: FloatArray, shares: FloatArray) -> float:
    """Estimate the correlation within groups, since the line between two groups is no ridge.

    Differences between points are seen through a Gaussian window, whose precision then comes off.
    """
    some = slice(None, None, len(points) // 500 + 1)
    standard = points / np.sqrt(shares @ (points - shares @ points) ** 2)
    one, other = np.triu_indices(len(standard[some]), 1)
    differences = standard[some][one] - standard[some][other]
    nearness = np.exp(-np.sum(differences**2, axis=1) / (2 * _WINDOW**2))
    weights = shares[some][one] * shares[some][other] * nearness + 1e-100
    values, vectors = np.linalg.eigh((differences.T * weights) @ differences / weights.sum())
    precisions = np.maximum(1 / np.maximum(values, 1e-6) - 1 / _WINDOW**2, 0.15)
    (first, both), (_, second) = (vectors / precisions) @ vectors.T
    return float(np.clip(both / np.sqrt(first * second), -0.999, 0.999))


def _kernel(centres: FloatArray, points: FloatArray) -> FloatArray:
    """Gu's (5.3): r² log r, less the plane that fits it at the corners, in both arguments."""

    def plane(places: FloatArray) -> FloatArray:
        return np.asarray(0.25 + places @ _CORNERS.T)

    def less_plane(places: FloatArray) -> FloatArray:
        return _radial(places, points) - _radial(places, _CORNERS) @ plane(points).T

    return less_plane(centres) - plane(centres) @ less_plane(_CORNERS)


def _radial(one: FloatArray, other: FloatArray) -> FloatArray:
    squares = (one[:, :1] - other[:, 0]) ** 2 + (one[:, 1:] - other[:, 1]) ** 2
    return np.asarray(squares * np.log(squares + 1e-300) / 2)


def _well_spread(
    points: FloatArray, variables: Sequence[Variable], axes: Sequence[FloatArray], most: int
) -> IntArray:
    """Pick each time the point farthest from those picked, measuring in the lattice's intervals."""
    places = []
    for column, variable, nodes in zip(points.T, variables, axes, strict=True):
        widths = np.diff(variable.scale.inverse(nodes))
        # A rounding step counts for no more than the least distance between centres.
        strides = (
            np.minimum(1, 1.01 * _APART * widths / variable.step)
            if variable.step
            else np.ones_like(widths)
        )
        places.append(np.interp(column, nodes, np.append(0, strides.cumsum())))
    across, up = places
    nearest, picked = np.full(len(points), np.inf), [0]
    while len(picked) < most:
        nearest = np.minimum(
            nearest, (across - across[picked[-1]]) ** 2 + (up - up[picked[-1]]) ** 2
        )
        if nearest.max() < _APART**2 and len(picked) > 3:
            break
        picked.append(int(np.argmax(nearest >= 0.9999 * nearest.max())))  # The first, in a draw.
    return np.array(picked)

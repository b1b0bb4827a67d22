"""Penalised likelihood for a density that is linear between the nodes of a lattice.

The heights must not be negative and many are zero, so this is an interior-point method: it moves
the heights and their multipliers together, and needs no line search.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from densiwidget.data.sample import Sample
from densiwidget.data.types import BoolArray, FloatArray, Interval
from densiwidget.engine.density import grid_points
from densiwidget.engine.features.uneven import trapezoid_weights
from densiwidget.engine.logdensity import elements
from densiwidget.engine.logdensity.banded import inverse_band
from densiwidget.engine.logdensity.panels import lattice, pooled
from densiwidget.engine.logdensity.variable import Variable, kept_apart

_MOST_STEPS = 80
#: No cell is narrower than this share of the one that holds a typical observation.
_NARROWEST = 1e-2
#: A solution whose penalty is blurred by more round-off than this, in log-likelihood, is no use.
_MOST_ROUND_OFF = 1e-2
#: The most columns into which the sampling error is split.
_MOST_PARTS = 181


@dataclass(frozen=True, eq=False)
class Solution:
    """The best heights at the free nodes, with what their errors need.

    Attributes
    ----------
    factor
        The Hessian's banded Cholesky factor.
    areas
        Each height's share in the integral.
    information
        The likelihood's part of the Hessian, summed along its rows.
    """

    heights: FloatArray
    factor: FloatArray
    areas: FloatArray
    information: FloatArray

    def errors(self) -> FloatArray:
        """Split the heights' sampling error into independent parts, a column each.

        On a large lattice distant nodes share a column, with mixed signs so that their products
        cancel. That moves a standard error by a few per cent.
        """
        (sources,) = self.information.nonzero()
        signs = np.random.default_rng(0).choice([-1, 1], len(sources))
        pushes = np.zeros((len(self.heights), min(len(sources), _MOST_PARTS)))
        pushes[sources, np.arange(len(sources)) % _MOST_PARTS] = signs * np.sqrt(
            self.information[sources]
        )
        return _solve_keeping_mass(self.factor, self.areas, pushes)


class Discretisation:
    """A sample on a lattice. The nodes on a side without a bound have the height zero.

    Attributes
    ----------
    axes
        The nodes, on the working scales.
    free
        Which of them have a height to be fitted.
    volume
        That of the working box that counts as the unit interval or square.
    limits
        A λ that the lattice can hardly tell from none, and one that leaves a single hump.
    """

    def __init__(self, sample: Sample, variables: Sequence[Variable], intervals: int) -> None:
        self.axes = tuple(_nodes(each, intervals) for each in variables)
        lengths = np.array([each.frame[1] - each.frame[0] for each in variables])
        units = list(map(np.divide, self.axes, lengths))
        self.volume, self._size = float(lengths.prod()), sample.effective_size
        self.free: BoolArray = reduce(np.logical_and.outer, map(_free_nodes, variables, self.axes))
        free = self.free.ravel()
        self._areas = grid_points(tuple(map(trapezoid_weights, units))).prod(axis=-1)[self.free]
        self._roughness = elements.roughness(units)[free][:, free]
        lower = sparse.tril(self._roughness, format="coo")
        self._band = np.zeros((max(lower.row - lower.col) + 1, free.sum()))
        self._band[lower.row - lower.col, lower.col] = lower.data

        points, shares = pooled(sample, variables, self.axes, parts=32 if len(units) == 1 else 3)
        nodes, parts = elements.corners(points, self.axes)
        nodes, parts = (free.cumsum() - 1).clip(0)[nodes], parts * free[nodes]
        entries = parts.ravel(), (np.tile(np.arange(len(points)), len(nodes)), nodes.ravel())
        self._design = sparse.csr_array(entries, (len(points), len(self._areas)))
        self._transposed, self._counts = self._design.T, shares * self._size
        self._products = elements.products(nodes, parts, self._band.shape)
        self.limits = self._limits(np.array([each.tally.deviation for each in variables]) / lengths)

    def _limits(self, deviations: FloatArray) -> Interval:
        """The fit smooths over a distance h where 2 λ f is about n h⁴."""
        binned = self._transposed @ self._counts
        held = binned > 1e-3 * binned.max()
        ratios = (self._size * self._areas[held]) ** 2 / binned[held] / self._band[0, held]
        least = np.exp(np.average(np.log(ratios), weights=binned[held])) / 4
        most = self._size * deviations.min() ** 4 * np.prod(3.5 * deviations)
        return float(min(least, most / 1000)), float(most)

    @np.errstate(over="ignore", invalid="ignore")  # An absurd λ fails like any other.
    def solve(self, smoothing: float, tolerance: float = 1e-9) -> Solution | None:
        """Maximise the penalised log-likelihood, to a tolerance per node; None on failure."""
        heights = np.full(len(self._areas), 1 / self._areas.sum())
        # The dual variables. `ratios` converge to counts / density. `multipliers` are those of the
        # constraints that no height is negative, and converge to 0 under a positive one.
        ratios, multipliers = self._counts / (self._design @ heights), self._size * self._areas
        length = 1.0
        for _ in range(_MOST_STEPS):
            density = self._design @ heights
            shrinkage = 0.1 if length > 0.7 else 0.4  # More gently after a short step.
            barrier = max(shrinkage * np.mean(multipliers * heights), tolerance)
            band = (self._products @ (ratios / density)).reshape(self._band.shape)
            band += 2 * smoothing * self._band
            pinned = multipliers > band[0] * heights
            band[0] += multipliers / heights
            try:
                factor = cholesky_banded(band, lower=True, check_finite=False)
            except np.linalg.LinAlgError:
                return None
            force = self._transposed @ (self._counts / density) + barrier / heights
            force -= 2 * smoothing * (self._roughness @ heights) + self._size * self._areas
            step = _solve_keeping_mass(factor, self._areas, force[:, None])[:, 0]
            round_off = np.finfo(float).eps * smoothing * self._band[0] @ heights**2
            if barrier == tolerance and abs(step @ force) < tolerance * len(heights) + round_off:
                if round_off > _MOST_ROUND_OFF:
                    return None
                heights[pinned] = 0
                information = self._transposed @ (self._counts / density**2)
                return Solution(heights / (heights @ self._areas), factor, self._areas, information)
            ratio_step = (self._counts - ratios * (self._design @ step)) / density - ratios
            multiplier_step = (barrier - multipliers * step) / heights - multipliers
            length = _longest_step(heights, step)
            heights = heights + length * step
            dual = min(
                _longest_step(ratios, ratio_step), _longest_step(multipliers, multiplier_step)
            )
            ratios, multipliers = ratios + dual * ratio_step, multipliers + dual * multiplier_step
        return None

    def score(self, solution: Solution, inflation: float) -> float:
        """Cross-validate by least squares, with one Newton step for each observation left out."""
        density, band = self._design @ solution.heights, inverse_band(solution.factor)
        band[1:] *= 2
        lift = cho_solve_banded((solution.factor, True), self._areas)
        variances = self._products.T @ band.ravel()
        variances -= (self._design @ lift) ** 2 / (lift @ self._areas)
        drops = np.minimum(variances / np.maximum(density, 1e-100), density)
        table = np.zeros(self.free.shape)
        table[self.free] = solution.heights
        square = elements.integrated_square(table, self.axes) / self.volume
        return float(square - 2 * self._counts @ (density - inflation * drops) / self._size)


def _nodes(variable: Variable, intervals: int) -> FloatArray:
    """Lay a lattice, less the slivers at a pole, whose roughness would swamp every other digit."""
    nodes, tally = lattice(variable, variable.ends, intervals), variable.tally
    widths = np.diff(nodes)[nodes[1:-1].searchsorted(tally.values)]
    typical = np.quantile(widths, 0.5, weights=tally.frequencies, method="inverted_cdf")
    return nodes[kept_apart(nodes, _NARROWEST * typical)]


def _free_nodes(variable: Variable, nodes: FloatArray) -> BoolArray:
    free = np.ones(len(nodes), dtype=bool)
    free[[0, -1]] = np.equal(variable.ends, variable.support)
    return free


def _solve_keeping_mass(factor: FloatArray, areas: FloatArray, forces: FloatArray) -> FloatArray:
    """Solve with the Hessian for each column, among changes that leave the integral as it is."""
    solved = cho_solve_banded((factor, True), np.column_stack([areas, forces]), check_finite=False)
    lift, moves = solved[:, :1], solved[:, 1:]
    return np.asarray(moves - lift * (areas @ moves) / (areas @ lift))


def _longest_step(values: FloatArray, step: FloatArray) -> float:
    """Return how much of a step keeps positive values positive."""
    return 1 / max(1, float(np.max(-step / values)) / 0.99)

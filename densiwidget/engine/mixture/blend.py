"""A density that is a weighted sum of components, however they were fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.caching import marginals
from densiwidget.engine.density import Density, MultivariateDensity, UnivariateDensity, grid_points
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.features.peaks import RIPPLE
from densiwidget.engine.features.uneven import UnevenMesh, through
from densiwidget.engine.mixture.family import Components

_TERMS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False, repr=False)
class Blend(Density):
    """A weighted sum of components.

    Attributes
    ----------
    proportions
        Shape ``(k,)``, adding up to 1.
    """

    proportions: FloatArray
    _parts: Components

    @property
    def components(self) -> int:
        """The number of components."""
        return len(self.proportions)

    def component_pdfs(self, points: ArrayLike) -> FloatArray:
        """Evaluate each component times its proportion: k arrays that add up to `pdf`."""
        return np.exp(self._log_joint(points))

    def _log_joint(self, given: ArrayLike) -> FloatArray:
        terms = []

        def number_points(points: FloatArray) -> FloatArray:
            terms.append(self._log_terms(points))
            return np.arange(len(points), dtype=float)

        # `_evaluate` deals with shapes and bounds, and here says which point went where.
        places = np.asarray(self._evaluate(number_points, given, outside=-np.inf))
        joint = np.repeat(places[None], self.components, axis=0)
        if terms:
            joint[:, places >= 0] = terms[0]
        return joint

    def _log_terms(self, points: FloatArray) -> FloatArray:
        return self._parts.log_pdfs(points) + np.log(self.proportions)[:, None]

    def _settings(self) -> dict[str, str]:
        return {"components": str(self.components)}

    def _pdf(self, points: FloatArray) -> FloatArray:
        return np.exp(self._logpdf(points))

    def _logpdf(self, points: FloatArray) -> FloatArray:
        terms = map(self._log_terms, self._batches(points))
        return np.concatenate([logsumexp(each, axis=0) for each in terms])

    def _batches(self, points: FloatArray) -> list[FloatArray]:
        return np.array_split(points, len(points) * self.components // _TERMS_AT_ONCE + 1)

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        return self._parts.draw(rng.choice(self.components, size, p=self.proportions), rng)

    def _window(self) -> list[Interval]:
        return self._parts.window()

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        axes = super()._grid_axes(size, window)
        if window is not None or self.dimension > 2:
            return axes
        return tuple(map(_resolving, axes, self._parts.nodes()))

    def _build_mesh(self, neglected: float) -> UnevenMesh:
        del neglected
        return self._surface

    @cached_property
    def _surface(self) -> UnevenMesh:
        axes, rise = self._parts.sheared_nodes()
        points = grid_points(tuple(axes))
        if rise is not None:
            points[..., 1] += rise[:, None]
        values = self._pdf(points.reshape(-1, self.dimension))
        return UnevenMesh.on(axes, values.reshape(points.shape[:-1]), rise)

    def _modes(self, min_mass: float) -> FloatArray:
        self._need_two_dimensions("Modes")
        summits, basins = self._surface.summits(diagonal=True)
        real = basins > 1e-12
        summits, basins = self._parts.climb(summits[real], self.proportions), basins[real]
        # A ridge has many highest nodes. One with no dip on the way to a higher one joins that.
        heights, steps = self._pdf(summits), np.linspace(0, 1, 33)[:, None, None]
        kept: list[int] = []
        for each in np.argsort(-heights):
            paths = summits[each] + steps * (summits[kept] - summits[each])
            along = self._pdf(paths.reshape(-1, self.dimension)).reshape(len(steps), -1)
            (joined,) = (along.min(axis=0) >= heights[each] * (1 - RIPPLE)).nonzero()
            if len(joined):
                basins[kept[joined[0]]] += basins[each]
            else:
                kept.append(each)
        return np.asarray(summits[kept][basins[kept] >= min_mass * (1 - 1e-4)])


class UnivariateBlend(Blend, UnivariateDensity):
    """A weighted sum of components of one variable."""

    def _tail(self, points: FloatArray, *, upper: bool) -> FloatArray:
        tails = (self._parts.tails(batch, upper=upper) for batch in self._batches(points))
        return np.concatenate([self.proportions @ each for each in tails])


class MultivariateBlend(Blend, MultivariateDensity):
    """A weighted sum of components of several variables."""

    def _level(self, probability: float) -> tuple[float, Mesh]:
        if self.dimension == 2 and abs(self._surface.mass.sum() - 1) > 0.02:
            raise DataError(
                "Some components are too thin for their contours to be traced. Fit fewer, or "
                "replace one column by its difference from the other."
            )
        return super()._level(probability)

    def _marginal(self, axis: int) -> UnivariateBlend:
        parts = self._parts.marginal(axis)
        return UnivariateBlend(marginals(self.data)[axis], self.notes, self.proportions, parts)


def _resolving(even: FloatArray, nodes: FloatArray) -> FloatArray:
    """Keep an even grid unless it would step over a narrow component."""
    nodes = np.unique(nodes.clip(even[0], even[-1]))
    return even if np.diff(nodes.searchsorted(even)).max() <= 16 else through(nodes, len(even))

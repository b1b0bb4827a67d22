"""The density interface for any surface on two working scales."""

from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.errors import DataError
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.binning.tiles import Tiles
from densiwidget.engine.caching import marginals
from densiwidget.engine.density import MultivariateDensity
from densiwidget.engine.diagnostics import TestGraph
from densiwidget.engine.features.mesh import Mesh
from densiwidget.engine.logdensity.curvature import curvature
from densiwidget.engine.logdensity.scales import Scale
from densiwidget.engine.logdensity.surfaces import Surface
from densiwidget.engine.logdensity.univariate import CurveDensity

#: The cells per axis of the mesh that modes and contours are read from, and those beyond each end.
_CELLS, _MARGIN = 224, 3


@dataclass(frozen=True, eq=False)
class _WarpedMesh(Mesh):
    """A mesh that is even in its own coordinates, and follows a surface's lattice in the data's.

    `positions` has, per axis, the data's value at each node.
    """

    positions: tuple[FloatArray, ...] = field(default=())

    def place(self, nodes: FloatArray) -> FloatArray:
        pairs = zip(nodes.T, self.positions, strict=True)
        return np.column_stack([np.interp(at, np.arange(len(x)), x) for at, x in pairs])

    @cached_property
    def mass(self) -> FloatArray:
        return np.asarray(self.values.blocks * np.outer(*map(np.gradient, self.positions)))


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceDensity(MultivariateDensity):
    """A density of two variables that is zero outside a box."""

    _scales: tuple[Scale, ...]
    _surface: Surface

    def test_graph(
        self, size: int = 128, window: ArrayLike | None = None
    ) -> TestGraph[tuple[FloatArray, ...]]:
        """Evaluate the Laplacian and its standard error at the points of `grid`.

        Each axis is measured in its interquartile range, and the smoothness is taken as given.
        """
        axes, lattice = self._grid_axes(size, window), self._surface.axes
        layers = self._surface.layers() * self._factors(*lattice)[..., None]
        nodes = [scale.inverse(each) for scale, each in zip(self._scales, lattice, strict=True)]
        values, noise = curvature(nodes, [scale.unit for scale in self._scales], layers, axes)
        if domain := self._surface.domain:
            inside = domain.holds(
                self._scales[0].forward(axes[0])[:, None], self._scales[1].forward(axes[1])
            )
            values, noise = values * inside, noise * inside
        return TestGraph(axes, values, noise)

    def _pdf(self, points: FloatArray) -> FloatArray:
        inside, log_slopes, working = np.ones(len(points), dtype=bool), np.zeros(len(points)), []
        for scale, column, nodes in zip(self._scales, points.T, self._surface.axes, strict=True):
            values = scale.forward(column)
            working.append(values.clip(nodes[0], nodes[-1]))
            inside &= values == working[-1]
            log_slopes += scale.log_slope(working[-1])
        return np.asarray(
            inside * self._surface.at(*working) * np.exp(log_slopes) / self._surface.total
        )

    def _factors(self, *axes: FloatArray) -> FloatArray:
        """Return what turns the surface, on a grid of working values, into the density."""
        slopes = [
            np.exp(scale.log_slope(each)) for scale, each in zip(self._scales, axes, strict=True)
        ]
        return np.asarray(reduce(np.outer, slopes) / self._surface.total)

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        columns = zip(self._scales, self._surface.draw(size, rng).T, strict=True)
        draws = np.column_stack([scale.inverse(column) for scale, column in columns])
        return np.asarray(draws.clip(*np.transpose(self.data.bounds)))

    def _window(self) -> list[Interval]:
        pairs = zip(self._scales, self._surface.axes, strict=True)
        ends = np.array([scale.inverse(nodes[[0, -1]]) for scale, nodes in pairs])
        return [
            (low, high) for low, high in ends.T.clip(*np.transpose(self.data.bounds)).T.tolist()
        ]

    def _grid_axes(self, size: int, window: ArrayLike | None) -> tuple[FloatArray, ...]:
        axes = super()._grid_axes(size, window)
        if window is not None or all(type(scale) is Scale for scale in self._scales):
            return axes
        pairs = zip(
            self._scales, self._following_lattice(np.linspace(0, 1, size)), axes, strict=True
        )
        return tuple(scale.inverse(each).clip(even[0], even[-1]) for scale, each, even in pairs)

    def _following_lattice(self, shares: FloatArray) -> list[FloatArray]:
        """Give working values that are so far along each axis, counting in the lattice's cells."""
        return [
            np.interp(shares, np.linspace(0, 1, len(each)), each) for each in self._surface.axes
        ]

    def _build_mesh(self, neglected: float) -> Mesh:
        del neglected
        axes = self._following_lattice(np.arange(-_MARGIN, _CELLS + _MARGIN + 1) / _CELLS)
        values = self._surface.over(*axes) * self._factors(*axes)
        return _WarpedMesh(
            Tiles(np.zeros((1, 2), np.intp), values[None]),
            origin=np.full(2, -float(_MARGIN)),
            spacing=np.ones(2),
            bounds=((0, _CELLS),) * 2,
            faintest=1e-12 * values.max(),
            positions=tuple(
                scale.inverse(each) for scale, each in zip(self._scales, axes, strict=True)
            ),
        )

    def _marginal(self, axis: int) -> CurveDensity:
        return self._marginals[axis]

    @cached_property
    def _marginals(self) -> tuple[CurveDensity, ...]:
        return tuple(
            CurveDensity(part, self.notes, self._scales[axis], self._surface.marginal(axis))
            for axis, part in enumerate(marginals(self.data))
        )

    def _conditional(self, axis: int, value: float, points: FloatArray) -> FloatArray:
        height = float(self._marginal(axis).pdf(value))
        if not height:
            raise DataError(
                f"The density is zero where {self.data.labels[axis]} is {value:g}. "
                "Condition on a value nearer to the data."
            )
        return self.pdf(points) / height

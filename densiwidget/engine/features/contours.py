"""Closed contour rings from a mesh."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import contourpy
import numpy as np

from densiwidget.data.types import FloatArray, IntArray, read_only
from densiwidget.engine.binning.tiles import Tiles, distinct
from densiwidget.engine.features.mesh import Mesh

if TYPE_CHECKING:
    from contourpy._contourpy import LineReturn_ChunkCombinedOffset


@dataclass(frozen=True, eq=False)
class Contour:
    """The outline of the smallest region that holds a given probability.

    Attributes
    ----------
    probability
        How much of the density's mass lies inside.
    level
        The density along the outline.
    rings
        Closed ``(m, 2)`` arrays: anticlockwise around the region, clockwise around its holes.
    """

    probability: float
    level: float
    rings: tuple[FloatArray, ...]

    def __repr__(self) -> str:
        return (
            f"Contour(probability={self.probability:g}, level={self.level:.4g}, "
            f"rings={len(self.rings)})"
        )


class Tracer:
    """Traces a mesh's contours tile by tile, and joins the pieces into rings."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        # Zero well outside the bounds closes the rings there; clipping then lays them on the bound.
        blocks = mesh.values.blocks
        for depth in mesh.depth():
            blocks = np.where(depth > -1, blocks, 0.0)
        values = Tiles(mesh.values.keys, blocks)
        shifts = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
        keys, _ = distinct((values.keys[:, None] - shifts).reshape(-1, 2).T)
        self._corners = keys * values.shape
        self._patches = values.windows(keys, [range(side + 1) for side in values.shape])
        self._lowest, self._highest = self._patches.min((1, 2)), self._patches.max((1, 2))

    def rings(self, level: float) -> tuple[FloatArray, ...]:
        """Return the rings at a positive level."""
        crossed = (self._lowest <= level) & (level < self._highest)
        if not crossed.any():
            return ()
        corners, within, starts = self._pieces(crossed, level)
        points = self._mesh.place(corners + within)
        # A piece ends on the edge of the lattice where its sequel begins. The edge is named by
        # the sum of its two nodes, in integers, which stay exact however far out the tile is.
        edges = 2 * corners + (np.floor(within + 1e-9) + np.ceil(within - 1e-9)).astype(np.intp)
        heads, tails = edges[starts[:-1]].tolist(), edges[starts[1:] - 1].tolist()
        cuts = starts.tolist()
        rings = []
        for cycle in _cycles(heads, tails):
            parts = [points[cuts[piece] : cuts[piece + 1] - 1] for piece in cycle]
            rings.append(read_only(np.concatenate([*parts, parts[0][:1]])))
        return tuple(rings)

    def _pieces(self, crossed: np.ndarray, level: float) -> tuple[IntArray, FloatArray, IntArray]:
        """Trace the crossed tiles in one call, stacked with a masked row between them."""
        patches = self._patches[crossed]
        count, rows, columns = patches.shape
        strip = np.zeros((count, rows + 1, columns))
        # A node on the level itself would put a vertex on four edges at once.
        strip[:, :-1] = patches
        strip[np.abs(strip - level) < 1e-6 * level] = level * (1 - 1e-6)
        between = np.zeros(strip.shape, dtype=bool)
        between[:, -1] = True
        generator = contourpy.contour_generator(
            z=np.ma.array(strip.reshape(-1, columns), mask=between.reshape(-1, columns)),
            line_type=contourpy.LineType.ChunkCombinedOffset,
            corner_mask=False,
        )
        (vertices,), (offsets,) = cast("LineReturn_ChunkCombinedOffset", generator.lines(level))
        # contourpy's x is our second axis; swapping them turns the rings, and reversing undoes it.
        within = np.array(vertices)[::-1, ::-1]
        starts = len(within) - np.array(offsets, dtype=np.intp)[::-1]
        tile = ((within[:, 0] + 0.5) // (rows + 1)).astype(np.intp)
        within[:, 0] -= tile * (rows + 1)
        return self._corners[crossed][tile], within, starts


def _cycles(heads: list[list[int]], tails: list[list[int]]) -> Iterator[list[int]]:
    """Chain pieces, each one's tail to the next one's head, until they come round."""
    unused = {tuple(head): piece for piece, head in enumerate(heads)}
    while unused:
        cycle = [unused.popitem()[1]]
        while (sequel := unused.pop(tuple(tails[cycle[-1]]), None)) is not None:
            cycle.append(sequel)
        yield cycle

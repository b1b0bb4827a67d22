"""Arrays on an endless lattice, stored only where they are not zero.

A far outlier costs one more tile, not a lattice that reaches it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.types import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Tiles:
    """Equal blocks of a lattice in one or two dimensions.

    Attributes
    ----------
    keys
        Shape ``(k, d)``, distinct and sorted. A tile's first node is ``key * shape``.
    blocks
        Shape ``(k, *shape)``.
    """

    keys: IntArray
    blocks: FloatArray

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, chosen: BoolArray) -> "Tiles":
        return Tiles(self.keys[chosen], self.blocks[chosen])

    @property
    def shape(self) -> tuple[int, ...]:
        """The nodes along each side of a tile."""
        return self.blocks.shape[1:]

    @cached_property
    def peaks(self) -> FloatArray:
        """The largest value in each tile."""
        return np.asarray(self.blocks.max(axis=tuple(range(1, self.blocks.ndim))))

    @cached_property
    def totals(self) -> FloatArray:
        """The sum of each tile."""
        return np.asarray(self.blocks.sum(axis=tuple(range(1, self.blocks.ndim))))

    def find(self, *keys: IntArray) -> IntArray:
        """Locate tiles, given one broadcastable array per axis. Absent ones are at -1."""
        if not len(self):
            return np.full(np.broadcast(*keys).shape, -1)
        if len(keys) == 1:
            return _position(self.keys[:, 0], keys[0])
        columns, rows, codes = self._codes
        column, row = _position(columns, keys[0]), _position(rows, keys[1])
        return _position(codes, np.where(row < 0, -1, column * len(rows) + row))

    def address(self, *nodes: IntArray) -> IntArray:
        """Locate nodes in the flattened blocks. Absent ones are negative."""
        keys, within = zip(*map(np.divmod, nodes, self.shape), strict=True)
        address = self.find(*keys)
        for side, offset in zip(self.shape, within, strict=True):
            address = address * side + offset
        return address

    def at(self, *nodes: IntArray) -> FloatArray:
        """Read single nodes, given one broadcastable array per axis."""
        address = self.address(*nodes)
        return np.where(address < 0, 0.0, self.blocks.ravel()[address])

    def overlapped(self, keys: IntArray, spans: Sequence[range]) -> IntArray:
        """Locate the tiles under each of `windows`, as an array of shape ``(m, tiles)``."""
        reached = [
            column[:, None] + np.arange(span.start // side, span[-1] // side + 1)
            for column, span, side in zip(keys.T, spans, self.shape, strict=True)
        ]
        if len(reached) == 1:
            return self.find(*reached)
        across, up = reached
        found = self.find(across[:, :, None], up[:, None, :])
        return found.reshape(len(keys), across.shape[1] * up.shape[1])

    def windows(self, keys: IntArray, spans: Sequence[range]) -> FloatArray:
        """Copy out, for each key, the nodes at `spans` from that tile's first node."""
        if len(spans) == 1:
            first, found = spans[0].start % self.shape[0], self.overlapped(keys, spans)
            joined = self._with_blank[found].reshape(len(keys), found.shape[1] * self.shape[0])
            return joined[:, first : first + len(spans[0])]
        windows = np.empty((len(keys), *map(len, spans)))
        pieces = itertools.product(*map(_pieces, spans, self.shape))
        for found, piece in zip(self.overlapped(keys, spans).T, pieces, strict=True):
            source, target = zip(*piece, strict=True)
            windows[(slice(None), *target)] = self._with_blank[(found, *source)]
        return windows

    def around(self, chosen: BoolArray, reach: Sequence[int]) -> IntArray:
        """List the tiles within `reach` nodes of the chosen ones' contents: one tile at most."""
        first, last = (ends[chosen] for ends in self._occupied)
        shifts = np.array(list(itertools.product((-1, 0, 1), repeat=len(self.shape))))[:, None]
        low, high = (first - reach) // self.shape, (last + reach) // self.shape
        reached = ((low <= shifts) & (shifts <= high)).all(axis=2)
        return distinct((self.keys[chosen] + shifts)[reached].T)[0]

    @cached_property
    def _with_blank(self) -> FloatArray:
        """The blocks and then one of zeros, which an absent tile's place of -1 picks."""
        return np.concatenate([self.blocks, np.zeros((1, *self.shape))])

    @cached_property
    def _occupied(self) -> tuple[IntArray, IntArray]:
        """The first and last node on each axis at which each tile is not zero."""
        filled = self.blocks > 0
        lines = [filled]
        if len(self.shape) == 2:
            lines = [np.asarray(filled.any(axis=2)), np.asarray(filled.any(axis=1))]
        first = [line.argmax(axis=1) for line in lines]
        last = [line.shape[1] - 1 - line[:, ::-1].argmax(axis=1) for line in lines]
        return np.transpose(first), np.transpose(last)

    @cached_property
    def _codes(self) -> tuple[IntArray, IntArray, IntArray]:
        # Ranks, because the product of two far-flung coordinates would overflow.
        (columns, column), (rows, row) = map(_ranks, self.keys.T)
        return columns, rows, column * len(rows) + row


def distinct(axes: Sequence[IntArray] | IntArray) -> tuple[IntArray, IntArray]:
    """Sort and merge keys given axis by axis, and say where each one went.

    >>> keys, places = distinct(np.array([[5, 0, 5], [1, 2, 1]]))
    >>> keys.tolist(), places.tolist()
    ([[0, 2], [5, 1]], [1, 0, 1])
    """
    columns, column = _ranks(axes[0])
    if len(axes) == 1:
        return columns[:, None], column
    rows, row = _ranks(axes[1])
    codes, places = _ranks(column * len(rows) + row)
    return np.column_stack([columns[codes // len(rows)], rows[codes % len(rows)]]), places


def along(blocks: FloatArray, axis: int, matrix: FloatArray) -> FloatArray:
    """Apply a matrix to one lattice axis of every block."""
    if axis < blocks.ndim - 2:
        return matrix @ blocks
    product = blocks.reshape(-1, blocks.shape[-1]) @ matrix.T
    return product.reshape(*blocks.shape[:-1], len(matrix))


def _ranks(values: IntArray) -> tuple[IntArray, IntArray]:
    """Do ``np.unique(values, return_inverse=True)``, without a sort when the range is small."""
    if not len(values):
        return values, values
    low = int(values.min())
    if int(values.max()) - low > 4 * len(values) + 4096:
        kept = np.unique(values)
        return kept, np.searchsorted(kept, values)
    offsets = values - low
    present = np.bincount(offsets) > 0
    return present.nonzero()[0] + low, (present.cumsum() - 1)[offsets]


def _position(ordered: IntArray, wanted: IntArray) -> IntArray:
    place = ordered.searchsorted(wanted)
    return np.where(ordered.take(place, mode="clip") == wanted, place, -1)


def _pieces(span: range, side: int) -> list[tuple[slice, slice]]:
    """Cut a span at the edges of tiles into slices of the tile and of the window."""
    pieces = []
    for corner in range(span.start // side * side, span.stop, side):
        low, high = max(span.start, corner), min(span.stop, corner + side)
        pieces.append(
            (slice(low - corner, high - corner), slice(low - span.start, high - span.start))
        )
    return pieces

"""The bins of one variable as a single array, which one convolution smooths.

It gives what smoothing tile by tile would, in a fraction of the NumPy calls. Those calls, and not
the arithmetic, are what a move of a slider costs.
"""

from collections.abc import Sequence
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from densiwidget.data.types import FloatArray
from densiwidget.engine.binning.stencils import TILE_SIDE, spline_shares
from densiwidget.engine.binning.tiles import Tiles

_SIDE = TILE_SIDE[1]
#: Taps may reach this many nodes to either side, and still not cross a gap.
REACH = _SIDE - 3
#: Smoothing a longer stretch than this costs more than taking each point's tile by itself.
_LONGEST = 2**14
_FOUR = np.arange(4)[:, None]


class Line:
    """Tiles laid end to end, with each gap shortened to a blank tile on either side.

    Attributes
    ----------
    keys
        Those of the tiles, blank ones included.
    """

    def __init__(self, bins: Tiles) -> None:
        self.keys = np.unique(bins.keys + np.arange(-1, 2))
        padded = np.zeros((len(self.keys) + 2, _SIDE))
        padded[self.keys.searchsorted(bins.keys[:, 0]) + 1] = bins.blocks
        self._mass = padded.ravel()

    def at(self, points: FloatArray, taps: Sequence[FloatArray]) -> FloatArray | None:
        """Smooth by each set of taps, and interpolate at points in units of the step.

        Return None if the points are too far apart for that to be quick.
        """
        cells = np.floor(points)
        keys, within = np.divmod(cells.astype(np.intp), _SIDE)
        places = self.keys[:-1].searchsorted(keys)
        nodes = places * _SIDE + within
        first, last = int(nodes.min()), int(nodes.max())
        if last - first > _LONGEST:
            return None
        shares = spline_shares(points - cells) * (self.keys[places] == keys)
        smoothed = np.array([self._smooth(each, first, last + 1) for each in taps])
        return np.asarray(np.einsum("tsp,sp->tp", smoothed.take(nodes - first + _FOUR, 1), shares))

    def throughout(self, taps: FloatArray, parts: int) -> Tiles:
        """Smooth every tile, and interpolate at so many even parts of each step."""
        count = len(self.keys) * _SIDE
        values = self._smooth(taps, 0, count)[np.arange(count) + _FOUR].T @ _even_shares(parts)
        return Tiles(self.keys[:, None], values.reshape(len(self.keys), -1))

    def _smooth(self, taps: FloatArray, start: int, stop: int) -> FloatArray:
        """Smooth a range of cells: from the node before the first to the second after the last."""
        reach = len(taps) // 2
        stretch = self._mass[_SIDE + start - 1 - reach : _SIDE + stop + 2 + reach]
        return np.convolve(stretch, taps, "valid")


_LINES: WeakKeyDictionary[Tiles, Line] = WeakKeyDictionary()


def line_of(bins: Tiles) -> Line:
    """Lay out bins once for all the bandwidths that use them."""
    return _LINES.get(bins) or _LINES.setdefault(bins, Line(bins))


@cache
def _even_shares(parts: int) -> FloatArray:
    return spline_shares(np.arange(parts) / parts)

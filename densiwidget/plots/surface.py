"""Labelled contours of a function of two variables, over the region that its data cover."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from densiwidget.data.types import FloatArray, Interval
from densiwidget.plots.bands import region_above
from densiwidget.plots.palette import Color
from densiwidget.plots.panel import Axis, Overlay, Style, layer, paths
from densiwidget.plots.ticks import linear_ticks

_LABELS = Style("text", "ink", 11)
_LEVELS, _MOST_LEVELS = 7, 13
#: How far the picture reaches beyond the data's convex hull, as a share of an axis.
_MARGIN = 0.025
#: The width of a map's chart over its height, in a cell of the usual size.
CHART_ASPECT = 1.6
#: A label's height as a share of the y axis, and a character's width as a share of that.
_LABEL_HEIGHT, _CHARACTER_WIDTH = 0.06, 0.5


@dataclass(frozen=True, eq=False)
class Ground:
    """A grid over some points. Beyond their hull a fit is guesswork, and is not drawn."""

    x: Axis
    y: Axis
    points: FloatArray
    size: int

    @property
    def to_scale(self) -> bool:
        """Whether to draw both axes to one scale: yes, unless that would leave a narrow strip."""
        return 1 / 3 <= self._aspect <= 3

    def contours(
        self,
        function: Callable[[FloatArray], FloatArray],
        color: Color,
        words: str,
        span: Interval | None = None,
    ) -> Overlay:
        """Shade a function by its height, at round levels within a span or else its own range."""
        near = self._inside > -2 / self.size
        values = np.full(near.shape, np.nan)
        values[near] = function(self._place(self._grid[near]))
        known = values[(self._inside > 0) & np.isfinite(values)]
        low, high = span or ((known.min(), known.max()) if len(known) else (0, 0))
        ticks = linear_ticks(low, high, _LEVELS) if high - low > 1e-12 * abs(high) else {}
        levels = list(ticks)[:_MOST_LEVELS]

        style = Style("area", color, 0.5, opacity=0.8 / (max(len(levels), 5) + 1))
        drawn = Overlay().add("ground", paths(style, self._rings(self._inside)), words)
        spots: list[FloatArray] = []
        texts, characters = [], max(map(len, ticks.values()), default=1)
        for i in range(_MOST_LEVELS):  # Always as many, since a new layer redraws a whole chart.
            rings = []
            if i < len(levels):
                rings = self._rings(np.minimum((values - levels[i]) / (high - low), self._inside))
            drawn.add(f"level {i}", paths(style, rings))
            if (spot := self._spot(rings, spots, characters)) is not None:
                spots.append(spot)
                texts.append(ticks[levels[i]])
        x, y = self._place(np.reshape(spots, (-1, 2))).T
        return drawn.add("labels", layer(_LABELS, x, y, texts))

    @property
    def _aspect(self) -> float:
        return (self.x.high - self.x.low) / (self.y.high - self.y.low)

    @cached_property
    def _ends(self) -> FloatArray:
        return np.array([(self.x.low, self.y.low), (self.x.high, self.y.high)])

    @cached_property
    def _grid(self) -> FloatArray:
        steps = np.linspace(0, 1, self.size)
        return np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1)

    @cached_property
    def _sides(self) -> FloatArray:
        # Joggled, so that points on one line have a hull too.
        shares = self._share(self.points).clip(0, 1)
        return np.asarray(ConvexHull(np.tile(shares, (2, 1)), qhull_options="QJ").equations)

    @cached_property
    def _inside(self) -> FloatArray:
        return self._depth(self._grid) + _MARGIN

    def _depth(self, shares: FloatArray) -> FloatArray:
        """The distance in from the hull's nearest side; negative outside."""
        return np.asarray(-np.max(shares @ self._sides[:, :2].T + self._sides[:, 2], axis=-1))

    def _share(self, points: FloatArray) -> FloatArray:
        return np.asarray((points - self._ends[0]) / (self._ends[1] - self._ends[0]))

    def _place(self, shares: FloatArray) -> FloatArray:
        return np.asarray(self._ends[0] + shares * (self._ends[1] - self._ends[0]))

    def _rings(self, values: FloatArray) -> list[FloatArray]:
        steps = np.linspace(0, 1, self.size)
        return [self._place(ring) for ring in region_above(steps, steps, values, 0)]

    def _spot(
        self, rings: list[FloatArray], taken: list[FloatArray], characters: int
    ) -> FloatArray | None:
        """Find the place on a contour with the most room for its label, if any has enough."""
        if not rings:
            return None
        shares = self._share(np.vstack(rings))
        room = 4 * (self._depth(shares) + _MARGIN / 2)
        # Distances across count for less, as a label is wider than it is tall.
        across = (self._aspect if self.to_scale else CHART_ASPECT) / (_CHARACTER_WIDTH * characters)
        for other in taken:
            room = np.minimum(room, (abs(shares - other) * (across, 1)).max(axis=1))
        return shares[room.argmax()] if room.max() > _LABEL_HEIGHT else None

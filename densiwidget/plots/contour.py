"""The panels of a two-dimensional density."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from densiwidget.data.errors import DataError, series
from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.density import MultivariateDensity
from densiwidget.engine.features.contours import Contour
from densiwidget.engine.framing import Frame, subsample
from densiwidget.plots.bands import region_above, signed_bands
from densiwidget.plots.density import MODES, OVERALL, describe_groups
from densiwidget.plots.palette import SERIES, Color
from densiwidget.plots.panel import (
    Axis,
    Layer,
    Overlay,
    Panel,
    Style,
    axis_of,
    between,
    headroom,
    layer,
    paths,
)
from densiwidget.plots.units import density_axis
from densiwidget.plots.words import describe_modes, position

#: Lighter modes are not shown. A plane has more room for chance ones than a line has.
LEAST_MODE_MASS = 0.03

_REGION = Style("area", "blue", 0.75, opacity=0.17)
_LABELS = Style("text", "ink", 11)
_CONCAVE = Style("area", "blue", 0, opacity=0.25)
_CONVEX = Style("area", "purple", 0, opacity=0.25)
_CLEAR = Style("line", "ink", 1.25, dashed=True)
_MARGINAL = Style("area", "blue", 1, opacity=0.17)
_SLICE = Style("line", "green", 2)
_COMPONENTS = Style("line", "purple", 1.75, dashed=True)

MOST_POINTS = 1500


def scatter(points: FloatArray, color: Color = "ink", among: int = 0) -> Layer:
    """Draw observations, smaller and fainter when they, or those they are among, are many."""
    width, opacity = (3.5, 0.5) if max(len(points), among) < 700 else (2.5, 0.35)
    return layer(Style("dots", color, width, opacity + 0.3 * (color != "ink")), *points.T)


@dataclass(frozen=True, eq=False)
class Cloud:
    """The layer that shows the data, made once for all the fits that are drawn under it."""

    frame: Frame
    _parts: dict[Color, tuple[Sample, Layer]] = field(default_factory=dict)

    def axis(self, index: int, *, visible: bool = True) -> Axis:
        """Give the axis of one variable."""
        return axis_of(self.frame, index, visible=visible)

    @cached_property
    def points(self) -> Layer:
        """The observations, or a subsample."""
        return scatter(subsample(self.frame.sample, MOST_POINTS))

    def part(self, group: Sample, color: Color) -> Layer:
        """Draw a group's share of the points."""
        if color not in self._parts or self._parts[color][0] is not group:
            total = len(self.frame.sample.points)
            most = max(MOST_POINTS * len(group.points) // total, 20)
            self._parts[color] = group, scatter(subsample(group, most), color, total)
        return self._parts[color][1]

    @property
    def label(self) -> str:
        """What the legend calls the points."""
        few = len(self.frame.sample.points) <= MOST_POINTS
        return "data" if few else f"{MOST_POINTS:,} of the data"


@dataclass(frozen=True, eq=False)
class ContourPicture:
    """What there is to draw, and to say, of a fit in two dimensions."""

    fit: MultivariateDensity
    cloud: Cloud
    groups: Mapping[Any, MultivariateDensity] = field(default_factory=dict)
    _regions: dict[tuple[float, ...], Overlay] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, fit: MultivariateDensity, frame: Frame) -> Self:
        """Picture a fit under the data in a frame."""
        return cls(fit, Cloud(frame))

    @property
    def finding(self) -> str:
        """A sentence on the modes, or on the groups."""
        if self.groups:
            return describe_groups(self.groups)
        return describe_modes(self._modes, [self.cloud.axis(0), self.cloud.axis(1)])

    def surface(
        self,
        probabilities: Sequence[float],
        *,
        test_graph: bool = False,
        points: bool = True,
        modes: bool = True,
        cut: tuple[int, float] | None = None,
    ) -> Panel:
        """Make the main panel: filled contours, and over them the data, modes and a slice."""
        test_graph &= hasattr(self.fit, "test_graph")
        ground = self._curvature if test_graph else self._contours(tuple(probabilities))
        drawn = Overlay(dict(ground.layers), dict(ground.legend))
        if points and self.groups:
            drawn.layers.update(self._group_points)
        elif points:
            drawn.add("points", self.cloud.points, self.cloud.label)
        if cut:
            axis, value = cut
            line = [(value, value), self.cloud.frame.windows[1 - axis]]
            drawn.add(
                "slice", layer(OVERALL if self.groups else _SLICE, line[axis], line[1 - axis])
            )
        if "labels" in drawn.layers:
            drawn.add("labels", drawn.layers.pop("labels"))
        if modes and not self.groups:
            drawn.add("modes", layer(MODES, *self._modes.T), "modes")
        title = "Test graph" if test_graph else "Density"
        if self.groups and not test_graph:
            title += f", {series(map(_percent, probabilities))} inside"
        return Panel(self.cloud.axis(0), self.cloud.axis(1), drawn.layers, title, drawn.legend)

    @cached_property
    def margins(self) -> tuple[Panel, Panel]:
        """The two marginal densities, to stand above the main panel and to its right."""
        top, right = Overlay(), Overlay()
        for color, _, fit in self._series:
            style = replace(_MARGINAL, color=color)
            for axis, drawn in enumerate((top, right)):
                points, values = self._marginal(fit, axis)
                drawn.add(color, between(style, points, 0, values))
        up, across = (Axis("", 0, headroom(each.top), visible=False) for each in (top, right))
        turned = {name: replace(each, x=each.y, y=each.x) for name, each in right.layers.items()}
        return (
            Panel(self.cloud.axis(0, visible=False), up, top.layers),
            Panel(across, self.cloud.axis(1, visible=False), turned),
        )

    def conditional(self, axis: int, value: float) -> Panel:
        """Make the panel of one variable's density where the variable on `axis` has a value."""
        points, overall = self._marginal(self.fit, 1 - axis)
        held, free = self.cloud.axis(axis), self.cloud.axis(1 - axis)
        where = f"given {held.label} = {position(value, held)}"
        drawn = Overlay().add("overall", layer(OVERALL, points, overall), "overall")
        for color, label, fit in self._series:
            if self.groups:  # A place is kept for it, so that a drag never restacks the layers.
                drawn.add(color, paths(_SLICE, []))
            least, most = fit.data.extent[axis]
            if self.groups and not least <= value <= most:
                continue  # There a group's slice rests on no data.
            try:
                given = fit.conditional(axis, value, points)
            except DataError:  # The density is zero all along the slice.
                continue
            if self.groups:
                drawn.add(color, layer(replace(_SLICE, color=color), points, given), label)
            else:
                drawn.add("given", layer(_SLICE, points, given))
        y = density_axis(free, drawn.top)
        if self.groups:
            return Panel(free, y, drawn.layers, where, drawn.legend)
        if "given" not in drawn.layers:
            return Panel(free, y, drawn.layers, f"No density {where}", drawn.legend)
        return Panel(free, y, drawn.layers, legend={"given": where} | drawn.legend)

    @property
    def _series(self) -> list[tuple[Color, str, MultivariateDensity]]:
        fits = (self.groups or {"": self.fit}).items()
        return [(color, str(label), fit) for color, (label, fit) in zip(SERIES, fits, strict=False)]

    @cached_property
    def _modes(self) -> FloatArray:
        return self.fit.modes(min_mass=LEAST_MODE_MASS)

    @cached_property
    def _marginal(self) -> Callable[[MultivariateDensity, int], tuple[FloatArray, FloatArray]]:
        support = self.cloud.frame.support
        return cache(lambda fit, axis: fit.marginal(axis).grid(256, support(axis)))

    @cached_property
    def _group_points(self) -> dict[str, Layer]:
        return {
            f"{color} points": self.cloud.part(fit.data, color) for color, _, fit in self._series
        }

    def _contours(self, probabilities: tuple[float, ...]) -> Overlay:
        if probabilities not in self._regions:
            drawn = Overlay()
            for color, label, fit in self._series:
                contours = fit.contours(probabilities)
                style = replace(_REGION, color=color, opacity=0.11) if self.groups else _REGION
                for i, contour in enumerate(contours):
                    words = "" if i else label or "probability inside"
                    drawn.add(f"{color} region {i}", paths(style, contour.rings), words)
            if not self.groups:
                self._add_components(drawn)
                drawn.add("labels", self._labels(contours))
            self._regions[probabilities] = drawn
        return self._regions[probabilities]

    def _add_components(self, drawn: Overlay) -> None:
        """Outline a mixture's components at two standard deviations."""
        if hasattr(self.fit, "means") and hasattr(self.fit, "covariances"):
            angles = np.linspace(0, 2 * np.pi, 73)
            circle = 2 * np.column_stack([np.cos(angles), np.sin(angles)])
            roots = np.linalg.cholesky(self.fit.covariances)
            ellipses = self.fit.means[:, None] + circle @ roots.swapaxes(1, 2)
            drawn.add("components", paths(_COMPONENTS, ellipses), "components, 2 s.d.")

    def _labels(self, contours: Sequence[Contour]) -> Layer:
        """Write each probability on its longest ring, clear of the modes and the other labels."""
        low, high = np.array(self.cloud.frame.windows).T
        taken = list((self._modes - low) / (high - low))
        places, texts = [], []
        for contour in contours:
            rings = [(ring - low) / (high - low) for ring in contour.rings]
            inside = [ring[(abs(ring - 0.5) < 0.46).all(axis=1)] for ring in rings]
            seen = max(inside, key=len, default=np.empty((0, 2)))
            if len(seen):
                gaps = np.linalg.norm(seen[:, None] - np.reshape(taken, (-1, 2)), axis=-1)
                # Toward the upper left, so that labels stay put as the bandwidth moves.
                score = gaps.min(axis=1, initial=0.075) + 0.05 * (seen[:, 1] - seen[:, 0])
                taken.append(seen[score.argmax()])
                places.append(low + taken[-1] * (high - low))
                texts.append(_percent(contour.probability))
        x, y = np.reshape(places, (-1, 2)).T
        return layer(_LABELS, x, y, texts)

    @cached_property
    def _curvature(self) -> Overlay:
        window = (self.cloud.frame.support(0), self.cloud.frame.support(1))
        graph = self.fit.test_graph(128, window)  # type: ignore[attr-defined]
        (xs, ys), values = graph.points, graph.values
        peak = np.abs(values).max()
        levels = (peak * np.array([0.08, 0.25, 0.55])).tolist()
        bands = signed_bands(xs, ys, values, levels, _CONVEX, _CONCAVE)
        drawn = Overlay(bands, {"below 0": "concave", "above 0": "convex"})
        clear = region_above(xs, ys, -values - 2 * graph.noise, 1e-3 * peak)
        return drawn.add("clear", paths(_CLEAR, clear), "beyond noise")


def _percent(probability: float) -> str:
    return f"{100 * probability:g}%"

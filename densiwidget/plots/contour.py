"""The panels of a two-dimensional density."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from densiwidget.data.types import FloatArray
from densiwidget.engine.contours import Contour
from densiwidget.engine.density import MultivariateDensity
from densiwidget.engine.framing import Frame
from densiwidget.engine.kernel import MultivariateKDE
from densiwidget.plots.bands import region_above, signed_bands
from densiwidget.plots.density import LEAST_MODE_MASS, MODES
from densiwidget.plots.panel import Axis, Layer, Panel, Style, between, headroom, layer, paths
from densiwidget.plots.words import describe_modes, position

POINTS = Style("dots", "ink", 3.5, opacity=0.5)
_REGION = Style("area", "blue", 0.75, opacity=0.17)
_LABELS = Style("text", "ink", 11)
_CONCAVE = Style("area", "blue", 0, opacity=0.25)
_CONVEX = Style("area", "purple", 0, opacity=0.25)
_CLEAR = Style("line", "ink", 1.25, dashed=True)
_MARGINAL = Style("area", "blue", 1, opacity=0.17)
_SLICE = Style("line", "green", 2)
_OVERALL = Style("line", "muted", 1.25, dashed=True)

MOST_POINTS = 1500


def scatter(points: FloatArray) -> Layer:
    """Draw observations, smaller and fainter when they are many."""
    return layer(POINTS if len(points) < 700 else Style("dots", "ink", 2.5, 0.35), *points.T)


@dataclass(frozen=True, eq=False)
class Cloud:
    """The layer that shows the data, made once for all the fits that are drawn under it."""

    frame: Frame

    def axis(self, index: int, *, visible: bool = True) -> Axis:
        """Give the axis of one variable."""
        return Axis(self.frame.sample.labels[index], *self.frame.windows[index], visible=visible)

    @cached_property
    def points(self) -> Layer:
        """The observations, or a subsample."""
        return scatter(self.frame.subsample(MOST_POINTS))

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
    _regions: dict[tuple[float, ...], dict[str, Layer]] = field(default_factory=dict)

    @property
    def finding(self) -> str:
        """A sentence on the modes."""
        return describe_modes(self._modes, self.cloud.frame.windows)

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
        if test_graph and isinstance(self.fit, MultivariateKDE):
            title, layers = "Test graph", dict(self._curvature)
            legend = {"below 0": "concave", "above 0": "convex", "clear": "beyond noise"}
        else:
            title, layers = "Density", dict(self._contours(tuple(probabilities)))
            legend = {"region 0": "probability inside"}
        if points:
            layers["points"] = self.cloud.points
        if cut:
            axis, value = cut
            line = [(value, value), self.cloud.frame.windows[1 - axis]]
            layers["slice"] = layer(_SLICE, line[axis], line[1 - axis])
        if "labels" in layers:
            layers["labels"] = layers.pop("labels")
        if modes:
            layers["modes"] = layer(MODES, *self._modes.T)
        legend |= {"points": self.cloud.label, "modes": "modes"}
        return Panel(self.cloud.axis(0), self.cloud.axis(1), layers, title, legend)

    @cached_property
    def margins(self) -> tuple[Panel, Panel]:
        """The two marginal densities, to stand above the main panel and to its right."""
        top, right = (between(_MARGINAL, points, 0, values) for points, values in self._marginals)
        up, across = (Axis("", 0, headroom(each.y.max()), visible=False) for each in (top, right))
        return (
            Panel(self.cloud.axis(0, visible=False), up, {"marginal": top}),
            Panel(
                across,
                self.cloud.axis(1, visible=False),
                {"marginal": layer(_MARGINAL, right.y, right.x)},
            ),
        )

    def conditional(self, axis: int, value: float) -> Panel:
        """Make the panel of one variable's density where the variable on `axis` has a value."""
        points, overall = self._marginals[1 - axis]
        given = self.fit.conditional(axis, value, points)
        frame = self.cloud.frame
        where = f"{frame.sample.labels[axis]} = {position(value, frame.windows[axis])}"
        return Panel(
            self.cloud.axis(1 - axis),
            Axis("density", 0, headroom(max(np.nan_to_num(given).max(), overall.max()))),
            {"overall": layer(_OVERALL, points, overall), "given": layer(_SLICE, points, given)},
            legend={"given": f"given {where}", "overall": "overall"},
        )

    @cached_property
    def _modes(self) -> FloatArray:
        return self.fit.modes(min_mass=LEAST_MODE_MASS)

    @cached_property
    def _marginals(self) -> list[tuple[FloatArray, FloatArray]]:
        return [self.fit.marginal(i).grid(256, self.cloud.frame.support(i)) for i in (0, 1)]

    def _contours(self, probabilities: tuple[float, ...]) -> dict[str, Layer]:
        if probabilities not in self._regions:
            contours = self.fit.contours(probabilities)
            layers = {f"region {i}": paths(_REGION, c.rings) for i, c in enumerate(contours)}
            self._regions[probabilities] = layers | {"labels": self._labels(contours)}
        return self._regions[probabilities]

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
                texts.append(f"{100 * contour.probability:g}%")
        x, y = np.reshape(places, (-1, 2)).T
        return layer(_LABELS, x, y, texts)

    @cached_property
    def _curvature(self) -> dict[str, Layer]:
        if not isinstance(self.fit, MultivariateKDE):
            return {}
        window = (self.cloud.frame.support(0), self.cloud.frame.support(1))
        graph = self.fit.test_graph(128, window)
        (xs, ys), values, noise = graph.points, graph.values, graph.noise
        peak = np.abs(values).max()
        layers = signed_bands(
            xs, ys, values, peak * np.array([0.08, 0.25, 0.55]), _CONVEX, _CONCAVE
        )
        clear = region_above(xs, ys, -values - 2 * noise, 1e-3 * peak)
        return layers | {"clear": paths(_CLEAR, clear)}

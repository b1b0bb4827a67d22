"""The panels of a one-dimensional density."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from densiwidget.data.errors import counted
from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.density import UnivariateDensity
from densiwidget.engine.framing import Frame, subsample
from densiwidget.engine.histogram.fit import Binned
from densiwidget.plots.palette import SERIES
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
    rules,
)
from densiwidget.plots.units import density_axis, unit_of
from densiwidget.plots.words import describe_modes

#: Modes that hold less probability than this are neither marked nor counted.
LEAST_MODE_MASS = 0.01

CURVE = Style("line", "blue", 2.25)
MODES = Style("dots", "orange", 9)
OVERALL = Style("line", "muted", 1.25, dashed=True)
NOISE = Style("area", "muted", 0, opacity=0.22)
ZERO = Style("line", "muted", 1, opacity=0.6)
_HISTOGRAM = Style("area", "muted", 0, opacity=0.2)
RUG = Style("line", "ink", 1, opacity=0.45)
_CURVATURE = Style("line", "blue", 1.5)
_COMPONENTS = Style("line", "green", 1.5, dashed=True)
_KNOTS = Style("line", "green", 2.5)

_RUG_MARKS = 600


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The layers that show the data, made once for all the fits that are drawn over them."""

    frame: Frame

    @cached_property
    def axis(self) -> Axis:
        """The axis of the data."""
        return axis_of(self.frame, 0)

    @cached_property
    def histogram(self) -> Layer:
        """A filled step line."""
        edges, heights = self.frame.histogram()
        return between(_HISTOGRAM, np.repeat(edges, 2)[1:-1], 0, np.repeat(heights, 2))

    @cached_property
    def rug(self) -> Layer:
        """A tick for each observation, or for each of a subsample."""
        return rules(RUG, np.unique(subsample(self.frame.sample, _RUG_MARKS)), 0.04)

    @property
    def rug_label(self) -> str:
        """What the legend calls the rug."""
        few = len(self.frame.sample.points) <= _RUG_MARKS
        return "data" if few else f"{_RUG_MARKS} of the data"

    @cached_property
    def zero(self) -> Layer:
        """A line along zero."""
        return layer(ZERO, self.frame.windows[0], [0, 0])


@dataclass(frozen=True, eq=False)
class DensityPicture:
    """What there is to draw, and to say, of a fit in one dimension and of any groups' fits."""

    fit: UnivariateDensity
    backdrop: Backdrop
    groups: Mapping[Any, UnivariateDensity] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: UnivariateDensity, frame: Frame) -> Self:
        """Picture a fit over the data in a frame."""
        return cls(fit, Backdrop(frame))

    @property
    def finding(self) -> str:
        """A sentence on the modes, or on the groups."""
        if self.groups:
            return describe_groups(self.groups)
        return describe_modes(self._modes, [self.backdrop.axis])

    @property
    def window(self) -> Interval:
        """The part of the frame where the density may be positive."""
        return self.backdrop.frame.support(0)

    @cached_property
    def curve(self) -> Layer:
        """The density, drawn through its modes so that a narrow spike keeps its height."""
        points, values = self.fit.grid(self._size, self.window)
        at = np.searchsorted(points, self._peaks.x)
        return layer(
            CURVE, np.insert(points, at, self._peaks.x), np.insert(values, at, self._peaks.y)
        )

    def density(
        self,
        *,
        histogram: bool = True,
        rug: bool = True,
        modes: bool = True,
        overlays: Sequence[Overlay] = (),
    ) -> Panel:
        """Make the panel of the density over the data, with any overlays between the two."""
        behind = Overlay()
        if histogram and not self.groups and not isinstance(self.fit, Binned):  # Not two at once.
            behind.add("histogram", self.backdrop.histogram, "histogram")
        if rug:
            behind.add("rug", self.backdrop.rug, self.backdrop.rug_label)
        front = self._group_curves() if self.groups else self._estimate(modes=modes)
        top = front.top
        # One tall bar, as of a point mass, must not flatten the curve.
        top = np.clip(max(each.top for each in (behind, *overlays)), top, 2.5 * top)
        x = self.backdrop.axis
        layers = {k: v for each in (behind, *overlays, front) for k, v in each.layers.items()}
        legend = {k: v for each in (front, *overlays, behind) for k, v in each.legend.items()}
        return Panel(x, density_axis(x, float(top)), layers, "Density", legend)

    def test_graph(self, *, noise: bool = True) -> Panel | None:
        """Make the panel of the second derivative, if the estimator has a test graph."""
        if not hasattr(self.fit, "test_graph"):
            return None
        graph = self.fit.test_graph(self._size, self.window)
        band, drawn = 2 * graph.noise, Overlay()
        if noise:
            drawn.add("noise", between(NOISE, graph.points, -band, band), "noise, ±2 s.e.")
        drawn.add("zero", self.backdrop.zero)
        words = graph.remark or f"second derivative{' of all' if self.groups else ''}"
        drawn.add("curvature", layer(_CURVATURE, graph.points, graph.values), words)
        peak = np.abs(graph.values).max()
        reach = headroom(float(np.clip(band.max(), peak, 3 * peak)))
        y = Axis("f″", -reach, reach, unit=unit_of(self.backdrop.axis).size ** -3)
        return Panel(self.backdrop.axis, y, drawn.layers, "Test graph", drawn.legend)

    def _estimate(self, *, modes: bool) -> Overlay:
        drawn, points = Overlay().add("density", self.curve, "estimate"), self.curve.x
        if hasattr(self.fit, "component_pdfs"):
            parts = [np.column_stack([points, part]) for part in self.fit.component_pdfs(points)]
            drawn.add("components", paths(_COMPONENTS, parts), "components")
        if hasattr(self.fit, "knots"):
            drawn.add("knots", rules(_KNOTS, self.fit.knots, 0.07), "knots")
        if modes:
            drawn.add("modes", self._peaks, "modes")
        return drawn

    def _group_curves(self) -> Overlay:
        drawn = Overlay()
        for color, (label, fit) in zip(SERIES, self.groups.items(), strict=False):
            points, values = fit.grid(self._size, self.window)
            drawn.add(color, between(Style("area", color, 2, 0.15), points, 0, values), str(label))
        drawn.add("density", layer(OVERALL, self.curve.x, self.curve.y), "all")
        return drawn

    @cached_property
    def _size(self) -> int:
        """Enough points to draw the narrowest bump, within what the pixels can show."""
        low, high = self.window
        return 512 if high - low < 170 * getattr(self.fit, "bandwidth", 0) else 1024

    @cached_property
    def _modes(self) -> FloatArray:
        return self.fit.modes(min_mass=LEAST_MODE_MASS)

    @cached_property
    def _peaks(self) -> Layer:
        low, high = self.window
        modes = self._modes[(self._modes >= low) & (self._modes <= high)]
        return layer(MODES, modes, self.fit.pdf(modes))


def describe_groups(groups: Mapping[Any, Any]) -> str:
    """Say how large the groups are."""
    sizes = ", ".join(f"{label} (n = {fit.data.size:,})" for label, fit in groups.items())
    return f"{counted(len(groups), 'group')}, each with a density of its own: {sizes}."

"""The panels of a one-dimensional density."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from densiwidget.data.types import FloatArray, Interval
from densiwidget.engine.density import UnivariateDensity
from densiwidget.engine.framing import Frame
from densiwidget.engine.kernel import UnivariateKDE
from densiwidget.plots.panel import Axis, Layer, Panel, Style, between, headroom, layer, rules
from densiwidget.plots.words import describe_modes

#: Modes that hold less probability than this are neither marked nor counted.
LEAST_MODE_MASS = 0.01

CURVE = Style("line", "blue", 2.25)
MODES = Style("dots", "orange", 9)
_HISTOGRAM = Style("area", "muted", 0, opacity=0.2)
_RUG = Style("line", "ink", 1, opacity=0.45)
_NOISE = Style("area", "muted", 0, opacity=0.22)
_ZERO = Style("line", "muted", 1, opacity=0.6)
_CURVATURE = Style("line", "blue", 1.5)

_RUG_MARKS = 600


@dataclass(frozen=True, eq=False)
class Backdrop:
    """The layers that show the data, made once for all the fits that are drawn over them."""

    frame: Frame

    @property
    def axis(self) -> Axis:
        """The axis of the data."""
        return Axis(self.frame.sample.labels[0], *self.frame.windows[0])

    @cached_property
    def histogram(self) -> Layer:
        """A filled step line."""
        edges, heights = self.frame.histogram()
        return between(_HISTOGRAM, np.repeat(edges, 2)[1:-1], 0, np.repeat(heights, 2))

    @cached_property
    def rug(self) -> Layer:
        """A tick for each observation, or for each of a subsample."""
        return rules(_RUG, np.unique(self.frame.subsample(_RUG_MARKS)), 0.04)

    @property
    def rug_label(self) -> str:
        """What the legend calls the rug."""
        return (
            "data" if len(self.frame.sample.points) <= _RUG_MARKS else f"{_RUG_MARKS} of the data"
        )

    @cached_property
    def zero(self) -> Layer:
        """A line along zero."""
        return layer(_ZERO, self.frame.windows[0], [0, 0])


@dataclass(frozen=True, eq=False)
class DensityPicture:
    """What there is to draw, and to say, of a fit in one dimension."""

    fit: UnivariateDensity
    backdrop: Backdrop

    @property
    def finding(self) -> str:
        """A sentence on the modes."""
        return describe_modes(self._modes, self.backdrop.frame.windows)

    def density(self, *, histogram: bool = True, rug: bool = True, modes: bool = True) -> Panel:
        """Make the panel of the density over the data."""
        curve, peaks = self._curves
        layers = {
            "histogram": self.backdrop.histogram if histogram else None,
            "rug": self.backdrop.rug if rug else None,
            "density": curve,
            "modes": peaks if modes else None,
        }
        top = curve.y.max()
        if histogram:  # One tall bar, as of a point mass, must not flatten the curve.
            top = np.clip(self.backdrop.histogram.y.max(), top, 2.5 * top)
        legend = {"density": "estimate", "histogram": "histogram", "modes": "modes"}
        return Panel(
            self.backdrop.axis,
            Axis("density", 0, headroom(float(top))),
            {name: made for name, made in layers.items() if made},
            "Density",
            legend | {"rug": self.backdrop.rug_label},
        )

    def test_graph(self, *, noise: bool = True) -> Panel | None:
        """Make the panel of the second derivative, if the estimator has a test graph."""
        if not isinstance(self.fit, UnivariateKDE):
            return None
        graph = self.fit.test_graph(self._size, self._window)
        band = 2 * graph.noise
        layers = {
            "zero": self.backdrop.zero,
            "curvature": layer(_CURVATURE, graph.points, graph.values),
        }
        if noise:
            layers = {"noise": between(_NOISE, graph.points, -band, band), **layers}
        reach = headroom(float(max(np.abs(graph.values).max(), band.max())))
        legend = {"curvature": "second derivative", "noise": "what noise could make (±2 s.e.)"}
        return Panel(self.backdrop.axis, Axis("f″", -reach, reach), layers, "Test graph", legend)

    @property
    def _window(self) -> Interval:
        """The part of the frame where the density may be positive."""
        return self.backdrop.frame.support(0)

    @cached_property
    def _size(self) -> int:
        """Enough points to draw the narrowest bump, within what the pixels can show."""
        low, high = self._window
        bumps = (high - low) / getattr(self.fit, "bandwidth", high - low)
        return 512 if bumps < 170 else 1024

    @cached_property
    def _modes(self) -> FloatArray:
        return self.fit.modes(min_mass=LEAST_MODE_MASS)

    @cached_property
    def _curves(self) -> tuple[Layer, Layer]:
        points, values = self.fit.grid(self._size, self._window)
        modes = self._modes[(self._modes >= points[0]) & (self._modes <= points[-1])]
        heights = self.fit.pdf(modes)
        # Through the modes, so that a spike narrower than the grid keeps its height.
        at = np.searchsorted(points, modes)
        curve = layer(CURVE, np.insert(points, at, modes), np.insert(values, at, heights))
        return curve, layer(MODES, modes, heights)

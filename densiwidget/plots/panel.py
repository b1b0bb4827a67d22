"""A picture described without a toolkit: two axes and a stack of layers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from densiwidget.data.types import FloatArray, Reading
from densiwidget.engine.framing import Frame
from densiwidget.plots.palette import Color

_RUNGS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class Axis:
    """A labelled range.

    With `levels`, it is an axis of categories at 0, 1, 2 and so on. With `whole`, only whole
    numbers get a tick. `reading` says what the numbers stand for. The ticks count in `unit`s,
    as an axis of seconds may be marked in hours.
    """

    label: str
    low: float
    high: float
    log: bool = False
    levels: tuple[str, ...] = ()
    visible: bool = True
    whole: bool = False
    reading: Reading = "number"
    unit: float = 1.0

    def to_data(self, places: Sequence[float]) -> list[float]:
        """Turn places on the axis into the data's own units, which differ if they are powers."""
        return [10**place if self.reading == "power" else place for place in places]

    def from_data(self, values: Sequence[float]) -> list[float]:
        """Undo `to_data`."""
        if self.reading != "power":
            return list(values)
        return [math.log10(value) if value > 0 else -math.inf for value in values]

    def rounded(self, place: float) -> float:
        """Round a place on a linear axis to the digits that a pointer can choose."""
        return round(place, -math.floor(math.log10((self.high - self.low) / 200)))

    def at(self, fraction: float) -> float:
        """Give the value that lies a fraction of the way along."""
        if self.log:
            return self.low * math.pow(self.high / self.low, fraction)
        return self.low + (self.high - self.low) * fraction


@dataclass(frozen=True)
class Style:
    """How a layer looks.

    A line breaks at NaN. An area is the inside of closed rings that NaN separates, with holes
    wound the other way. `width` is the stroke's, the dot's or the font's, in pixels.
    """

    kind: Literal["line", "area", "dots", "text"]
    color: Color
    width: float = 1
    opacity: float = 1
    dashed: bool = False
    align: Literal["start", "middle", "end"] = "middle"


@dataclass(frozen=True, eq=False)
class Layer:
    """Points in one style. If `relative`, y runs from 0 at the bottom of the panel to 1."""

    style: Style
    x: FloatArray
    y: FloatArray
    text: tuple[str, ...] = ()
    relative: bool = False


@dataclass(frozen=True, eq=False)
class Panel:
    """Layers, bottom first, under names that last from one redraw to the next.

    In one chart, a name is always text or never, and always `relative` or never.

    `legend` gives the words for some of the layers, by the same names. With `to_scale`, a unit
    is as long on one axis as on the other.
    """

    x: Axis
    y: Axis
    layers: dict[str, Layer]
    title: str = ""
    legend: dict[str, str] = field(default_factory=dict)
    to_scale: bool = False

    @property
    def aspect(self) -> float:
        """The range of x over that of y."""
        return (self.x.high - self.x.low) / (self.y.high - self.y.low)

    @cached_property
    def key(self) -> list[tuple[Style, str]]:
        """The legend's entries for the layers that are there."""
        return [
            (self.layers[k].style, words) for k, words in self.legend.items() if k in self.layers
        ]


@dataclass(frozen=True, eq=False)
class Overlay:
    """Some layers on their way to a panel, and their words in its legend."""

    layers: dict[str, Layer] = field(default_factory=dict)
    legend: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, made: Layer, words: str = "") -> Self:
        """Put a layer on top of the others."""
        self.layers[name] = made
        if words:
            self.legend[name] = words
        return self

    @property
    def top(self) -> float:
        """The highest point, of those in the data's coordinates."""
        heights = (each.y for each in self.layers.values() if not each.relative)
        return max((float(np.fmax.reduce(y, initial=0)) for y in heights), default=0)


def axis_of(frame: Frame, index: int, *, visible: bool = True) -> Axis:
    """Give the axis of one variable of a framed sample."""
    sample, (low, high) = frame.sample, frame.windows[index]
    return Axis(sample.labels[index], low, high, visible=visible, reading=sample.readings[index])


def layer(style: Style, x: ArrayLike, y: ArrayLike, text: Iterable[str] = ()) -> Layer:
    """Make a layer in the data's coordinates."""
    return Layer(style, np.asarray(x, dtype=float), np.asarray(y, dtype=float), tuple(text))


def rules(style: Style, x: ArrayLike, height: ArrayLike = 1) -> Layer:
    """Make vertical lines that rise from the bottom to a fraction of the panel's height."""
    x = np.atleast_1d(np.asarray(x, dtype=float))
    y = np.tile([0, 1, np.nan], (len(x), 1)) * np.reshape(height, (-1, 1))
    return Layer(style, np.repeat(x, 3), y.ravel(), relative=True)


def between(style: Style, x: FloatArray, low: ArrayLike, high: FloatArray) -> Layer:
    """Make the area between a curve and another, or a constant."""
    low = np.asarray(low, dtype=float)
    back_x, back_y = (x[::-1], low[::-1]) if low.ndim else (x[[-1, 0]], np.full(2, low))
    return Layer(style, np.concatenate([x, back_x]), np.concatenate([high, back_y]))


def paths(style: Style, rings: Sequence[FloatArray]) -> Layer:
    """Join ``(m, 2)`` paths into one layer."""
    gap = np.full((1, 2), np.nan)
    x, y = np.concatenate([np.empty((0, 2)), *(part for ring in rings for part in (ring, gap))]).T
    return Layer(style, x, y)


def headroom(peak: float) -> float:
    """Round a peak up to the top of an axis, in steps, so that the axis is still under a drag."""
    if not 0 < peak < math.inf:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(1.04 * peak))
    return decade * next((rung for rung in _RUNGS if rung * decade >= 1.04 * peak), 10)

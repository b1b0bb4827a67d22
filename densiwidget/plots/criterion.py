"""The panels that show why a selector chose its bandwidth."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from densiwidget.data.sample import Sample
from densiwidget.data.types import FloatArray
from densiwidget.engine.kernel import (
    SELECTORS,
    fixed_point_curve,
    lscv_curve,
    roughness_curve,
    select_bandwidth,
    slider_range,
)
from densiwidget.engine.kernel.kernels import as_kernel
from densiwidget.plots.panel import Axis, Layer, Panel, Style, layer, rules
from densiwidget.plots.tuning import CRITERION, CURRENT
from densiwidget.plots.units import Unit, bandwidth_axis

#: Each criterion's short name, and what to look for in it.
CRITERIA = {
    "fixed-point": (
        "Fixed point",
        "Each h implies a best bandwidth β(h). The largest that implies itself is quasi-optimal",
    ),
    "roughness": (
        "Roughness",
        "How much the estimate wiggles. Noise takes over where it turns steep",
    ),
    "cv": ("CV", "Least-squares cross-validation estimates the error. Lower is better"),
}

_DIAGONAL = Style("line", "muted", 1.25, dashed=True)
_ROOTS = Style("dots", "blue", 9)
_CHOICES = Style("line", "muted", 1, opacity=0.55)
_NAMES = Style("text", "muted", 12)

#: The share of the panel's height that each selector's name takes, above the curve.
_ROW = 0.045


class CriterionPictures:
    """The criterion curves of one sample and kernel, each computed when it is first looked at."""

    def __init__(self, sample: Sample, kernel: str, unit: Unit) -> None:
        self.sample, self.kernel, self.unit = sample, kernel, unit
        low, high = slider_range(sample, kernel)[0].tolist()
        self._axis = bandwidth_axis(low, high, unit)
        self._bandwidths = np.geomspace(low, high, 120)
        self._panels: dict[str, Panel] = {}

    def panel(self, criterion: str, bandwidth: float, selector: str | None = None) -> Panel:
        """Plot a criterion against h, with each selector's choice and the current bandwidth.

        A `selector` that cross-validates by likelihood has its own curve in place of "cv".
        """
        if criterion == "cv" and selector and not SELECTORS[selector].basic:
            criterion = selector
        if criterion not in self._panels:
            make = {"fixed-point": self._fixed_point, "roughness": self._roughness}.get(criterion)
            self._panels[criterion] = make() if make else self._cv(criterion)
        panel = self._panels[criterion]
        current = rules(CURRENT, bandwidth, self._curve_share)
        return replace(panel, layers=panel.layers | {"current": current})

    def snap(self, bandwidth: float) -> str | None:
        """Name the selector whose mark is under a click at this bandwidth, if any is."""
        misses = {name: abs(np.log(h / bandwidth)) for name, h in self._choices.items()}
        nearest = min(misses, key=misses.__getitem__)
        return nearest if misses[nearest] < np.log(self._axis.high / self._axis.low) / 150 else None

    @cached_property
    def _choices(self) -> dict[str, float]:
        """Each selector's bandwidth. Of those that agree, only the first is kept."""
        choices: dict[str, float] = {}
        for name, entry in SELECTORS.items():
            if entry.basic and 1 in entry.dimensions:
                chosen = float(select_bandwidth(self.sample, name, self.kernel).bandwidth)
                if chosen not in choices.values():
                    choices[name] = chosen
        return choices

    @property
    def _curve_share(self) -> float:
        return 1 - _ROW * (len(self._choices) + 0.5)

    @cached_property
    def _markers(self) -> dict[str, Layer]:
        """Flags of staggered height, so that the names of close choices do not collide."""
        names = sorted(self._choices, key=self._choices.__getitem__)
        low, high = self._axis.low, self._axis.high
        at = np.array([self._choices[name] for name in names]).clip(low, high)
        # The flags fly toward the roomier side, and each is taller than the poles that it passes.
        way = 1 if high / at[-1] > at[0] / low else -1
        rows = 1 - _ROW * (np.arange(len(names)) + 0.5)
        style = replace(_NAMES, align="start" if way > 0 else "end")
        labels = tuple(SELECTORS[name].label for name in names[::way])
        places = at[::way] * (high / low) ** (0.012 * way)
        return {
            "choices": rules(_CHOICES, at[::way], rows + _ROW / 3),
            "names": Layer(style, places, rows, labels, relative=True),
        }

    def _fixed_point(self) -> Panel:
        h = self._bandwidths
        values = fixed_point_curve(self.sample, h, self.kernel).values
        roots = np.asarray(
            select_bandwidth(self.sample, "quasi-optimal", self.kernel).stationary_points
        )
        layers = {
            "diagonal": layer(_DIAGONAL, h[[0, -1]], h[[0, -1]]),
            "roots": layer(_ROOTS, roots, roots),
        }
        legend = {"curve": "β(h)", "diagonal": "h", "roots": "β(h) = h"}
        panel = self._panel("implied bandwidth β(h)", values, np.r_[values, h], layers, legend)
        return replace(panel, y=bandwidth_axis(panel.y.low, panel.y.high, self.unit, panel.y.label))

    def _roughness(self) -> Panel:
        values = roughness_curve(self.sample, self._bandwidths, self.kernel).values
        return self._panel("roughness ∫ f″²", values, values, {}, {"curve": "roughness"})

    def _cv(self, criterion: str) -> Panel:
        selector = SELECTORS.get(criterion, SELECTORS["lscv"])
        trace = selector.curve or lscv_curve
        curve = trace(self.sample, self._bandwidths, as_kernel(self.kernel, 1))
        values = np.where(np.isfinite(curve.values), curve.values, np.nan)
        # The ends can soar or, with ties, plunge. The valley between is what matters.
        known = ~np.isnan(values)
        chosen = np.interp(list(self._choices.values()), self._bandwidths[known], values[known])
        floor = max(np.nanmin(values), chosen.min() - 2 * np.ptp(np.r_[chosen, values[known][-1]]))
        shown = np.r_[floor, chosen, np.nanquantile(values, 0.8)]
        return self._panel(curve.label, values, shown, {}, {"curve": selector.label}, log=False)

    def _panel(
        self,
        label: str,
        values: FloatArray,
        shown: FloatArray,
        extras: dict[str, Layer],
        legend: dict[str, str],
        *,
        log: bool = True,
    ) -> Panel:
        """Frame the `shown` values in the part of the panel below the selectors' names."""
        low, high = np.log([shown.min(), shown.max()]) if log else (shown.min(), shown.max())
        ends = low + (high - low) * np.array([-0.05, 1 / self._curve_share])
        bottom, top = (np.exp(ends) if log else ends).tolist()
        y = Axis(label, bottom, top, log)
        markers = self._markers
        curve = layer(CRITERION, self._bandwidths, values)
        layers = {
            "choices": markers["choices"],
            "curve": curve,
            **extras,
            "names": markers["names"],
        }
        return Panel(self._axis, y, layers, legend=legend | {"current": "current h"})

"""The panels of the playground: an estimate and the truth, repeated samples, and the errors."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from densiwidget.data.types import FloatArray
from densiwidget.engine.assessment.distance import Distances
from densiwidget.engine.framing import subsample
from densiwidget.engine.kernel import SELECTORS, UnivariateKDE, kde
from densiwidget.engine.teaching.experiment import Experiment, Sweep
from densiwidget.plots.density import CURVE, RUG
from densiwidget.plots.panel import (
    Axis,
    Overlay,
    Panel,
    Style,
    between,
    headroom,
    layer,
    paths,
    rules,
)
from densiwidget.plots.tuning import CRITERION, CURRENT
from densiwidget.plots.units import bandwidth_axis
from densiwidget.plots.words import number

#: Each measure's short name, its name on an axis, and what it means.
MEASURE_WORDS = {
    "l1": ("L1", "L1 error", "The area between the curves: from 0 to 2, in any units"),
    "squared": ("Squared", "squared error", "The squared gap, integrated. Peaks count most"),
    "kullback_leibler": (
        "Kullback-Leibler",
        "Kullback-Leibler error",
        "How surprised the estimate is by new values. Empty tails count most",
    ),
    "mean_squared": (
        "Bias and variance",
        "mean squared error",
        "The squared error averaged over all samples: squared bias plus variance",
    ),
}
#: Kernels are drawn for samples up to this size.
MOST_KERNELS = 50

_TRUTH = Style("line", "ink", 1.5, dashed=True)
_GAP = Style("area", "orange", 0, opacity=0.2)
_KERNELS = Style("line", "green", 1, opacity=0.7)
_REPEATS = Style("line", "blue", 1, opacity=0.25)
_BAND = Style("area", "blue", 0, opacity=0.15)
_MEAN = Style("line", "purple", 2.25)
_BIAS = Style("line", "purple", 1.5, dashed=True)
_VARIANCE = Style("line", "green", 1.5, dashed=True)
_CHOICES = Style("dots", "muted", 7)
_BEST = Style("dots", "ink", 10)

_POINTS, _REPEAT_POINTS, _RUG_MARKS = 1024, 256, 300
#: The error axis ends at this many times the least error.
_ERROR_RANGE = 30


@dataclass(frozen=True, eq=False)
class PlaygroundPicture:
    """What there is to draw, and to say, of one estimate of a known density."""

    experiment: Experiment
    sweep: Sweep
    fit: UnivariateKDE
    errors: Distances

    def finding(self) -> str:
        """Give the errors of this estimate, and of all that have its bandwidth."""
        l1, squared, divergence = map(_error, self.errors)
        bias, variance = map(number, self.experiment.repetition.errors(self.fit.bandwidth))
        return (
            f"Errors: L1 {l1}, squared {squared}, Kullback-Leibler {divergence}. "
            f"Over all samples: squared bias {bias}, variance {variance}."
        )

    def estimate(self, *, kernels: bool, truth: bool) -> Panel:
        """Draw the estimate of this sample."""
        x, heights = self.fit.grid(_POINTS, self._window)
        drawn, true = Overlay(), self.experiment.truth.pdf(x)
        # Layers that are switched off stay in place, empty, to keep their order when they return.
        shown = slice(None if truth else 0)
        gap = between(_GAP, x[shown], true[shown], heights[shown])
        drawn.add("gap", gap, "L1 error" if truth else "")
        bumps = self._kernels() if kernels and self.fit.data.size <= MOST_KERNELS else []
        drawn.add("kernels", paths(_KERNELS, bumps), "kernels" if bumps else "")
        drawn.add("rug", rules(RUG, subsample(self.fit.data, _RUG_MARKS)[:, 0], 0.04))
        drawn.add("truth", layer(_TRUTH, x[shown], true[shown]), "truth" if truth else "")
        drawn.add("estimate", layer(CURVE, x, heights), "estimate")
        return self._density_panel(drawn, "This sample", heights.max())

    @cached_property
    def repeated(self) -> Panel:
        """Estimates of other samples at the same bandwidth, about their exact mean."""
        experiment, width = self.experiment, self.fit.bandwidth
        x = np.linspace(*self._window, _POINTS)
        mean, deviation = experiment.repetition.band(width, x)
        curves = [
            kde(each, width).grid(_REPEAT_POINTS, self._window) for each in experiment.repeats
        ]
        band = between(_BAND, x, np.maximum(mean - 2 * deviation, 0), mean + 2 * deviation)
        drawn = Overlay().add("band", band, "±2 s.d.")
        repeats = paths(_REPEATS, list(map(np.column_stack, curves)))
        drawn.add("repeats", repeats, f"{len(curves)} estimates")
        drawn.add("truth", layer(_TRUTH, x, experiment.truth.pdf(x)), "truth")
        drawn.add("mean", layer(_MEAN, x, mean), "mean")
        return self._density_panel(drawn, "Other samples, same h", (mean + 2 * deviation).max())

    def error_curve(self, measure: str) -> Panel:
        """Plot an error against the bandwidth, with the selectors' choices and the best."""
        sweep, label = self.sweep, MEASURE_WORDS[measure][1]
        h, errors, best = sweep.bandwidths, sweep.errors[measure], sweep.best(measure)
        across = bandwidth_axis(*self.experiment.span)
        if math.isnan(best):
            return Panel(across, Axis(label, 0, 1), {}, "Infinite at every bandwidth")
        drawn, least = Overlay(), errors.min()
        if parts := measure == "mean_squared":
            bias = sweep.errors["squared_bias"]
            drawn.add("bias", layer(_BIAS, h, bias), "bias²")
            drawn.add("variance", layer(_VARIANCE, h, errors - bias), "variance")
        chosen = list(sweep.choices.values())
        drawn.add("curve", layer(CRITERION, h, errors))
        drawn.add("current", rules(CURRENT, self.fit.bandwidth), "h")
        drawn.add("choices", layer(_CHOICES, chosen, np.interp(chosen, h, errors)), "selectors")
        drawn.add("best", layer(_BEST, [best], [least]), "best")
        top = min(1.2 * errors.max(), _ERROR_RANGE * least)
        up = Axis(label, least / (10 if parts else 1.3), top, log=True)
        return Panel(across, up, drawn.layers, legend=drawn.legend)

    def ranking(self, measure: str) -> list[tuple[str | None, list[str]]]:
        """List the best bandwidth and each selector's: a selector or None, and its row of words."""
        sweep, best = self.sweep, self.sweep.best(measure)
        entries = [(name, SELECTORS[name].label, h) for name, h in sweep.choices.items()]
        entries.sort(key=lambda entry: sweep.error(measure, entry[2]))
        rows = []
        for name, label, h in entries if math.isnan(best) else [(None, "Best", best), *entries]:
            error = sweep.error(measure, h)
            excess = "" if math.isinf(error) else f"+{error / sweep.error(measure, best) - 1:,.0%}"
            rows.append((name, [label, number(h), _error(error), excess if name else ""]))
        return rows

    @property
    def _window(self) -> tuple[float, float]:
        """The truth's window, with room to see what spills over a bound."""
        truth = self.experiment.truth
        (low, high), room = truth.window, 0.08 * (truth.window[1] - truth.window[0])
        return low - room * (low == truth.bounds[0]), high + room * (high == truth.bounds[1])

    def _kernels(self) -> list[FloatArray]:
        steps, width = np.linspace(-3.5, 3.5, 43), self.fit.bandwidth
        heights = stats.norm.pdf(steps) / width / self.fit.data.size
        return [np.column_stack([x + width * steps, heights]) for (x,) in self.fit.data.points]

    def _density_panel(self, drawn: Overlay, title: str, peak: float) -> Panel:
        # The axis follows the truth, so that it stays still from one sample to the next.
        true = self.experiment.truth.pdf(np.linspace(*self._window, _POINTS)).max()
        up = Axis("density", 0, headroom(float(np.clip(peak, 1.25 * true, 3 * true))))
        legend = dict(reversed(drawn.legend.items()))
        return Panel(Axis("x", *self._window), up, drawn.layers, title, legend)


def _error(value: float) -> str:
    return "∞" if math.isinf(value) else number(value)

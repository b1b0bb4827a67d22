"""The panels of a fitted function: its curve or surface, its residuals, and its variogram."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from densiwidget.data.errors import counted
from densiwidget.data.types import BoolArray, FloatArray, Interval, Reading
from densiwidget.engine.diagnostics import Tuning
from densiwidget.engine.framing import bulk, some_rows
from densiwidget.engine.smoothing.direct import Derivative, ThinPlate
from densiwidget.engine.smoothing.fit import FittedFunction, PenalisedFit
from densiwidget.engine.smoothing.indirect import IndirectSpline
from densiwidget.engine.smoothing.kriging import Kriging
from densiwidget.engine.smoothing.nonlinear import NonlinearFit
from densiwidget.engine.smoothing.regression import KernelRegression
from densiwidget.engine.smoothing.sphere import SphereSpline
from densiwidget.engine.smoothing.variogram import EmpiricalVariogram, Variogram
from densiwidget.engine.smoothing.wind import WindField
from densiwidget.plots.contour import MOST_POINTS, scatter
from densiwidget.plots.density import CURVE, OVERALL, ZERO
from densiwidget.plots.panel import (
    Axis,
    Layer,
    Overlay,
    Panel,
    Style,
    between,
    headroom,
    layer,
    paths,
)
from densiwidget.plots.surface import Ground
from densiwidget.plots.tuning import tuning_panel
from densiwidget.plots.words import number

_GLOBE = ("longitude", "latitude")
_BAND = Style("area", "blue", 0, opacity=0.2)
_BINS = Style("dots", "ink", 7, opacity=0.75)
_ARROWS = Style("line", "ink", 1, opacity=0.8)


@dataclass(frozen=True, eq=False)
class SmoothPicture:
    """What there is to draw, and to say, of a fitted function."""

    fit: FittedFunction

    @property
    def finding(self) -> str:
        """A sentence on how closely the fit follows the data."""
        fit = self.fit
        if isinstance(fit, PenalisedFit):
            if not fit.residual_df:
                return "The fit meets every observation, so it says nothing of their noise."
            at = "" if np.all(fit.data.weights == 1) else " at weight 1"
            return (
                f"{fit.df:.1f} degrees of freedom. The noise{at} is about {number(fit.noise)}, "
                f"and the GCV score is {number(fit.gcv)}."
            )
        squares = fit.cv if isinstance(fit, KernelRegression) else np.mean(self._residuals**2)
        return f"Each value is predicted from the others to about {number(math.sqrt(squares))}."

    def notes(self, panel: Panel) -> tuple[str, ...]:
        """Say how many observations are out of view in the curve's or the surface's panel."""
        data = self.fit.data
        low, high = np.array(self._windows).T
        outside = ((data.points < low) | (data.points > high)).any(axis=1)
        if self.fit.dimension == 1:
            outside |= self._comparable & (
                (data.values < panel.y.low) | (data.values > panel.y.high)
            )
        count = int(outside.sum())
        lie = "lies" if count == 1 else "lie"
        return (f"{counted(count, 'point')} {lie} outside the plot.",) if count else ()

    def curve(self, *, band: bool = True, points: bool = True) -> Panel:
        """Make the panel of a function of one variable, with its 95% band."""
        fit, drawn = self.fit, Overlay()
        # Not at the very ends, which are data points: there kriging jumps by its nugget.
        x = np.interp(np.linspace(1e-6, 1 - 1e-6, 400), (0, 1), self._windows[0])
        shown = [y := fit.predict(x)]
        if band:
            low, high = fit.interval(x)
            drawn.add("band", between(_BAND, x, low, high), "95% band")
            shown += [np.quantile(low, [0.1]), np.quantile(high, [0.9])]
        if isinstance(fit, NonlinearFit):
            shown.append(guess := fit.guess.predict(x))
            drawn.add("guess", layer(OVERALL, x, guess), "first guess")
        if self._comparable.any():
            shown.append(np.array(bulk(fit.data.values[self._comparable])))
            if points:
                rows = np.column_stack([fit.data.points, fit.data.values])[self._comparable]
                drawn.add("points", *_dots(rows))
        drawn.add("estimate", layer(CURVE, x, y), "estimate")
        label = fit.data.labels[-1]
        if isinstance(fit, Derivative):
            label += "′" * fit.derivative_order
        up = _steady_axis(label, np.concatenate(shown))
        return Panel(self._axis(0), up, drawn.layers, "Fit", dict(reversed(drawn.legend.items())))

    def surface(self, *, error: bool = False, points: bool = True) -> Panel:
        """Make the panel of a function of two variables, or of its standard error."""
        fit, label = self.fit, self.fit.data.labels[-1]
        # Each place costs O(n) for an estimate, and O(n²) for an error.
        size = 80 if fit.data.size <= 400 else 36 if error else 56
        ground = Ground(self._axis(0), self._axis(1), fit.data.points, size)
        if error:
            drawn = ground.contours(self._on_map(error), "purple", "stronger is less certain")
        else:
            # The data's levels, which stay put as the fit changes.
            span = bulk(fit.data.values) if self._comparable.all() else None
            drawn = ground.contours(self._on_map(error), "blue", "stronger is higher", span)
        if points:
            drawn.add("points", *_dots(fit.data.points))
        drawn.add("labels", drawn.layers.pop("labels"))
        title = f"Standard error of {label}" if error else f"Fit of {label}"
        return Panel(ground.x, ground.y, drawn.layers, title, drawn.legend, ground.to_scale)

    def agreement(self) -> Panel:
        """Plot the observations against their fitted values, for a fit with no other picture."""
        fitted = self.fit.data.values - self._residuals
        rows = np.column_stack([fitted, self.fit.data.values])
        axis = _steady_axis(self.fit.data.labels[-1], rows)
        ends = axis.low, axis.high
        drawn = Overlay().add("equal", layer(OVERALL, ends, ends), "equal")
        drawn.add("points", *_dots(rows))
        return Panel(
            replace(axis, label=self._fitted_label), axis, drawn.layers, "Fit", drawn.legend
        )

    def residuals(self) -> Panel:
        """Plot the residuals against the one variable, or else against the fitted values."""
        fit, data = self.fit, self.fit.data
        rows = some_rows(data.size, MOST_POINTS)
        title = "Leave-one-out residuals" if isinstance(fit, Kriging) else "Residuals"
        if data.size > MOST_POINTS and type(fit) in {ThinPlate, SphereSpline, KernelRegression}:
            residuals = data.values[rows] - fit.predict(data.points[rows])  # Spares the rest.
        else:
            residuals = self._residuals[rows]
        if fit.dimension == 1:
            x, across = data.points[rows, 0], self._axis(0)
        else:
            x = data.values[rows] - residuals
            across = _steady_axis(self._fitted_label, np.array(bulk(data.values)))
        if np.any(data.weights != data.weights[0]):
            residuals = residuals * np.sqrt(np.nan_to_num(data.weights[rows], posinf=0))
            title += ", weighted"
        # Not so small that the rounding errors of an interpolant would fill the panel.
        reach = headroom(max(np.abs(residuals).max(), 1e-6 * float(np.ptp(data.values))))
        layers = {
            "zero": layer(ZERO, (across.low, across.high), (0, 0)),
            "points": scatter(np.column_stack([x, residuals])),
        }
        return Panel(across, Axis("residual", -reach, reach), layers, title)

    @property
    def _fitted_label(self) -> str:
        return "predicted from the others" if isinstance(self.fit, Kriging) else "fitted value"

    @property
    def _residuals(self) -> FloatArray:
        """Kriging may pass through its data, so it is judged by leaving each value out."""
        return self.fit.cv_residuals if isinstance(self.fit, Kriging) else self.fit.residuals

    @cached_property
    def _comparable(self) -> BoolArray:
        """Which of the data are on the function's own scale."""
        if isinstance(self.fit, IndirectSpline):
            return self.fit.comparable
        return np.full(self.fit.data.size, not isinstance(self.fit, Derivative | NonlinearFit))

    @cached_property
    def _windows(self) -> list[Interval]:
        if isinstance(self.fit, IndirectSpline) and not self._comparable.all():
            return [(low, high) for low, high in self.fit.extent.tolist()]
        return [bulk(values) for values in self.fit.data.points.T]

    def _axis(self, index: int) -> Axis:
        data = self.fit.data
        labels = _GLOBE if isinstance(self.fit, SphereSpline) else data.labels
        return _padded(
            labels[index], self._windows[index], data.readings[index], 0.02 * data.dimension
        )

    def _on_map(self, error: bool) -> Callable[[FloatArray], FloatArray]:
        function = self.fit.standard_error if error else self.fit.predict
        return _up_to_the_poles(function) if isinstance(self.fit, SphereSpline) else function


def criterion_panel(tuning: Tuning) -> Panel:
    """Plot the cross-validation score against the smoothness."""
    shown = min(max(tuning.value, tuning.values[0]), tuning.values[-1])  # λ may be 0 or infinite.
    panel = tuning_panel(replace(tuning, value=shown))
    legend = {name: words for name, words in panel.legend.items() if name != "curve"}
    # Scores many times the chosen one are of no interest, and would flatten the valley.
    chosen = float(np.interp(tuning.automatic, tuning.values, tuning.scores))
    if 0 < 3 * chosen < panel.y.high:
        low = float(np.nanmin(tuning.scores)) - 0.15 * chosen
        panel = replace(panel, y=replace(panel.y, low=low, high=3 * chosen))
    return replace(panel, title="Cross-validation", legend=legend)


def variogram_panel(empirical: EmpiricalVariogram, model: Variogram | None = None) -> Panel:
    """Plot the empirical variogram, and a model over it."""
    reach = 1.05 * float(empirical.distances.max(initial=0)) or 1.0
    drawn = Overlay()
    if model:
        lags = np.linspace(1e-9 * reach, reach, 150)
        drawn.add("model", layer(CURVE, lags, model(lags)), f"{model.model} model")
    drawn.add("bins", layer(_BINS, empirical.distances, empirical.semivariances), "pairs of data")
    up = Axis("semivariance", 0, headroom(1.15 * float(empirical.semivariances.max(initial=0))))
    return Panel(Axis("distance", 0, reach), up, drawn.layers, "Variogram", drawn.legend)


def wind_panel(fit: WindField) -> Panel:
    """Draw a wind's vorticity, and a stroke downwind from each point of a grid."""
    points = fit.data.points
    x, y = (
        _padded(label, (values.min(), values.max()), "number", 0.04)
        for label, values in zip(_GLOBE, points.T, strict=True)
    )
    ground = Ground(x, y, points, 60)
    drawn = ground.contours(_up_to_the_poles(fit.vorticity), "blue", "")
    grid = np.meshgrid(*(np.linspace(v.min(), v.max(), 16)[1:-1] for v in points.T))
    tails = np.column_stack([each.ravel() for each in grid])
    winds = fit.predict(tails)
    strokes = winds / (np.linalg.norm(winds, axis=1).max() or 1) * np.ptp(points, axis=0) / 17
    drawn.add("wind", paths(_ARROWS, list(np.stack([tails, tails + strokes], axis=1))))
    drawn.add("tails", scatter(tails))
    drawn.add("labels", drawn.layers.pop("labels"))
    return Panel(x, y, drawn.layers, "Vorticity and wind", to_scale=ground.to_scale)


def _up_to_the_poles(
    function: Callable[[FloatArray], FloatArray],
) -> Callable[[FloatArray], FloatArray]:
    """Let a function of longitude and latitude take the margin of a map."""
    return lambda places: function(places.clip((-np.inf, -90), (np.inf, 90)))


def _dots(rows: FloatArray) -> tuple[Layer, str]:
    words = "data" if len(rows) <= MOST_POINTS else f"{MOST_POINTS:,} of the data"
    return scatter(rows[some_rows(len(rows), MOST_POINTS)]), words


def _padded(label: str, window: Interval, reading: Reading, share: float) -> Axis:
    low, high = window
    margin = share * (high - low) or 1
    return Axis(label, float(low - margin), float(high + margin), reading=reading)


def _steady_axis(label: str, values: FloatArray) -> Axis:
    """Frame values in round steps, so that the axis is mostly still under a drag."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = high - low if high - low > 1e-12 * abs(high) else abs(high) or 1
    step = 2.0 ** math.ceil(math.log2(span / 16))
    return Axis(label, step * math.floor(low / step - 0.3), step * math.ceil(high / step + 0.3))

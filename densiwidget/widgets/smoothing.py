"""The explorer of a smooth function."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from densiwidget.data.types import Interval
from densiwidget.engine.smoothing.fit import FittedFunction
from densiwidget.engine.smoothing.kriging import Kriging
from densiwidget.engine.smoothing.variogram import MODELS, Variogram
from densiwidget.models.smoothing import SmoothingModel
from densiwidget.models.smoothing_settings import METHODS
from densiwidget.plots.panel import Panel
from densiwidget.plots.smoothing import SmoothPicture, criterion_panel, variogram_panel
from densiwidget.plots.surface import CHART_ASPECT
from densiwidget.widgets.chart import Chart
from densiwidget.widgets.controls import row, set_class, set_visible, stack
from densiwidget.widgets.explorer import Explorer
from densiwidget.widgets.pointer import Gesture
from densiwidget.widgets.tuning import TuningDial

#: Room for half of a long tick label at the very end of an axis.
_MARGIN = {"right": 22}
_SURFACES = {
    "estimate": ("Estimate", "Draw the contours of the fitted surface"),
    "error": ("Error", "Draw the contours of its standard error"),
}
_PARAMETERS = {
    "nugget": "The variance between even the nearest neighbours. More gives a smoother fit",
    "sill": "The variance that builds up with distance",
    "range": "The distance over which values stay alike",
    "exponent": "How fast the variance grows with distance. More gives a smoother fit",
}


class SmoothingExplorer(Explorer[SmoothingModel]):
    """A live curve or surface through noisy values, with its residuals and the reasons for it.

    Parameters
    ----------
    points
        One or two columns; a fit from `dw.smoothing`; or another explorer's `model`.
    values
        One per point, or the name of their column in `points`.
    **traits
        Initial traits of the model, such as ``method``, ``weights``, ``smoothing`` or ``kernel``.
    """

    _model_type = SmoothingModel

    def __init__(self, points: object = None, values: object = None, **traits: Any) -> None:
        super().__init__(points, values, **traits)

    def _build(self) -> list[ipywidgets.Widget]:
        model, controls = self.model, self._controls
        self._fit = Chart("smooth", ticks=(5, 5), margin=_MARGIN)
        self._residuals = Chart("residuals", ticks=(5, 3), margin=_MARGIN)
        hint = "Click to set the smoothing, or a variogram's range"
        self._criterion = Chart("choice", ticks=(4, 5), on_gesture=self._pick, hint=hint)
        self._dial = TuningDial(
            controls,
            lambda: None if model.settings.is_kriging else model.settings.tuning,
            lambda: model.smoothing,
            lambda value: model.update(smoothing=value),
        )
        self._side = stack("side", self._criterion.box, self._dial.box, self._variogram_dials())
        body = row("body", stack("main", self._fit.box, self._residuals.box), self._side)
        return [*self._header(self._menus(), self._options()), body]

    def _draw(self, made: Any, result: FittedFunction) -> tuple[str, tuple[str, ...]]:
        model, picture = self.model, SmoothPicture(result)
        *axes, values = result.data.labels
        self._set_title(f"{values} against {' and '.join(axes)}", f"n = {result.data.size:,}")
        if result.dimension == 1:
            panel = picture.curve(band=model.show_band, points=model.show_data)
        else:
            surface = picture.surface(error=model.surface == "error", points=model.show_data)
            panel = _widened(surface)
        self._fit.show(panel)
        self._residuals.show(picture.residuals())
        if isinstance(result, Kriging):
            self._criterion.show(variogram_panel(result.empirical, result.variogram))
        else:
            self._criterion.show(criterion_panel(made.tuning))
        set_class(self._side, "crowded", made.is_kriging)
        return picture.finding, picture.notes(panel)

    def _paint(self, figure: Figure) -> None:
        grid = figure.add_gridspec(2, 2, width_ratios=(2, 1), height_ratios=(3, 1))
        self._fit.paint(figure.add_subplot(grid[0, 0]))
        self._residuals.paint(figure.add_subplot(grid[1, 0]))
        self._criterion.paint(figure.add_subplot(grid[:, 1]))

    def _menus(self) -> list[Any]:
        model, controls = self.model, self._controls
        surfaces = controls.buttons("surface", lambda: _SURFACES)
        controls.follow(lambda: set_visible([surfaces], model.settings.inputs.data.dimension > 1))
        method = controls.trait_menu(
            "method",
            lambda: [(METHODS[name], name) for name in model.settings.methods],
            tooltip="How the function is estimated",
        )
        variogram = controls.menu(
            "model",
            "The shape of the variogram",
            lambda: [(name.title(), name) for name in MODELS if model.settings.takes("variogram")],
            lambda: getattr(model.variogram, "model", model.variogram),
            lambda name: model.update(variogram=name),
        )
        return [surfaces, method, variogram]

    def _options(self) -> list[Any]:
        model, controls = self.model, self._controls

        def menu(trait: str, choices: Callable[[], list[tuple[str, Any]]]) -> ipywidgets.Dropdown:
            return controls.trait_menu(
                trait, lambda: choices() if model.settings.takes(trait) else []
            )

        def orders() -> list[tuple[str, Any]]:
            # The first order is too rough for a surface, or to have a derivative.
            plain_curve = (
                model.settings.inputs.data.dimension == 1 and model.method != "differentiate"
            )
            return [("Usual", None), *((str(m), m) for m in range(1 if plain_curve else 2, 6))]

        scale = ipywidgets.Checkbox(
            description="scale axes", indent=False, tooltip=controls.help("scale")
        )
        band = controls.checkbox("show_band", "band")

        def show() -> None:
            flat = model.settings.inputs.data.dimension == 1
            scale.value = model.scale is not False
            set_visible([scale], not flat and model.settings.takes("scale"))
            set_visible([band], flat)

        return [
            menu("order", orders),
            menu("trend", lambda: [("Constant", 0), ("Linear", 1), ("Quadratic", 2)]),
            controls.bind(scale, show, lambda on: model.update(scale=on)),
            band,
            controls.checkbox("show_data", "data"),
        ]

    def _pick(self, gesture: Gesture) -> None:
        variogram, place = self._variogram, gesture.end[0]
        if variogram is None:
            self._act(lambda: self._dial.pick(place))
        elif variogram.model != "power":
            self._act(lambda: self.model.update(variogram=replace(variogram, range=place)))

    @property
    def _variogram(self) -> Variogram | None:
        """The variogram that was asked for, or else the one that was fitted."""
        model = self.model
        if not (model.settings.is_kriging and isinstance(model.result, Kriging)):
            return None
        return model.result.variogram if isinstance(model.variogram, str) else model.variogram

    def _variogram_dials(self) -> ipywidgets.Box:
        model = self.model
        dials = {name: self._parameter_dial(name) for name in _PARAMETERS}
        fitted = ipywidgets.ToggleButton(description="Auto", tooltip="Fit the model to the dots")
        box = stack("variogram", *dials.values(), fitted)

        def show() -> None:
            variogram = self._variogram
            set_visible([box], variogram is not None)
            set_visible([fitted], model.settings.takes("variogram"))
            fitted.value = isinstance(model.variogram, str)
            if variogram:
                set_visible([dials["range"]], variogram.model != "power")
                set_visible([dials["exponent"]], variogram.model == "power")

        def switch(automatic: bool) -> None:
            if variogram := self._variogram:
                model.variogram = variogram.model if automatic else variogram

        self._controls.bind(fitted, show, switch)
        return box

    def _parameter_dial(self, name: str) -> ipywidgets.Box:
        def read() -> float:
            return float(getattr(self._variogram, name, 1))

        def write(value: float) -> None:
            changes: dict[str, Any] = {name: value}
            if variogram := self._variogram:
                self.model.variogram = replace(variogram, **changes)

        def span() -> Interval:
            fit = self.model.result
            if name == "exponent" or not isinstance(fit, Kriging):
                return 0.05, 1.98
            bins = fit.empirical
            if name == "range":
                return bins.distances[0] / 2, 10 * bins.distances[-1]
            top = float(bins.semivariances.max()) or 1
            return (0, top) if name == "nugget" else (top / 100, 10 * top)

        log = name in {"range", "sill"}
        return self._controls.dial(name, _PARAMETERS[name], span, read, write, log=log)


def _widened(panel: Panel) -> Panel:
    """Extend the x axis of a tall map to fill the chart, so that its ticks have room."""
    if not panel.to_scale or panel.aspect >= CHART_ASPECT:
        return panel
    x = panel.x
    extra = (x.high - x.low) * (CHART_ASPECT / panel.aspect - 1) / 2
    return replace(panel, x=replace(x, low=x.low - extra, high=x.high + extra))

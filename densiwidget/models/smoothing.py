"""The state of a smoothing explorer."""

from typing import Any

from traitlets import Bool

from densiwidget.data.errors import DataError
from densiwidget.engine.smoothing.fit import FittedFunction
from densiwidget.engine.smoothing.kriging import Kriging
from densiwidget.engine.smoothing.regression import KernelRegression
from densiwidget.engine.smoothing.variogram import Variogram
from densiwidget.models.base import Model
from densiwidget.models.smoothing_inputs import GivenFit, read_measured
from densiwidget.models.smoothing_settings import SmoothingSettings
from densiwidget.models.traits import Choice, Setting, refuse


class SmoothingModel(Model[SmoothingSettings, FittedFunction]):
    """A smooth function of one or two variables, as traits to observe, link and set.

    Parameters
    ----------
    points
        One or two columns. Or a fit from `dw.smoothing`, of which only the smoothness can change.
    values
        One per point, or the name of their column in `points`.
    **traits
        Initial values of any other traits.

    Examples
    --------
    >>> import densiwidget as dw
    >>> model = SmoothingModel(dw.datasets.load("faithful"), "waiting")
    >>> model.smoothing = 1e6
    >>> round(model.fit.df, 1)
    2.0
    """

    points = Setting[Any](help="The coordinates. They are copied; set them again to refit.")
    values = Setting[Any](help="What was measured: one per point, or the name of a column.")
    weights = Setting[Any](help="Inverse variances: one per point, or the name of a column.")
    method = Setting[str](help="The name of the function in `dw.smoothing` that makes the fit.")
    smoothing = Setting[float | None](help="λ, or the bandwidth; None to cross-validate.")
    variogram = Setting[str | Variogram](help="For kriging: a model to fit, or a `Variogram`.")
    order = Setting[int | str | None](
        help="The order of the derivatives that a spline keeps small."
    )
    trend = Setting[Any](help="For kriging: the degree of the mean's polynomial.")
    noise = Setting[Any](help="For kriging: the standard deviation of the measurement error.")
    scale = Setting[Any](help="Measure each axis in its own standard deviation, if units differ.")
    kernel = Setting[Any](
        help="The blur to undo. Setting it chooses deconvolution; None ends that."
    )
    bounds = Setting[Any](help="For deconvolution: the ends outside which the function is zero.")

    surface = Choice(["estimate", "error"], help="What the contours show.")
    show_band = Bool(True, help="Whether to draw a curve's 95% band.")
    show_data = Bool(True, help="Whether to draw the observations.")

    def __init__(self, points: object, values: object = None, **traits: Any) -> None:
        given = {"points": points, "values": values, "weights": traits.pop("weights", None)}
        try:
            if isinstance(points, FittedFunction):
                settings = _settings_for(GivenFit(given))
            else:
                settings = SmoothingSettings(read_measured(given))
        except DataError as error:
            refuse(error)
        super().__init__(settings, traits)
        _ = self.fit


def _settings_for(inputs: GivenFit) -> SmoothingSettings:
    """Start from a fit's own smoothness."""
    fit = inputs.fit
    if isinstance(fit, Kriging):
        return SmoothingSettings(inputs, "kriging", variogram=fit.variogram, base=fit)
    if isinstance(fit, KernelRegression):
        by_hand = None if fit.bandwidth == fit.tuning.automatic else fit.bandwidth
    else:
        by_hand = None if fit.selector == "gcv" else fit.smoothing
    return SmoothingSettings(inputs, smoothing=by_hand, base=fit)

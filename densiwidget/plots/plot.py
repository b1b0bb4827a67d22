"""A Matplotlib picture of any fitted object."""

from dataclasses import replace
from functools import singledispatch

from matplotlib.axes import Axes

from densiwidget.data.errors import DataError
from densiwidget.data.notes import quiet
from densiwidget.engine.density import MultivariateDensity, UnivariateDensity
from densiwidget.engine.framing import Frame
from densiwidget.engine.graph import GraphicalModel
from densiwidget.engine.logscale import LogScaled
from densiwidget.engine.smoothing.fit import FittedFunction
from densiwidget.engine.smoothing.outline import ConvexSet
from densiwidget.engine.smoothing.shadow import Shadow
from densiwidget.engine.smoothing.variogram import EmpiricalVariogram
from densiwidget.engine.smoothing.wind import WindField
from densiwidget.plots.contour import Cloud, ContourPicture
from densiwidget.plots.density import Backdrop, DensityPicture
from densiwidget.plots.edges import Edges
from densiwidget.plots.graph import draw_graph
from densiwidget.plots.palette import LIGHT
from densiwidget.plots.shadows import outline_panel, shadow_panel
from densiwidget.plots.smoothing import SmoothPicture, variogram_panel, wind_panel
from densiwidget.plots.static import as_typed, draw


def plot(fit: object, ax: Axes | None = None) -> Axes:
    """Draw a fitted density, graph or function with Matplotlib.

    Parameters
    ----------
    fit
        A density in one or two dimensions, a graphical model, or any result of `dw.smoothing`.
    ax
        Where to draw, in the data's own units; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(fit, LogScaled):
        fit = fit.logarithms
    painter = _paint.dispatch(type(fit))
    if painter is _paint.dispatch(object):
        raise DataError(
            f"plot draws a fitted object, such as dw.kde(x) returns, not a {type(fit).__name__}."
        )
    if isinstance(fit, MultivariateDensity) and fit.dimension > 2:
        raise DataError(f"A density in {fit.dimension} dimensions has no picture. Fit two columns.")
    if ax is None:
        from matplotlib import pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
    with quiet():
        painter(fit, ax)
    return ax


@singledispatch
def _paint(fit: object, ax: Axes) -> None:
    raise NotImplementedError


@_paint.register
def _(fit: UnivariateDensity, ax: Axes) -> None:
    frame = Frame.of(fit.data)
    draw(DensityPicture(fit, Backdrop(frame)).density(), ax)
    _say_what_is_outside(frame, ax)


@_paint.register
def _(fit: MultivariateDensity, ax: Axes) -> None:
    frame = Frame.of(fit.data)
    draw(ContourPicture(fit, Cloud(frame)).surface((0.25, 0.5, 0.75, 0.95)), ax)
    _say_what_is_outside(frame, ax)


@_paint.register
def _(fit: GraphicalModel, ax: Axes) -> None:
    draw_graph(Edges(fit), ax)


@_paint.register
def _(fit: FittedFunction, ax: Axes) -> None:
    picture = SmoothPicture(fit)
    if fit.dimension > 2:
        draw(picture.agreement(), ax)
    else:
        # A map fills its axes, so a legend would hide some of it.
        draw(picture.curve() if fit.dimension == 1 else replace(picture.surface(), legend={}), ax)
        _say_what_is_outside(picture, ax)


@_paint.register
def _(fit: EmpiricalVariogram, ax: Axes) -> None:
    draw(variogram_panel(fit), ax)


@_paint.register
def _(fit: WindField, ax: Axes) -> None:
    draw(wind_panel(fit), ax)


@_paint.register
def _(fit: Shadow, ax: Axes) -> None:
    draw(shadow_panel(fit), ax)


@_paint.register
def _(fit: ConvexSet, ax: Axes) -> None:
    draw(outline_panel(fit), ax)


def _say_what_is_outside(frame: Frame | SmoothPicture, ax: Axes) -> None:
    for note in frame.notes:
        ax.set_title(note, loc="right", fontsize="small", color=LIGHT["muted"], **as_typed())

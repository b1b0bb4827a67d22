"""A Matplotlib picture of any fitted object."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from matplotlib.axes import Axes

from densiwidget.data.errors import DataError
from densiwidget.data.notes import quiet
from densiwidget.engine.density import MultivariateDensity, UnivariateDensity
from densiwidget.engine.framing import Frame
from densiwidget.engine.logscale import LogScaled
from densiwidget.plots.contour import ContourPicture
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.static import draw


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
    with quiet():
        paint = _painter(fit.logarithms if isinstance(fit, LogScaled) else fit)
    if ax is None:
        from matplotlib import pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
    paint(ax)
    return ax


def _painter(fit: object) -> Callable[[Axes], None]:
    """Find how to draw a fit. A density loads neither the graph engine nor the smoothing one."""
    if isinstance(fit, UnivariateDensity):
        frame = Frame.of(fit.data)
        return partial(draw, DensityPicture.of(fit, frame).density(), notes=frame.notes)
    if isinstance(fit, MultivariateDensity):
        if fit.dimension > 2:
            raise DataError(
                f"A density in {fit.dimension} dimensions has no picture. Fit two columns."
            )
        frame = Frame.of(fit.data)
        panel = ContourPicture.of(fit, frame).surface((0.25, 0.5, 0.75, 0.95))
        return partial(draw, panel, notes=frame.notes)

    from densiwidget.engine.graph import GraphicalModel
    from densiwidget.plots.edges import Edges
    from densiwidget.plots.graph import draw_graph

    if isinstance(fit, GraphicalModel):
        return partial(draw_graph, Edges(fit))
    return _smoothing_painter(fit)


def _smoothing_painter(fit: object) -> Callable[[Axes], None]:
    from densiwidget.engine.smoothing.fit import FittedFunction
    from densiwidget.engine.smoothing.outline import ConvexSet
    from densiwidget.engine.smoothing.shadow import Shadow
    from densiwidget.engine.smoothing.variogram import EmpiricalVariogram
    from densiwidget.engine.smoothing.wind import WindField
    from densiwidget.plots.shadows import outline_panel, shadow_panel
    from densiwidget.plots.smoothing import SmoothPicture, variogram_panel, wind_panel

    match fit:
        case EmpiricalVariogram():
            return partial(draw, variogram_panel(fit))
        case WindField():
            return partial(draw, wind_panel(fit))
        case Shadow():
            return partial(draw, shadow_panel(fit))
        case ConvexSet():
            return partial(draw, outline_panel(fit))
        case FittedFunction() if fit.dimension > 2:
            return partial(draw, SmoothPicture(fit).agreement())
        case FittedFunction():
            picture = SmoothPicture(fit)
            # A map fills its axes, so a legend would hide some of it.
            panel = picture.curve() if fit.dimension == 1 else replace(picture.surface(), legend={})
            return partial(draw, panel, notes=picture.notes)
    raise DataError(
        f"plot draws a fitted object, such as dw.kde(x) returns, not a {type(fit).__name__}."
    )

"""A Matplotlib picture of any fitted object."""

from functools import singledispatch

from matplotlib.axes import Axes

from densiwidget.data.errors import DataError
from densiwidget.data.notes import quiet
from densiwidget.engine.density import MultivariateDensity, UnivariateDensity
from densiwidget.engine.framing import Frame
from densiwidget.engine.graph import GraphicalModel
from densiwidget.engine.logscale import LogScaled
from densiwidget.plots.contour import Cloud, ContourPicture
from densiwidget.plots.density import Backdrop, DensityPicture
from densiwidget.plots.edges import Edges
from densiwidget.plots.graph import draw_graph
from densiwidget.plots.palette import LIGHT
from densiwidget.plots.static import as_typed, draw


def plot(fit: object, ax: Axes | None = None) -> Axes:
    """Draw a fitted density or graph with Matplotlib.

    Parameters
    ----------
    fit
        A density in one or two dimensions, or a graphical model.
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


def _say_what_is_outside(frame: Frame, ax: Axes) -> None:
    for note in frame.notes:
        ax.set_title(note, loc="right", fontsize="small", color=LIGHT["muted"], **as_typed())

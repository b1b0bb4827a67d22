"""A Matplotlib picture of any fitted object."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.typing import ColorType

from densiwidget.data.errors import DataError
from densiwidget.data.notes import quiet
from densiwidget.engine.assessment.ranking import Ranking
from densiwidget.engine.density import Density, MultivariateDensity, UnivariateDensity
from densiwidget.engine.framing import Frame
from densiwidget.engine.kernel.selection import Selection
from densiwidget.engine.logscale import as_drawn
from densiwidget.engine.modes import ModeTree
from densiwidget.plots.contour import ContourPicture
from densiwidget.plots.criterion import CriterionPictures
from densiwidget.plots.density import DensityPicture
from densiwidget.plots.modes import locations_axis, tree_panel
from densiwidget.plots.palette import LIGHT, SERIES
from densiwidget.plots.panel import axis_of
from densiwidget.plots.ranking import rivals
from densiwidget.plots.sheet import Drawing, Sheet
from densiwidget.plots.units import unit_of

#: The layers of a density that would clutter a comparison.
_DETAILS = ("histogram", "rug", "modes", "components", "knots", "labels")


def plot(
    fit: object, ax: Axes | None = None, *, label: object = None, color: ColorType | None = None
) -> Axes:
    """Draw a fitted density, graph or function with Matplotlib.

    Fits that share axes take a colour each, and the limits widen to hold them all.

    Parameters
    ----------
    fit
        A density in one or two dimensions; a graphical model, or a `conditional` of one; any result
        of `dw.smoothing`, `compare`, `mode_tree` or `select_bandwidth`; or a dict of fits by their
        labels, as `by_group` returns.
    ax
        Where to draw, in the data's own units; a new figure by default.
    label
        The fit's name in the legend, shown as typed. For a dict, it goes before each key.
    color
        Any Matplotlib colour; by default, the next in the cycle of `ax`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if ax is not None and not isinstance(ax, Axes):
        raise DataError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    if color is not None and not is_color_like(color):
        raise DataError(f"color must be a Matplotlib colour, such as 'red', not {color!r:.60}.")
    fits = {None if label is None else str(label): fit}
    if isinstance(fit, Mapping) and fit:
        prefix = "" if label is None else f"{label}: "
        fits = {f"{prefix}{key}": each for key, each in fit.items()}
    with quiet():
        drawings = {name: _drawing(each) for name, each in fits.items()}
    if (color is not None or None not in drawings) and any(
        not isinstance(each, Drawing) or each.own_colors for each in drawings.values()
    ):
        raise DataError(
            "A graph, a ranking or a choice of bandwidth has its own colours and legend. "
            "Draw it by itself, with no label or color."
        )
    if ax is None:
        from matplotlib import pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot()
        ax.set_prop_cycle(color=[LIGHT[name] for name in SERIES])
    for name, drawing in drawings.items():
        if isinstance(drawing, Drawing):
            Sheet.of(ax).add(drawing, name, color)
        else:
            drawing(ax)
    return ax


def _drawing(fit: object) -> Drawing | Callable[[Axes], None]:
    """Find how to draw a fit. A density loads neither the graph engine nor the smoothing one."""
    match fit:
        case Density():
            return _density_drawing(as_drawn(fit))
        case Ranking():
            return _ranking_drawing(fit)
        case ModeTree():
            return Drawing(replace(tree_panel(fit, locations_axis(fit)), title="Mode tree"))
        case Selection():
            return _selection_drawing(fit)

    from densiwidget.engine.graph import GraphicalModel
    from densiwidget.engine.graph.joint.distribution import Conditional
    from densiwidget.plots.edges import Edges
    from densiwidget.plots.graph import draw_graph
    from densiwidget.plots.pair import conditional_panel

    match fit:
        case GraphicalModel():
            return partial(draw_graph, Edges(fit))
        case Conditional():
            return Drawing(conditional_panel(fit))
    return _smoothing_drawing(fit)


def _density_drawing(fit: Density) -> Drawing:
    if isinstance(fit, UnivariateDensity):
        frame = Frame.of(fit.data)
        panel = DensityPicture.of(fit, frame).density()
    elif isinstance(fit, MultivariateDensity) and fit.dimension == 2:
        frame = Frame.of(fit.data)
        panel = ContourPicture.of(fit, frame).surface((0.25, 0.5, 0.75, 0.95))
    else:
        raise DataError(f"A density in {fit.dimension} dimensions has no picture. Fit two columns.")
    return Drawing(panel, frame.notes, _DETAILS)


def _ranking_drawing(ranking: Ranking) -> Drawing:
    """Draw every estimate of one variable over the data, or the best one of two."""
    best = ranking.best
    if best is None:
        raise DataError("No estimator could be scored. Print the ranking to see why.")
    if not isinstance(best, UnivariateDensity):
        drawing = _density_drawing(as_drawn(best))
        title = f"Best: {ranking.standings[0].label}"
        return replace(drawing, panel=replace(drawing.panel, title=title))
    frame = Frame.of(best.data)
    picture = DensityPicture.of(best, frame)
    panel = picture.density(modes=False, overlays=[rivals(ranking, picture.window)])
    own = {"density", "components", "knots"}  # The best is among the rivals already.
    layers = {name: each for name, each in panel.layers.items() if name not in own}
    panel = replace(panel, layers=layers, title="Estimators, best first")
    return Drawing(panel, frame.notes, own_colors=True)


def _selection_drawing(selection: Selection) -> Drawing:
    sample, selector = selection.data, selection.selector
    if sample.dimension > 1:
        raise DataError(
            "A choice of bandwidth has a picture for one variable only. "
            "Plot kde(x, selection.covariance) instead."
        )
    pictures = CriterionPictures(
        sample, selection.kernel.name, unit_of(axis_of(Frame.of(sample), 0))
    )
    criterion = "fixed-point" if selector == "quasi-optimal" else "cv"
    return Drawing(pictures.panel(criterion, selection.bandwidth, selector), own_colors=True)


def _smoothing_drawing(fit: object) -> Drawing:
    from densiwidget.engine.smoothing.fit import FittedFunction
    from densiwidget.engine.smoothing.outline import ConvexSet
    from densiwidget.engine.smoothing.shadow import Shadow
    from densiwidget.engine.smoothing.variogram import EmpiricalVariogram
    from densiwidget.engine.smoothing.wind import WindField
    from densiwidget.plots.shadows import outline_panel, shadow_panel
    from densiwidget.plots.smoothing import SmoothPicture, variogram_panel, wind_panel

    match fit:
        case EmpiricalVariogram():
            return Drawing(variogram_panel(fit))
        case WindField():
            return Drawing(wind_panel(fit))
        case Shadow():
            return Drawing(shadow_panel(fit))
        case ConvexSet():
            return Drawing(outline_panel(fit))
        case FittedFunction() if fit.dimension > 2:
            return Drawing(SmoothPicture(fit).agreement())
        case FittedFunction():
            picture = SmoothPicture(fit)
            # A map fills its axes, so a legend would hide some of it.
            panel = picture.curve() if fit.dimension == 1 else replace(picture.surface(), legend={})
            return Drawing(panel, picture.notes(panel))
    raise DataError(
        f"plot draws a fitted object, such as dw.kde(x) returns, not a {type(fit).__name__}."
    )

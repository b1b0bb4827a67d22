"""The panel of a comparison distribution, which shows how well a density fits."""

from densiwidget.engine.assessment.goodness import Comparison
from densiwidget.plots.density import NOISE, OVERALL
from densiwidget.plots.panel import Axis, Overlay, Panel, between, layer
from densiwidget.plots.tuning import CRITERION


def comparison_panel(made: Comparison) -> Panel:
    """Plot D(u) over the diagonal that a right fit follows, and the band that chance fills."""
    drawn = Overlay().add("null", between(NOISE, made.u, made.lower, made.upper), "chance")
    drawn.add("diagonal", layer(OVERALL, [0, 1], [0, 1]))
    drawn.add("curve", layer(CRITERION, made.u, made.values), "D(u)")
    x, y = Axis("share of the data, u", 0, 1), Axis("fitted probability", 0, 1)
    return Panel(x, y, drawn.layers, "", drawn.legend)


def describe_comparison(made: Comparison) -> str:
    """Say whether the fit strays farther than chance would take it."""
    gap = f"The fit and the data differ in probability by at most {made.distance:.2g}"
    if made.within_band:
        return f"{gap}, which chance could explain."
    return f"{gap}, more than chance would ({made.margin:.2g})."

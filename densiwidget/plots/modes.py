"""The panel of the mode tree."""

import numpy as np

from densiwidget.data.errors import DataError
from densiwidget.engine.modes import ModeTree
from densiwidget.plots.panel import Axis, Overlay, Panel, Style, layer, paths
from densiwidget.plots.tuning import CRITERION, CURRENT
from densiwidget.plots.units import bandwidth_axis, unit_of

_BRANCHES = Style("line", "muted", 1, dashed=True)


def locations_axis(tree: ModeTree) -> Axis:
    """Frame the modes of a tree whose data are not at hand."""
    if not tree.traces or tree.bandwidths[0] == tree.bandwidths[-1]:
        raise DataError("This tree has nothing to draw. Give more bandwidths, or lower min_mass.")
    places = np.concatenate([trace.locations for trace in tree.traces])
    margin = 0.05 * np.ptp(places) + tree.bandwidths[-1]
    return Axis("location", float(places.min() - margin), float(places.max() + margin))


def tree_panel(tree: ModeTree, axis: Axis, bandwidth: float | None = None) -> Panel:
    """Plot where the modes lie at each bandwidth, each joined to the one that it splits from."""
    traces = [np.column_stack([trace.locations, trace.bandwidths]) for trace in tree.traces]
    branches = [
        np.array([[trace.junction, trace.bandwidths[0]], path[0]])
        for trace, path in zip(tree.traces, traces, strict=True)
        if trace.parent is not None
    ]
    drawn = Overlay().add("branches", paths(_BRANCHES, branches), "splits")
    drawn.add("traces", paths(CRITERION, traces), "modes")
    if bandwidth:
        drawn.add("level", layer(CURRENT, [axis.low, axis.high], [bandwidth] * 2), "current h")
    high, low = tree.bandwidths[[0, -1]].tolist()
    return Panel(axis, bandwidth_axis(low, high, unit_of(axis)), drawn.layers, "", drawn.legend)

"""The panel of the mode tree."""

import numpy as np

from densiwidget.engine.modes import ModeTree
from densiwidget.plots.panel import Axis, Overlay, Panel, Style, layer, paths
from densiwidget.plots.tuning import CRITERION, CURRENT
from densiwidget.plots.units import bandwidth_axis, unit_of

_BRANCHES = Style("line", "muted", 1, dashed=True)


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

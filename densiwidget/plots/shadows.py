"""The panels of a convex set, and of its shadow in one projection."""

import numpy as np

from densiwidget.engine.smoothing.outline import ConvexSet
from densiwidget.engine.smoothing.shadow import Shadow
from densiwidget.plots.density import CURVE, OVERALL
from densiwidget.plots.panel import Axis, Overlay, Panel, Style, between, headroom, layer, paths

_EVENTS = Style("area", "muted", 0, opacity=0.2)
_SET = Style("area", "blue", 2, opacity=0.25)


def shadow_panel(fit: Shadow) -> Panel:
    """Draw a shadow on its background, over a histogram of the events."""
    along = fit.field @ [np.cos(fit.angle), np.sin(fit.angle)]
    low, high = float(along.min()), float(along.max())
    counts, edges = np.histogram(fit.positions, 50, (low, high))
    x = np.linspace(low, high, 800)
    total = fit.intensity(x)
    bars = between(_EVENTS, np.repeat(edges, 2)[1:-1], 0, np.repeat(counts / np.diff(edges), 2))
    drawn = Overlay().add("events", bars, "events")
    drawn.add("background", layer(OVERALL, x, total - fit.predict(x)), "background")
    drawn.add("total", layer(CURVE, x, total), "with the shadow")
    up = Axis("events per unit length", 0, headroom(drawn.top))
    return Panel(Axis("position", low, high), up, drawn.layers, "Shadow", drawn.legend)


def outline_panel(fit: ConvexSet) -> Panel:
    """Draw a set within its field."""
    field, outline = (np.vstack([corners, corners[:1]]) for corners in (fit.field, fit.outline))
    drawn = Overlay().add("field", paths(OVERALL, [field]))
    drawn.add("set", paths(_SET, [outline]))
    margin = 0.04 * np.ptp(field, axis=0)
    (left, bottom), (right, top) = field.min(axis=0) - margin, field.max(axis=0) + margin
    x, y = Axis("x", left, right), Axis("y", bottom, top)
    return Panel(x, y, drawn.layers, "Convex set in its field", to_scale=True)

"""The panel that shows why an estimator chose its smoothness."""

import numpy as np

from densiwidget.data.types import FloatArray
from densiwidget.engine.diagnostics import Tuning
from densiwidget.plots.panel import Axis, Panel, Style, layer, rules

TUNING_TAB = {"tuning": ("Criterion", "The score by which the smoothness is chosen")}

CRITERION = Style("line", "blue", 2)
CURRENT = Style("line", "orange", 2)
_STOPS = Style("dots", "blue", 6)
_AUTOMATIC = Style("line", "muted", 1.25, dashed=True)


def tuning_panel(tuning: Tuning) -> Panel:
    """Plot a criterion against its argument, with the automatic choice and the current one."""
    values, scores = np.array(tuning.values, dtype=float), tuning.scores
    known = np.isfinite(scores)
    scores = np.where(known, scores, np.nan)
    layers = {
        "automatic": rules(_AUTOMATIC, tuning.automatic),
        "curve": layer(CRITERION, values, scores),
        "current": rules(CURRENT, tuning.value),
    }
    if len(values) <= 30:
        layers["stops"] = layer(_STOPS, values[known], scores[known])
    legend = {"curve": "lower is better", "automatic": "automatic", "current": "current"}
    return Panel(
        _argument_axis(tuning), _score_axis(tuning.criterion, scores[known]), layers, "", legend
    )


def _argument_axis(tuning: Tuning) -> Axis:
    marks = [*tuning.values, tuning.value, tuning.automatic]
    if tuning.log:
        low, high = min(mark for mark in marks if mark > 0), max(marks)
        margin = max((high / low) ** 0.03, 1.05)
        return Axis(tuning.label, low / margin, high * margin, log=True)
    low, high = min(marks), max(marks)
    margin = 0.5 if tuning.whole or low == high else 0.03 * (high - low)
    return Axis(tuning.label, low - margin, high + margin, whole=tuning.whole)


def _score_axis(label: str, scores: FloatArray) -> Axis:
    """Frame the valley. The far ends can soar, and would flatten it."""
    if not len(scores):
        return Axis(label, 0, 1)
    low, middle = float(scores.min()), float(np.quantile(scores, 0.6))
    span = min(float(scores.max()) - low, 4 * (middle - low) or np.inf) or abs(low) or 1
    return Axis(label, low - 0.08 * span, low + 1.08 * span)

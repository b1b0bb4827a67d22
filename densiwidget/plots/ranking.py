"""Estimators drawn over one another."""

import numpy as np

from densiwidget.data.errors import series
from densiwidget.data.types import Interval
from densiwidget.engine.assessment.ranking import Ranking
from densiwidget.engine.density import UnivariateDensity
from densiwidget.plots.palette import Color
from densiwidget.plots.panel import Overlay, Style, layer, paths

#: The leaders' colours, which differ from those of the estimate and its modes. The rest are grey.
_LEADERS: tuple[Color, ...] = ("green", "purple", "gold")
_OTHERS = Style("line", "muted", 1, opacity=0.45)


def rivals(ranking: Ranking, window: Interval) -> Overlay:
    """Draw every fit of one variable, with the best few named and in colour."""
    curves = [
        (each.label, each.fit.grid(512, window))
        for each in ranking.standings
        if isinstance(each.fit, UnivariateDensity)
    ]
    others = [np.column_stack(curve) for _, curve in curves[len(_LEADERS) :]]
    drawn = Overlay().add("others", paths(_OTHERS, others))
    for color, (label, curve) in zip(_LEADERS, curves, strict=False):
        drawn.add(f"{color} rival", layer(Style("line", color, 1.75), *curve), label)
    return drawn


def describe_ranking(ranking: Ranking) -> str:
    """Say which estimator won, and whether it won clearly."""
    best, *others = ranking.standings
    if best.failure:
        return "No estimator could be scored."
    close = [each.label for each in others if each.contends]
    if len(close) > 3:
        return f"{best.label} predicts best, but {len(close)} others are within chance of it."
    if close:
        return f"{best.label} predicts best, but within chance of {series(close)}."
    return f"{best.label} clearly predicts best."

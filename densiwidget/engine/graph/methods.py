"""The table of methods. Adding one here offers it to `graphical_model` and the explorer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from densiwidget.data.table import Table
from densiwidget.engine.graph.conditional.estimate import fit_conditional
from densiwidget.engine.graph.constraints import Constraints
from densiwidget.engine.graph.cosso import fit_cosso
from densiwidget.engine.graph.estimate import Estimate, Threshold
from densiwidget.engine.graph.gaussian import fit_gaussian
from densiwidget.engine.progress import Progress


@dataclass(frozen=True)
class Method:
    """A way to find a graph.

    Attributes
    ----------
    label, description
        For a menu and its tooltip.
    fit
        Takes a complete table of usable columns, the constraints, the threshold and a progress
        callback.
    uses_fdr
        Whether it tests pairs at a false discovery rate. If not, it has a budget and no p-values.
    fewest_columns
        One, for a method that is also an estimator of a single column's density.
    """

    label: str
    description: str
    fit: Callable[[Table, Constraints, Threshold, Progress], Estimate]
    uses_fdr: bool = True
    fewest_columns: int = 2


METHODS: Mapping[str, Method] = {
    "conditional": Method(
        "Conditional tests",
        "Tests each pair for a link of any shape that the other columns do not explain, "
        "and limits the expected share of false edges.",
        fit_conditional,
    ),
    "cosso": Method(
        "COSSO",
        "Jeon and Lin's smoothing-spline density, with a penalty that removes whole links. "
        "It aims at the best density, so it keeps some false edges.",
        fit_cosso,
        uses_fdr=False,
        fewest_columns=1,
    ),
    "gaussian": Method(
        "Gaussian",
        "Tests each pair's partial correlation, so it finds straight-line links only.",
        fit_gaussian,
    ),
}

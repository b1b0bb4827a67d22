"""The table of methods. Adding one here offers it to `graphical_model` and the explorer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from densiwidget.data.table import Table
from densiwidget.engine.graph.conditional import fit_conditional
from densiwidget.engine.graph.constraints import Constraints
from densiwidget.engine.graph.estimate import Estimate
from densiwidget.engine.progress import Progress


@dataclass(frozen=True)
class Method:
    """A way to find a graph.

    Attributes
    ----------
    label, description
        For a menu and its tooltip.
    fit
        Takes a complete table of usable columns, the constraints, the false discovery rate and a
        progress callback.
    """

    label: str
    description: str
    fit: Callable[[Table, Constraints, float, Progress], Estimate]


METHODS: Mapping[str, Method] = {
    "conditional": Method(
        "Conditional tests",
        "Tests each pair for a link of any shape that the other columns do not explain, "
        "and limits the expected share of false edges.",
        fit_conditional,
    ),
}

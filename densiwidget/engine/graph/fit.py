"""The entry point: from a user's table to a fitted graph."""

from collections.abc import Iterable, Mapping, Sequence

from densiwidget.data.errors import unknown
from densiwidget.data.notes import warn_of
from densiwidget.data.table import as_table
from densiwidget.data.types import Name
from densiwidget.engine.graph.constraints import Constraints
from densiwidget.engine.graph.estimate import Threshold
from densiwidget.engine.graph.methods import METHODS
from densiwidget.engine.graph.model import GraphicalModel, checked_budget, checked_fdr
from densiwidget.engine.graph.prepare import prepare
from densiwidget.engine.progress import Progress, no_progress
from densiwidget.engine.threads import single_threaded


@single_threaded
def graphical_model(
    table: object,
    method: str = "conditional",
    fdr: float = 0.05,
    *,
    budget: float | None = None,
    categorical: Iterable[Name] | Mapping[Name, bool] | None = None,
    require: Iterable[Sequence[Name]] = (),
    forbid: Iterable[Sequence[Name]] = (),
    progress: Progress | None = None,
) -> GraphicalModel:
    """Find which columns depend on one another, given all the others.

    The log-density is modelled as a sum of terms in one column and in two; an edge is a pair whose
    term is not zero. Links may have any shape, and columns may be numbers, categories or dates.

    Parameters
    ----------
    table
        A pandas, Polars or Arrow table, a mapping of columns, or an array with a row per
        observation; at most 200 columns. Incomplete rows and unusable columns are left out, and
        the result's ``notes`` say so.
    method
        "conditional" tests each pair for a link of any shape. "cosso" is Jeon and Lin's estimator,
        for at most 30 columns. "gaussian" tests partial correlations.
    fdr
        The false discovery rate: the expected share of false edges among those selected. The
        COSSO has none, and ignores it.
    budget
        The COSSO's M: a larger one lets in more edges. By default it is cross-validated.
    categorical
        Columns of numbers to treat as unordered labels. A mapping can also say False, to treat a
        category of numbers as numbers.
    require, forbid
        Pairs of columns that must, or must not, be edges.
    progress
        Called often with the fraction done and a phrase. It cancels the fit by raising.

    Returns
    -------
    GraphicalModel

    Raises
    ------
    DataError
        If an argument is wrong, or fewer than two columns or ten rows are usable.

    Notes
    -----
    For the default method and a sparse graph, time grows as rows times columns squared, and memory
    as rows times columns. The COSSO's time grows faster than the rows, so it takes at most 200,000
    cells.

    References
    ----------
    Jeon, Y. and Lin, Y. (2004). An effective method for high dimensional log-density ANOVA
    estimation, with application to nonparametric graphical model building.

    Examples
    --------
    >>> import numpy as np
    >>> x, noise, other = np.random.default_rng(0).normal(size=(3, 500))
    >>> graph = graphical_model({"x": x, "y": x**2 + noise, "other": other})
    >>> graph.edges
    [('x', 'y')]
    >>> graph.pair("x", "y").shape
    'non-monotone'
    """
    if not isinstance(method, str) or method not in METHODS:
        raise unknown("method", method, METHODS)
    threshold = Threshold(checked_fdr(fdr), checked_budget(budget, method))
    progress = progress or no_progress
    given = as_table(table)
    for column in given.columns:
        column.need_in_memory()
    constraints = Constraints.of(given, require, forbid)
    chosen = METHODS[method]
    data, notes = prepare(given, categorical, constraints.needed, chosen.fewest_columns, progress)
    estimate = chosen.fit(data, constraints, threshold, progress)
    model = GraphicalModel(method, threshold.fdr, data, constraints, estimate, given.notes + notes)
    warn_of(model.notes)
    return model

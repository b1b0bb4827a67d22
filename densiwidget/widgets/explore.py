"""One call that picks the explorer for the data."""

from typing import Any

from densiwidget.data.table import as_table
from densiwidget.data.types import Name
from densiwidget.widgets.contour import ContourExplorer
from densiwidget.widgets.density import DensityExplorer
from densiwidget.widgets.graph import GraphExplorer


def explore(
    data: object, *columns: Name, **traits: Any
) -> DensityExplorer | ContourExplorer | GraphExplorer:
    """Open the explorer that suits the data.

    One column gets a `DensityExplorer`, two numeric ones a `ContourExplorer`, and any other
    choice a `GraphExplorer`.

    Parameters
    ----------
    data
        A list, an array, or a pandas, Polars or Arrow column or table.
    *columns
        The columns to look at; all by default, except any named as ``weights`` or ``counts``.
    **traits
        Initial traits of the explorer's model, such as ``bounds``, ``weights`` or ``fdr``.

    Examples
    --------
    >>> import densiwidget as dw
    >>> explorer = dw.explore(dw.datasets.load("faithful"), "eruptions")
    >>> len(explorer.model.fit.modes())
    2
    >>> explorer.close()
    """
    table = as_table(data)
    if len(columns) == 1 and isinstance(columns[0], list):
        columns = tuple(columns[0])
    factors = [
        traits[key] for key in ("weights", "counts") if isinstance(traits.get(key), str | int)
    ]
    chosen = table.select(columns or (name for name in table.names if name not in factors))
    if len(chosen.names) == 1:
        return DensityExplorer(data, *chosen.names, **traits)
    if len(chosen.names) == 2 and all(column.kind == "number" for column in chosen.columns):
        return ContourExplorer(data, *chosen.names, **traits)
    return GraphExplorer(data, chosen.names, **traits)

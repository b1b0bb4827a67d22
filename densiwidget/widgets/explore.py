"""One call that picks the explorer for the data."""

from typing import Any

from densiwidget.data.types import Name
from densiwidget.models.inputs import MOST_GROUPS, PER_ROW, is_name
from densiwidget.models.loaded import load
from densiwidget.widgets.contour import ContourExplorer
from densiwidget.widgets.density import DensityExplorer
from densiwidget.widgets.graph import GraphExplorer
from densiwidget.widgets.picker import Picker


def explore(
    data: object = None, *columns: Name, **traits: Any
) -> DensityExplorer | ContourExplorer | GraphExplorer | Picker:
    """Open the explorer that suits the data.

    One column gets a `DensityExplorer`, two numeric ones a `ContourExplorer`, and more a
    `GraphExplorer`. A number beside a category gets a density for each group.

    Parameters
    ----------
    data
        A list, an array, or a pandas, Polars or Arrow column or table; or a file's path.
        With none, a picker offers the example data sets and an upload.
    *columns
        The columns to look at; by default all but those named as ``weights``, ``counts`` or ``by``.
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
    if data is None and not (columns or traits):
        return Picker(explore)
    data = load(data)
    table = data.table
    if len(columns) == 1 and isinstance(columns[0], list):
        columns = tuple(columns[0])
    reserved = [traits[key] for key in PER_ROW if is_name(traits.get(key))]
    chosen = table.select(columns or (name for name in table.names if name not in reserved))
    measured = [column.name for column in chosen.columns if column.kind != "category"]
    labels = [column for column in chosen.columns if column.kind == "category"]
    if len(chosen.names) == 1:
        return DensityExplorer(data, *chosen.names, **traits)
    if len(measured) == 2 and not labels:
        return ContourExplorer(data, *measured, **traits)
    if len(measured) == len(labels) == 1:
        if len(labels[0].levels) <= MOST_GROUPS:
            traits = {"by": labels[0].name} | traits
        return DensityExplorer(data, *measured, **traits)
    return GraphExplorer(data, chosen.names, **traits)

"""One call that picks the explorer for the data."""

from dataclasses import replace
from typing import Any

from densiwidget.data.column import Column
from densiwidget.data.errors import DataError, listing
from densiwidget.data.types import Name
from densiwidget.models.inputs import MOST_GROUPS, PER_ROW, is_name
from densiwidget.models.loaded import Loaded, load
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
    if twice := [name for name in columns if columns.count(name) > 1]:
        raise DataError(f"The column {twice[0]!r} is named twice. Choose different columns.")
    reserved = [traits[key] for key in PER_ROW if is_name(traits.get(key))]
    chosen = table.select(columns or (name for name in table.names if name not in reserved))
    measured = [column.name for column in chosen.columns if column.kind != "category"]
    labels = [column for column in chosen.columns if column.kind == "category"]
    if len(chosen.names) == 1:
        return DensityExplorer(data, *chosen.names, **traits)
    if len(measured) == 2 and not labels:
        return ContourExplorer(data, *measured, **traits)
    if len(measured) == len(labels) == 1:
        return _grouped(data, measured[0], labels[0], traits)
    if misplaced := traits.keys() & {*PER_ROW, "bounds", "log"}:
        raise DataError(
            f"A graph takes no {listing(sorted(misplaced), 'or')}. Name one or two columns, "
            "to see their density."
        )
    return GraphExplorer(data, chosen.names, **traits)


def _grouped(data: Loaded, name: Name, labels: Column, traits: dict[str, Any]) -> DensityExplorer:
    if len(labels.levels) <= MOST_GROUPS:
        return DensityExplorer(data, name, **{"by": labels.name} | traits)
    note = (
        f"The rows are not grouped by {labels.name!r}: it has {len(labels.levels):,} labels, and a "
        f"picture can show {MOST_GROUPS}."
    )
    table = replace(data.table, notes=(*data.table.notes, note))
    return DensityExplorer(Loaded(data.given, table), name, **traits)

"""The density and contour explorers that a graph explorer offers of its own table."""

from html import escape
from typing import Any

import ipywidgets

from densiwidget.data.errors import DataError
from densiwidget.data.table import Table
from densiwidget.data.types import Name
from densiwidget.models.graph import GraphModel
from densiwidget.models.inputs import MOST_GROUPS
from densiwidget.models.loaded import Loaded
from densiwidget.widgets.contour import ContourExplorer
from densiwidget.widgets.controls import stack
from densiwidget.widgets.density import DensityExplorer

_KINDS = {"density": DensityExplorer, "contours": ContourExplorer}


class Companions:
    """Makes each explorer when it is first asked for, and shows the one that the model names."""

    def __init__(self, model: GraphModel) -> None:
        self._model = model
        self._table = model.settings.table
        self._made: dict[str, Any] = {}
        self._excuse = ipywidgets.HTML(_dom_classes=["dw-status"])
        self.box = stack("companion", self._excuse)

    @property
    def current(self) -> DensityExplorer | ContourExplorer | None:
        """The explorer that is showing, if one is."""
        return self._made.get(self._model.view)

    @property
    def _data(self) -> Loaded:
        return Loaded(self._model.data, self._table)

    def refresh(self) -> None:
        """Follow the model's view, and its data."""
        view, self._excuse.value = self._model.view, ""
        if self._model.settings.table is not self._table:
            self._table = self._model.settings.table
            self.close()
        if view in _KINDS and view not in self._made:
            try:
                self._made[view] = _KINDS[view](self._data)
            except DataError as error:
                self._excuse.value = f'<p class="dw-error">{escape(str(error))}</p>'
        self.box.children = [self._excuse, *filter(None, [self.current])]

    def open(self, names: tuple[Name, ...]) -> None:
        """Show the density of one column, or the contours or grouped densities of two."""
        view, traits = destination(self._table, names) or ("", {})
        if not view:
            raise DataError("Categories have no density. Choose a column of numbers.")
        if view in self._made:
            self._made[view].model.update(**traits)
        else:
            columns = traits.pop("columns", None) or [traits.pop("column")]
            self._made[view] = _KINDS[view](self._data, *columns, **traits)
        self._model.view = view

    def close(self) -> None:
        """Close the explorers made so far."""
        while self._made:
            self._made.popitem()[1].close()


def destination(table: Table, names: tuple[Name, ...]) -> tuple[str, dict[str, Any]] | None:
    """Give the view that suits some columns, with its traits; None if they have no density."""
    numbers = [name for name in names if table[name].kind != "category"]
    labels = [name for name in names if name not in numbers]
    if len(numbers) == 2:
        return "contours", {"columns": numbers}
    if not numbers:
        return None
    few = [name for name in labels if len(table[name].levels) <= MOST_GROUPS]
    return "density", {"column": numbers[0], "by": few[0] if few else None}

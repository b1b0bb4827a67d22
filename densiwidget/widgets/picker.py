"""From nothing to an explorer without code: pick the data, and then the columns."""

import io
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets

from densiwidget.data import datasets
from densiwidget.data.errors import counted
from densiwidget.data.files import read_table
from densiwidget.data.notes import quiet
from densiwidget.data.table import as_table
from densiwidget.data.types import Name
from densiwidget.models.density import DensityModel
from densiwidget.models.inputs import is_name
from densiwidget.models.loaded import Loaded, load
from densiwidget.models.worker import explain
from densiwidget.widgets.checklist import Checklist
from densiwidget.widgets.controls import row, set_visible, stack
from densiwidget.widgets.shell import Shell
from densiwidget.widgets.upload import Upload

_WELCOME = "Choose an example, or upload a CSV, text, Excel or Parquet file."
_TICK = "Tick one column for its density, two for their contours, or more for their graph."


class Picker(Shell):
    """Offers the example data sets and an upload, and explores the columns that are ticked.

    Attributes
    ----------
    data
        The table that was picked, as a pandas DataFrame; None until one is.
    explorer
        The explorer that is showing, or None.
    """

    def __init__(self, explore: Callable[..., Any]) -> None:
        self._explore = explore
        self._loaded: Loaded | None = None
        self._about = _WELCOME
        self._ticking = False
        self.explorer: Any = None
        self._examples = ipywidgets.Dropdown(
            options=[("choose…", ""), *((name, name) for name in datasets.names())],
            description="example",
        )
        self._examples.observe(self._example_chosen, "value")
        self._columns = Checklist()
        self._columns.observe(lambda _: self._ticked(), "value")
        self._ticks = row("options", self._columns.view)
        self._title = ipywidgets.HTML("<b>Explore data</b>", _dom_classes=["dw-title"])
        self._message = ipywidgets.HTML(_dom_classes=["dw-status"])
        self._slot = stack("companion")
        set_visible([self._ticks], False)
        self._say()
        header = row("header", self._title, self._examples, Upload(self._uploaded, self._say).view)
        super().__init__([header, self._message, self._ticks, self._slot])

    def __repr__(self) -> str:
        return f"Picker({self.explorer!r})"

    @property
    def data(self) -> Any:
        """The table that was picked."""
        return self._loaded and self._loaded.given

    def _example_chosen(self, change: Any) -> None:
        if change.new:
            about = datasets.describe(change.new)
            words = f"{about.description} From {about.credit}."
            self._pick(load(datasets.load(change.new)), change.new, words)

    def _uploaded(self, file: io.BytesIO) -> None:
        with self._reporting():
            frame = read_table(file)
            self._examples.value = ""
            table = replace(as_table(frame), notes=frame.attrs["notes"])
            self._pick(Loaded(frame, table), file.name, f"{counted(len(table), 'row')}.")

    def _pick(self, loaded: Loaded, name: str, about: str) -> None:
        self._loaded, self._about = loaded, f"{about} {_TICK}"
        self._title.value = f"<b>{escape(name)}</b>"
        columns = loaded.table.columns
        numeric = [column.name for column in columns if column.kind != "category"]
        self._tick(loaded, numeric[:1])
        set_visible([self._ticks], True)
        self._open(loaded)

    def _tick(self, loaded: Loaded, names: Collection[Name]) -> None:
        """Tick some columns, without taking that for the user's request."""
        self._ticking = True
        try:
            self._columns.show(loaded.table.names, names)
        finally:
            self._ticking = False

    def _ticked(self) -> None:
        if self._loaded and not self._ticking:
            self._open(self._loaded)

    def _open(self, loaded: Loaded) -> None:
        """Replace the explorer by one of the columns that are ticked."""
        old, self.explorer = self.explorer, None
        with self._reporting():
            if names := [loaded.table.names[i] for i in self._columns.value]:
                self.explorer = self._explore(loaded, *names)
                self.explorer.model.observe(
                    lambda change: self._tick(loaded, _columns_of(change.owner)),
                    ["column", "columns", "by"],
                )
        self._slot.children = [self.explorer] if self.explorer else []
        if old:
            old.close()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show what goes wrong. An exception here would reach no cell."""
        self._say()
        try:
            with quiet():
                yield
        except Exception as error:
            self._say(explain(error))

    def _say(self, error: str = "") -> None:
        alert = f'<p class="dw-error" role="alert">{escape(error)}</p>' if error else ""
        self._message.value = f'{alert}<p class="dw-note">{escape(self._about)}</p>'


def _columns_of(model: Any) -> Collection[Name]:
    """Name the columns whose ticks would open an explorer like the one that has this model."""
    if not isinstance(model, DensityModel):
        return tuple(model.columns)
    return (model.column, model.by) if is_name(model.by) else (model.column,)

"""The kernel's side of ``js/checklist.js``."""

from collections.abc import Collection, Sequence

import anywidget
from traitlets import Int, List, Unicode

from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.widgets.modules import linked


class Checklist(anywidget.AnyWidget):
    """Columns to tick. Its `value` is the positions of those that are."""

    _esm = linked("checklist.js")

    names = List(Unicode()).tag(sync=True)
    value = List(Int()).tag(sync=True)

    def show(self, columns: Sequence[Name], ticked: Collection[Name]) -> None:
        """List some columns, and tick some of those."""
        with self.hold_sync():
            self.names = [label_of(name) for name in columns]
            self.value = [i for i, name in enumerate(columns) if name in ticked]

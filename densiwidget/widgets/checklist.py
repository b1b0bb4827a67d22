"""The kernel's side of ``js/checklist.js``."""

from collections.abc import Collection, Sequence

from traitlets import Int, List, Unicode

from densiwidget.data.sample import label_of
from densiwidget.data.types import Name
from densiwidget.widgets.channel import Channel


class Checklist(Channel):
    """Columns to tick. Its `value` is the positions of those that are."""

    names = List(Unicode()).tag(sync=True)
    value = List(Int()).tag(sync=True)

    def __init__(self) -> None:
        super().__init__("checklist")

    def show(self, columns: Sequence[Name], ticked: Collection[Name]) -> None:
        """List some columns, and tick some of those."""
        with self.hold_sync():
            self.names = [label_of(name) for name in columns]
            self.value = [i for i, name in enumerate(columns) if name in ticked]

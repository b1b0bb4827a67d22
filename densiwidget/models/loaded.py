"""Data that have been read once, on their way to a model."""

from typing import NamedTuple

from densiwidget.data.table import Table, as_table


class Loaded(NamedTuple):
    """What the user gave, by which generated code names the data, and the copy made of it."""

    given: object
    table: Table


def load(data: object) -> Loaded:
    """Copy data, or read their file, unless that has been done."""
    return data if isinstance(data, Loaded) else Loaded(data, as_table(data))

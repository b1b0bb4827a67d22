"""Edges that the user requires or forbids."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

from densiwidget.data.errors import DataError, listing
from densiwidget.data.table import Table
from densiwidget.data.types import Name

Link: TypeAlias = frozenset[Name]


@dataclass(frozen=True)
class Constraints:
    """Unordered pairs of column names that must, and must not, be edges."""

    required: frozenset[Link] = frozenset()
    forbidden: frozenset[Link] = frozenset()

    @classmethod
    def of(
        cls, table: Table, require: Iterable[Sequence[Name]], forbid: Iterable[Sequence[Name]]
    ) -> Self:
        """Check the user's pairs against the table and against each other."""
        required, forbidden = _links(table, "require", require), _links(table, "forbid", forbid)
        if both := required & forbidden:
            ends = min((sorted(link, key=str) for link in both), key=str)
            raise DataError(
                f"The edge between {listing(ends)} is both required and "
                "forbidden. Remove it from one of the two."
            )
        return cls(required, forbidden)

    @property
    def fixed(self) -> frozenset[Link]:
        """The pairs that are not left to the method."""
        return self.required | self.forbidden

    @property
    def needed(self) -> frozenset[Name]:
        """The columns that a required edge ends at."""
        return frozenset().union(*self.required)


def as_link(table: Table, a: Name, b: Name) -> Link:
    """Check that two names are distinct columns of the table."""
    link = frozenset((table[a].name, table[b].name))
    if len(link) < 2:
        raise DataError(f"An edge cannot join column {a!r} to itself. Name two different columns.")
    return link


def _links(table: Table, argument: str, pairs: Iterable[Sequence[Name]]) -> frozenset[Link]:
    links = set()
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        ends = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
        if len(ends) != 2:
            raise DataError(
                f"{argument} must list pairs of columns, but it holds {pair!r}. "
                f"Write it as {argument}=[('a', 'b')]."
            )
        links.add(as_link(table, *ends))
    return frozenset(links)

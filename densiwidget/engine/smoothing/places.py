"""Values on a globe, with longitude and latitude told apart by their names where they have any."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from densiwidget.data.table import as_table
from densiwidget.data.types import FloatArray, Name
from densiwidget.engine.smoothing.scatter import Scatter, as_scatter

_LONGITUDE = frozenset({"lon", "long", "lng", "longitude"})
_LATITUDE = frozenset({"lat", "latitude"})


@dataclass(frozen=True, eq=False, repr=False)
class Places(Scatter):
    """Values at longitudes and latitudes, in that order. Made by `as_places`."""

    def as_points(self, given: Any) -> tuple[FloatArray, tuple[int, ...]]:
        """Read points as `Scatter` does, but let plain names stand for those that were fitted."""
        if hasattr(given, "columns") or isinstance(given, dict):
            table, axes = as_table(given), self.names[:-1]
            as_fitted = all(isinstance(name, str) and name in table.names for name in axes)
            if not as_fitted and (names := _plain_names(table.names)):
                given = np.column_stack([table[name].numbers() for name in names])
        return super().as_points(given)


def as_places(points: object, values: object, weights: object) -> Places:
    """Do as `as_scatter` does, and put the longitude first if the names say that it is not."""
    table, notes = as_table(points), []
    if len(table.names) == 2 and (names := _plain_names(table.names)) and names != table.names:
        table = table.select(names)
        notes.append(
            f"Took {names[0]!r} as the longitude and {names[1]!r} as the latitude. "
            "Points without names are still longitude then latitude."
        )
    data = as_scatter(table, values, weights)
    return replace(Places(**vars(data)), notes=(*data.notes, *notes))


def _plain_names(names: Sequence[Name]) -> tuple[Name, Name] | None:
    """Find the longitude and the latitude, if just one column is plainly named as each."""
    longitudes, latitudes = (
        [name for name in names if str(name).strip().casefold() in spellings]
        for spellings in (_LONGITUDE, _LATITUDE)
    )
    return (longitudes[0], latitudes[0]) if len(longitudes) == len(latitudes) == 1 else None

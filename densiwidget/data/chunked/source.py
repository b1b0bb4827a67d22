"""A Dask collection as columns, and its chunks as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from densiwidget.data.column import Chunks, Column, Kind
from densiwidget.data.errors import DataError
from densiwidget.data.table import as_table
from densiwidget.data.types import Name

_KINDS: dict[str, Kind] = {"f": "number", "i": "number", "u": "number", "m": "time", "M": "time"}


def lazy_columns(collection: Any) -> Iterator[Column]:
    """Describe an array's, a series' or a frame's columns, computing nothing."""
    if getattr(collection, "ndim", None) not in (1, 2) or np.isnan(_width(collection)):
        raise DataError(
            "Expected a Dask column, or a table with a row per observation, not "
            f"{collection!r:.90}."
        )
    dtypes: dict[Name, Any]
    if collection.ndim == 1:
        dtypes = {None if _is_array(collection) else collection.name: collection.dtype}
    elif _is_array(collection):
        if collection.shape[1] > collection.shape[0]:
            raise DataError(
                f"The data have shape {collection.shape}, but each row must be one observation. "
                "Transpose them."
            )
        dtypes = dict.fromkeys(range(collection.shape[1]), collection.dtype)
    else:
        dtypes = collection.dtypes.to_dict()
    for name, dtype in dtypes.items():
        chunks = Chunks(collection, None if collection.ndim == 1 else name)
        kind = _KINDS.get(dtype.kind, "category")
        yield Column(name, np.empty(0), kind, duration=dtype.kind == "m", chunks=chunks)


def chunks_of(columns: Sequence[Column]) -> list[list[Any]]:
    """List, for each chunk of rows, the delayed blocks that hold the columns in their order."""
    # Neighbours from one collection stay together, so that its source is read once for them all.
    groups: list[tuple[Any, list[Any]]] = []
    for column in columns:
        if column.chunks is None:
            raise DataError(
                f"Some of the data are in Dask, but {column.subject} is in memory. Make it a "
                "column of the same Dask collection, or compute the others."
            )
        collection, key = column.chunks
        if groups and groups[-1][0] is collection and key is not None:
            groups[-1][1].append(key)
        else:
            groups.append((collection, [key]))
    parts = [_select(collection, keys) for collection, keys in groups]
    blocks = [np.ravel(np.array(_like(parts[0], part).to_delayed(), object)) for part in parts]
    if len(set(map(len, blocks))) > 1:
        raise misaligned()
    return [list(chunk) for chunk in zip(*blocks, strict=True)]


def length(blocks: Sequence[Any]) -> int:
    """Count the rows of one computed chunk."""
    if len(set(map(len, blocks))) > 1:
        raise misaligned()
    return len(blocks[0])


def take(blocks: Sequence[Any], rows: Any, columns: Sequence[Column]) -> list[Column]:
    """Convert some rows of one computed chunk, as the given columns."""
    parts = (as_table(getattr(block, "iloc", block)[rows]).columns for block in blocks)
    found = (column for part in parts for column in part)
    return [replace(new, name=old.name) for old, new in zip(columns, found, strict=True)]


def misaligned() -> DataError:
    """Make the error for collections whose rows cannot be paired."""
    return DataError(
        "The Dask collections differ in their numbers of rows, or are cut into different chunks. "
        "Make them columns of one array or data frame."
    )


def _is_array(collection: Any) -> bool:
    return hasattr(collection, "rechunk")


def _width(collection: Any) -> float:
    return collection.shape[-1] if collection.ndim == 2 and _is_array(collection) else 1


def _select(collection: Any, keys: list[Any]) -> Any:
    if collection.ndim == 1:
        return collection
    return collection[:, keys].rechunk({1: -1}) if _is_array(collection) else collection[keys]


def _like(first: Any, part: Any) -> Any:
    """Cut an array at the first one's rows, where both know their lengths."""
    if _is_array(first) and _is_array(part) and first.shape[0] == part.shape[0]:
        return part.rechunk({0: first.chunks[0]})
    return part

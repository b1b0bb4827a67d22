"""Questions about a grid of text. Most are settled by a few cells, so few are looked at."""

from collections.abc import Callable

import pandas as pd

from densiwidget.data.files.reader import excerpt

_GLANCE = 100


def rows_where(
    grid: pd.DataFrame, test: Callable[["pd.Series[str]", int], "pd.Series[bool]"]
) -> pd.DataFrame:
    """Keep the rows whose cells all pass a test, which is given each column and its place."""
    for place in range(grid.shape[1]):
        if grid.empty:
            break
        grid = grid[test(grid.iloc[:, place], place)]
    return grid


def filled_columns(grid: pd.DataFrame) -> list[bool]:
    """Tell for each column whether it holds anything."""
    return [
        any(map(str.strip, cells.array[:_GLANCE])) or bool((cells.str.strip() != "").any())
        for _, cells in grid.items()
    ]


def stripped_rows(grid: pd.DataFrame) -> dict[int, list[str]]:
    """Give a few rows as lists, by their numbers."""
    rows = zip(grid.index, grid.to_numpy().tolist(), strict=True)
    return {number: [cell.strip() for cell in row] for number, row in rows}


def quoted(row: list[str]) -> str:
    """Quote a row in a note."""
    return excerpt(" ".join(filter(None, row)))

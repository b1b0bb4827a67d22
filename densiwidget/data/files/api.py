"""The function that users call."""

from collections.abc import Iterable
from typing import Any, Literal

import pandas as pd

from densiwidget.data.files import binary
from densiwidget.data.files.columns import interpret
from densiwidget.data.files.delimited import grid_of_text
from densiwidget.data.files.encoding import decode
from densiwidget.data.files.layout import distinct_names, find_table
from densiwidget.data.files.reader import Reader
from densiwidget.data.files.source import Source, content_of, name_of
from densiwidget.data.files.totals import find_totals
from densiwidget.data.notes import warn_of
from densiwidget.data.types import Name


def read_table(
    path: Source,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | Literal["auto"] | None = "auto",
    last_row: int | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    missing: object = (),
    text: Name | Iterable[Name] = (),
) -> pd.DataFrame:
    r"""Read a table from a file as people save it, and say what had to be decided.

    Each option is worked out from the file unless it is given.

    Parameters
    ----------
    path
        A path or an open file, of at most 250 MB once unpacked: delimited text, a bare list of
        numbers, a workbook or Parquet. The content shows which, whatever the name.
    sep
        The character between cells; ``" "`` for any run of blanks.
    decimal
        ``"."`` or ``","``. It settles whether "1,234" is over a thousand.
    encoding
        The text's encoding, such as ``"cp1250"``.
    header
        The row with the names, counted from 1 as in a spreadsheet, or None if there is none.
    last_row
        The table's last row, counted likewise. No row up to it is then left out as a total.
    sheet
        A workbook's sheet, by name or by position from 0. By default the first with data.
    dayfirst
        Whether 01/02/2024 is in February.
    missing
        More marks for a missing value, such as ``[-999, "refused"]``.
    text
        Columns to keep exactly as typed.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs["notes"]`` has a sentence for each decision.

    Raises
    ------
    DataError
        If there is no table to read, or an option cannot be used.

    Warns
    -----
    FitWarning
        For each doubtful decision, such as a word taken for a missing number.

    Notes
    -----
    Time and memory are linear in the file's size.

    Examples
    --------
    >>> import io
    >>> table = read_table(io.StringIO("Prices\nitem;price\ntea;1,50 €\nrye;1.200,00 €"))
    >>> table["price"].tolist()
    [1.5, 1200.0]
    >>> table.attrs["notes"][1]
    'Commas in numbers were read as decimal marks.'
    """
    reader = Reader(
        name=name_of(path),
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        header=header,
        last_row=last_row,
        sheet=sheet,
        dayfirst=dayfirst,
        missing=[str(mark) for mark in _as_list(missing)],
        text=_as_list(text),
    )
    table = _read(content_of(path), reader).reset_index(drop=True)
    table.attrs["notes"] = tuple(reader.notes)
    warn_of(reader.notes)
    return table


def _read(content: bytes | str, reader: Reader) -> pd.DataFrame:
    if isinstance(content, bytes):
        if content.startswith(binary.PARQUET):
            table = binary.table_of_parquet(content, reader)
            table = table.set_axis(distinct_names(map(str, table.columns), reader), axis=1)
            return interpret(table, reader, one_locale=False)
        if content.startswith(binary.WORKBOOK):
            return _table_in(binary.grid_of_workbook(content, reader), reader, one_locale=False)
        content = decode(content, reader)
    return _table_in(grid_of_text(content, reader), reader, one_locale=True)


def _table_in(grid: pd.DataFrame, reader: Reader, *, one_locale: bool) -> pd.DataFrame:
    cells = find_table(grid, reader)
    trial = reader.trial()
    table = interpret(cells, trial, one_locale=one_locale)
    if reader.last_row is None and (totals := find_totals(table, cells, reader)):
        # Their labels and gaps have had a say in the columns' types and notes.
        return interpret(cells.drop(totals), reader, one_locale=one_locale)
    reader.notes += trial.notes
    return table


def _as_list(given: object) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]

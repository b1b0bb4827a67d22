"""Workbooks and Parquet files."""

import datetime as dt
import io
import re
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, SheetVisibleEnum

from densiwidget.data.errors import DataError, listing, unknown
from densiwidget.data.files.cells import is_value
from densiwidget.data.files.reader import CELL, Reader
from densiwidget.data.files.source import check_size

#: How files begin: the zip archives of .xlsx, .xlsb and .ods, and the container of .xls.
WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: With the first byte of a page or of the footer, since a text may begin with "PAR1" too.
PARQUET = b"PAR1\x15"


def grid_of_workbook(content: bytes, reader: Reader) -> pd.DataFrame:
    """Write out a sheet's cells as text, since numbers and dates are often typed as text there."""
    try:
        if zipfile.is_zipfile(io.BytesIO(content)):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                check_size(reader.name, sum(each.file_size for each in archive.infolist()))
        with pd.ExcelFile(io.BytesIO(content), engine="calamine") as book:
            return _choose_sheet(book, reader).astype(CELL)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise DataError(
            f"Cannot open {reader.name} as a workbook: {error}. If it is an archive, unpack it; "
            "if it has a password, save a copy without."
        ) from None


def _choose_sheet(book: pd.ExcelFile, reader: Reader) -> pd.DataFrame:
    names, wanted = book.sheet_names, reader.sheet
    if wanted is not None and wanted not in [*names, *range(len(names))]:
        raise unknown("sheet", wanted, names)
    sheets = {}
    hidden = {s.name for s in book.book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    for name in sorted(names, key=lambda each: each in hidden) if wanted is None else [wanted]:
        sheet = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
        sheets[name] = sheet = sheet.map(_as_text)
        # A cover or a page of instructions has few rows with numbers.
        if sheet.head(100).map(is_value).any(axis=1).sum() > max(len(sheet.head(100)) / 3, 1):
            break
    else:
        name = max(sheets, key=lambda each: sheets[each].size)
    if wanted is None and len(names) > 1:
        others = listing((each for each in names if each != name), "or")
        reader.note(f"Read the sheet {name!r}. For {others}, pass sheet=.")
    return sheets[name]


def _as_text(cell: object) -> str:
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(cell, float):
        # A fourth decimal keeps a stored 1.234 from being doubted as a thousand and more.
        return "" if pd.isna(cell) else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell))
    return str(cell)


def table_of_parquet(content: bytes, reader: Reader) -> pd.DataFrame:
    """Read a table that has its names and types already. Only its text is left to interpret."""
    try:
        shape = pq.read_metadata(io.BytesIO(content))
        stored = sum(shape.row_group(i).total_byte_size for i in range(shape.num_row_groups))
        check_size(reader.name, max(stored, 8 * shape.num_rows * shape.num_columns))
        table = pd.read_parquet(io.BytesIO(content))
    except (pa.ArrowException, OSError) as error:
        raise DataError(f"Cannot read {reader.name} as Parquet: {error}") from None
    table = table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
    for place, (_, column) in enumerate(table.items()):
        if pd.api.types.infer_dtype(column) == "string":
            table.isetitem(place, column.astype(CELL).fillna("").array)
    return table.set_axis(table.index + 1)

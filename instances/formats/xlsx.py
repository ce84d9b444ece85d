"""One sheet of an Excel workbook, as a table."""

import io
import warnings
import zipfile
from typing import Any

from instances import limits
from instances.errors import InputError, TooLargeError
from instances.extras import need
from instances.formats.table import Table
from instances.formats.text import Text

MARK = b"PK\x03\x04"


def _cell(value: Any) -> str:
    return (
        ""
        if value is None
        else str(int(value))
        if isinstance(value, float) and value.is_integer()
        else str(value).strip()
    )


def _rows(sheet: Any, name: str) -> list[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # The stated size may be anything.
    rows, cells = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values) + 1
        limits.check_edges(cells // 3, name)
        row = list(map(_cell, values))
        if any(row) and not row[0].startswith("# "):
            rows.append((line, row))
    return rows


def read_sheet(raw: bytes, name: str, sheet: str | None, decimal: str | None) -> Table:
    """A formula counts as the value that the spreadsheet last computed for it."""
    openpyxl = need("openpyxl", "xlsx")
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > limits.MAX_FILE_BYTES:
            raise TooLargeError(f"{name}: larger, unpacked, than the limit of {limits.MAX_FILE_BYTES // 2**20} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            titles = [own.title for own in book.worksheets]
            sheets = {own.title: _rows(own, name) for own in book.worksheets if sheet in (None, own.title)}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in the zip, the XML or openpyxl, in many ways.
        raise InputError(f"{name}: not a readable xlsx workbook ({type(error).__name__}: {error})") from error
    filled = [title for title, rows in sheets.items() if rows]
    if len(filled) != 1:
        cause = (
            "several sheets hold data"
            if filled
            else "no sheet holds data"
            if sheet is None
            else f"no data on a sheet {sheet!r}"
        )
        raise InputError(f"{name}: {cause}; choose one of {', '.join(titles)} with --sheet")
    return Table.from_rows(Text(name, ""), sheets[filled[0]], f"xlsx, sheet {filled[0]}", decimal)

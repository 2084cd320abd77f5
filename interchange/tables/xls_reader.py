"""The sheets of an Excel 97–2003 workbook."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd import compdoc

from interchange.errors import Unreadable
from interchange.tables.sheets import PASSWORD, Budget, SheetCells, Sheets, in_percent


class _Chain(list[int]):
    """Each sector's successor, given only once: xlrd would follow a damaged file's loop until the memory is full."""

    def __getitem__(self, sector: Any) -> Any:
        successor, self[sector] = super().__getitem__(sector), compdoc.EOCSID
        return successor


def xls_sheets(body: bytes, max_values: int) -> Sheets:
    with _open(body) as book:
        budget, sheets = Budget(max_values), []
        for sheet in book:  # loaded one by one, so that a small file cannot fill the memory with empty cells
            budget.spend(sheet.nrows + sum(map(sheet.row_len, range(sheet.nrows))))
            sheets.append(sheet)
        for sheet in sorted(sheets, key=lambda sheet: sheet.visibility):
            merged = [(top, left, bottom - 1, right - 1) for top, bottom, left, right in sheet.merged_cells]
            hidden = [row for row, info in sheet.rowinfo_map.items() if info.hidden]
            yield SheetCells(sheet.name, _rows(sheet, book), merged, hidden)


def _open(body: bytes) -> Any:
    log = io.StringIO()
    container = compdoc.CompDoc(body, logfile=log)
    container.SSAT = _Chain(container.SSAT)
    if any(entry.name == "EncryptedPackage" for entry in container.dirlist):  # an xlsx file inside
        raise Unreadable(PASSWORD)
    stream = container.get_named_stream("Workbook") or container.get_named_stream("Book")
    if not stream:
        raise ValueError("Another kind of Office file.")
    try:
        return xlrd.open_workbook(
            file_contents=stream, formatting_info=True, on_demand=True, ragged_rows=True, logfile=log
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Unreadable(PASSWORD) from None
        raise


def _rows(sheet: Any, book: Any) -> Iterator[list[Any]]:
    return ([_value(cell, book) for cell in cells] for cells in sheet.get_rows())


def _value(cell: Any, book: Any) -> Any:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return in_percent(cell.value, (shown and shown.format_str) or "")
    return cell.value

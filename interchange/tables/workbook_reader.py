"""The values in an xlsx, ods or xls workbook, within limits."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from interchange.errors import TooLarge, Unreadable
from interchange.limits import MAX_COLUMNS, MAX_WORKBOOK_PARTS, WORKBOOK_EXPANSION
from interchange.signatures import OLD_OFFICE, refuse_other_zips
from interchange.tables.ods_reader import ods_sheets
from interchange.tables.sheets import LAST_ROW, Budget, SheetCells, Sheets
from interchange.tables.table import Grid, Row
from interchange.tables.xls_reader import xls_sheets
from interchange.tables.xlsx_reader import xlsx_sheets
from interchange.values.scalars import is_blank

_EMPTY_ROW = 0.2  # in cells: a stray format in the last row makes a million of them, which should pass
_ELEMENTS_PER_VALUE = 2


def read_workbook(body: bytes, max_bytes: int, max_values: int, wanted: Callable[[str], bool] = bool) -> list[Grid]:
    """The sheets whose names are `wanted`, hidden ones last. A formula gives its saved result, or else its text."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            sheets, budget = _sheets(body, max_bytes * WORKBOOK_EXPANSION, max_values), Budget(max_values)
            return [_grid(sheet, budget) for sheet in sheets if wanted(sheet.name)]
    except (TooLarge, Unreadable):
        raise
    except Exception as error:  # a damaged file can make zipfile and the readers raise nearly anything
        raise Unreadable(
            "This is not a readable xlsx, ods or xls workbook: open it in a spreadsheet, and save it as .xlsx."
        ) from error


def _sheets(body: bytes, max_unpacked: int, max_values: int) -> Sheets:
    if body.startswith(OLD_OFFICE):
        return xls_sheets(body, max_values)
    parts = _unpacked(body, max_unpacked, max_values)
    refuse_other_zips(parts)
    return ods_sheets(parts, max_values) if b"opendocument" in parts.get("mimetype", b"") else xlsx_sheets(body, parts)


def _unpacked(body: bytes, max_unpacked: int, max_values: int) -> dict[str, bytes]:
    """The workbook's parts by name. The limits are checked here, before any XML is parsed."""
    if body.count(b"PK\x01\x02") > MAX_WORKBOOK_PARTS:
        raise TooLarge(f"The workbook has more than the limit of {MAX_WORKBOOK_PARTS:,} parts: remove some sheets.")
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > max_unpacked:
            raise TooLarge(f"The workbook unpacks to more than the limit of {max_unpacked:,} bytes: make it smaller.")
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise zipfile.BadZipFile
        budget, contents = Budget(max_values), {}
        for part in parts:
            with archive.open(part) as stream:
                content = stream.read(part.file_size + 1)  # a size, so that a part cannot unpack past what it declares
            budget.spend((content.count(b"<") - content.count(b"</")) // _ELEMENTS_PER_VALUE)
            contents[part.filename] = content
    return contents


def _grid(sheet: SheetCells, budget: Budget) -> Grid:
    """A merged cell counts for each of its rows that has other cells, and a number also for each of its columns."""
    rows = {row.number - 1: list(row.cells) for row in _rows(sheet.name, sheet.rows, budget)}
    last = max(rows, default=0)
    for top, left, bottom, right in sheet.merged:
        if left < len(rows.get(top, ())) and not is_blank(value := rows[top][left]):
            end = min(right + 1, MAX_COLUMNS) if isinstance(value, int | float) else left + 1
            budget.spend((min(bottom, last) + 1 - top) * (end - left) * _EMPTY_ROW)
            for cells in filter(None, map(rows.get, range(top, min(bottom, last) + 1))):
                cells += [None] * (end - len(cells))
                cells[left:end] = [value] * (end - left)
    return Grid([Row(at + 1, cells) for at, cells in rows.items()], sheet.name, [at + 1 for at in sheet.hidden])


def _rows(sheet: str, values: Iterable[Sequence[Any]], budget: Budget) -> Iterator[Row]:
    for number, cells in enumerate(islice(values, LAST_ROW), 1):
        budget.spend(len(cells) or _EMPTY_ROW)
        if not all(map(is_blank, cells)):
            if not all(map(is_blank, cells[MAX_COLUMNS:])):
                raise TooLarge(f"Sheet '{sheet}' has more than the limit of {MAX_COLUMNS} columns: remove some.")
            yield Row(number, [_text(cell) if isinstance(cell, str) else cell for cell in cells[:MAX_COLUMNS]])


def _text(cell: str) -> str | None:
    return cell.replace("_x000D_", "\r") or None

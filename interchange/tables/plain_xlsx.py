"""A quick way through large workbooks that hold nothing but values. calamine is many times faster than openpyxl, but
it reads an error as an empty cell, keeps each sheet as a full rectangle, and copies a text for each cell that uses it.
"""

import io
import re
from collections.abc import Mapping

from defusedxml.ElementTree import fromstring
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from interchange.tables.sheets import SheetCells, Sheets, in_percent, is_percent_format

_MAX_COPIED_TEXT = 256 * 2**20
_SHORT_TEXT = 80  # bytes, with its tags. A cell costs about as much without any
# Rectangles of up to twelve million cells: 26 columns of 200,000 rows, 12 of a million, 52 of 100,000, and so on.
_RECTANGLES = (
    *(rb"[A-Z]1?[0-9]{1,5}", rb"[A-L][0-9]{1,6}", rb"A?[A-Z][0-9]{1,5}"),
    *(rb"[A-C]?[A-Z][1-4]?[0-9]{1,4}", rb"[A-S]?[A-Z][0-9]{1,4}"),
)
# For each, any cell but a number, a text or a flag within it.
_ODD_CELLS = [
    re.compile(rb'<c[\s/>](?!r="%s"(?: s="[0-9]+"| t="(?:s|n|b|str|inlineStr)"){0,2} ?/?>)' % cell)
    for cell in _RECTANGLES
]
_PREFIXED_CELL = re.compile(rb":c[\s/>]")
_STYLED_CELL = re.compile(rb'<c r="([A-Z]+)([0-9]+)"(?: t="n")? s="([0-9]+)"')
_WORKBOOK, _STYLES = "xl/workbook.xml", "xl/styles.xml"


def is_plain(parts: Mapping[str, bytes]) -> bool:
    """Whether calamine reads the workbook of these unpacked parts rightly, and in bounded memory."""
    if _WORKBOOK not in parts or any(b"<!DOCTYPE" in part for part in parts.values()):
        return False
    texts = (part.split(b"</si>") for name, part in parts.items() if "sharedstrings" in name.lower())
    longest_text = max((len(text) - text.find(b"<si") for part in texts for text in part), default=0)
    if (longest_text - _SHORT_TEXT) * sum(part.count(b't="s"') for part in parts.values()) > _MAX_COPIED_TEXT:
        return False
    sheets = (part for part in parts.values() if b"sheetData" in part)
    return not any(all(odd.search(sheet) for odd in _ODD_CELLS) or _PREFIXED_CELL.search(sheet) for sheet in sheets)


def plain_sheets(body: bytes, parts: Mapping[str, bytes], sheets: Mapping[str, bytes]) -> Sheets:
    """`sheets` has the part of each, by its name."""
    formats = _percent_styles(parts.get(_STYLES, b"<none/>"))
    with CalamineWorkbook.from_filelike(io.BytesIO(body)) as book:
        for sheet in sorted(book.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible):
            if sheet.typ == SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                for cell in _STYLED_CELL.finditer(sheets[sheet.name] if formats else b""):
                    row, column = int(cell[2]) - 1, column_index_from_string(cell[1].decode()) - 1
                    if (shown := formats.get(int(cell[3]))) and row < len(rows) and column < len(rows[row]):
                        rows[row][column] = in_percent(rows[row][column], shown)
                yield SheetCells(sheet.name, rows)


def _percent_styles(stylesheet: bytes) -> dict[int, str]:
    """Their formats. calamine does not tell a cell's."""
    root = fromstring(stylesheet)
    own = {int(entry.get("numFmtId")): entry.get("formatCode") for entry in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = BUILTIN_FORMATS | own
    styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    shown = {i: formats.get(int(style.get("numFmtId", 0)), "") for i, style in styles}
    return {i: own for i, own in shown.items() if is_percent_format(own)}

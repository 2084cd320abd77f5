"""The sheets of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

import openpyxl
from openpyxl.reader.workbook import WorkbookParser
from openpyxl.utils import range_boundaries

from interchange.tables.plain_xlsx import is_plain, plain_sheets
from interchange.tables.sheets import SheetCells, Sheets, in_percent

_LARGE = 2**20  # bytes, unpacked: from here on, the quicker reader is worth its checks
_WORKBOOK = "xl/workbook.xml"
_STRICT = b"http://purl.oclc.org/ooxml/"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})"')
_HIDDEN_ROW = re.compile(rb'row (?=[^<>]{0,300}\bhidden="(?:1|true)")[^<>]{0,300}?\br="([0-9]{1,7})"')
_FORMULA_WITHOUT_RESULT = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:</c>|<v ?/>|<v></v>)")


def xlsx_sheets(body: bytes, parts: Mapping[str, bytes]) -> Sheets:
    if _STRICT in parts.get("_rels/.rels", b""):
        body, parts = _transitional(parts)
    lacks_results, by_name = any(map(_FORMULA_WITHOUT_RESULT.search, parts.values())), _sheet_parts(body, parts)
    is_quick = sum(map(len, parts.values())) > _LARGE and not lacks_results and is_plain(parts)
    for sheet in plain_sheets(body, parts, by_name) if is_quick else _any_sheets(body, lacks_results):
        part = by_name.get(sheet.name, b"")
        corners = (range_boundaries(cells.decode()) for cells in _MERGED.findall(part))
        merged = [
            (top - 1, left - 1, bottom - 1, right - 1)
            for left, top, right, bottom in corners
            if top and left and bottom and right
        ]
        hidden = [int(row) - 1 for row in _HIDDEN_ROW.findall(part)] if b"hidden=" in part else []
        yield sheet._replace(merged=merged, hidden=hidden)


def _transitional(parts: Mapping[str, bytes]) -> tuple[bytes, dict[str, bytes]]:
    """Strict Open XML differs in its namespaces, which the readers do not know."""
    usual = rb"http://schemas.openxmlformats.org/\1/2006/\2"
    renamed = {name: re.sub(re.escape(_STRICT) + rb"(\w+)/(\w+)", usual, part) for name, part in parts.items()}
    with zipfile.ZipFile(body := io.BytesIO(), "w") as archive:
        for name, part in renamed.items():
            archive.writestr(name, part)
    return body.getvalue(), renamed


def _sheet_parts(body: bytes, parts: Mapping[str, bytes]) -> dict[str, bytes]:
    """By the sheet's name."""
    if _WORKBOOK not in parts:
        return {}
    workbook = WorkbookParser(zipfile.ZipFile(io.BytesIO(body)), _WORKBOOK, keep_links=False)
    workbook.parse()
    return {sheet.name: parts.get(link.Target, b"") for sheet, link in workbook.find_sheets()}


def _any_sheets(body: bytes, lacks_results: bool) -> Sheets:
    with closing(_open(body, results=True)) as book:
        formulas = _open(body, results=False) if lacks_results else None
        sheet: Any
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            sheet.reset_dimensions()  # some programs declare a wrong size
            values = ([*map(_value, cells)] for cells in sheet.iter_rows())
            yield SheetCells(sheet.title, _values_or_formulas(sheet, formulas[sheet.title]) if formulas else values)


def _open(body: bytes, *, results: bool) -> openpyxl.Workbook:
    return openpyxl.load_workbook(io.BytesIO(body), read_only=True, data_only=results, keep_links=False)


def _values_or_formulas(sheet: Any, formulas: Any) -> Iterator[list[Any]]:
    """A formula that was never calculated must not pass for an empty cell. One whose result is "" has type 'str'."""
    formulas.reset_dimensions()
    for cells, texts in zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            getattr(text, "text", text) if cell.value is None and cell.data_type != "str" else _value(cell)
            for cell, text in zip(cells, texts, strict=True)
        ]


def _value(cell: Any) -> Any:
    try:
        return in_percent(cell.value, cell.number_format) if cell.value else cell.value
    except IndexError:  # some programs name a style that they do not write
        return cell.value

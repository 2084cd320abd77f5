"""The sheets of an xlsx workbook."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

import openpyxl

from interchange.tables.plain_xlsx import is_plain, plain_sheets
from interchange.tables.sheets import Sheets, in_percent, is_percent_format

_LARGE = 2**20  # bytes, unpacked: from here on, the quicker reader is worth its checks
_FORMULA_WITHOUT_RESULT = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:</c>|<v ?/>|<v></v>)")


def xlsx_sheets(body: bytes, parts: Mapping[str, bytes]) -> Sheets:
    lacks_results = any(map(_FORMULA_WITHOUT_RESULT.search, parts.values()))
    if sum(map(len, parts.values())) > _LARGE and not lacks_results and is_plain(parts):
        return plain_sheets(body, parts)
    return _any_sheets(body, lacks_results)


def _any_sheets(body: bytes, lacks_results: bool) -> Sheets:
    with closing(_open(body, results=True)) as book:
        formulas = _open(body, results=False) if lacks_results else None
        sheet: Any
        for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
            sheet.reset_dimensions()  # some programs declare a wrong size
            values = ([*map(_value, cells)] for cells in sheet.iter_rows())
            yield sheet.title, _values_or_formulas(sheet, formulas[sheet.title]) if formulas else values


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
        return in_percent(cell.value) if cell.value and is_percent_format(cell.number_format) else cell.value
    except IndexError:  # some programs name a style that they do not write
        return cell.value

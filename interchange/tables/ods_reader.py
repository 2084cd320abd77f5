"""The sheets of an OpenDocument spreadsheet. calamine would read an error as an empty cell, and 10% as 0.1."""

import datetime
import io
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from interchange.errors import Unreadable
from interchange.limits import MAX_COLUMNS
from interchange.tables.sheets import LAST_ROW, PASSWORD, Budget, SheetCells, Sheets
from interchange.values.scalars import Percentage

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_MAX_SPACES = 40  # in one run, so that a few bytes cannot stand for a long text


def ods_sheets(parts: Mapping[str, bytes], max_values: int) -> Sheets:
    if "encrypted-package" in parts or b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise Unreadable(PASSWORD)
    budget, hidden_styles, sheets = Budget(max_values), set(), []
    rows: list[list[Any]] = []
    merged: list[tuple[int, int, int, int]] = []
    hidden: list[int] = []
    passed = 0  # the file spells out the empty rows to the sheet's end, and they must cost nothing
    for _, element in iterparse(io.BytesIO(parts["content.xml"])):
        if element.tag == f"{_TABLE}table-row":
            repeats = _count(element, f"{_TABLE}number-rows-repeated", LAST_ROW)
            if cells := _cells(element):
                budget.spend(passed + repeats * len(cells))
                rows += [[]] * passed + [cells] * repeats
                merged += _merged(element, len(rows) - 1)
                if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                    hidden += range(len(rows) - repeats, len(rows))
            passed = 0 if cells else passed + repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheet = SheetCells(element.get(f"{_TABLE}name", ""), rows, merged, hidden)
            sheets.append((element.get(f"{_TABLE}style-name") in hidden_styles, sheet))
            rows, merged, hidden, passed = [], [], [], 0
        elif element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
            hidden_styles.add(element.get(f"{_STYLE}name"))
    return (sheet for _, sheet in sorted(sheets, key=lambda sheet: sheet[0]))


def _merged(row: Element, at: int) -> Iterator[tuple[int, int, int, int]]:
    column = 0
    for cell in row:
        down, across = (_count(cell, f"{_TABLE}number-{what}-spanned", LAST_ROW) for what in ("rows", "columns"))
        if down * across > 1:
            yield at, column, at + down - 1, column + across - 1
        column += _count(cell, f"{_TABLE}number-columns-repeated", MAX_COLUMNS + 1)


def _cells(row: Element) -> list[Any]:
    """Up to the last that is filled, or to the first that is past the limit on columns."""
    cells: list[Any] = []
    passed = 0
    for cell in row:
        repeats = _count(cell, f"{_TABLE}number-columns-repeated", MAX_COLUMNS + 1)
        if (value := _value(cell)) is None:
            passed = min(passed + repeats, MAX_COLUMNS)
        elif len(cells) <= MAX_COLUMNS:
            cells += [None] * passed + [value] * repeats
            passed = 0
    return cells


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage"):
        return (Percentage if kind == "percentage" else float)(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if paragraphs := cell.findall(f"{_TEXT}p"):
        return "\n".join(map(_text, paragraphs))
    formula = cell.get(f"{_TABLE}formula", "").removeprefix("of:")
    return cell.get(f"{_OFFICE}string-value") or (formula if kind is None else None) or None


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * _count(element, f"{_TEXT}c", _MAX_SPACES)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(part) + (part.tail or "") for part in element)


def _count(element: Element, attribute: str, most: int) -> int:
    return min(max(int(element.get(attribute, 1)), 1), most)

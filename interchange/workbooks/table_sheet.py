"""Result tables in a workbook. A table's own sheet has columns as narrow as their contents, so that it prints large."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace

from interchange.results.table import Medium, ResultTable, Unit
from interchange.workbooks.book import MONEY, PERCENT, PRICE, RULED, TEXT, UNITS, Book, Formatted, Sheet, SheetColumn

_FORMATS: dict[Unit, str] = {
    "text": TEXT,
    "date": "yyyy-mm-dd",
    "count": "General",
    "time": "General",
    "units": UNITS,
    "money": MONEY,
    "money_change": MONEY,
    "price": PRICE,
    "mean_price": PRICE,
    "price_change": f"+{PRICE};-{PRICE};",  # a price that stays is left blank, so that the changes stand out
    "share": PERCENT,
    "share_change": PERCENT,
}
_PADDING = 3  # the indent, and some air
_FILTER_BUTTON = 1
_WIDEST_TEXT = 40  # longer text wraps


def sheet_columns(table: ResultTable, formats: Mapping[Unit, str] | None = None) -> list[SheetColumn]:
    """`formats` replace the usual number formats of their units."""
    formats = {**_FORMATS, **(formats or {})}
    return [
        SheetColumn(column.label, number_format=formats[column.unit], is_text=column.unit == "text")
        for column in table.columns
    ]


def add_table(
    book: Book,
    table: ResultTable,
    formats: Mapping[Unit, str] | None = None,
    *,
    filtered: bool = True,
    widest: int = _WIDEST_TEXT,
    hides_empty: bool = True,
) -> Sheet:
    """A column with nothing but blanks and zeros is hidden. It stays in its place, for programs that read the file."""
    table = table.shown_in(Medium.WORKBOOK)
    pairs = zip(sheet_columns(table, formats), table.columns, strict=True)
    total = table.total() or [None] * len(table.columns)
    columns = [
        _fitted(column, {*own.values, last}, filtered, widest) for (column, own), last in zip(pairs, total, strict=True)
    ]
    columns = columns if hides_empty else [replace(column, hidden=False) for column in columns]
    about = f"{table.about} Empty columns are hidden." if any(column.hidden for column in columns) else table.about
    sheet = Sheet(book, table.name, table.title, about, columns, repeated_columns=table.key_columns)
    sheet.add_header(table.key_columns)
    header = sheet.row - 1
    sheet.add_rows(table.rows(), **RULED)
    if filtered:
        sheet.worksheet.autofilter(header, 0, sheet.row - 1, len(columns) - 1)
    return sheet


def workbook_of(table: ResultTable) -> bytes:
    add_table(book := Book(), table)
    return book.to_bytes()


def add_section(sheet: Sheet, table: ResultTable, formats: Mapping[Unit, str] | None = None) -> None:
    """Under a band of its headings, on a sheet that holds more."""
    table = table.shown_in(Medium.WORKBOOK)
    number_formats = [column.number_format for column in sheet_columns(table, formats)]
    sheet.add_band(*(column.label for column in table.columns))
    sheet.add_rows([*map(Formatted, row, number_formats)] for row in table.rows())


def _fitted(column: SheetColumn, values: set[object], filtered: bool, widest: int) -> SheetColumn:
    heading = max(map(len, str(column.heading).split())) + (_FILTER_BUTTON if filtered else 0)
    numbers = [value for value in values if isinstance(value, int | float)]
    lengths = [len(str(value)) for value in values if isinstance(value, str | datetime.date)]
    if numbers:
        lengths.append(_length_of(numbers, column.number_format))
    width = min(max([heading, *lengths]), widest) + _PADDING
    return replace(column, width=width, hidden=not any(value or value is False for value in values))


def _length_of(numbers: Sequence[float], number_format: str) -> int:
    """At most. A spreadsheet shows ### for a number that does not fit."""
    decimals = number_format.partition(";")[0].rpartition("]")[2].partition(".")[2]
    scale = 100 if "%" in decimals else 1
    if "#" in decimals and all(round(number, 2) == number for number in numbers):
        decimals = decimals.rstrip("#")
    sign = 1 if min(numbers) < 0 or "+" in number_format else 0
    return sign + len(f"{scale * max(map(abs, numbers)):,.0f}.") + len(decimals)

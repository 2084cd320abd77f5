"""A sheet that is one table of results, with its columns as narrow as their contents allow, so that it prints large."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace

from interchange.workbooks.book import RULED, Book, Column, Sheet

_PADDING = 3  # the indent, and some air
_FILTER_BUTTON = 1
_WIDEST_TEXT = 40  # longer text wraps


def add_table(
    book: Book,
    name: str,
    title: str,
    explanation: str,
    columns: Sequence[Column],
    rows: Iterable[Sequence[object]],
    *,
    frozen_columns: int,
    filtered: bool = True,
    widest: int = _WIDEST_TEXT,
) -> Sheet:
    """A column with nothing but blanks and zeros is hidden. It stays in its place, for programs that read the file."""
    rows = list(rows)
    fitted = [_fitted(column, {row[i] for row in rows}, filtered, widest) for i, column in enumerate(columns)]
    if any(column.hidden for column in fitted):
        explanation += " Empty columns are hidden."
    sheet = Sheet(book, name, title, explanation, fitted, repeated_columns=frozen_columns)
    sheet.add_header(frozen_columns)
    header = sheet.row - 1
    sheet.add_rows(rows, **RULED)
    if filtered:
        sheet.worksheet.autofilter(header, 0, sheet.row - 1, len(columns) - 1)
    return sheet


def _fitted(column: Column, values: set[object], filtered: bool, widest: int) -> Column:
    heading = max(map(len, str(column.heading).split())) + _FILTER_BUTTON * filtered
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
    return (
        len(f"{scale * max(map(abs, numbers)):,.0f}") + 1 + len(decimals) + (min(numbers) < 0 or "+" in number_format)
    )

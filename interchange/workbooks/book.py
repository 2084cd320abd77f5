"""Write sheets that look alike, in which text stays text and numbers keep every digit."""

import datetime
import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import xlsxwriter

MONEY, UNITS, WHOLE, PERCENT, TEXT = "#,##0.00", "#,##0.0", "#,##0", "0.00%", "@"
PRICE, CHANCE = f"{MONEY}####", "0.0%"
NAVY, GREY, RULE = "#1F3A5F", "#5F6B7A", "#E0E4EA"
RULED = {"bottom": 1, "bottom_color": RULE}  # paper has no grid to lead the eye along a row
_PALE = "#E8EEF5"
_MAX_EXACT_INTEGER = 10**15 - 1  # spreadsheets keep 15 digits
_LINE_HEIGHT = 15
_A4, _MARGIN = 9, 0.4  # a paper's code, and inches
_PORTRAIT_PAGE, _LANDSCAPE_PAGE = 130, 190  # the characters across a page at three quarters of their size


@dataclass(frozen=True)
class SheetColumn:
    heading: str | int
    width: float = 14
    number_format: str = "General"
    note: str = ""
    is_text: bool = False  # left-aligned and wrapped
    hidden: bool = False

    @property
    def shown_width(self) -> float:
        return 0 if self.hidden else self.width


@dataclass(frozen=True)
class Formatted:
    """A value with a number format other than its column's."""

    value: Any
    number_format: str


class _ExactFloat(float):
    """XlsxWriter formats numbers to 16 digits, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


class Book:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        if (key := tuple(properties.items())) not in self._styles:
            self._styles[key] = self.workbook.add_format({"valign": "top", **properties})
        return self._styles[key]

    def to_bytes(self) -> bytes:
        self.workbook.close()
        return self._file.getvalue()


def bare_workbook(rows: Iterable[Sequence[object]]) -> bytes:
    """One table from the first cell on, for a program to import."""
    book = Book()
    sheet, as_date = book.workbook.add_worksheet(), book.style(num_format="yyyy-mm-dd")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            write = sheet.write_string if isinstance(value, str) else sheet.write
            write(r, c, value, as_date if isinstance(value, datetime.date) else None)
    sheet.autofit()
    return book.to_bytes()


class Sheet:
    """Written from top to bottom. `row` is the index of the next free row."""

    def __init__(
        self,
        book: Book,
        name: str,
        title: str,
        explanation: str,
        columns: Sequence[SheetColumn],
        portrait: bool = False,
        repeated_columns: int | None = None,
        gridlines: bool = True,
    ) -> None:
        """Text above a wide table stays within the `repeated_columns`, or its later pages would cut it off."""
        self.book, self.name, self.columns = book, name, columns
        self.width = sum(column.shown_width for column in columns)
        self._repeated_columns = repeated_columns
        self._page_width = _PORTRAIT_PAGE if portrait else _LANDSCAPE_PAGE
        self.worksheet = book.workbook.add_worksheet(name)
        self._set_up_page(portrait)
        if not gridlines:
            self.worksheet.hide_gridlines(2)
        for i, column in enumerate(columns):
            style = self._style(column, column.number_format)
            self.worksheet.set_column(i, i, column.width, style, {"hidden": column.hidden})
        self._write(0, 0, title, book.style(bold=True, font_size=15, font_color=NAVY))
        self.worksheet.set_row(0, 24)
        self.row = 1
        self._add_across(explanation, font_color=GREY)
        self.row = 3

    def _set_up_page(self, portrait: bool) -> None:
        if not portrait:
            self.worksheet.set_landscape()
        self.worksheet.set_paper(_A4)
        self.worksheet.set_margins(left=_MARGIN, right=_MARGIN, top=0.5, bottom=0.7)
        self.worksheet.set_footer("&L&A&RPage &P of &N")
        self.worksheet.print_across()
        self._spread_over_pages(repeated_columns=0)

    def _spread_over_pages(self, repeated_columns: int) -> None:
        """A wide table takes more pages, not smaller print. Each begins with the columns that name its rows."""
        repeated = sum(column.shown_width for column in self.columns[:repeated_columns])
        pages = math.ceil((self.width - repeated) / max(self._page_width - repeated, self._page_width / 3))
        self.worksheet.fit_to_pages(max(pages, 1), 0)
        if repeated_columns and pages > 1:
            self.worksheet.repeat_columns(0, repeated_columns - 1)

    def add_header(self, frozen_columns: int = 1) -> None:
        if any(column.note for column in self.columns):
            notes = [column.note for column in self.columns]
            self._add_heading_row(notes, font_color=GREY, font_size=9, italic=True, valign="bottom")
        headings = [column.heading for column in self.columns]
        self._add_heading_row(headings, bold=True, font_color="white", bg_color=NAVY)
        self.worksheet.freeze_panes(self.row, frozen_columns)
        self.worksheet.repeat_rows(self.row - 1)
        self._spread_over_pages(frozen_columns)

    def add_band(self, *labels: str) -> None:
        """A shaded row that begins a section."""
        padded = [*labels, *[""] * (len(self.columns) - len(labels))]
        self._add_heading_row(padded, bold=True, font_color=NAVY, bg_color=_PALE)

    def add_rows(self, rows: Iterable[Sequence[Any]], **emphasis: Any) -> None:
        styles = [self._style(column, column.number_format, **emphasis) for column in self.columns]
        for values in rows:
            for i, value in enumerate(values):
                if isinstance(value, Formatted):
                    style = self._style(self.columns[i], value.number_format, **emphasis)
                    self._write(self.row, i, value.value, style)
                else:
                    self._write(self.row, i, value, styles[i])
            self.row += 1

    def fit_last_rows(self, texts: Sequence[str], column: int) -> None:
        """Makes each tall enough for its text in that column."""
        for row, text in enumerate(texts, self.row - len(texts)):
            self.worksheet.set_row(row, _height(text, self.columns[column].width))

    def add_title(self, text: str) -> None:
        """A band with one label, of any length."""
        self._add_across(text, bold=True, font_color=NAVY, bg_color=_PALE, indent=1)

    def add_paragraph(self, text: str) -> None:
        self._add_across(text, indent=1)

    def _add_across(self, text: str, **properties: Any) -> None:
        """Wrapped within the columns of the first page."""
        widths = list(accumulate(column.shown_width for column in self.columns))
        if self.width > self._page_width:
            widths = [edge for edge in widths[: self._repeated_columns] if edge <= self._page_width / 2]
        style = self.book.style(text_wrap=True, align="left", **properties)
        if len(widths) > 1:
            self.worksheet.merge_range(self.row, 0, self.row, len(widths) - 1, "", style)
        self.worksheet.set_row(self.row, _height(text, max(widths, default=self.columns[0].width)))
        self._write(self.row, 0, text, style)
        self.row += 1

    def _add_heading_row(self, texts: Sequence[str | int], **properties: Any) -> None:
        cells = list(zip(self.columns, texts, strict=True))
        heights = (_height(str(text), column.width) for column, text in cells if not column.hidden)
        self.worksheet.set_row(self.row, max(heights, default=_LINE_HEIGHT))
        for i, (column, text) in enumerate(cells):
            self._write(self.row, i, text, self.book.style(**_alignment(column), text_wrap=True, **properties))
        self.row += 1

    def _style(self, column: SheetColumn, number_format: str, **emphasis: Any) -> Any:
        return self.book.style(num_format=number_format, text_wrap=column.is_text, **_alignment(column), **emphasis)

    def _write(self, row: int, column: int, value: Any, style: Any) -> None:
        if value is None or value == "":
            self.worksheet.write_blank(row, column, None, style)
        elif isinstance(value, bool):
            self.worksheet.write_string(row, column, "yes" if value else "no", style)
        elif isinstance(value, float) or (isinstance(value, int) and value <= _MAX_EXACT_INTEGER):
            self.worksheet.write_number(row, column, _ExactFloat(value), style)
        elif isinstance(value, datetime.date) and value.year > 1900:  # spreadsheets know no earlier days
            self.worksheet.write_datetime(row, column, value, style)
        elif (text := str(value)).startswith("<r>"):  # XlsxWriter would take this for markup of its own
            self.worksheet.write_rich_string(row, column, "<", "r", text[2:], style)
        else:
            self.worksheet.write_string(row, column, text, style)


def _height(text: str, width: float) -> int:
    """Of a row of wrapped text. Spreadsheets do not reliably work it out when they open a file."""
    return _LINE_HEIGHT * max(len(textwrap.wrap(text, int(width) - 1)), 1) + 3


def _alignment(column: SheetColumn) -> dict[str, Any]:
    return {"align": "left" if column.is_text else "right", "indent": 1}


def text_column(heading: str, width: float = 18, note: str = "") -> SheetColumn:
    return SheetColumn(heading, width, TEXT, note, is_text=True)


def date_column(heading: str, note: str = "") -> SheetColumn:
    return SheetColumn(heading, 14, "yyyy-mm-dd", note)

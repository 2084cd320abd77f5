"""A plan's rows as a table, with each column formatted by its name."""

from collections.abc import Iterable, Sequence

from interchange.workbooks.book import MONEY, UNITS, Book, Column, Sheet, date_column, text_column

PRICE = f"{MONEY}####"
_TEXT_WIDTHS = {"label": 12, "currency": 12, "sku": 14, "deal": 16, "zone": 20, "retailer": 20}


def add_table(
    book: Book,
    name: str,
    title: str,
    explanation: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    frozen_columns: int,
    filtered: bool = True,
) -> Sheet:
    sheet = Sheet(book, name, title, explanation, [*map(_column, headings)])
    sheet.add_header(frozen_columns)
    header = sheet.row - 1
    sheet.add_rows(rows)
    if filtered:
        sheet.worksheet.autofilter(header, 0, sheet.row - 1, len(headings) - 1)
    return sheet


def _column(name: str) -> Column:
    heading = "SKU" if name == "sku" else name.replace("_", " ").capitalize()
    if name in _TEXT_WIDTHS:
        return text_column(heading, _TEXT_WIDTHS[name])
    if name in ("start", "end"):
        return date_column(heading)
    if name in ("period", "lead_time"):
        return Column(heading, 10)
    if name in ("fee", "trade_spend"):
        return Column(heading, 13, MONEY)
    return Column(
        heading, 17 if name == "replenishment" else 13, PRICE if name.endswith(("price", "discount")) else UNITS
    )

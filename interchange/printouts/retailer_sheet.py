"""A retailer's sheet as a web page that stands alone, and prints on A4."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any

from interchange.printouts.style import STYLE, STYLE_SOURCE
from interchange.results.retailer_sheet import Listing, RetailerSheet
from interchange.results.table import ResultTable, Unit

_PERIODS_ACROSS = 13
_CENTS_BELOW = 1_000


def retailer_page(sheet: RetailerSheet) -> bytes:
    head = (
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="default-src \'none\'; style-src '
        f'{STYLE_SOURCE}"><meta name="viewport" content="width=device-width">{_tag("title", sheet.title)}'
        f"<style>{STYLE}</style>"
    )
    body = "\n".join(_body(sheet))
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'.encode()


def _body(sheet: RetailerSheet) -> Iterator[str]:
    yield _tag("h1", sheet.title) + _tag("p", sheet.about)
    yield _tag("p", sheet.verdict, "lead")
    yield _table(sheet.totals())
    yield _tag("p", " ".join(sheet.notes))
    yield _tag("h2", "Calendar") + _tag("p", "Each period has the offer, the net price and the expected units.")
    for first in range(0, len(sheet.names), _PERIODS_ACROSS):
        yield _calendar(sheet, range(len(sheet.names))[first : first + _PERIODS_ACROSS])
    if deals := sheet.deals():
        yield _tag("h2", deals.title) + _tag("p", deals.about) + _table(deals)


def _calendar(sheet: RetailerSheet, periods: range) -> str:
    """A last block that is shorter has columns as wide as the others'."""
    unused = '<td class="unused"></td>' * (min(len(sheet.names), _PERIODS_ACROSS) - len(periods))

    def row(own: Listing) -> str:
        name = _tag("b", own.sku or "Product") + (_tag("span", own.name) if own.name else "")
        cells, prices = [], own.net_prices
        for t in periods:
            figures = _tag("span", _price(prices[t])) + f"{own.units[t]:,}"
            offer = own.offers[t]
            cells.append(f'<td class="deal">{_tag("b", offer.id)}{figures}</td>' if offer else f"<td>{figures}</td>")
        return f"<tr><th>{name}</th>{''.join(cells)}{unused}</tr>"

    headings = "".join(_tag("th", name) for name in ("Product", *(sheet.names[t] for t in periods)))
    return _framed(headings + unused, map(row, sheet.listings), "calendar")


def _table(table: ResultTable) -> str:
    kinds = ["" if column.unit in ("text", "date") else "number" for column in table.columns]
    amounts = (abs(value) for column in table.columns if column.unit == "money" for value in column.values)
    digits = 2 if max(amounts, default=0) < _CENTS_BELOW else 0

    def row(values: Sequence[Any], kind: str = "") -> str:
        cells = zip(values, table.columns, kinds, strict=True)
        written = "".join(_tag("td", _written(value, column.unit, digits), own) for value, column, own in cells)
        return f'<tr class="{kind}">{written}</tr>'

    headings = "".join(_tag("th", column.label, kind) for column, kind in zip(table.columns, kinds, strict=True))
    return _framed(headings, [*map(row, table.rows()), *([row(table.total(), "total")] if table.total_label else [])])


def _framed(headings: str, rows: Iterable[str], kind: str = "") -> str:
    lines = "\n".join(rows)
    return f'<table class="{kind}"><thead><tr>{headings}</tr></thead><tbody>\n{lines}\n</tbody></table>'


def _written(value: Any, unit: Unit, digits: int) -> str:
    if value is None or unit in ("text", "date"):
        return str(value or "")
    if unit == "price":
        return _price(value)
    rounded = round(value, 0 if unit == "units" else digits) + 0.0
    sign = "+" if unit == "money_change" and rounded else ""
    return f"{rounded:{sign},.{0 if unit == 'units' else digits}f}".replace("-", "−")


def _price(value: float) -> str:
    """With every digit that it has."""
    whole, _, decimals = f"{value:,.9f}".partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}"


def _tag(name: str, text: str, kind: str = "") -> str:
    """The only way in which a user's text enters the page."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(text)}</{name}>"

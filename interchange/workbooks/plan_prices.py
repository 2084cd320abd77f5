"""A workbook's first sheet: the prices that the manufacturer sets, beside today's."""

from collections.abc import Sequence
from dataclasses import replace

from interchange.results.planned import PlannedPortfolio, PlannedProduct, vat_note
from interchange.results.prices import DIRECT_PRICE, prices
from interchange.results.table import ResultTable, stacked
from interchange.workbooks.book import RULED, Book, Sheet
from interchange.workbooks.table_sheet import add_table, sheet_columns


def add_prices(book: Book, product: PlannedProduct) -> None:
    """A section for each price, with a row for each period."""
    plan, instance, tables = product.plan, product.instance, [*prices(product)]
    hidden = [] if any(period.start for period in plan.periods) else ["From", "To"]
    hidden += [] if instance.has_deals else ["Deal", "Today's deal"]
    columns = [
        replace(column, width=16 if column.is_text else 14, hidden=column.heading in hidden)
        for column in sheet_columns(tables[0])
    ]
    name = ", ".join(filter(None, [instance.name, instance.sku and f"SKU {instance.sku}"]))
    warnings = {0: "", 1: "the warning"}.get(len(plan.warnings), f"the {len(plan.warnings)} warnings")
    about = _sentences(
        name and f"{name}.",
        instance.currency and f"Prices are in {instance.currency}.",
        vat_note(product),
        plan.review and "Today's prices are those of the plan that this one replaces.",
        product.caveat,
        warnings and f"First read {warnings} on the sheet Summary.",
        "The retailer sets the shelf prices: those that the plan expects are on the sheet Zones.",
    )
    sheet = Sheet(book, "Prices", "Prices to load", about, columns, portrait=True, gridlines=False)
    sheet.add_header()
    for table in tables:
        sheet.add_title(table.title)
        sheet.add_rows(table.rows(), **RULED)


def add_price_runs(book: Book, portfolio: PlannedPortfolio, runs: Sequence[ResultTable]) -> None:
    summary, left_out, table = portfolio.plan, len(portfolio.left_out), stacked(runs)
    is_warned = summary.warnings or any(product.warnings for product in summary.products)
    about = _sentences(
        summary.currency and f"Prices are in {summary.currency}.",
        vat_note(portfolio),
        "The direct prices come first. A wholesale price is less its deal.",
        left_out and f"Products that have no plan are left out: {left_out:,} of {len(summary.products):,}.",
        (left_out or is_warned) and "First read the warnings on the sheet Summary.",
    )
    add_table(book, replace(table, about=about).sorted_by([each != DIRECT_PRICE for each in table["price"].values]))


def _sentences(*parts: object) -> str:
    return " ".join(part for part in parts if part and isinstance(part, str))

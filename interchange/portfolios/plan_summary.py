"""The sheets on a portfolio as a whole: its totals, each product's part in them, and the load on what is shared."""

from collections.abc import Iterator, Sequence

from interchange.portfolios.planned import PlannedProducts
from interchange.workbooks.book import MONEY, PERCENT, UNITS, Book, Column, Formatted, Sheet, text_column
from interchange.workbooks.plan_columns import money_in
from interchange.workbooks.plan_risk import add_risk_in_words
from interchange.workbooks.plan_summary import add_profits, add_quality, summary_sheet
from interchange.workbooks.table_sheet import add_table
from solver_core.schema import PortfolioPlan
from solver_core.schema.portfolio_plan import ProductResult, ResourceLoad

_FULL = 1 - 1e-6


def add_summary(book: Book, products: PlannedProducts) -> None:
    summary, request = products.summary, products.request
    size = f"Products: {len(summary.products):,}. Periods: {request.period_count}."
    sheet = summary_sheet(book, request.name or "Portfolio plan", money_in(summary.currency) + size)
    add_profits(sheet, summary)
    remarks = [warning.wording for warning in summary.warnings]
    if summary.baseline and summary.baseline.reason:
        remarks.append(f"Baseline: {summary.baseline.reason_wording}")
    if products.left_out:
        remarks.append(f"Products without a plan: {len(products.left_out):,}. The sheet Warnings says why.")
    if any(product.warnings for product in summary.products):
        remarks.append("The products' own warnings are on the sheet Warnings.")
    if remarks:
        _begin(sheet, "Check before use")
        for remark in remarks:
            sheet.add_paragraph(remark)
    if summary.risk:
        sheet.row += 1
        add_risk_in_words(sheet, summary.risk)
    _trade(sheet, summary)
    if summary.resources:
        _begin(sheet, "Resources", "Used", "Load", "Full periods")
        sheet.add_rows(map(_over_the_season, summary.resources))
    sheet.row += 1
    add_quality(sheet, summary.quality)


def add_products(book: Book, summary: PortfolioPlan) -> None:
    columns = [text_column("SKU"), text_column("Product"), text_column("Status")]
    columns += [Column(heading, number_format=MONEY) for heading in ("Profit", "Baseline", "Uplift")]
    columns += [Column("Uplift, relative", number_format=PERCENT)]
    columns += [Column(each, number_format=MONEY) for each in ("Retailers' profit", "Retailers' uplift", "Trade spend")]
    columns += [Column("Warnings")]
    explanation = "The manufacturer's profit over the season."
    if summary.resources or summary.trade_budget is not None:
        explanation += " One product may give way so that the total gains."
    rows = map(_product_row, summary.products)
    add_table(book, "Products", "Product by product", explanation, columns, rows, frozen_columns=2)


def add_resources(book: Book, summary: PortfolioPlan, periods: Sequence[str]) -> None:
    columns = [text_column("Resource"), text_column("Period")]
    columns += [Column(heading, number_format=UNITS) for heading in ("Capacity", "Used")]
    columns += [Column("Load", number_format=PERCENT)]
    columns += [Column(heading, 24, MONEY) for heading in ("Value, as planned", "Value, planned again")]
    explanation = (
        "In each resource's own unit. A value is the money that one more unit would earn: with the plan's prices, "
        "deals and delivery dates, or roughly if the portfolio were planned again."
    )
    rows = (row for resource in summary.resources for row in _by_period(resource, periods))
    add_table(book, "Resources", "The load on what is shared", explanation, columns, rows, frozen_columns=2)


def _begin(sheet: Sheet, *labels: str) -> None:
    sheet.row += 1
    sheet.add_band(*labels)


def _trade(sheet: Sheet, summary: PortfolioPlan) -> None:
    today = summary.baseline.trade_spend if summary.baseline else None
    if summary.trade_spend or today or summary.trade_budget is not None:
        _begin(sheet, "Deals", "Plan", *["Baseline"] * (today is not None))
        sheet.add_rows([("Trade spend", summary.trade_spend, today)])
        budget = {
            "Trade budget": summary.trade_budget,
            "One more unit of trade budget is worth about": summary.trade_budget_value,
        }
        sheet.add_rows(row for row in budget.items() if row[1] is not None)


def _over_the_season(resource: ResourceLoad) -> Sequence[object]:
    used, capacity = sum(resource.used), sum(resource.capacity)
    full = sum(0 < _FULL * most <= each for each, most in zip(resource.used, resource.capacity, strict=True))
    return resource.id, Formatted(used, UNITS), Formatted(_load(used, capacity), PERCENT), Formatted(full, "0")


def _by_period(resource: ResourceLoad, periods: Sequence[str]) -> Iterator[Sequence[object]]:
    series = resource.capacity, resource.used, resource.value, resource.replanned_value
    for period, capacity, used, value, replanned in zip(periods, *series, strict=True):
        yield resource.id, period, capacity, used, _load(used, capacity), value, replanned


def _load(used: float, capacity: float) -> float | None:
    return used / capacity if capacity else None


def _product_row(result: ProductResult) -> Sequence[object]:
    profit, uplift = result.profit, result.uplift
    today = profit.manufacturer - uplift.manufacturer if profit and uplift else None
    return (
        *(result.sku, result.name, "planned" if result.status == "succeeded" else result.status),
        *(profit and profit.manufacturer, today, uplift and uplift.manufacturer, uplift and uplift.relative),
        *(profit and profit.retailer, uplift and uplift.retailer, result.trade_spend, len(result.warnings) or None),
    )

"""A plan as a workbook for people."""

from collections.abc import Sequence
from typing import Any

from interchange.plan_rows import PlanRows
from interchange.trade import has_deals, has_trade_terms
from interchange.workbooks.book import Book, Sheet
from interchange.workbooks.plan_columns import column_for
from interchange.workbooks.plan_prices import add_prices
from interchange.workbooks.plan_retailers import add_deal_calendar, add_retailers
from interchange.workbooks.plan_summary import add_profit_lines, add_summary
from interchange.workbooks.table_sheet import add_table
from solver_core.schema import CHANNELS, Baseline, Instance, Plan

_COLOURS = ("#1F3A5F", "#3E8FB0", "#E08E2B", "#8A9A5B")
_LINES, _BARS = {"type": "line"}, {"type": "column", "subtype": "stacked"}
_PIXELS_A_CHARACTER = 7
_ROWS_ABOVE_CHARTS = 13


def plan_workbook(plan: Plan, instance: Instance, baseline: Baseline | None) -> bytes:
    book, rows = Book(), PlanRows(plan, instance)
    add_prices(book, plan, instance, baseline)
    add_summary(book, plan, instance)
    add_profit_lines(book, plan)
    if has_trade_terms(instance):
        add_retailers(book, plan, instance)
    if has_deals(instance):
        add_deal_calendar(book, plan, instance)
    _add_periods(book, plan, rows, instance.currency)
    explanation = "The retailer's prices are its expected response. Demand above sales is orders that go unfilled."
    if has_trade_terms(instance):
        explanation += " A deal's fee is in the trade spend of its retailer's first zone."
    columns = [*map(column_for, rows.zone_headings)]
    add_table(book, "Zones", "Zone by zone", explanation, columns, rows.by_zone(rows.zone_headings), frozen_columns=5)
    return book.to_bytes()


def _add_periods(book: Book, plan: Plan, rows: PlanRows, currency: str | None) -> None:
    explanation = "Totals over all zones. Stock is at the period's end." + f" Money is in {currency}." * bool(currency)
    headings, columns = rows.period_headings, [*map(column_for, rows.period_headings)]
    sheet = add_table(
        book, "Periods", "Period by period", explanation, columns, rows.by_period(), frozen_columns=2, filtered=False
    )
    axis = headings.index("label" if all(period.label for period in plan.periods) else "period")
    prices = [headings.index(name) for name in ["direct_price", *["online_price"] * (len(plan.retailers) <= 1)]]
    sales = [headings.index(f"{channel}_sales") for channel in CHANNELS]
    charts = {f"Prices ({currency})" if currency else "Prices": (prices, _LINES), "Sales (units)": (sales, _BARS)}
    drawn = [
        _chart(sheet, len(plan.periods), title, axis, shown, kind)
        for title, (positions, kind) in charts.items()
        if (shown := [position for position in positions if not sheet.columns[position].hidden])
    ]
    width = max(int(_PIXELS_A_CHARACTER * sheet.width / 2) - 10, 400)
    for place, chart in enumerate(drawn):
        chart.set_size({"width": width, "height": 260})
        sheet.worksheet.insert_chart(sheet.row + 1, 0, chart, {"x_offset": place * (width + 10)})
    if len(plan.periods) > _ROWS_ABOVE_CHARTS:  # or the page would end in the middle of them
        sheet.worksheet.set_h_pagebreaks([sheet.row + 1])


def _chart(sheet: Sheet, periods: int, title: str, axis: int, columns: Sequence[int], kind: dict[str, str]) -> Any:
    first, last = sheet.row - periods, sheet.row - 1
    chart = sheet.book.workbook.add_chart(kind)
    for column, colour in zip(columns, _COLOURS, strict=False):
        chart.add_series(
            {
                "name": [sheet.name, first - 1, column],
                "categories": [sheet.name, first, axis, last, axis],
                "values": [sheet.name, first, column, last, column],
                "line" if kind["type"] == "line" else "fill": {"color": colour},
            }
        )
    chart.set_title({"name": title, "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom"})
    chart.set_y_axis({"num_format": "General", "major_gridlines": {"visible": True, "line": {"color": "#E0E4EA"}}})
    return chart

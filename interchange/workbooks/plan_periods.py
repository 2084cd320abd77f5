"""The sheets of a plan that list it, period by period and zone by zone."""

from interchange.plan_rows import PlanRows
from interchange.workbooks.book import Book
from interchange.workbooks.charts import COLOURS, LINES, STACKED_BARS, chart_of, place_charts
from interchange.workbooks.plan_columns import column_for, money_in
from interchange.workbooks.table_sheet import add_table
from solver_core.schema import CHANNELS, Plan

_ROWS_ABOVE_CHARTS = 12


def add_periods(book: Book, plan: Plan, rows: PlanRows, currency: str | None) -> None:
    explanation = f"Totals over all zones. {money_in(currency)}Stock is at the period's end."
    headings, columns = rows.period_headings, [*map(column_for, rows.period_headings)]
    sheet = add_table(
        book, "Periods", "Period by period", explanation, columns, rows.by_period(), frozen_columns=2, filtered=False
    )
    axis = headings.index("label" if all(period.label for period in plan.periods) else "period")
    prices = [headings.index(name) for name in ["direct_price", *["online_price"] * (len(plan.retailers) <= 1)]]
    sales = [headings.index(f"{channel}_sales") for channel in CHANNELS]
    wanted = {f"Prices ({currency})" if currency else "Prices": (prices, LINES), "Sales (units)": (sales, STACKED_BARS)}
    listed = range(sheet.row - len(plan.periods), sheet.row)
    charts = [
        chart_of(sheet, title, kind, listed, axis, dict(zip(shown, COLOURS, strict=False)))
        for title, (positions, kind) in wanted.items()
        if (shown := [position for position in positions if not sheet.columns[position].hidden])
    ]
    place_charts(sheet, sheet.row + 1, *charts)
    if len(plan.periods) > _ROWS_ABOVE_CHARTS:  # or the page would end in the middle of them
        sheet.worksheet.set_h_pagebreaks([sheet.row + 1])


def add_zones(book: Book, rows: PlanRows) -> None:
    explanation = "The retailer's prices are its expected response. Demand above sales is orders that go unfilled."
    if "trade_spend" in rows.zone_headings:
        explanation += " A deal's fee is in the trade spend of its retailer's first zone."
    columns = [*map(column_for, rows.zone_headings)]
    add_table(book, "Zones", "Zone by zone", explanation, columns, rows.by_zone(rows.zone_headings), frozen_columns=5)

"""A job's or a portfolio's plan as a workbook for people: its sheets, in their order."""

from collections import defaultdict
from dataclasses import replace

from interchange.results import portfolios, prices, profits, quantities
from interchange.results.events import events
from interchange.results.planned import Planned, PlannedPortfolio, PlannedProduct, period_names
from interchange.results.reviews import review_tables
from interchange.results.table import ResultTable, columns_of, stacked
from interchange.workbooks.book import CHANCE, WHOLE, Book, Sheet
from interchange.workbooks.charts import COLOURS, LINES, STACKED_BARS, chart_of, place_charts
from interchange.workbooks.plan_prices import add_price_runs, add_prices
from interchange.workbooks.plan_review import add_review
from interchange.workbooks.plan_risk import add_risk, add_stock_outs
from interchange.workbooks.plan_summary import add_summary
from interchange.workbooks.table_sheet import add_table, sheet_columns
from solver_core.schema import CHANNELS, Plan

_ROWS_ABOVE_CHARTS = 12
_RETAILERS_A_PAGE = 3


def plan_workbook(planned: Planned) -> bytes:
    book = Book()
    if isinstance(planned, PlannedProduct):
        _add_product(book, planned)
    else:
        _add_portfolio(book, planned)
    if table := events(planned.plan):
        add_table(book, table)
    for table in review_tables(planned.plan).values():
        add_table(book, table)
    return book.to_bytes()


def _add_product(book: Book, product: PlannedProduct) -> None:
    plan, instance = product.plan, product.instance
    add_prices(book, product)
    add_summary(book, product)
    if plan.review:
        add_review(book, plan.review)
    _add_profit_lines(book, plan)
    if plan.risk:
        add_risk(book, plan.risk, instance.currency)
        add_stock_outs(book, plan.risk, period_names(instance))
        if plan.risk.hedged:
            add_table(book, quantities.hedge(product))
    if instance.has_trade_terms:
        add_table(book, profits.retailers(product), filtered=False)
    if instance.has_deals:
        add_table(book, quantities.deal_calendar(product))
    if orders := quantities.orders(product):
        add_table(book, orders)
    _add_charts(add_table(book, quantities.periods(product), filtered=False), plan, instance.currency)
    add_table(book, quantities.zones_by_period(product, instance.has_trade_terms))


def _add_portfolio(book: Book, portfolio: PlannedPortfolio) -> None:
    """Each product's plan is boiled down to its rows as it passes."""
    summary, warnings = portfolio.plan, []
    hedged = summary.risk.hedged if summary.risk else None
    last_sheets = portfolios.production, quantities.orders, portfolios.deals, portfolios.deliveries
    tables: dict[object, list[ResultTable]] = defaultdict(list)
    for product in portfolio:
        for table_of in (prices.price_runs, portfolios.risk, *last_sheets, *[quantities.hedge] * bool(hedged)):
            tables[table_of].append(table_of(product))
        warnings += [(product.instance.sku, each.wording) for each in product.plan.warnings]

    add_price_runs(book, portfolio, tables[prices.price_runs])
    add_summary(book, portfolio)
    if summary.review:
        add_review(book, summary.review)
    add_table(book, portfolios.products(summary))
    if remarks := [*((each.sku, each.reason) for each in portfolio.left_out), *warnings]:
        about = "Why a product has no plan, and then the warnings of those that have one."
        columns = columns_of({"SKU": "text", "What to check": "text"}, remarks)
        table = ResultTable("Warnings", columns, "Check before use", about)
        add_table(book, table, widest=130).fit_last_rows([text for _, text in remarks], 1)
    if summary.risk:
        add_risk(book, summary.risk, summary.currency)
        add_table(book, stacked(tables[portfolios.risk]), {"money": WHOLE, "share": CHANCE})
    if hedged:
        add_table(book, quantities.all_hedges(tables[quantities.hedge], hedged))
    if summary.resources:
        add_table(book, portfolios.resources_by_period(summary))
    for table_of in last_sheets:
        if table := stacked(tables[table_of]):
            add_table(book, table)
    if summary.range:
        add_table(book, portfolios.range_terms(summary.range), filtered=False)


def _add_profit_lines(book: Book, plan: Plan) -> None:
    tables = [*profits.profit_lines(plan)]
    columns = [replace(column, width=36 if column.is_text else 18) for column in sheet_columns(tables[0])]
    sheet = Sheet(book, "Profit", "Revenue and costs", "Over the season. Costs are negative.", columns, portrait=True)
    sheet.add_header()
    starts = []
    for table in tables:
        starts.append(sheet.row)
        sheet.add_title(table.name)
        sheet.add_rows(table.rows())
        sheet.worksheet.set_row(sheet.row, 19)  # or the figures touch the rule above them
        sheet.add_rows([table.total()], bold=True, top=1, valign="vcenter")
        sheet.row += 1
    sheet.worksheet.set_h_pagebreaks(starts[2::_RETAILERS_A_PAGE])  # the two sides have the first page


def _add_charts(sheet: Sheet, plan: Plan, currency: str | None) -> None:
    """Under the table of periods."""
    shown = {column.heading: position for position, column in enumerate(sheet.columns) if not column.hidden}
    axis = shown["Label" if all(period.label for period in plan.periods) else "Period"]
    wanted = {
        f"Prices ({currency})" if currency else "Prices": (LINES, ["Direct price", "Online price"]),
        "Sales (units)": (STACKED_BARS, [f"{channel.title()} sales" for channel in CHANNELS]),
    }
    rows = range(sheet.row - len(plan.periods), sheet.row)
    charts = [
        chart_of(sheet, title, kind, rows, axis, dict(zip(positions, COLOURS, strict=False)))
        for title, (kind, headings) in wanted.items()
        if (positions := [shown[heading] for heading in headings if heading in shown])
    ]
    place_charts(sheet, sheet.row + 1, *charts)
    if len(plan.periods) > _ROWS_ABOVE_CHARTS:  # or the page would end in the middle of them
        sheet.worksheet.set_h_pagebreaks([sheet.row + 1])

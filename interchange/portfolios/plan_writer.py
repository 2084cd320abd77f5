"""A portfolio's plan as a workbook for people. Each product's plan is boiled down to its rows as it passes."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter

from interchange.deal_calendar import CALENDAR_HEADINGS, calendar_rows
from interchange.portfolios.plan_summary import add_products, add_resources, add_summary
from interchange.portfolios.planned import Planned, PlannedProducts
from interchange.workbooks.book import CHANCE, PRICE, UNITS, WHOLE, Book, Column, date_column, text_column
from interchange.workbooks.plan_columns import column_for, period_names
from interchange.workbooks.plan_prices import CHANGE, DIRECT_PRICE, price_sections
from interchange.workbooks.plan_risk import SPREAD_HEADINGS, add_risk
from interchange.workbooks.table_sheet import add_table
from solver_core.schema import PortfolioPlan

Rows = list[Sequence[object]]

_DEAL_HEADINGS = ("sku", *(name for name in CALENDAR_HEADINGS if name not in ("sku", "currency")))


def portfolio_plan_workbook(products: PlannedProducts) -> bytes:
    summary, periods = products.summary, period_names(products.dated(products.request.products[0].instance))
    prices: Rows = []
    warnings: list[tuple[str, str]] = []
    production: Rows = []
    deals: Rows = []
    deliveries: Rows = []
    risks: Rows = []
    for product in products:
        prices += _prices(product, periods)
        warnings += ((product.sku, each.wording) for each in product.plan.warnings)
        production.append((product.sku, product.instance.name, *_units([t.production for t in product.plan.periods])))
        deals += _deals(product)
        deliveries += _deliveries(product)
        risks += _risk(product, periods)

    book = Book()
    _add_prices(book, summary, prices, len(products.left_out))
    add_summary(book, products)
    add_products(book, summary)
    if remarks := [*((each.sku, each.reason) for each in products.left_out), *warnings]:
        _add_warnings(book, remarks)
    if summary.risk:
        add_risk(book, summary.risk, summary.currency)
        _add_risks(book, risks)
    if summary.resources:
        add_resources(book, summary, periods)
    explanation = "Units made in each period, without those built ahead of the season."
    _add_units(book, "Production", explanation, "Product", periods, production)
    if deals:
        explanation = "The periods with a deal. The discount is paid on each unit sold, and the fee once."
        columns = [*map(column_for, _DEAL_HEADINGS)]
        add_table(book, "Deals", "Deals to run", explanation, columns, deals, frozen_columns=2)
    if deliveries:
        _add_units(book, "Deliveries", "Units delivered to each zone's store.", "Zone", periods, deliveries)
    return book.to_bytes()


def _prices(product: Planned, names: Sequence[str]) -> Iterator[Sequence[object]]:
    """Periods that follow each other without a gap or a change are one row."""
    periods = product.plan.periods
    stretch = [0]
    for before, period in pairwise(periods):
        stretch.append(stretch[-1] + bool(before.end and period.start and (period.start - before.end).days > 1))
    for title, planned, todays in price_sections(product.plan, product.instance, product.baseline):
        terms = list(zip(planned, todays, stretch, strict=True))
        for (new, old, _), run in groupby(range(len(periods)), terms.__getitem__):
            first, last = (span := list(run))[0], span[-1]
            if new.price is not None:
                when = " to ".join(dict.fromkeys((names[first], names[last]))), periods[first].start, periods[last].end
                posted = new.price, old.price, new.change_from(old), new.deal, old.deal
                yield product.sku, product.instance.name, title.replace(", less the deal", ""), *when, *posted


def _add_prices(book: Book, summary: PortfolioPlan, rows: Rows, left_out: int) -> None:
    columns = [*map(text_column, ("SKU", "Product", "Price", "Periods")), date_column("From"), date_column("To")]
    columns += [Column(heading, number_format=PRICE) for heading in ("Price to load", "Today")]
    columns += [Column("Change", number_format=CHANGE), text_column("Deal"), text_column("Today's deal")]
    is_warned = summary.warnings or any(product.warnings for product in summary.products)
    parts = [
        summary.currency and f"Prices are in {summary.currency}.",
        "The direct prices come first. A wholesale price is less its deal.",
        left_out and f"Products that have no plan are left out: {left_out:,} of {len(summary.products):,}.",
        (left_out or is_warned) and "First read the warnings on the sheet Summary.",
    ]
    explanation = " ".join(part for part in parts if isinstance(part, str))
    rows = sorted(rows, key=lambda row: row[2] != DIRECT_PRICE)
    add_table(book, "Prices", "Prices to load", explanation, columns, rows, frozen_columns=2)


def _add_warnings(book: Book, rows: Sequence[tuple[str, str]]) -> None:
    columns = [text_column("SKU"), text_column("What to check")]
    explanation = "Why a product has no plan, and then the warnings of those that have one."
    sheet = add_table(book, "Warnings", "Check before use", explanation, columns, rows, frozen_columns=1, widest=130)
    sheet.fit_last_rows([text for _, text in rows], 1)


def _risk(product: Planned, periods: Sequence[str]) -> Iterator[Sequence[object]]:
    if product.plan.risk:
        own = product.plan.risk.as_planned
        chances = (
            (chance, f"{zone}, {period}")
            for zone, by_period in own.stock_out_chance.items()
            for period, chance in zip(periods, by_period, strict=True)
            if chance
        )
        worst = max(chances, key=itemgetter(0), default=(None, None))
        profit = own.profit.mean, own.profit.p10, own.profit.p50, own.profit.p90
        uplift = (own.uplift.mean, own.uplift.chance_of_gain) if own.uplift else (None, None)
        yield product.sku, product.instance.name, *profit, *uplift, own.fill_rate, *worst


def _add_risks(book: Book, rows: Rows) -> None:
    columns = [text_column("SKU"), text_column("Product")]
    columns += [Column(each, number_format=WHOLE) for each in (*SPREAD_HEADINGS, "Average uplift")]
    columns += [Column(each, number_format=CHANCE) for each in ("Chance of a gain", "Demand that is met")]
    columns += [Column("Highest chance of a stock-out", number_format=CHANCE), text_column("Where")]
    explanation = "The manufacturer's profit over the simulated seasons. The products' ranges do not add up."
    add_table(book, "Risk by product", "Risk, product by product", explanation, columns, rows, frozen_columns=2)


def _deals(product: Planned) -> Iterator[Sequence[object]]:
    for row in calendar_rows(product.plan, product.instance):
        if (record := dict(zip(CALENDAR_HEADINGS, row, strict=True)))["deal"] is not None:
            yield [record[name] for name in _DEAL_HEADINGS]


def _deliveries(product: Planned) -> Iterator[Sequence[object]]:
    for season in zip(*(period.zones for period in product.plan.periods), strict=True):
        if any(units := [zone.replenishment for zone in season]):
            yield product.sku, season[0].zone, *_units(units)


def _units(by_period: Sequence[float]) -> list[float | None]:
    return [sum(by_period), *(units or None for units in by_period)]


def _add_units(book: Book, name: str, explanation: str, second: str, periods: Sequence[str], rows: Rows) -> None:
    columns = [text_column("SKU"), text_column(second), *(Column(each, 0, UNITS) for each in ("Total", *periods))]
    add_table(book, name, name, explanation, columns, rows, frozen_columns=2)

"""The sheets of a plan on its retailers: what each earns against today, and its deals."""

from collections.abc import Sequence

from interchange.deal_calendar import CALENDAR_HEADINGS, calendar_rows
from interchange.trade import Trade, trades_by_retailer
from interchange.workbooks.book import MONEY, PERCENT, PRICE, UNITS, Book, Column, text_column
from interchange.workbooks.plan_columns import column_for
from interchange.workbooks.table_sheet import add_table
from solver_core.schema import Instance, Plan
from solver_core.schema.plan import RetailerResult

_COMPARED = {"profit": "Profit", "trading_margin": "Trading margin", "trade_spend": "Trade spend"}


def add_retailers(book: Book, plan: Plan, instance: Instance) -> None:
    today = plan.baseline.retailers if plan.baseline else []
    columns = [text_column("Retailer")]
    for heading in _COMPARED.values():
        headings = [heading, f"{heading}, baseline", f"{heading}, uplift"] if today else [heading]
        columns += [Column(each, number_format=MONEY) for each in headings]
    columns += [Column("Periods with a deal"), Column("Shortage", number_format=UNITS), text_column("Pricing")]
    columns += [Column("Wholesale price", number_format=PRICE), Column("Dropship share", number_format=PERCENT)]
    columns += [text_column("Store stock paid by")]
    explanation = "Over the season. The trading margin is the profit before closing-stock costs and shortage penalties."
    rows = (
        (result.id, *_results(result, today[i] if today else None), *_terms(season))
        for i, (result, season) in enumerate(zip(plan.retailers, trades_by_retailer(plan, instance), strict=True))
    )
    add_table(book, "Retailers", "Retailer by retailer", explanation, columns, rows, frozen_columns=1, filtered=False)


def add_deal_calendar(book: Book, plan: Plan, instance: Instance) -> None:
    explanation = (
        "The discount is paid on each unit that the retailer sells in its stores and online, and the fee once."
    )
    columns, rows = [*map(column_for, CALENDAR_HEADINGS)], calendar_rows(plan, instance)
    add_table(book, "Deal calendar", "Deals and net prices", explanation, columns, rows, frozen_columns=1)


def _results(result: RetailerResult, today: RetailerResult | None) -> list[float]:
    figures = []
    for name in _COMPARED:
        planned = getattr(result, name)
        figures += [planned, getattr(today, name), planned - getattr(today, name)] if today else [planned]
    return figures


def _terms(season: Sequence[Trade]) -> list[object]:
    account, contract = season[0].account, season[0].account.contract
    return [
        sum(trade.deal is not None for trade in season),
        sum(trade.shortage for trade in season),
        account.behaviour,
        contract.wholesale_price,
        contract.dropship_share if contract.dropship else "none",
        contract.store_holding_paid_by,
    ]

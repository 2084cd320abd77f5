"""A plan as a workbook for people."""

from interchange.plan_rows import PlanRows
from interchange.trade import has_deals, has_trade_terms
from interchange.workbooks.book import Book
from interchange.workbooks.plan_columns import period_names
from interchange.workbooks.plan_hedge import add_hedge
from interchange.workbooks.plan_periods import add_periods, add_zones
from interchange.workbooks.plan_prices import add_prices
from interchange.workbooks.plan_retailers import add_deal_calendar, add_retailers
from interchange.workbooks.plan_review import add_review
from interchange.workbooks.plan_risk import add_risk, add_stock_outs
from interchange.workbooks.plan_summary import add_profit_lines, add_summary
from solver_core.schema import Baseline, Instance, Plan


def plan_workbook(plan: Plan, instance: Instance, baseline: Baseline | None) -> bytes:
    book, rows = Book(), PlanRows(plan, instance)
    add_prices(book, plan, instance, baseline)
    add_summary(book, plan, instance)
    if plan.review:
        add_review(book, plan.review)
    add_profit_lines(book, plan)
    if plan.risk:
        add_risk(book, plan.risk, instance.currency)
        add_stock_outs(book, plan.risk, period_names(instance))
        if plan.risk.hedged:
            add_hedge(book, plan, instance, plan.risk.hedged)
    if has_trade_terms(instance):
        add_retailers(book, plan, instance)
    if has_deals(instance):
        add_deal_calendar(book, plan, instance)
    add_periods(book, plan, rows, instance.currency)
    add_zones(book, rows)
    return book.to_bytes()

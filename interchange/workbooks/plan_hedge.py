"""The sheet of the hedged quantities."""

from interchange.hedge_rows import HEDGE_HEADINGS, hedge_rows
from interchange.workbooks.book import Book
from interchange.workbooks.plan_columns import column_for
from interchange.workbooks.table_sheet import add_table
from solver_core.schema import Instance, Plan
from solver_core.schema.risk import Hedge


def hedge_workbook(plan: Plan, instance: Instance, hedge: Hedge) -> bytes:
    book = Book()
    add_hedge(book, plan, instance, hedge)
    return book.to_bytes()


def add_hedge(book: Book, plan: Plan, instance: Instance, hedge: Hedge) -> None:
    explanation = (
        "In units: the production of each period, and the level up to which each store is filled on each of its "
        f"delivery dates. {hedge.message}"
    )
    columns, rows = [*map(column_for, HEDGE_HEADINGS)], hedge_rows(plan, instance, hedge)
    add_table(book, "Hedge", "The quantities that earn most on average", explanation, columns, rows, frozen_columns=3)

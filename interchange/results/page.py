"""The tables that the web page shows, as JSON."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, Field

from interchange.results.events import events
from interchange.results.planned import PlannedProduct
from interchange.results.reviews import review_tables, tables_so_far
from interchange.results.table import Medium, ResultTable, Unit
from solver_core.schema import PortfolioPlan
from solver_core.schema.base import about
from solver_core.schema.review import Review
from solver_core.seasons.results import HistoryReview


class ShownColumn(BaseModel):
    """One column of a table."""

    name: str = about("Its key.", "direct_price")
    label: str = about("Its heading.", "Direct price")
    unit: Unit = about("What its values are. A price_range is the lowest and the highest.", "price")
    shown: bool = about("False for one that is only for charts and comparisons.", True)


class ShownTable(BaseModel):
    """Rows with a value for each column, which is null where there is none."""

    name: str = about("For people.", "Periods")
    description: str = about("What it holds, for people. It may be empty.", "Totals over all zones.")
    columns: list[ShownColumn] = Field(description="In order.")
    rows: list[tuple[Any, ...]] = about("In order.", [["North", 949.9]])
    total: list[Any] = about("The row of totals. Empty for a table without one.", ["All zones", 2363.0])


class ShownTables(BaseModel):
    """A plan added up for people. Its tables and their columns follow the web page, and may change with it."""

    tables: dict[str, ShownTable] = Field(description="By name, such as periods, zones or products.")
    profit_lines: list[ShownTable] = Field(
        description="Of one product: the manufacturer's, all retailers', and each retailer's if there are several."
    )


def portfolio_tables(summary: PortfolioPlan) -> ShownTables:
    from interchange.results import portfolios  # it loads NumPy

    return _shown_tables(
        [],
        products=portfolios.products(summary),
        resources=portfolios.resources(summary),
        resources_by_period=portfolios.resources_by_period(summary),
        range_terms=portfolios.range_terms(summary.range) if summary.range else None,
        events=events(summary) or None,
        **review_tables(summary),
    )


def product_tables(product: PlannedProduct) -> ShownTables:
    from interchange.results import profits, quantities  # they load NumPy

    hedged = product.plan.risk.hedged if product.plan.risk else None
    return _shown_tables(
        profits.profit_lines(product.plan),
        periods=quantities.periods(product),
        zones=quantities.zones(product),
        zones_by_period=quantities.zones_by_period(product, with_trade=False),
        stock_outs=quantities.stock_outs(product),
        retailers=profits.retailers(product),
        deal_calendar=quantities.deal_calendar(product),
        events=events(product.plan) or None,
        **review_tables(product.plan),
        hedge=quantities.hedge(product) if hedged else None,
    )


def history_tables(review: HistoryReview) -> ShownTables:
    from interchange.results import reviews

    events = reviews.past_events(review.events, review.periods, is_range=True)
    return _shown_tables([], past_events=events, event_totals=reviews.event_totals(review.event_totals))


def season_tables(review: Review, is_range: bool) -> ShownTables:
    return _shown_tables([], **tables_so_far(review, is_range))


def _shown_tables(profit_lines: Iterable[ResultTable], **tables: ResultTable | None) -> ShownTables:
    shown = {name: _shown(table) for name, table in tables.items() if table is not None}
    return ShownTables(tables=shown, profit_lines=[*map(_shown, profit_lines)])


def _shown(table: ResultTable) -> ShownTable:
    table = table.shown_in(Medium.PAGE | Medium.CHARTS)
    columns = [
        ShownColumn(name=each.name, label=each.caption or each.label, unit=each.unit, shown=Medium.PAGE in each.media)
        for each in table.columns
    ]
    return ShownTable(
        name=table.name, description=table.about, columns=columns, rows=[*table.rows()], total=table.total()
    )

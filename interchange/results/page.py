"""The tables that the web page shows, as JSON."""

from typing import Any

from pydantic import BaseModel, Field

from interchange.results.planned import PlannedProduct
from interchange.results.table import Medium, Table, Unit
from solver_core.schema import PortfolioPlan
from solver_core.schema.base import about


class ShownColumn(BaseModel):
    """One column of a table."""

    name: str = about("Its key.", "direct_price")
    label: str = about("Its heading.", "Direct price")
    unit: Unit = about("What its values are. A price_range is the lowest and the highest.", "price")
    shown: bool = about("False for one that is only for charts and comparisons.", True)


class ShownTable(BaseModel):
    """Rows with a value for each column, which is null where there is none."""

    name: str = about("For people.", "Periods")
    about: str = about("What it holds, for people. It may be empty.", "Totals over all zones.")
    columns: list[ShownColumn] = Field(description="In order.")
    rows: list[tuple[Any, ...]] = Field(description="In order.")
    total: list[Any] = Field(description="The row of totals. Empty for a table without one.")


class ShownTables(BaseModel):
    """A plan added up for people. Its tables and their columns follow the web page, and may change with it."""

    tables: dict[str, ShownTable] = Field(description="By name, such as periods, zones or products.")
    profit_lines: list[ShownTable] = Field(
        description="Of one product: the manufacturer's, all retailers', and each retailer's if there are several."
    )


def portfolio_tables(summary: PortfolioPlan) -> ShownTables:
    from interchange.results import portfolios  # it loads NumPy

    tables = {
        "products": portfolios.products(summary),
        "resources": portfolios.resources(summary),
        "resources_by_period": portfolios.resources_by_period(summary),
    }
    return ShownTables(tables={name: _shown(table) for name, table in tables.items()}, profit_lines=[])


def product_tables(planned: PlannedProduct) -> ShownTables:
    from interchange.results import profits, quantities  # they load NumPy

    tables = {
        "periods": quantities.periods(planned),
        "zones": quantities.zones(planned),
        "zones_by_period": quantities.zones_by_period(planned, with_trade=False),
        "stock_outs": quantities.stock_outs(planned),
        "retailers": profits.retailers(planned),
        "deal_calendar": quantities.deal_calendar(planned),
    }
    if planned.plan.risk and planned.plan.risk.hedged:
        tables["hedge"] = quantities.hedge(planned, planned.plan.risk.hedged)
    lines = [*map(_shown, profits.profit_lines(planned.plan))]
    return ShownTables(tables={name: _shown(table) for name, table in tables.items()}, profit_lines=lines)


def _shown(table: Table) -> ShownTable:
    table = table.shown_in(Medium.PAGE | Medium.CHARTS)
    columns = [
        ShownColumn(name=each.name, label=each.caption or each.label, unit=each.unit, shown=Medium.PAGE in each.media)
        for each in table.columns
    ]
    return ShownTable(name=table.name, about=table.about, columns=columns, rows=[*table.rows()], total=table.total())

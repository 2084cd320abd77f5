"""How a plan's sheets name and format their columns, periods and money."""

from interchange.workbooks.book import MONEY, PRICE, UNITS, Column, date_column, text_column
from solver_core.schema import Instance


def column_for(name: str) -> Column:
    heading = "SKU" if name == "sku" else name.replace("_", " ").capitalize()
    if name in ("label", "currency", "sku", "deal", "zone", "retailer", "quantity"):
        return text_column(heading)
    if name in ("start", "end"):
        return date_column(heading)
    if name in ("period", "lead_time"):
        return Column(heading)
    if name in ("fee", "trade_spend"):
        return Column(heading, number_format=MONEY)
    return Column(heading, number_format=PRICE if name.endswith(("price", "discount")) else UNITS)


def period_names(instance: Instance) -> list[str]:
    labels = [period.label for period in instance.periods or []] or [None] * instance.period_count
    return [label or f"Period {number}" for number, label in enumerate(labels, 1)]


def money_in(currency: str | None) -> str:
    """A sentence to put before others."""
    return f"Money is in {currency}. " if currency else ""

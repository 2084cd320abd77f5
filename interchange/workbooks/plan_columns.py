"""The columns of a plan's rows, each formatted by its name."""

from interchange.workbooks.book import MONEY, PRICE, UNITS, Column, date_column, text_column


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

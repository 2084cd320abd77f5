"""A portfolio's workbook is a job's with a column for the SKU on each table, and sheets of products and resources."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from interchange.limits import MAX_PORTFOLIO_VALUES, MAX_ROWS
from interchange.tables.table import label_key
from interchange.workbooks import layout
from interchange.workbooks.layout import Form, entries_of
from solver_core.schema import PortfolioRequest
from solver_core.schema.portfolio import Product

PRODUCTS, RESOURCES = "Products", "Resources"
SKU, TODAYS_PRICE, USAGE = "sku", "baseline_price", "usage."

Key = tuple[str, ...]
Subject = tuple[str, str]  # the column "zone" or "retailer", and a name in it

PORTFOLIO_ENTRIES = list(entries_of(PortfolioRequest))
PRODUCT_ENTRIES = list(entries_of(Product))
SHARED_ENTRIES = [entry for entry in PRODUCT_ENTRIES if entry.name not in (SKU, "name")]

PRODUCTS_FORM = Form([*(entry.name for entry in PRODUCT_ENTRIES), TODAYS_PRICE], SKU)
RESOURCES_FORM = Form(["resource", "capacity"], by_period=True, told_by=2)


@dataclass(frozen=True)
class Layering:
    """How a product's own rows lie over those for all products: each over the one with the same `key`."""

    key: tuple[str, ...]
    overrides: Literal["cells", "rows", "columns"]
    sets_zones: bool = False  # a product has the zones that it has here. Elsewhere, rows on other zones pass it by
    amount: str = ""  # the column that, with one for the period, can take the place of the numbered columns

    def key_of(self, names: Mapping[Any, Any]) -> Key:
        """Rows of deals without a retailer are those for all."""
        key = tuple(label_key(names.get(column)) for column in self.key)
        return (key[0] or layout.ALL, *key[1:]) if len(key) == 2 and self.key[0] == "retailer" else key

    def subject_of(self, key: Key, known: Collection[Subject]) -> Subject | None:
        """What a product must have for a shared row to hold for it."""
        return (
            None if self.sets_zones else next((each for each in zip(self.key, key, strict=True) if each in known), None)
        )


LAYERS = {
    layout.LISTS: Layering((), "columns"),
    layout.PERIODS: Layering(("period",), "cells"),
    layout.ZONES: Layering(("zone",), "cells"),
    layout.DEMAND: Layering(("zone", "channel"), "cells", sets_zones=True),
    layout.MARKET_SIZE: Layering(("zone",), "rows", amount="market_size"),
    layout.FORECAST: Layering(("zone", "channel"), "cells", sets_zones=True, amount="units"),
    layout.EVIDENCE: Layering(("zone", "channel"), "rows"),
    layout.BASELINE_LEAD_TIMES: Layering(("zone", "zone_number"), "rows"),
    layout.RETAILERS: Layering(("retailer",), "cells"),
    layout.RETAILER_PRICES: Layering(("retailer",), "rows"),
    layout.OFFERS: Layering(("retailer", "offer"), "cells"),
    layout.DEAL_CALENDAR: Layering(("retailer", "calendar"), "rows"),
    layout.BY_PERIOD: Layering(("field", *layout.VARYING_KEYS), "rows"),
}
SHEETS = (*layout.FORMS, PRODUCTS, RESOURCES)


def form_of(sheet: str) -> Form:
    form, amount = layout.FORMS[sheet], LAYERS[sheet].amount
    headings = [SKU, *form.headings, *(("period", amount) if amount else ())]
    return replace(form, headings=headings, max_rows=MAX_ROWS, max_cells=MAX_PORTFOLIO_VALUES)

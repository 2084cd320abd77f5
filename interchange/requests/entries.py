"""The fields of a request that hold one value each. They follow the schema, as settings and as columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from interchange.values.shapes import Shape, fields_of
from interchange.workbooks.book import TEXT, SheetColumn
from solver_core.schema import Instance, PortfolioRequest, Request
from solver_core.schema.fields import declarations
from solver_core.schema.portfolio import Product
from solver_core.schema.start import Start

Part = dict[str, Any]  # of a request, as it is dumped: without the later fields that are at their defaults

NONE = "none"  # no channel, no offer or no limit, where an empty cell could have been forgotten or would inherit
FREE = "free"  # a null among the pinned prices or deals, or the committed production
ALL = "all"  # in place of a retailer or a SKU: what they share
VARIES = "by period"  # in place of a number that the sheet of that name gives
PINNED, BASELINE = "pinned", "baseline"  # the two kinds of deal calendar
SKU, TODAYS_PRICE, USAGE = "sku", "baseline_price", "usage."


def _varying() -> dict[str, list[tuple[str, ...]]]:
    places: dict[str, list[tuple[str, ...]]] = {}
    paths = [path for path, field in declarations(Instance).items() if field.by_period and field.is_number]
    paths.sort(key=lambda path: ("contract." in path, path.startswith("retailers"), ".*.store." in path))  # rare last
    for path in paths:
        keyed = re.sub(r"(\w+)s\.\*", r"\1s.[\1]", re.sub(r"(demand|forecast)\.\w+", r"\1.[channel]", path))
        if (place := tuple(keyed.split("."))) not in (own := places.setdefault(keyed.rpartition("].")[2], [])):
            own.append(place)
    return places


# By the name of its column or setting, where each value that may vary by period stands in the instance, such as
# ("zones", "[zone]", "store", "regular_price"). A step in brackets is the column of By period that names the entry.
# A term of the contract has two places: the instance's, and then a retailer's own.
VARYING = _varying()
VARYING_KEYS = ("zone", "channel", "retailer")

_MEANINGS = {  # where the schema's own words speak of JSON
    "factory.capacity": "Units per period; empty for no limit. Or give the range below for the plan to choose from.",
    "factory.capacity.min": "Optional. The least capacity that the plan may choose, in units per period.",
    "factory.capacity.max": "Optional. The most capacity that the plan may choose, in units per period.",
    "factory.availability": "The multiple of the capacity that can be used; by default 1. Or give it on By period.",
    "factory.safety_stock": "The least units in the warehouse at a period's end. Or give it on By period.",
    "contract.min_fill_rate": "The least share of its demand that a store must sell. Below 1, stores may run out.",
    "contract.taken": "The share of the customers that deals outside this request take. Or give it on By period.",
    "length.min": "The fewest periods in a row that it runs for; by default 1.",
    "length.max": "The most periods in a row; by default the fewest.",
    "max_deals": "The most products on a deal there at once. Or fill in the numbered columns.",
    "prices.min": "The lowest price, in money. Or leave these three empty, and list the prices on Lists.",
    "baseline.lead_times": "Today's lead time, or 'none' if nothing is shipped home. Or fill in Baseline lead times.",
    "uncertainty.season": "The standard deviation of the whole season's demand, as a fraction: 0.15. Likewise below.",
    "store.capacity": "The most units that the store holds; empty for no limit.",
    "store.regular_price": "Its price without a deal, if the retailer prices by a rule.",
    "retailer": "Its name on Retailers, where there are several.",
    "attraction": "Utility at a price of zero, against 0 for not buying.",
    "price": "The price at which they would buy these units, in money.",
    "lead_time": "The lead time at which they would. Only for direct and dropship.",
    "pricing.behaviour": "optimal, uniform (its best single price) or rule. With forecasts, by default rule.",
    "pricing.regular_price": "Its price without a deal, under a rule. By default the forecast's.",
}


@dataclass(frozen=True)
class Entry:
    name: str
    path: tuple[str, ...]
    shape: Shape
    meaning: str

    @property
    def is_text(self) -> bool:
        return str in self.shape.scalars

    @property
    def column(self) -> SheetColumn:
        width = max(len(self.name) + 3, 20)
        return SheetColumn(self.name, width, TEXT if self.is_text else "General", self.meaning, self.is_text)

    def value_in(self, part: Part) -> Any:
        """None where the request took another branch, such as a capacity range for a capacity."""
        found: Any = part
        for name in self.path:
            found = found.get(name) if isinstance(found, dict) else None
        if isinstance(found, list) and self.name in VARYING:
            return VARIES
        return None if isinstance(found, list | dict) else found


def entries_of(model: type[BaseModel], above: tuple[str, ...] = ()) -> Iterator[Entry]:
    for field, shape in fields_of(model).items():
        # A workbook states the season, not where its search begins. A replan's own parts are in `carried`.
        if field in ("start_from", "ledger") or Start in shape.models or (field == "review" and model is not Request):
            continue
        path = (*above, field)
        if (shape.scalars or shape.choices) and field != "id":
            name = ".".join(path).removeprefix("instance.")
            meaning = _MEANINGS.get(name, model.model_fields[field].description or "")
            yield Entry(name, path, shape, meaning if shape.required else f"Optional. {meaning}")
        for part in shape.models:
            yield from entries_of(part, path)


JOB_ENTRIES = list(entries_of(Request))
PORTFOLIO_ENTRIES = list(entries_of(PortfolioRequest))
PRODUCT_ENTRIES = list(entries_of(Product))
SHARED_ENTRIES = [entry for entry in PRODUCT_ENTRIES if entry.name not in (SKU, "name")]

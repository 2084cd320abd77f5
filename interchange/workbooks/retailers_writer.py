"""The sheets of a request that hold its retailers and their deals."""

from collections.abc import Iterator, Sequence
from typing import Any

from interchange.tables.table import label_key
from interchange.workbooks import layout
from interchange.workbooks.book import Column, text_column
from interchange.workbooks.entry_cells import Part, RequestTable, column, period_columns, value, values
from interchange.workbooks.layout import Entry
from solver_core.schema import Baseline, Instance, limits
from solver_core.schema.deals import Deals

_MAX_PERIODS = "contract.deals.max_periods"
_OWN_NOTES = {
    _MAX_PERIODS: f"Optional. The most periods with a deal; '{layout.NONE}' for no limit.",
    "prices.min": f"Optional. The lowest of its own prices. Or list them on {layout.RETAILER_PRICES}.",
    "prices.max": "Optional. The highest of them.",
    "prices.step": "Optional. The distance between them.",
}


def retailer_tables(instance: Part, whole: bool) -> Iterator[RequestTable]:
    retailers, entries = instance.get("retailers", []), layout.RETAILER_ENTRIES
    columns = [text_column("retailer", note="A name or code."), *(column(e, _OWN_NOTES.get(e.name)) for e in entries)]
    explanation = (
        f"One row for each retailer, which its zones name on {layout.ZONES}. "
        f"Where its contract or prices are empty, those on {layout.SETTINGS} hold."
    )
    rows = ((own["id"], *(_own_value(own, entry, instance) for entry in entries)) for own in retailers)
    yield RequestTable(layout.RETAILERS, "Retailers", explanation, columns, rows, 1, entries, limits.MAX_RETAILERS)

    prices = [(own["id"], price) for own in retailers if isinstance(own["prices"], list) for price in own["prices"]]
    if prices or whole:
        explanation = "Optional. The prices that a retailer may charge, one a row, where it has a list of its own."
        columns = [text_column("retailer"), Column("price")]
        yield RequestTable(layout.RETAILER_PRICES, "Retailers' own price lists", explanation, columns, prices)


def deal_tables(instance: Instance, baseline: Baseline | None, labels: Sequence[str | None]) -> Iterator[RequestTable]:
    retailers, shared = instance.retailers or [], instance.contract.deals or Deals()
    everyone = None if any(label_key(retailer.id) == layout.ALL for retailer in retailers) else layout.ALL
    own = {retailer.id: retailer.contract.deals for retailer in retailers if retailer.contract.deals}
    owner = text_column("retailer", 22, f"Its name, or '{layout.ALL}' for those that have no row of their own.")

    offer = text_column("offer", 22, f"A name or code. '{layout.NONE}' gives a retailer no offers.")
    explanation = "The deals to choose from. In each period, the plan runs one of a retailer's offers, or none."
    columns, rows = [owner, offer, *map(column, layout.OFFER_ENTRIES)], list(_offer_rows(everyone, shared))
    for name, deals in own.items():
        rows += list(_offer_rows(name, deals)) or [(name, layout.NONE)]
    yield RequestTable(layout.OFFERS, "Trade deals", explanation, columns, rows, 2)

    kind = text_column("calendar", 28, f"'{layout.PINNED}' binds the plan. '{layout.BASELINE}' is today's, to compare.")
    explanation = (
        f"Optional. In each period, an offer or '{layout.NONE}'. An empty cell leaves a pinned period free, "
        "and is no deal in a baseline."
    )
    columns = [owner, kind, *period_columns(labels, is_text=True)]
    # A retailer's empty row keeps it from inheriting the pins.
    pinned = [(name, deals) for name, deals in ((everyone, shared), *own.items()) if deals.pinned or shared.pinned]
    rows = [(name, layout.PINNED, *_pins(deals)) for name, deals in pinned]
    today = baseline.deals if baseline else None
    rows += [(name, layout.BASELINE, *calendar) for name, calendar in (today or {}).items()]
    yield RequestTable(layout.DEAL_CALENDAR, "Deals that are agreed, and today's", explanation, columns, rows, 2)


def _own_value(retailer: Part, entry: Entry, instance: Part) -> Any:
    given = value(retailer, entry)
    lifts_the_limit = entry.name == _MAX_PERIODS and retailer["contract"]["deals"] and given is None
    return layout.NONE if lifts_the_limit and value(instance, entry) is not None else given


def _offer_rows(owner: str | None, deals: Deals) -> Iterator[tuple[Any, ...]]:
    return ((owner, offer.id, *values(dict(offer), layout.OFFER_ENTRIES)) for offer in deals.offers)


def _pins(deals: Deals) -> list[str | None]:
    free = None if any(label_key(offer.id) == layout.FREE for offer in deals.offers) else layout.FREE
    return [pin or free for pin in deals.pinned or []]

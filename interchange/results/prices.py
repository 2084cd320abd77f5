"""The prices that the manufacturer sets, beside today's."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from interchange.results.columns import net_price
from interchange.results.planned import PlannedProduct, period_names
from interchange.results.table import ResultTable, Unit, columns_of
from solver_core.schema.accounts import Account
from solver_core.schema.deals import Offer

DIRECT_PRICE = "Direct price"
_UNITS: dict[str, Unit] = {
    "From": "date",
    "To": "date",
    "Price to load": "price",
    "Today": "price",
    "Change": "price_change",
    "Deal": "text",
    "Today's deal": "text",
}


class _Posted(NamedTuple):
    price: float | None
    deal: str | None = None


def prices(product: PlannedProduct) -> Iterator[ResultTable]:
    """The direct price and each wholesale price, by period. Each table has its price's name as its title."""
    periods, names = product.plan.periods, period_names(product.instance)
    for title, planned, todays in (*_direct(product), *_wholesale(product)):
        rows = [
            (name, period.start, period.end, new.price, old.price, _change(new, old), new.deal, old.deal)
            for name, period, new, old in zip(names, periods, planned, todays, strict=True)
        ]
        yield ResultTable("Prices", columns_of({"Period": "text", **_UNITS}, rows), title)


def price_runs(product: PlannedProduct) -> ResultTable:
    """All of them in one table. Periods that follow each other without a gap or a change are one row."""
    gaps = (bool(a.end and b.start and (b.start - a.end).days > 1) for a, b in pairwise(product.plan.periods))
    gaps_so_far = [*accumulate(gaps, initial=0)]
    rows = []
    for table in prices(product):
        subject = product.instance.sku, product.instance.name, table.title.replace(", less the deal", "")
        for (terms, _), run in groupby(enumerate(table.rows()), lambda each: (each[1][3:], gaps_so_far[each[0]])):
            names, starts, ends, *_ = zip(*(row for _, row in run), strict=True)
            if terms[0] is not None:
                rows.append((*subject, " to ".join(dict.fromkeys((names[0], names[-1]))), starts[0], ends[-1], *terms))
    units: dict[str, Unit] = {"SKU": "text", "Product": "text", "Price": "text", "Periods": "text"}
    return ResultTable("Prices", columns_of(units | _UNITS, rows), "Prices to load", key_columns=2)


def _direct(product: PlannedProduct) -> Iterator[tuple[str, list[_Posted], list[_Posted]]]:
    if any(planned := product.plan.direct_prices):
        todays = product.baseline.direct_prices if product.baseline else None
        current = [product.instance.rules.direct_price.current] * len(planned)
        yield DIRECT_PRICE, [*map(_Posted, planned)], [*map(_Posted, todays or current)]


def _wholesale(product: PlannedProduct) -> Iterator[tuple[str, list[_Posted], list[_Posted]]]:
    """Where no deal can move it, the contract's price is worth showing only if there is no other."""
    has_others = product.instance.has_deals or any(product.plan.direct_prices)
    for retailer, run in zip(product.retailers, product.offers_run, strict=True):
        if retailer.offers or not has_others:
            title = "Wholesale price, less the deal" if retailer.offers else "Wholesale price"
            whose = f": {retailer.id}" if len(product.retailers) > 1 else ""
            yield title + whose, _posted(retailer, run), _todays_terms(product, retailer)


def _todays_terms(product: PlannedProduct, retailer: Account) -> list[_Posted]:
    baseline, count = product.baseline, product.instance.period_count
    if baseline is None and retailer.offers:
        return [_Posted(None)] * count
    calendar = (baseline.deals or {}).get(retailer.id) if baseline else None
    offers = {offer.id: offer for offer in retailer.offers}
    return _posted(retailer, [offers.get(deal) if deal else None for deal in calendar or [None] * count])


def _posted(retailer: Account, offers: Sequence[Offer | None]) -> list[_Posted]:
    return [_Posted(net_price(retailer, offer), offer.id if offer else None) for offer in offers]


def _change(new: _Posted, old: _Posted) -> float | None:
    return None if new.price is None or old.price is None else round(new.price - old.price, 9)

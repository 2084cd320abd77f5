"""A plan as flat rows, for its CSV file and its workbook."""

from collections.abc import Iterator

from solver_core.schema import CHANNELS, Plan
from solver_core.schema.plan import PeriodPlan

_WHEN = ("period", "label", "start", "end")
_PRICES = ("direct_price", "online_price")
_SUPPLY = ("production", "warehouse_stock")
_STORE = ("replenishment", "store_stock")
_SALES = tuple(f"{channel}_sales" for channel in CHANNELS)
_DEMAND = tuple(f"{channel}_demand" for channel in CHANNELS)

PERIOD_HEADINGS = (*_WHEN, *_PRICES, *_SUPPLY, *_STORE, *_SALES)
ZONE_HEADINGS = (*_WHEN, "zone", *_PRICES, "store_price", "lead_time", *_STORE, *_SALES, *_DEMAND)
CSV_HEADINGS = (*ZONE_HEADINGS, *_SUPPLY)


def period_rows(plan: Plan) -> Iterator[list[object]]:
    for period, direct_price in zip(plan.periods, plan.direct_prices, strict=True):
        stores = [sum(getattr(zone, name) for zone in period.zones) for name in _STORE]
        sales = [sum(getattr(zone.sales, channel) for zone in period.zones) for channel in CHANNELS]
        yield [*_fields(period, _WHEN), direct_price, period.online_price, *_fields(period, _SUPPLY), *stores, *sales]


def zone_rows(plan: Plan) -> Iterator[list[object]]:
    for period, direct_price in zip(plan.periods, plan.direct_prices, strict=True):
        yield from _zones_of(period, direct_price)


def csv_rows(plan: Plan) -> Iterator[list[object]]:
    """The factory's figures stand only in a period's first row, so that their columns can be summed."""
    for period, direct_price in zip(plan.periods, plan.direct_prices, strict=True):
        for i, row in enumerate(_zones_of(period, direct_price)):
            yield [*row, *(_fields(period, _SUPPLY) if i == 0 else [None] * len(_SUPPLY))]


def _zones_of(period: PeriodPlan, direct_price: float | None) -> Iterator[list[object]]:
    """Where nothing decides the direct price, nothing decides the lead time."""
    when, prices = _fields(period, _WHEN), (direct_price, period.online_price)
    for zone in period.zones:
        own = zone.store_price, None if direct_price is None else zone.lead_time, *_fields(zone, _STORE)
        yield [*when, zone.zone, *prices, *own, *_fields(zone.sales, CHANNELS), *_fields(zone.demand, CHANNELS)]


def _fields(part: object, names: tuple[str, ...]) -> list[object]:
    return [getattr(part, name) for name in names]

"""A plan as flat rows, for its CSV file and its workbook."""

from collections.abc import Iterator

from interchange.trade import Trade, has_trade_terms, shortage_in, trades_by_period
from solver_core.schema import CHANNELS, Instance, Plan
from solver_core.schema.plan import PeriodPlan

Record = dict[str, object]

_WHEN = ("period", "label", "start", "end")
_PRICES = ("direct_price", "online_price")
_SUPPLY = ("production", "warehouse_stock")
_STORE = ("replenishment", "store_stock")
_SALES = tuple(f"{channel}_sales" for channel in CHANNELS)
_DEMAND = tuple(f"{channel}_demand" for channel in CHANNELS)
_ZONE = (*_WHEN, "zone", *_PRICES, "store_price", "lead_time", *_STORE, *_SALES, *_DEMAND)
_TRADE_TOTALS = ("trade_spend", "shortage")
_TRADE = ("retailer", "deal", "net_wholesale_price", *_TRADE_TOTALS)


def csv_headings(on_trade: bool) -> tuple[str, ...]:
    return (*_ZONE, *_SUPPLY, *_TRADE * on_trade)


class PlanRows:
    """The columns on trade come last, so that the others stand in the same places in every plan."""

    def __init__(self, plan: Plan, instance: Instance) -> None:
        self._periods = list(zip(plan.periods, plan.direct_prices, trades_by_period(plan, instance), strict=True))
        on_trade = has_trade_terms(instance)
        self.period_headings = (*_WHEN, *_PRICES, *_SUPPLY, *_STORE, *_SALES, *_TRADE_TOTALS * on_trade)
        self.zone_headings = (*_ZONE, *_TRADE * on_trade)
        self.csv_headings = csv_headings(on_trade)

    def by_period(self) -> Iterator[list[object]]:
        for period, direct_price, trades in self._periods:
            record = _fields(period, (*_WHEN, "online_price", *_SUPPLY)) | {"direct_price": direct_price}
            record |= {name: sum(getattr(zone, name) for zone in period.zones) for name in _STORE}
            record |= {f"{name}_sales": sum(getattr(zone.sales, name) for zone in period.zones) for name in CHANNELS}
            record |= {name: sum(getattr(trade, name) for trade in trades) for name in _TRADE_TOTALS}
            yield [record[name] for name in self.period_headings]

    def by_zone(self, headings: tuple[str, ...]) -> Iterator[list[object]]:
        for period, direct_price, trades in self._periods:
            for record in _zones_of(period, direct_price, trades):
                yield [record.get(name) for name in headings]


def _zones_of(period: PeriodPlan, direct_price: float | None, trades: list[Trade]) -> list[Record]:
    records: list[Record] = [{} for _ in period.zones]
    for trade in trades:
        shared = _fields(period, _WHEN) | _fields(trade, ("online_price", "deal", "net_wholesale_price"))
        shared |= {"direct_price": direct_price, "retailer": trade.account.id}
        for position, zone in zip(trade.account.zones, trade.zones, strict=True):
            record = records[position] = shared | vars(zone)
            record.update(zip(_SALES, _fields(zone.sales, CHANNELS).values(), strict=True))
            record.update(zip(_DEMAND, _fields(zone.demand, CHANNELS).values(), strict=True))
            record.update(trade_spend=trade.trade_spend_in(position), shortage=shortage_in(zone))
            if direct_price is None:  # then nothing decides the lead time either
                record["lead_time"] = None
    records[0] |= _fields(period, _SUPPLY)  # only there, so that their columns can be summed
    return records


def _fields(part: object, names: tuple[str, ...]) -> Record:
    return {name: getattr(part, name) for name in names}

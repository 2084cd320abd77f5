"""Warnings where the input makes a plan, or its direct price, meaningless.

These checks need only the request and the plan's figures, so they also serve a plan that was stored without them.
"""

import math
import re
from collections.abc import Iterator, Sequence

from solver_core.schema.currencies import currency_notices
from solver_core.schema.instance import CHANNELS, Instance
from solver_core.schema.plan import NO_DIRECT_PRICE, NOTHING_SELLS, Notice, Plan, relative_change
from solver_core.schema.zone import RetailDemand, Zone

_SHIPPED = ("direct", "dropship")
_FEW_CUSTOMERS = 1e-3  # of the market
_NO_CUSTOMERS = 1e-6  # of the market
_HIGHEST_REAL_ELASTICITY = 10


def input_warnings(instance: Instance, direct_prices: Sequence[float], units_sold: float) -> list[Notice]:
    reach = _Reach(instance)
    if is_next_to_nothing(units_sold, instance):
        found = [Notice(code=NOTHING_SELLS, message=f"Next to nothing sells. {likely_cause(instance)}")]
        undecided = [_no_direct_price("next to nothing sells", "Correct the demand, and plan again.", instance)]
    else:
        found, undecided = list(_dead_channels(reach)), list(_undecided_prices(reach, direct_prices))
    hidden = {period for notice in undecided for period in notice.periods}
    posted = [price for period, price in enumerate(direct_prices, 1) if period not in hidden]
    return [*found, *undecided, *currency_notices(instance.currency, posted)]


def reviewed(plan: Plan, instance: Instance) -> Plan:
    """The plan with the warnings that it lacks, and no uplift in percent of nothing. If it needs neither, itself."""
    units = sum(sum(vars(zone.sales).values()) for period in plan.periods for zone in period.zones)
    known = {warning.code for warning in plan.warnings}
    found = input_warnings(instance, [period.direct_price for period in plan.periods], units)
    if missing := [notice for notice in found if notice.code not in known]:
        plan = plan.model_copy(update={"warnings": [*missing, *plan.warnings]})
    uplift, before = plan.uplift, plan.baseline.profit if plan.baseline else None
    if uplift and uplift.relative and before and relative_change(uplift.manufacturer, before.manufacturer) is None:
        plan = plan.model_copy(update={"uplift": uplift.model_copy(update={"relative": None})})
    return plan


def is_reviewed(plan_json: bytes) -> bool:
    """Whether a stored plan has had today's checks. Parsing a large one to find out would take seconds."""
    return bool(re.match(rb'\{"checks": ?%d,' % Plan.model_fields["checks"].default, plan_json))


def is_next_to_nothing(units: float, instance: Instance) -> bool:
    """Both tests must hold, since a market may be a whole population, or be scaled to 1."""
    return units < instance.period_count and units <= _FEW_CUSTOMERS * _customers(instance)


def likely_cause(instance: Instance) -> str:
    """Of selling next to nothing."""
    if not _customers(instance):
        return "Every market_size is 0: give the potential customers."
    reach = _Reach(instance)
    if not reach.channels:
        return "No zone has a channel: give their demand."
    if dead := reach.dead_channels():
        return _why_dead(dead[0][2], instance)
    return (
        "Check that instance.prices cover factory.unit_cost and contract.wholesale_price, that customers buy at such "
        "prices (a price_sensitivity is per unit of money, not an elasticity), and that there is factory.capacity."
    )


class _Reach:
    """The most customers that each channel could win: at the lowest price and the shortest lead time, with no rival."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._price, self._lead_time = instance.price_list[0], min(instance.lead_times)
        offered = [name for name in CHANNELS if name != "dropship" or instance.contract.dropship]
        self.channels: list[tuple[Zone, str, RetailDemand]] = [
            (zone, name, demand)
            for zone in instance.zones
            for name in offered
            if (demand := getattr(zone.demand, name))
        ]

    def share(self, demand: RetailDemand) -> float:
        waiting = getattr(demand, "lead_time_sensitivity", 0.0) * self._lead_time
        return math.exp(min(demand.attraction - demand.price_sensitivity * self._price - waiting, 0.0))

    def dead_channels(self) -> list[tuple[Zone, str, RetailDemand]]:
        return [channel for channel in self.channels if self.share(channel[2]) < _NO_CUSTOMERS]

    def shipped_by_period(self) -> list[float]:
        orders = [0.0] * self.instance.period_count
        for zone, name, demand in self.channels:
            if name in _SHIPPED and (share := self.share(demand)) >= _NO_CUSTOMERS:
                orders = [so_far + share * size for so_far, size in zip(orders, zone.market_size, strict=True)]
        return orders


def _dead_channels(reach: _Reach) -> Iterator[Notice]:
    if dead := reach.dead_channels():
        zone, name, demand = dead[0]
        others = f", nor for {len(dead) - 1} more of the zones' channels" if len(dead) > 1 else ""
        yield Notice(
            code="channel_never_sells",
            message=f"No listed price wins customers for the {name} channel in zone {zone.id}{others}. "
            + _why_dead(demand, reach.instance),
        )


def _why_dead(demand: RetailDemand, instance: Instance) -> str:
    prices, given = instance.price_list, demand.price_sensitivity
    price = prices[len(prices) // 2]
    if given <= _HIGHEST_REAL_ELASTICITY and given * price > max(_HIGHEST_REAL_ELASTICITY, 2 * demand.attraction):
        return (
            f"The price_sensitivity of {given:g} is probably an elasticity. Divide it by today's price: at a price "
            f"of {price:.12g}, that gives about {given / price:.2g}."
        )
    return "Check attraction against price_sensitivity × price, and that both are in the money of instance.prices."


def _undecided_prices(reach: _Reach, prices: Sequence[float]) -> Iterator[Notice]:
    instance, orders = reach.instance, reach.shipped_by_period()
    if not any(name in _SHIPPED for _, name, _ in reach.channels):
        remedy = "If you do sell directly, add that channel to the zones' demand."
        yield _no_direct_price("no zone has a direct or dropship channel", remedy, instance)
    elif not any(orders):
        remedy = "Check the demand and the market_size of the zones that have those channels."
        yield _no_direct_price("no listed price wins direct or dropship orders", remedy, instance)
    elif periods := list(_strays(instance, prices, orders)):
        more = f" and {len(periods) - 8} more" if len(periods) > 8 else ""
        yield Notice(
            code=NO_DIRECT_PRICE,
            message=f"Nothing decides the direct price in period{'s' * (len(periods) > 1)} "
            f"{', '.join(map(str, periods[:8]))}{more}, for want of direct and dropship customers, so a price list "
            "leaves those days out. To have a price there, set rules.direct_price.pinned.",
            periods=periods,
        )


def _strays(instance: Instance, prices: Sequence[float], orders: Sequence[float]) -> Iterator[int]:
    """The periods, from 1, that have neither orders nor a pin, and do not merely carry on their neighbours' prices."""
    rules = instance.rules.direct_price
    pins = rules.pinned or [None] * len(prices)
    decided = [price if units or pin else None for price, units, pin in zip(prices, orders, pins, strict=True)]
    for period, price in enumerate(prices):
        before = next(filter(None, reversed(decided[: period + 1])), rules.current)
        neighbours = list(filter(None, (before, next(filter(None, decided[period:]), None))))
        if not min(neighbours) <= price <= max(neighbours):
            yield period + 1


def _no_direct_price(cause: str, remedy: str, instance: Instance) -> Notice:
    return Notice(
        code=NO_DIRECT_PRICE,
        message=f"Nothing decides the direct price, because {cause}, so there is no price list. {remedy}",
        periods=list(range(1, instance.period_count + 1)),
    )


def _customers(instance: Instance) -> float:
    return sum(sum(zone.market_size) for zone in instance.zones)

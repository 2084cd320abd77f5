"""Warnings where the input makes a plan, or its direct price, meaningless.

These checks need only the request and the plan's figures, so they also serve a plan that was stored without them.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from solver_core.schema.accounts import Account
from solver_core.schema.base import SHIPPED, each_period
from solver_core.schema.currencies import currency_notices
from solver_core.schema.instance import Instance
from solver_core.schema.plan import NO_DIRECT_PRICE, NOTHING_SELLS, Notice, Plan, relative_change
from solver_core.schema.wording import either, named
from solver_core.schema.zone import RetailDemand, Zone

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


def with_current_warnings(plan: Plan, instance: Instance) -> Plan:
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


def has_current_warnings(plan_json: bytes) -> bool:
    """Whether a stored plan has had today's checks. Parsing a large one to find out would take seconds."""
    return bool(re.match(rb'\{"checks": ?%d,' % Plan.model_fields["checks"].default, plan_json))


def is_next_to_nothing(units: float, instance: Instance) -> bool:
    """Both tests must hold, since a market may be a whole population, or be scaled to 1."""
    return units < instance.period_count and units <= _FEW_CUSTOMERS * _customers(instance)


def likely_cause(instance: Instance) -> str:
    """Of selling next to nothing."""
    if not _customers(instance):
        if any(zone.forecast for zone in instance.zones):
            return "No forecast has any units: give what customers would buy."
        return f"Every {named('market_size')} is 0: give the potential customers."
    reach = _Reach(instance)
    if not reach.channels:
        return "No zone has a channel: give their demand."
    if dead := reach.dead_channels():
        return _why_dead(dead[0], instance)
    has_utilities = any(zone.demand for zone in instance.zones)
    unit = f" (a {named('price_sensitivity')} is per unit of money, not an elasticity)" if has_utilities else ""
    net = ", less VAT," if instance.vat else ""
    return (
        f"Check that the prices in {named('instance.prices')}{net} cover {named('factory.unit_cost')} and "
        f"{named('contract.wholesale_price')}, that customers buy at such prices{unit}, and that there is "
        f"{named('factory.capacity')}."
    )


@dataclass(frozen=True)
class _Channel:
    zone: Zone  # as given
    name: str
    demand: RetailDemand
    market_size: list[float]
    shares: list[float]  # by period: the most that it could win
    feels_direct_price: bool


class _Reach:
    """The most customers that each channel could win: at its lowest price, its best lift or lead time, and no rival."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._direct_price, self._lead_time = instance.price_list[0], instance.lead_time_list[0]
        zones = instance.calibrated_zones()
        self.channels = [channel for account in instance.accounts() for channel in self._channels_of(account, zones)]

    def _channels_of(self, account: Account, zones: Sequence[Zone]) -> Iterator[_Channel]:
        follows = not account.optimises and account.given.pricing.follows_direct > 0
        lift, listed = max([0.0, *(offer.lift for offer in account.offers)]), account.price_list[0]
        for z in account.zones:
            given = self.instance.zones[z]
            for name, demand in zones[z].demand or ():
                if not demand or (name == "dropship" and not account.contract.dropship):
                    continue
                if name in SHIPPED:
                    price, extra = self._direct_price, -demand.lead_time_sensitivity * self._lead_time
                else:
                    price, extra = listed if account.optimises else self._least_by_rule(account, given, name), lift
                extra -= demand.price_sensitivity * price
                shares = [math.exp(min(attraction + extra, 0.0)) for attraction in each_period(demand.attraction, 1)]
                size = zones[z].market_size or []
                shares *= len(size) // len(shares)
                yield _Channel(given, name, demand, size, shares, follows or name in SHIPPED)

    def _least_by_rule(self, account: Account, zone: Zone, name: str) -> float:
        zones, pricing = self.instance.zones, account.given.pricing
        regular = account.regular_store_price(zone) if name == "store" else account.regular_online_price(zones)
        discount = max((offer.discount for offer in account.offers), default=0.0)
        price = min(each_period(regular or 0.0, 1)) - pricing.pass_through * discount * self.instance.vat_factor
        return price - pricing.follows_direct * max(price - self._direct_price, 0.0)

    def dead_channels(self) -> list[_Channel]:
        return [channel for channel in self.channels if max(channel.shares) < _NO_CUSTOMERS]

    def feeling_the_direct_price(self) -> list[float]:
        """By period, the customers who would pay it, or a shelf price that follows it."""
        customers = [0.0] * self.instance.period_count
        for channel in (channel for channel in self.channels if channel.feels_direct_price):
            for period, (share, size) in enumerate(zip(channel.shares, channel.market_size, strict=True)):
                customers[period] += share * size if share >= _NO_CUSTOMERS else 0.0
        return customers


def _dead_channels(reach: _Reach) -> Iterator[Notice]:
    if dead := reach.dead_channels():
        first = dead[0]
        others = f", nor for {len(dead) - 1} more of the zones' channels" if len(dead) > 1 else ""
        finding = f"No listed price wins customers for the {first.name} channel in zone {first.zone.id}{others}."
        yield Notice(code="channel_never_sells", message=f"{finding} {_why_dead(first, reach.instance)}")


def _why_dead(channel: _Channel, instance: Instance) -> str:
    money = f"in the money of {named('instance.prices')}"
    if forecast := channel.zone.forecast:
        if not any(forecast.channels[channel.name].units):
            return "Its forecast has no units: give them, or leave the channel out."
        return f"Check {named('customers.elasticity')}, and that the forecast's price is {money}."
    prices, given = instance.price_list, channel.demand.price_sensitivity
    price, attraction = prices[len(prices) // 2], max(each_period(channel.demand.attraction, 1))
    if given <= _HIGHEST_REAL_ELASTICITY and given * price > max(_HIGHEST_REAL_ELASTICITY, 2 * attraction):
        remedy = f"Divide it by today's price: at a price of {price:.12g}, that gives about {given / price:.2g}."
        return f"The {named('price_sensitivity')} of {given:g} is probably an elasticity. {remedy}"
    return f"Check attraction against {named('price_sensitivity')} × price, and that both are {money}."


def _undecided_prices(reach: _Reach, prices: Sequence[float]) -> Iterator[Notice]:
    instance, orders = reach.instance, reach.feeling_the_direct_price()
    if not any(channel.feels_direct_price for channel in reach.channels):
        remedy = "If you do sell directly, add that channel to the zones' demand or forecast."
        yield _no_direct_price("no zone has a direct or dropship channel", remedy, instance)
    elif not any(orders):
        remedy = (
            f"Check the demand and the {named('market_size')}, or the forecast, of the zones that have those channels."
        )
        yield _no_direct_price("no listed price wins direct or dropship orders", remedy, instance)
    elif periods := list(_strays(instance, prices, orders)):
        more = f" and {len(periods) - 8} more" if len(periods) > 8 else ""
        numbers = f"{'periods' if len(periods) > 1 else 'period'} {', '.join(map(str, periods[:8]))}"
        labels = ", ".join(instance.period_label(period - 1) or f"period {period}" for period in periods[:8])
        finding = f"Nothing decides the direct price in {either(numbers, labels)}{more}"
        cause = "for want of direct and dropship customers, so a price list leaves those days out"
        remedy = f"To have a price there, set {named('rules.direct_price.pinned')}."
        yield Notice(code=NO_DIRECT_PRICE, message=f"{finding}, {cause}. {remedy}", periods=periods)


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
    message = f"Nothing decides the direct price, because {cause}, so there is no price list. {remedy}"
    return Notice(code=NO_DIRECT_PRICE, message=message, periods=list(range(1, instance.period_count + 1)))


def _customers(instance: Instance) -> float:
    return sum(sum(zone.market_size or []) for zone in instance.calibrated_zones())

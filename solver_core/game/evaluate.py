"""The one evaluator: from a plan's decisions alone, it recomputes both profits and checks every constraint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.game.demand import Trade, trade_at
from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, Market
from solver_core.game.price_paths import rounding_slack
from solver_core.game.regret import best_gain
from solver_core.runtime.compiled import Flags, Floats
from solver_core.runtime.threads import Threads
from solver_core.schema import CHANNELS

_ROUNDING = 1e-4  # of the tolerance: stock that is only the rounding of a sum
_REGRET_TOLERANCE = 1e-7  # of the period's gain: the tie tolerance, and what a MILP's own adds to it


@dataclass(frozen=True, eq=False)
class Decisions:
    direct_price: Floats  # [period]
    online_price: Floats  # [period]
    store_price: Floats  # [zone, period], and so are the next three
    lead_time: Floats
    replenishment: Floats
    direct_sales: Floats
    production: Floats  # [period]
    capacity: float


@dataclass(frozen=True, eq=False)
class Evaluation:
    decisions: Decisions
    demand: Floats  # [channel, zone, period]
    sales: Floats  # [channel, zone, period]
    store_stock: Floats  # [zone, period], at its end
    warehouse_stock: Floats  # [period], at its end
    manufacturer_lines: dict[str, float]
    retailer_lines: dict[str, float]
    retailer_regret: float
    faults: list[str]  # constraints of the game that it breaks
    broken_rules: dict[str, str]  # the lists and price rules that it breaks, by code

    @property
    def valid(self) -> bool:
        return not self.faults and not self.broken_rules

    @property
    def manufacturer_profit(self) -> float:
        return sum(self.manufacturer_lines.values())

    @property
    def retailer_profit(self) -> float:
        return sum(self.retailer_lines.values())

    @property
    def revenue(self) -> float:
        """The manufacturer's."""
        return sum(amount for amount in self.manufacturer_lines.values() if amount > 0)

    @property
    def retail_sales(self) -> Floats:
        return np.asarray(self.sales[STORE] + self.sales[ONLINE])


def evaluate(market: Market, plan: Decisions, threads: Threads) -> Evaluation:
    trade = trade_at(market, plan.store_price, plan.online_price, plan.direct_price, plan.lead_time)
    demand = np.stack(trade[: len(CHANNELS)]) * market.size
    sales = np.stack(
        [trade.store_sales * market.size, trade.online_sales * market.size, plan.direct_sales, demand[DROPSHIP]]
    )
    retail = sales[STORE] + sales[ONLINE]
    store_stock = market.store_opening_stock[:, None] + (plan.replenishment - retail).cumsum(axis=1)
    shipped = (plan.replenishment + sales[DIRECT] + sales[DROPSHIP]).sum(axis=0)
    opening = market.factory.opening_stock + market.factory.prebuild_periods * plan.capacity
    warehouse_stock = opening + (plan.production - shipped).cumsum()
    store_stock[np.abs(store_stock) < _ROUNDING * market.store_tolerance[:, None]] = 0.0
    warehouse_stock[np.abs(warehouse_stock) < _ROUNDING * market.warehouse_tolerance] = 0.0
    stock_held = (store_stock + retail / 2).sum(axis=1)
    most_gain = best_gain(market, plan.direct_price, plan.lead_time, threads)
    regret = most_gain - (market.size * trade.retailer_gain).sum(axis=0)
    retailer_lines = _retailer_lines(market, plan, trade, sales, stock_held)
    faults = [
        *_factory_faults(market, plan, warehouse_stock),
        *_store_faults(market, plan, retail, store_stock),
        *_order_faults(market, plan, demand[DIRECT]),
        *_retailer_faults(market, plan, regret <= _REGRET_TOLERANCE * most_gain + 1e-200, retailer_lines),
    ]
    return Evaluation(
        decisions=plan,
        demand=demand,
        sales=sales,
        store_stock=store_stock,
        warehouse_stock=warehouse_stock,
        manufacturer_lines=_manufacturer_lines(market, plan, trade, sales, stock_held, warehouse_stock),
        retailer_lines=retailer_lines,
        retailer_regret=float(regret[regret > 1e-12 * most_gain].sum()),
        faults=faults,
        broken_rules=broken_rules(market, plan.direct_price, plan.lead_time),
    )


def _manufacturer_lines(
    market: Market, plan: Decisions, trade: Trade[Floats], sales: Floats, stock_held: Floats, warehouse_stock: Floats
) -> dict[str, float]:
    factory, shipped_home = market.factory, sales[DIRECT] + sales[DROPSHIP]
    built_ahead = factory.prebuild_periods * plan.capacity
    order_holding = factory.holding_cost / 2
    lines = {
        "wholesale_revenue": market.contract.wholesale_price * (sales[STORE] + sales[ONLINE]).sum(),
        "direct_revenue": (plan.direct_price * sales[DIRECT]).sum(),
        "dropship_revenue": (plan.direct_price * sales[DROPSHIP]).sum(),
        "salvage": factory.salvage_value * warehouse_stock[-1],
        "production": -factory.unit_cost * (plan.production.sum() + built_ahead),
        "opening_stock": -market.opening_stock_cost,
        "home_delivery": -((plan.direct_price - trade.direct_margin - order_holding) * shipped_home).sum(),
        "dropship_fees": -(trade.dropship_fee * sales[DROPSHIP]).sum(),
        "store_deliveries": -market.replenishment_cost @ (plan.replenishment > 0).sum(axis=1),
        "store_transport": -market.transport_cost @ plan.replenishment.sum(axis=1),
        "prebuild_holding": -factory.holding_cost * factory.prebuild_periods * built_ahead / 2,
        "warehouse_holding": -factory.holding_cost * warehouse_stock.sum() - order_holding * shipped_home.sum(),
        "store_holding": -market.manufacturer_holding_cost @ stock_held,
    }
    return {name: float(amount) for name, amount in lines.items()}


def _retailer_lines(
    market: Market, plan: Decisions, trade: Trade[Floats], sales: Floats, stock_held: Floats
) -> dict[str, float]:
    lines = {
        "store_revenue": (plan.store_price * sales[STORE]).sum(),
        "online_revenue": (plan.online_price * sales[ONLINE]).sum(),
        "dropship_fees": (trade.dropship_fee * sales[DROPSHIP]).sum(),
        "wholesale_cost": -market.contract.wholesale_price * (sales[STORE] + sales[ONLINE]).sum(),
        "online_fulfilment": -market.economics["online_fulfilment_cost"] @ sales[ONLINE].sum(axis=1),
        "store_holding": -market.retailer_holding_cost @ stock_held,
    }
    return {name: float(amount) for name, amount in lines.items()}


def _unless(holds: Flags | np.bool_ | bool, fault: str) -> Iterator[str]:
    """Conditions are stated as what must hold, so that a NaN fails them."""
    if not np.all(holds):
        yield fault


def _factory_faults(market: Market, plan: Decisions, warehouse_stock: Floats) -> Iterator[str]:
    least = plan.capacity if market.factory.schedule == "level" else 0.0
    yield from _unless(market.least_capacity <= plan.capacity <= market.most_capacity, "capacity is out of range")
    yield from _unless((plan.production >= least) & (plan.production <= plan.capacity), "production is off schedule")
    yield from _unless(warehouse_stock >= -market.warehouse_tolerance, "the warehouse runs out")


def _store_faults(market: Market, plan: Decisions, retail: Floats, stock: Floats) -> Iterator[str]:
    tolerance = market.store_tolerance[:, None]
    sold_in_time = stock <= market.sum_over_cover(retail) - retail + tolerance
    yield from _unless(plan.replenishment >= 0, "a delivery is negative")
    yield from _unless(stock >= -tolerance, "a store runs out")
    yield from _unless(stock + retail <= market.store_capacity[:, None] + tolerance, "a store is over its capacity")
    yield from _unless(sold_in_time | (plan.replenishment == 0), "a delivery is not sold within its cover")


def _order_faults(market: Market, plan: Decisions, orders: Floats) -> Iterator[str]:
    tolerance = market.store_tolerance[:, None]
    yield from _unless(plan.direct_sales <= orders + tolerance, "direct sales exceed demand")
    yield from _unless(plan.direct_sales >= market.least_fill * orders - tolerance, "direct orders go unfilled")


def _retailer_faults(market: Market, plan: Decisions, content: Flags, lines: dict[str, float]) -> Iterator[str]:
    yield from _unless(content, "the retailer gains by other prices")
    yield from _unless(np.isin(plan.store_price, market.prices), "a store price is off the list")
    yield from _unless(np.isin(plan.online_price, market.prices), "an online price is off the list")
    floor = market.retailer_floor
    if floor is not None:
        tolerance = min(1e-9 * sum(map(abs, lines.values())), 0.005 + 5e-7 * abs(floor))
        yield from _unless(sum(lines.values()) >= floor - tolerance, "the retailer is under its floor")


def broken_rules(market: Market, direct_price: Floats, lead_time: Floats) -> dict[str, str]:
    """How the manufacturer's prices [period] and lead times [zone, period] depart from the lists and the rules."""
    rules, slack = market.instance.rules.direct_price, rounding_slack(direct_price)
    steps = np.diff(direct_price, prepend=direct_price[0] if rules.current is None else rules.current)
    changes = (np.abs(steps) > slack).cumsum()
    pinned = np.array([np.nan if pin is None else pin for pin in rules.pinned or [None]])

    def limit(value: float | None) -> float:
        return np.inf if value is None else value

    breaches = {
        "off_price_list": (
            np.abs(direct_price[:, None] - market.prices).min(axis=1) > slack,
            "is not on the price list",
        ),
        "below_min": (direct_price < (rules.min or 0.0) - slack, "is below rules.direct_price.min"),
        "above_max": (direct_price > limit(rules.max) + slack, "is above rules.direct_price.max"),
        "price_rises": ((steps > slack) & rules.markdown_only, "rises against rules.direct_price.markdown_only"),
        "step_too_large": (np.abs(steps) > limit(rules.max_change) + slack, "breaks rules.direct_price.max_change"),
        "too_many_changes": (changes > limit(rules.max_changes), "breaks rules.direct_price.max_changes"),
        "pin_moved": (np.abs(direct_price - pinned) > slack, "differs from rules.direct_price.pinned"),
    }
    found = {
        code: f"In period {where.argmax() + 1}, the direct price {how}."
        for code, (where, how) in breaches.items()
        if where.any()
    }
    if not np.isin(lead_time, market.lead_times).all():
        found["off_lead_times"] = "A lead time is not among those offered."
    return found

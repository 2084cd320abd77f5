"""The one evaluator: from a plan's decisions alone, it recomputes all profits and checks every constraint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.game.demand import Posted, Trade, trade_at, undercut
from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, Floors, Market
from solver_core.game.regret import best_gain
from solver_core.game.response import ruled_prices
from solver_core.game.rules import (
    budget_breaches,
    calendar_breaches,
    margin_breaches,
    price_breaches,
    undercut_breaches,
)
from solver_core.runtime.compiled import Flags, Floats, Ints
from solver_core.runtime.threads import Threads
from solver_core.schema import CHANNELS

_ROUNDING = 1e-4  # of the tolerance: stock that is only the rounding of a sum
_REGRET_TOLERANCE = 1e-7  # of the period's gain: the tie tolerance, and what a MILP's own adds to it


@dataclass(frozen=True, eq=False)
class Decisions:
    direct_price: Floats  # [period]
    deal: Ints  # [retailer, period], as is the next: 0 for none, or else the offer's number
    online_price: Floats
    store_price: Floats  # [zone, period], and so are the next four
    lead_time: Floats
    replenishment: Floats
    fill_rate: Floats  # the share that is sold of what the retailer wants to sell
    direct_sales: Floats
    production: Floats  # [period]
    capacity: float

    def posted(self, market: Market) -> Posted:
        deal, online_price = self.deal[market.retailer], self.online_price[market.retailer]
        return Posted(market.profile, deal, self.store_price, online_price, self.direct_price, self.lead_time)


@dataclass(frozen=True, eq=False)
class Evaluation:
    decisions: Decisions
    demand: Floats  # [channel, zone, period]
    sales: Floats  # [channel, zone, period]
    short: Floats  # [zone, period], and so are the next two
    undercut: Floats  # how far the direct price is below the retailer's
    store_stock: Floats  # at the period's end
    warehouse_stock: Floats  # [period], at its end
    shipped: Floats  # [period]: what leaves the warehouse
    manufacturer_lines: dict[str, float]
    lines_by_retailer: dict[str, Floats]  # each by [retailer]
    trade_spend: Floats  # [retailer]
    totals: Floors
    retailer_regret: float
    faults: list[str]  # constraints of the game that it breaks
    broken_rules: dict[str, str]  # the lists and the planner's rules that it breaks, by code

    @property
    def valid(self) -> bool:
        return not self.faults and not self.broken_rules

    @property
    def manufacturer_profit(self) -> float:
        return sum(self.manufacturer_lines.values())

    @property
    def retailer_lines(self) -> dict[str, float]:
        """Of all retailers together, as is the profit."""
        return {name: float(line.sum()) for name, line in self.lines_by_retailer.items()}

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
    posted = plan.posted(market)
    trade = trade_at(market, posted)
    demand, served = np.stack(trade[: len(CHANNELS)]) * market.size, market.size * plan.fill_rate
    sales = np.stack([trade.store_sales * served, trade.online_sales * served, plan.direct_sales, demand[DROPSHIP]])
    retail, short = sales[STORE] + sales[ONLINE], (trade.store_sales + trade.online_sales) * (market.size - served)
    store_stock = market.store_opening_stock[:, None] + (plan.replenishment - retail).cumsum(axis=1)
    shipped = (plan.replenishment + sales[DIRECT] + sales[DROPSHIP]).sum(axis=0)
    opening = market.factory.opening_stock + market.factory.prebuild_periods * plan.capacity
    warehouse_stock = opening + (plan.production - shipped).cumsum()
    store_stock[np.abs(store_stock) < _ROUNDING * market.store_tolerance[:, None]] = 0.0
    warehouse_stock[np.abs(warehouse_stock) < _ROUNDING * market.warehouse_tolerance] = 0.0
    stock_held = (store_stock + retail / 2).sum(axis=1)

    payments = _payments(market, plan, retail, short)
    lines = _retailer_lines(market, posted, trade, sales, stock_held) | payments
    profit, nothing = np.sum([*lines.values()], axis=0), np.zeros(market.retailers)
    closing_cost = market.by_retailer(market.retailer_holding_cost * store_stock.sum(axis=1))
    trade_spend = payments.get("trade_discounts", nothing) + payments.get("deal_fees", nothing)
    totals = Floors(profit, profit + closing_cost - payments.get("shortage_penalties", nothing), -trade_spend.sum())
    turnover = np.abs([*lines.values()]).sum(axis=0)
    regret, content = _regret(market, posted, trade, threads)
    how_far_under = undercut(posted, trade)
    charges = float(market.production_dual_price @ plan.production + market.spend_dual_price * trade_spend.sum())
    return Evaluation(
        decisions=plan,
        demand=demand,
        sales=sales,
        short=short,
        undercut=how_far_under,
        store_stock=store_stock,
        warehouse_stock=warehouse_stock,
        shipped=shipped,
        manufacturer_lines=_manufacturer_lines(market, plan, trade, sales, stock_held, warehouse_stock)
        | {name: -float(paid.sum()) for name, paid in payments.items()}
        | ({"charges": -charges} if charges else {}),
        lines_by_retailer=lines,
        trade_spend=trade_spend,
        totals=totals,
        retailer_regret=regret,
        faults=[
            *_factory_faults(market, plan, warehouse_stock),
            *_store_faults(market, plan, retail, short, store_stock),
            *_order_faults(market, plan, demand[DIRECT]),
            *_unless(content, "the retailer gains by other prices"),
            *_retail_price_faults(market, posted),
            *_unless(_above(totals.profit, market.floors.profit, turnover), "the retailer is under its floor"),
        ],
        broken_rules=dict(
            [
                *price_breaches(market, plan.direct_price, plan.lead_time),
                *undercut_breaches(market, how_far_under),
                *calendar_breaches(market, plan.deal),
                *budget_breaches(market, -totals.unspent),
                *margin_breaches(
                    market, totals.trading_margin, _above(totals.trading_margin, market.floors.trading_margin, turnover)
                ),
            ]
        ),
    )


def _payments(market: Market, plan: Decisions, retail: Floats, short: Floats) -> dict[str, Floats]:
    """To each retailer, beyond the paper's game. A line that the contracts do not provide for is left out."""
    lines, retailers = {}, np.arange(market.retailers)[:, None]
    if market.has_deals:
        lines["trade_discounts"] = (market.discount[retailers, plan.deal] * market.by_retailer(retail)).sum(axis=1)
        lines["deal_fees"] = market.fee[retailers, plan.deal].sum(axis=1)
    if any(account.contract.shortage_penalty for account in market.accounts):
        lines["shortage_penalties"] = market.by_retailer(market.shortage_penalty * short.sum(axis=1))
    return lines


def _manufacturer_lines(
    market: Market, plan: Decisions, trade: Trade[Floats], sales: Floats, stock_held: Floats, warehouse_stock: Floats
) -> dict[str, float]:
    factory, shipped_home, holding_cost = market.factory, sales[DIRECT] + sales[DROPSHIP], market.warehouse_holding_cost
    built_ahead = factory.prebuild_periods * plan.capacity
    lines = {
        "wholesale_revenue": market.wholesale_price @ (sales[STORE] + sales[ONLINE]).sum(axis=1),
        "direct_revenue": (plan.direct_price * sales[DIRECT]).sum(),
        "dropship_revenue": (plan.direct_price * sales[DROPSHIP]).sum(),
        "salvage": factory.salvage_value * warehouse_stock[-1],
        "production": -factory.unit_cost * (plan.production.sum() + built_ahead),
        "opening_stock": -market.opening_stock_cost,
        "home_delivery": -((plan.direct_price - trade.direct_margin - holding_cost / 2) * shipped_home).sum(),
        "dropship_fees": -(trade.dropship_fee * sales[DROPSHIP]).sum(),
        "store_deliveries": -market.replenishment_cost @ (plan.replenishment > 0).sum(axis=1),
        "store_transport": -market.transport_cost @ plan.replenishment.sum(axis=1),
        "prebuild_holding": -holding_cost * factory.prebuild_periods * built_ahead / 2,
        "warehouse_holding": -holding_cost * warehouse_stock.sum() - holding_cost / 2 * shipped_home.sum(),
        "store_holding": -market.manufacturer_holding_cost @ stock_held,
    }
    return {name: float(amount) for name, amount in lines.items()}


def _retailer_lines(
    market: Market, posted: Posted, trade: Trade[Floats], sales: Floats, stock_held: Floats
) -> dict[str, Floats]:
    by_zone = {
        "store_revenue": (posted.store_price * sales[STORE]).sum(axis=1),
        "online_revenue": (posted.online_price * sales[ONLINE]).sum(axis=1),
        "dropship_fees": (trade.dropship_fee * sales[DROPSHIP]).sum(axis=1),
        "wholesale_cost": -market.wholesale_price * (sales[STORE] + sales[ONLINE]).sum(axis=1),
        "online_fulfilment": -market.economics["online_fulfilment_cost"][:, 0, 0] * sales[ONLINE].sum(axis=1),
        "store_holding": -market.retailer_holding_cost * stock_held,
    }
    return dict(zip(by_zone, market.by_retailer(np.stack([*by_zone.values()], axis=1)).T, strict=True))


def _regret(market: Market, posted: Posted, trade: Trade[Floats], threads: Threads) -> tuple[float, bool]:
    """What the retailers who optimise could gain by other prices, and whether that is within the tolerance."""
    optimisers = [r for r, account in enumerate(market.accounts) if account.optimises]
    most = np.array([best_gain(market, r, posted, threads) for r in optimisers]).reshape(-1, market.periods)
    regret = most - market.by_retailer(market.size * trade.retailer_gain)[optimisers]
    return float(regret[regret > 1e-12 * most].sum()), bool((regret <= _REGRET_TOLERANCE * most + 1e-200).all())


def _unless(holds: Flags | np.bool_ | bool, fault: str) -> Iterator[str]:
    """Conditions are stated as what must hold, so that a NaN fails them."""
    if not np.all(holds):
        yield fault


def _above(total: Floats, floor: Floats, turnover: Floats) -> Flags:
    return np.asarray(total >= floor - np.minimum(1e-9 * turnover, 0.005 + 5e-7 * np.abs(floor)))


def _factory_faults(market: Market, plan: Decisions, warehouse_stock: Floats) -> Iterator[str]:
    most = market.availability * plan.capacity
    least = most * (market.factory.schedule == "level")
    yield from _unless(market.least_capacity <= plan.capacity <= market.most_capacity, "capacity is out of range")
    yield from _unless((plan.production >= least) & (plan.production <= most), "production is off schedule")
    yield from _unless(warehouse_stock >= -market.warehouse_tolerance, "the warehouse runs out")


def _store_faults(market: Market, plan: Decisions, retail: Floats, short: Floats, stock: Floats) -> Iterator[str]:
    tolerance = market.store_tolerance[:, None]
    sold_in_time = stock <= market.sum_over_cover(retail) - retail + tolerance
    yield from _unless(plan.replenishment >= 0, "a delivery is negative")
    yield from _unless(stock >= -tolerance, "a store runs out")
    yield from _unless(stock + retail <= market.store_capacity[:, None] + tolerance, "a store is over its capacity")
    yield from _unless(sold_in_time | (plan.replenishment == 0), "a delivery is not sold within its cover")
    yield from _unless(retail.cumsum(axis=1) >= market.least_sold - tolerance, "opening stock outlasts its cover")
    yield from _unless(plan.fill_rate <= 1, "retail sales exceed demand")
    yield from _unless(plan.fill_rate >= market.min_fill_rate[:, None], "a store is under its fill rate")
    yield from _unless((short <= tolerance) | (stock <= tolerance), "a store is short with stock on its shelves")


def _order_faults(market: Market, plan: Decisions, orders: Floats) -> Iterator[str]:
    tolerance, least = market.store_tolerance[:, None], market.min_direct_fill_rate * orders
    yield from _unless(plan.direct_sales <= orders + tolerance, "direct sales exceed demand")
    yield from _unless(plan.direct_sales >= least - tolerance, "direct orders go unfilled")


def _retail_price_faults(market: Market, posted: Posted) -> Iterator[str]:
    for account, zones, prices in zip(market.accounts, market.zones_of, market.retail_prices, strict=True):
        store, online = posted.store_price[zones], posted.online_price[zones]
        if account.optimises:
            yield from _unless(np.isin(store, prices), "a store price is off the list")
            yield from _unless(np.isin(online[0], prices), "an online price is off the list")
            yield from _unless(account.behaviour != "uniform" or store == online, "a uniform price is not uniform")
        else:
            ruled = ruled_prices(market.economics[zones][:, posted.profile, posted.deal[zones][0]], posted.direct_price)
            yield from _unless((store == ruled[0]) & (online == ruled[1]), "a price is not that of the retailer's rule")

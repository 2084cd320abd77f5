"""The one evaluator: from a plan's decisions alone, it recomputes all profits and checks every constraint."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.accounting import ProfitAndLoss, Rates, Volumes
from solver_core.game import rules
from solver_core.game.demand import Posted, Trade, trade_at, undercut
from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, Floors, Market
from solver_core.game.regret import best_gain
from solver_core.game.response import ruled_prices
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

    def rates(self, market: Market) -> Rates:
        return Rates(market.costs, *self.posted(market)[1:])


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
    market = market.under(plan.deal)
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

    volumes = Volumes(
        *(sales[STORE], sales[ONLINE], sales[DIRECT], sales[DROPSHIP]),
        short=short,
        delivered=plan.replenishment,
        deliveries=(plan.replenishment > 0).astype(float),
        store_stock=store_stock,
        production=plan.production,
        warehouse_stock=warehouse_stock,
        capacity=plan.capacity,
        taken_after_season=market.taken[market.retailer, -1:],
    )
    money = ProfitAndLoss(plan.rates(market), volumes)

    def by_retailer(table: Floats) -> Floats:
        return market.by_retailer(table.sum(axis=1))

    lines = {name: by_retailer(line) for name, line in money.retailers.items()}
    trade_spend = by_retailer(money.trade_spend)
    earned = by_retailer(money.retailer_profit), by_retailer(money.trading_margin)
    totals = Floors(*earned, -trade_spend, float(sales.sum()), -trade_spend.sum())
    turnover = np.abs([*lines.values()]).sum(axis=0)
    regret, content = _regret(market, posted, trade, threads)
    how_far_under = undercut(posted, trade)
    at_dual_prices = float(market.production_dual_price @ plan.production + market.spend_dual_price * trade_spend.sum())
    keeps_margin = _above(totals.trading_margin, market.floors.trading_margin, turnover)
    breaches = [
        *rules.price_breaches(market, plan.direct_price, plan.lead_time),
        *rules.undercut_breaches(market, how_far_under),
        *rules.calendar_breaches(market, plan.deal),
        *rules.total_breaches(market, totals),
        *rules.margin_breaches(market, totals.trading_margin, keeps_margin),
    ]
    return Evaluation(
        decisions=plan,
        demand=demand,
        sales=sales,
        short=short,
        undercut=how_far_under,
        store_stock=store_stock,
        warehouse_stock=warehouse_stock,
        shipped=shipped,
        manufacturer_lines={name: float(line.sum()) for name, line in money.manufacturer.items()}
        | ({"dual_prices": -at_dual_prices} if at_dual_prices else {}),
        lines_by_retailer=lines,
        trade_spend=trade_spend,
        totals=totals,
        retailer_regret=regret,
        faults=[
            *_factory_faults(market, plan, warehouse_stock),
            *_store_faults(market, plan, retail, short, store_stock),
            *_order_faults(market, plan, demand[DIRECT]),
            *_unless(market.taken[:, :-1] <= 1 + 1e-9, "deals take more than all of a retailer's customers"),
            *_unless(not market.is_settled or plan.deal == market.calendar, "the deals are not those of the range"),
            *_unless(content, "the retailer gains by other prices"),
            *_retail_price_faults(market, posted),
            *_unless(_above(totals.profit, market.floors.profit, turnover), "the retailer is under its floor"),
        ],
        broken_rules=dict(breaches),
    )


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
    (least, most), made = market.production_range(plan.capacity), plan.production
    whole_runs = (made == 0) | (made >= np.minimum(market.min_run, most))
    most_capacity = np.inf if market.factory.capacity is None else market.most_capacity
    yield from _unless(market.least_capacity <= plan.capacity <= most_capacity, "capacity is out of range")
    yield from _unless(market.capacity_for_committed <= plan.capacity * (1 + 1e-9), "more is ordered than can be made")
    yield from _unless((made >= least) & (made <= most), "production is off schedule")
    yield from _unless(whole_runs, "a run is too short")
    yield from _unless(warehouse_stock >= -market.warehouse_tolerance, "the warehouse runs out")
    if market.safety_stock.any():
        kept = warehouse_stock >= market.safety_stock - market.warehouse_tolerance
        yield from _unless(kept, "the warehouse is under its safety stock")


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

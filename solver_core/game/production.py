"""The production and the capacity that supply given shipments from the warehouse."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from solver_core.game.lot_sizing import cheapest_lots, cheapest_runs
from solver_core.game.market import Market
from solver_core.runtime.compiled import Flags, Floats

_CAPACITIES_TRIED = 7


class Production(NamedTuple):
    units: Floats  # [period]
    capacity: float
    profit: float  # as `factory_profit`, or −inf where the shipments cannot be supplied


class RunDemand(NamedTuple):
    """What runs must supply in each period, Eq. (run-stock). A change in the safety stock counts as sales."""

    usual: Floats  # the usual sales and the extra
    extra: Floats
    arrives: Flags  # whether stock is freed or delivered then, without a run having to be chosen

    @classmethod
    def of(cls, market: Market, usual_sales: Floats, least_sales: Floats) -> Self:
        extra = np.diff(market.safety_stock, prepend=0.0)
        freed = extra < -least_sales
        return cls(np.maximum(usual_sales + extra * ~freed, 0.0), extra * ~freed, freed | (market.committed > 0))

    def cycle(self, market: Market) -> float:
        """About how many periods a run lasts: the least one, or that of the economic order quantity."""
        sales, holding = max(float(self.usual.mean()), 1e-100), max(market.warehouse_holding_cost, 1e-100)
        return min(max(market.min_run / sales, math.sqrt(2 * market.setup_cost / holding / sales)), market.periods)


def best_supply(market: Market, shipped: Floats, capacity: float | None = None) -> Production:
    """For these shipments [period]. Where capacity is to be chosen and has a cost, the best of a few and this one."""
    low = float(np.clip(least_capacity_for(market, shipped), market.least_capacity, market.most_capacity))
    tried = {market.most_capacity}
    if market.factory.prebuild_periods or market.factory.schedule == "level":
        enough = (shipped.sum() + market.safety_stock.max() + market.min_run) / market.least_availability
        tried |= {*np.linspace(low, np.clip(enough, low, market.most_capacity), _CAPACITIES_TRIED).tolist()}
        tried |= {float(np.clip(capacity or low, low, market.most_capacity))}
    found = [_rated(market, shipped, each, best_production(market, shipped, each)) for each in sorted(tried)]
    return max(found, key=lambda each: each.profit)


def cost_of_runs(market: Market, shipped: Floats, capacity: float) -> float:
    """What set-ups and the minimum run add to the least cost of these shipments, without dual prices."""
    if not market.has_runs:
        return 0.0
    in_runs = replace(market, production_dual_price=np.zeros(market.periods))
    smooth, lumpy = (
        factory_profit(each, shipped, capacity, best_production(each, shipped, capacity))
        for each in (replace(in_runs, min_run=0.0, setup_cost=0.0), in_runs)
    )
    return smooth - lumpy


def least_capacity_for(market: Market, shipped: Floats) -> float:
    """The capacity at which the warehouse can ship this much in each period. It is inf if none can."""
    is_free = np.isnan(market.committed)
    committed, free = np.where(is_free, 0.0, market.committed), is_free * market.availability
    missing = (shipped - committed).cumsum() + market.safety_stock - market.factory.opening_stock
    # A period is of use only from the capacity at which it can make a whole run.
    steps = np.unique(np.append(free[free > 0], np.inf))[:, None] if market.min_run else np.array([[np.nan]])
    worked = market.factory.prebuild_periods + np.where(free < steps, 0.0, free).cumsum(axis=1)
    without_work = np.where(missing > market.warehouse_tolerance / 2, np.inf, -np.inf) + np.zeros(worked.shape)
    by_step = np.divide(missing, worked, out=without_work, where=worked > 0).max(axis=1)
    least = float(np.fmax(by_step, market.min_run / steps[:, 0]).min())
    return max(least, market.capacity_for_committed) if committed.any() else least


def factory_profit(market: Market, shipped: Floats, capacity: float, production: Floats) -> float:
    """Salvage, less the cost of making and holding what is shipped in each period."""
    stock = _stock(market, shipped, capacity, production)
    making = market.making_cost @ production + market.prebuild_cost * capacity + market.fixed_cost
    making += market.setup_cost * np.count_nonzero(production)
    return float(market.factory.salvage_value * stock[-1] - market.warehouse_holding_cost * stock.sum() - making)


def best_production(market: Market, shipped: Floats, capacity: float, runs: Flags | None = None) -> Floats:
    """In the cheapest periods: without dual prices, as late as possible. Some may pay for their salvage value alone.

    Where production comes in runs, these `runs` [period] are kept unless better ones are found.
    """
    least, most = market.production_range(capacity)
    if not market.has_runs:
        return _between(market, shipped, capacity, least, most)
    free = np.isnan(market.committed)
    needed = market.safety_stock - _stock(market, shipped, capacity, least) - market.warehouse_tolerance / 2
    shortest = np.where(free, np.minimum(market.min_run, most), least)
    cheapest = cheapest_runs(needed, shortest * free, most * free, _loss(market), market.setup_cost)
    found = [
        _rated(market, shipped, capacity, _between(market, shipped, capacity, shortest * made, most * made))
        for made in (each | ~free for each in (runs, cheapest) if each is not None)
    ]
    return max(found, key=lambda each: each.profit).units


def leanest(market: Market, shipped: Floats, capacity: float, production: Floats, may_move: bool) -> Floats:
    """Of the productions with these runs that cost no more: the least, and the latest unless none may move.

    Where holding or a leftover unit costs nothing, a linear program makes any amount at any time.
    """
    least, most = market.production_range(capacity)
    if market.has_runs:
        least = np.maximum(least, np.minimum(market.min_run, production))
    return _between(market, shipped, capacity, least, most if may_move and not market.has_runs else production)


def _between(market: Market, shipped: Floats, capacity: float, least: Floats, most: Floats) -> Floats:
    needed = market.safety_stock - _stock(market, shipped, capacity, 0 * least)
    return cheapest_lots(needed, least, most, _loss(market), 0.01 * market.warehouse_tolerance / market.periods)


def _loss(market: Market) -> Floats:
    """[period]: on a unit that is made then and never sold."""
    held = market.warehouse_holding_cost * np.arange(market.periods, 0, -1)
    return np.asarray(market.making_cost + held - market.factory.salvage_value)


def _stock(market: Market, shipped: Floats, capacity: float, production: Floats) -> Floats:
    opening = market.factory.opening_stock + market.factory.prebuild_periods * capacity
    return np.asarray(opening + (production - shipped).cumsum())


def _rated(market: Market, shipped: Floats, capacity: float, production: Floats) -> Production:
    fits = (_stock(market, shipped, capacity, production) >= market.safety_stock - market.warehouse_tolerance).all()
    fits &= market.capacity_for_committed <= capacity * (1 + 1e-9)
    return Production(production, capacity, factory_profit(market, shipped, capacity, production) if fits else -np.inf)

"""From discrete choices and rough quantities to decisions whose stock balances hold exactly, free of rounding."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver_core.game.domain import Domain, possible_runs
from solver_core.game.evaluate import Decisions
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.production import best_production, least_capacity_for
from solver_core.runtime.compiled import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Picks:
    """A plan's discrete choices."""

    menu: Menu
    options: Ints  # [retailer, period]: indices into the menu's options
    leads: Ints  # [zone, period]: indices into its lead times
    deliveries: Flags  # [zone, period]
    runs_out: Flags  # [zone, period]: where the store must end empty, and may be short
    runs: Flags | None = None  # [period]: where there is production, if it comes in runs and they are chosen

    @classmethod
    def of(cls, menu: Menu, plan: Decisions) -> Self:
        """The menu's nearest choices to a plan's. They are the plan's own if the menu has them."""
        market, options = menu.market, menu.nearest_options(plan.direct_price, plan.deal, plan.online_price)
        lead_times = menu.lead_time[np.arange(market.zones)[:, None], menu.pair[options][market.retailer]]
        leads = np.abs(lead_times - plan.lead_time[:, :, None]).argmin(axis=2)
        runs = plan.production > 0 if market.has_runs else None
        picks = cls(menu, options, leads, plan.replenishment > 0, (market.min_fill_rate < 1)[:, None], runs)
        moved = (plan.replenishment - plan.fill_rate * picks.total(menu.retail_sales)).cumsum(axis=1)
        empty = moved <= (market.store_tolerance - market.store_opening_stock)[:, None]
        return replace(picks, runs_out=picks.runs_out & empty)

    @cached_property
    def pair(self) -> Ints:
        """[retailer, period]."""
        return self.menu.pair[self.options]

    @property
    def online_price(self) -> Floats:
        return np.take_along_axis(self.menu.online_price, self.pair, axis=1)

    @property
    def domain(self) -> Domain:
        menu, options = self.menu, np.unique(self.options)
        period = menu.period[options]
        taken = self.options[:, period] == options
        leads = self.leads[:, period, None] == np.arange(menu.lead_time.shape[2])
        leads = leads & taken[menu.market.retailer, :, None]
        runs = possible_runs(menu.market) if self.runs is None else (self.runs, self.runs)
        fixed = (self.deliveries, self.deliveries, self.runs_out, self.runs_out, *runs)
        return Domain(menu, options, np.ascontiguousarray(taken), np.ascontiguousarray(leads), *fixed)

    def per_customer(self, table: Floats) -> Floats:
        """[zone, period], from a table of the menu."""
        return np.asarray(table[np.arange(len(table))[:, None], self.pair[self.menu.market.retailer], self.leads])

    def total(self, table: Floats) -> Floats:
        return np.asarray(self.per_customer(table) * self.menu.market.size)


def settle(
    picks: Picks,
    wanted_replenishment: Floats | float = 0.0,
    optional_fill: Floats | float = 0.0,
    capacity: float | None = None,
    wanted_fill_rate: Floats | float = 1.0,
) -> Decisions:
    """Decisions as near to what is wanted as the stores allow, with the best production for them.

    `optional_fill` is the share filled of the direct orders that may be refused. The result is not yet audited:
    the picks may ask for more than the factory or a store can give.
    """
    menu, market = picks.menu, picks.menu.market
    retail_demand = picks.total(menu.retail_sales)
    fill_rate = _fill_rate(market, retail_demand, picks.runs_out, wanted_fill_rate)
    sales = fill_rate * retail_demand
    replenishment = _replenishment(market, sales, picks.deliveries, fill_rate < 1, wanted_replenishment)
    refused = (1 - market.min_direct_fill_rate) * (1 - _share(optional_fill))
    direct_sales = picks.total(menu.direct_demand) * (1 - refused)
    shipped = (replenishment + direct_sales + picks.total(menu.dropship_sales)).sum(axis=0)
    needed = least_capacity_for(market, shipped)
    if market.has_runs and not market.factory.prebuild_periods:  # capacity is free, and allows fewer runs
        needed = market.most_capacity
    elif picks.runs is not None and capacity:  # a solver's tolerance must not cost a run
        capacity *= 1 + 1e-9
    capacity = float(np.clip(max(capacity or 0.0, needed), market.least_capacity, market.most_capacity))
    return Decisions(
        direct_price=menu.direct_price[picks.pair[0]],
        deal=menu.deal[picks.pair],
        online_price=picks.online_price,
        store_price=picks.per_customer(menu.store_price),
        lead_time=picks.per_customer(menu.lead_time),
        replenishment=replenishment,
        fill_rate=fill_rate,
        direct_sales=direct_sales,
        production=best_production(market, shipped, capacity, picks.runs),
        capacity=capacity,
    )


def _share(rough: Floats | float) -> Floats:
    share = np.clip(rough, 0.0, 1.0)
    return np.where(np.abs(share - 0.5) > 0.5 - 1e-9, np.round(share), share)


def _fill_rate(market: Market, demand: Floats, runs_out: Flags, wanted: Floats | float) -> Floats:
    """A store sells no more in a period than it holds, and no less than is left of its opening stock."""
    if not runs_out.any():
        return np.ones(demand.shape)
    left = market.store_opening_stock[:, None] - demand.cumsum(axis=1) + demand
    sales = np.maximum(np.minimum(wanted * demand, market.store_capacity[:, None]), left)
    rate = np.divide(sales, demand, out=np.ones(demand.shape), where=runs_out & (sales < demand))
    return np.maximum(_share(rate), market.min_fill_rate[:, None])


def _replenishment(market: Market, sales: Floats, dates: Flags, short: Flags, wanted: Floats | float) -> Floats:
    """Each delivery lasts until the next, but not past a shortage, and stays within the store's capacity and cover."""
    periods, opening = market.periods, market.store_opening_stock[:, None]
    sold_before = np.hstack([np.zeros((market.zones, 1)), sales.cumsum(axis=1)])
    upcoming = np.minimum.accumulate(np.where(dates, np.arange(periods), periods)[:, ::-1], axis=1)[:, ::-1]
    next_date = np.hstack([upcoming[:, 1:], np.full((market.zones, 1), periods)])
    least = np.take_along_axis(sold_before, next_date, axis=1) - opening
    by_next_shortage = np.minimum.accumulate(np.where(short, sold_before[:, 1:], np.inf)[:, ::-1], axis=1)[:, ::-1]
    most = np.minimum(sold_before[:, :-1] + market.most_stock(sales), by_next_shortage) - opening
    negligible = 0.1 * market.store_tolerance[:, None]
    total = np.minimum(np.broadcast_to(wanted, sales.shape).cumsum(axis=1), most)
    total = np.where(total > np.maximum(least, 0) + negligible, total, least)
    lots = np.diff(np.maximum.accumulate(np.maximum(total, 0) * dates, axis=1), axis=1, prepend=0.0)
    return np.where(lots > negligible / periods, lots, 0.0)

"""From discrete choices and rough quantities to decisions whose stock balances hold exactly, free of rounding."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.runtime.compiled import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Picks:
    """A plan's discrete choices."""

    menu: Menu
    options: Ints  # [period]: indices into the menu's options
    leads: Ints  # [zone, period]: indices into its lead times
    deliveries: Flags  # [zone, period]

    @classmethod
    def of(cls, menu: Menu, plan: Decisions) -> Self:
        """The menu's nearest choices to a plan's. They are the plan's own if the menu has them."""
        options = menu.nearest_options(plan.direct_price, plan.online_price)
        leads = np.abs(menu.lead_time[:, menu.pair[options]] - plan.lead_time[:, :, None]).argmin(axis=2)
        return cls(menu, options, leads, plan.replenishment > 0)

    @cached_property
    def pair(self) -> Ints:
        return self.menu.pair[self.options]

    @property
    def domain(self) -> Domain:
        leads = np.ascontiguousarray(self.leads[:, :, None] == np.arange(self.menu.lead_time.shape[2]))
        return Domain(self.menu, self.options, leads, self.deliveries, self.deliveries)

    def per_customer(self, table: Floats) -> Floats:
        """[zone, period], from a table of the menu."""
        return np.asarray(table[np.arange(len(table))[:, None], self.pair, self.leads])

    def total(self, table: Floats) -> Floats:
        return np.asarray(self.per_customer(table) * self.menu.market.size)


def settle(
    picks: Picks,
    wanted_replenishment: Floats | float = 0.0,
    optional_fill: Floats | float = 0.0,
    capacity: float | None = None,
) -> Decisions:
    """Decisions as near to what is wanted as the stores allow, with the best production for them.

    `optional_fill` is the share filled of the direct orders that may be refused. The result is not yet audited:
    the picks may ask for more than the factory or a store can give.
    """
    menu, market = picks.menu, picks.menu.market
    replenishment = _replenishment(market, picks.total(menu.retail_sales), picks.deliveries, wanted_replenishment)
    optional = np.clip(optional_fill, 0.0, 1.0)
    optional = np.where(np.abs(optional - 0.5) > 0.5 - 1e-9, np.round(optional), optional)
    direct_sales = picks.total(menu.direct_demand) * (1 - (1 - market.least_fill) * (1 - optional))
    shipped = (replenishment + direct_sales + picks.total(menu.dropship_sales)).sum(axis=0)
    needed = least_capacity_for(market, shipped)
    capacity = float(np.clip(max(capacity or 0.0, needed), market.least_capacity, market.most_capacity))
    return Decisions(
        direct_price=menu.direct_price[picks.pair],
        online_price=menu.online_price[picks.pair],
        store_price=picks.per_customer(menu.store_price),
        lead_time=picks.per_customer(menu.lead_time),
        replenishment=replenishment,
        direct_sales=direct_sales,
        production=_production(market, shipped, capacity),
        capacity=capacity,
    )


def least_capacity_for(market: Market, shipped: Floats) -> float:
    """The capacity at which the warehouse can ship this much in each period."""
    periods_worked = market.factory.prebuild_periods + np.arange(1, market.periods + 1)
    return float(((shipped.cumsum() - market.factory.opening_stock) / periods_worked).max())


def factory_profit(market: Market, shipped: Floats, capacity: float) -> float:
    """Salvage, less the cost of making and holding what is shipped in each period."""
    factory, production = market.factory, _production(market, shipped, capacity)
    stock = factory.opening_stock + factory.prebuild_periods * capacity + (production - shipped).cumsum()
    making = factory.unit_cost * production.sum() + market.prebuild_cost * capacity + market.opening_stock_cost
    return float(factory.salvage_value * stock[-1] - factory.holding_cost * stock.sum() - making)


def _replenishment(market: Market, sales: Floats, dates: Flags, wanted: Floats | float) -> Floats:
    """Each delivery lasts until the next, and stays within the store's capacity and cover."""
    periods, opening = market.periods, market.store_opening_stock[:, None]
    sold_before = np.hstack([np.zeros((market.zones, 1)), sales.cumsum(axis=1)])
    upcoming = np.minimum.accumulate(np.where(dates, np.arange(periods), periods)[:, ::-1], axis=1)[:, ::-1]
    next_date = np.hstack([upcoming[:, 1:], np.full((market.zones, 1), periods)])
    least = np.take_along_axis(sold_before, next_date, axis=1) - opening
    most = sold_before[:, :-1] + market.most_stock(sales) - opening
    negligible = 0.1 * market.store_tolerance[:, None]
    total = np.minimum(np.broadcast_to(wanted, sales.shape).cumsum(axis=1), most)
    total = np.where(total > np.maximum(least, 0) + negligible, total, least)
    lots = np.diff(np.maximum.accumulate(np.maximum(total, 0) * dates, axis=1), axis=1, prepend=0.0)
    return np.where(lots > negligible / periods, lots, 0.0)


def _production(market: Market, shipped: Floats, capacity: float) -> Floats:
    """As late as possible, except where a unit is worth making for its salvage value alone."""
    factory, periods_held = market.factory, np.arange(market.periods, 0, -1)
    pays = factory.salvage_value - factory.holding_cost * periods_held > factory.unit_cost
    regardless = capacity * (pays | (factory.schedule == "level"))
    short = (shipped - regardless).cumsum() - factory.opening_stock - factory.prebuild_periods * capacity
    room = np.minimum(capacity - regardless, shipped.sum()).cumsum()  # capped, or a vast capacity swamps the rest
    total = np.maximum.accumulate((short - room)[::-1])[::-1] + room
    extra = np.diff(np.maximum.accumulate(np.maximum(total, 0)), prepend=0.0)
    production = regardless + np.where(extra > 0.01 * market.warehouse_tolerance / market.periods, extra, 0.0)
    return np.where(production > capacity * (1 - 1e-12), capacity, production)

"""A part of the manufacturer's choices: all of them, one plan's, or anything between."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver_core.game.market import DIRECT, DROPSHIP
from solver_core.game.menu import Menu
from solver_core.runtime.compiled import Flags, Floats, Ints, kernel


@dataclass(frozen=True, eq=False)
class Domain:
    menu: Menu
    options: Ints  # [option]: indices into the menu's options, rising
    leads: Flags  # [zone, option, lead]
    may_deliver: Flags  # [zone, period]
    must_deliver: Flags  # [zone, period]

    @classmethod
    def whole(cls, menu: Menu) -> Self:
        """Everything, except that a lead time which nobody experiences is the longest."""
        market = menu.market
        ships_home = market.has_channel[:, DIRECT] | market.has_channel[:, DROPSHIP]
        matters = (market.size > 0) & ships_home[:, None]
        leads = np.repeat(matters[:, menu.period, None], menu.lead_time.shape[2], axis=2)
        leads[:, :, -1] = True
        everywhere = np.ones(market.size.shape, dtype=bool)
        return cls(menu, np.arange(len(menu.period)), np.ascontiguousarray(leads), everywhere, ~everywhere)

    def within_store_capacity(self) -> Self:
        """Without the choices that sell more in one period than their store holds."""
        market = self.menu.market
        limited = np.flatnonzero(self.retail_range[1].max(axis=1) > market.store_capacity)
        if not len(limited):
            return self
        sales = self.menu.retail_sales[limited][:, self.pair] * market.size[limited][:, self.period, None]
        fits = np.ones(self.leads.shape, dtype=bool)
        fits[limited] = sales <= (market.store_capacity + market.store_tolerance)[limited, None, None]
        return self.keeping(np.ones(len(self.options), dtype=bool), fits)

    def only(self, options: Ints) -> Self:
        """With just these of the menu's options."""
        return self.keeping(np.isin(self.options, options))

    @cached_property
    def period(self) -> Ints:
        return self.menu.period[self.options]

    @cached_property
    def pair(self) -> Ints:
        return self.menu.pair[self.options]

    @cached_property
    def direct(self) -> Ints:
        return self.menu.direct[self.pair]

    @cached_property
    def first_option(self) -> Ints:
        """[period + 1]: where each period's options begin."""
        return np.searchsorted(self.period, np.arange(self.menu.market.periods + 1))

    @property
    def empty(self) -> bool:
        return bool((np.diff(self.first_option) == 0).any() or (self.must_deliver & ~self.may_deliver).any())

    @property
    def open_deliveries(self) -> int:
        return int((self.may_deliver & ~self.must_deliver).sum())

    @property
    def open_choices(self) -> int:
        """How many yes-or-no decisions are left."""
        (zones, periods), options = self.may_deliver.shape, len(self.options)
        return int(self.leads.sum() - options * zones + options - periods + self.open_deliveries)

    @cached_property
    def retail_range(self) -> tuple[Floats, Floats]:
        """The least and the most that each [zone, period] can sell from its store."""
        return self.range_of(self.menu.retail_sales)

    def range_of(self, per_customer: Floats) -> tuple[Floats, Floats]:
        """By [zone, period], the extremes of a table of the menu, times the market size."""
        size = self.menu.market.size
        least, most = np.full(size.shape, np.inf), np.full(size.shape, -np.inf)
        _extremes(np.ascontiguousarray(per_customer), self.pair, self.first_option, self.leads, least, most)
        return least * size, most * size

    def by_price(self, values: Floats) -> Floats:
        """[period, price]: the greatest of `values` [option] at each direct price, or −inf."""
        table = np.full(self.menu.paths.allowed.shape, -np.inf)
        np.maximum.at(table, (self.period, self.direct), values)
        return table

    def best_options(self, score: Floats) -> Ints | None:
        """[period]: the positions of the options with the highest total `score` that the price rules allow."""
        path = self.menu.paths.best(self.by_price(score))
        if path is None:
            return None
        on_path = np.where(self.direct == path[self.period], score, -np.inf)
        return np.asarray(np.lexsort((-on_path, self.period))[self.first_option[:-1]])

    def keeping(self, options: Flags, leads: Flags | None = None) -> Self:
        """Only these options and lead times, less any option that is then of no use to a zone or to the rules."""
        leads = self.leads if leads is None else self.leads & leads
        kept = options.copy()
        kept[options] = leads[:, options].any(axis=2).all(axis=0)
        if self.menu.paths.ties_periods:
            open_prices = np.isfinite(self.by_price(np.where(kept, 0.0, -np.inf)))
            kept &= self.menu.paths.reachable(open_prices)[self.period, self.direct]
        return replace(self, options=self.options[kept], leads=np.ascontiguousarray(leads[:, kept]))


@kernel
def _extremes(table: Floats, pair: Ints, first_option: Ints, leads: Flags, least: Floats, most: Floats) -> None:
    for z in range(least.shape[0]):
        for t in range(least.shape[1]):
            for option in range(first_option[t], first_option[t + 1]):
                for lead in range(leads.shape[2]):
                    if leads[z, option, lead]:
                        least[z, t] = min(least[z, t], table[z, pair[option], lead])
                        most[z, t] = max(most[z, t], table[z, pair[option], lead])

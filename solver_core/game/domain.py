"""A part of the manufacturer's choices: all of them, one plan's, or anything between."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver_core.game.market import DIRECT, DROPSHIP, Market
from solver_core.game.menu import Menu
from solver_core.runtime.compiled import Flags, Floats, Ints, kernel


def possible_runs(market: Market) -> tuple[Flags, Flags]:
    """`may_make` and `must_make`. Without runs, there is nothing to decide."""
    if not market.has_runs:
        return np.ones(market.periods, dtype=bool), np.ones(market.periods, dtype=bool)
    least, most = market.production_range(market.most_capacity)
    return most > 0, least > 0


@dataclass(frozen=True, eq=False)
class Domain:
    menu: Menu
    options: Ints  # [option]: indices into the menu's options, rising
    open: Flags  # [retailer, option]
    leads: Flags  # [zone, option, lead]; none where the option is not open to its retailer
    may_deliver: Flags  # [zone, period], and so are the rest
    must_deliver: Flags
    may_run_out: Flags  # to run out is to end the period empty, which allows a shortage in it
    must_run_out: Flags
    may_make: Flags  # [period], as is the next
    must_make: Flags  # to set up, whatever is then made

    @classmethod
    def whole(cls, menu: Menu) -> Self:
        """All that the rules allow, except that a lead time which nobody experiences is the longest."""
        market = menu.market
        ships_home, busy = market.has_channel[:, DIRECT] | market.has_channel[:, DROPSHIP], market.size > 0
        leads = np.repeat((busy & ships_home[:, None])[:, menu.period, None], menu.lead_time.shape[2], axis=2)
        leads[:, :, -1] = True
        leads &= menu.offered[market.retailer, :, None]
        nowhere, may_run_out = np.zeros(busy.shape, dtype=bool), busy & (market.min_fill_rate < 1)[:, None]
        options = np.arange(len(menu.period))
        supply = (~nowhere, nowhere, may_run_out, nowhere, *possible_runs(market))
        whole = cls(menu, options, menu.offered, np.ascontiguousarray(leads), *supply)
        if market.max_undercut < np.inf:
            allowed = (menu.undercut <= market.max_undercut)[:, menu.pair] | ~busy[:, menu.period, None]
            return whole.keeping(whole.open, allowed)
        return whole.keeping(whole.open) if len(market.calendars.rows) or menu.spread else whole

    def within_store_capacity(self) -> Self:
        """Without the choices that must sell more in one period than their store holds."""
        market = self.menu.market
        limited = np.flatnonzero(self.wanted_range[1].max(axis=1) > market.store_capacity)
        if not len(limited) or self.menu.spread:  # there, a choice may fit with fewer customers than its end has
            return self
        least_share = (market.size * self.least_fill)[limited][:, self.period, None]
        sales, fits = self.menu.retail_sales[limited][:, self.pair] * least_share, np.ones(self.leads.shape, dtype=bool)
        fits[limited] = sales <= (market.store_capacity + market.store_tolerance)[limited, None, None]
        return self.keeping(self.open, fits)

    def among(self, options: Ints) -> Flags:
        """[retailer, option]: whether it is that retailer's in `options` [retailer, period], which are the menu's."""
        return np.asarray(options[:, self.period] == self.options)

    def also_in(self, other: "Domain") -> Flags:
        """[retailer, option]: whether it is open in the other domain."""
        in_menu = np.zeros(self.menu.offered.shape, dtype=bool)
        in_menu[:, other.options] = other.open
        return in_menu[:, self.options]

    def only(self, options: Ints) -> Self:
        return self.keeping(self.among(options))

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
    def deal(self) -> Ints:
        return self.menu.deal[self.pair]

    @cached_property
    def first_option(self) -> Ints:
        """[period + 1]: where each period's options begin."""
        return np.searchsorted(self.period, np.arange(self.menu.market.periods + 1))

    @cached_property
    def price(self) -> Ints:
        """[option]: a number for each period's direct price, counting up from 0."""
        changes = np.zeros(len(self.options), dtype=np.int64)
        changes[1:] = (self.period[1:] != self.period[:-1]) | (self.direct[1:] != self.direct[:-1])
        return changes.cumsum()

    @cached_property
    def first_at_price(self) -> Ints:
        """[price + 1]: where the options of each begin."""
        return np.searchsorted(self.price, np.arange(self.price.max(initial=-1) + 2))

    def at_each_price(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """From [retailer, option] to [retailer, price]."""
        return np.asarray(combine.reduceat(values, self.first_at_price[:-1], axis=1))

    def in_each_period(self, combine: np.ufunc, values: np.ndarray) -> np.ndarray:
        """From [retailer, option] to [retailer, period], in a domain that is not empty."""
        return np.asarray(combine.reduceat(values, self.first_option[:-1], axis=1))

    @property
    def empty(self) -> bool:
        return bool((np.diff(self.first_option) == 0).any() or (self.must_deliver & ~self.may_deliver).any())

    @property
    def undecided_deliveries(self) -> Flags:
        return self.may_deliver & ~self.must_deliver

    @property
    def undecided_runs(self) -> Flags:
        return self.may_make & ~self.must_make

    @property
    def open_choices(self) -> int:
        """How many yes-or-no decisions are left, beside running out, which mostly follows from the deliveries."""
        market, options = self.menu.market, self.open.sum(axis=1)
        leads = self.leads.sum() - options[market.retailer].sum()
        dates = self.undecided_deliveries.sum() + self.undecided_runs.sum()
        return int(leads + options.sum() - market.retailers * market.periods + dates)

    @cached_property
    def least_fill(self) -> Floats:
        """[zone, period]: the least share of what its retailer wants to sell that a store must sell."""
        return np.where(self.may_run_out, self.menu.market.min_fill_rate[:, None], 1.0)

    @cached_property
    def wanted_range(self) -> tuple[Floats, Floats]:
        """The least and the most that each [zone, period] can sell from a store that is not short."""
        return self.range_of(self.menu.retail_sales)

    @cached_property
    def retail_range(self) -> tuple[Floats, Floats]:
        """The same for a store that may be."""
        return self.wanted_range[0] * self.least_fill, self.wanted_range[1]

    def range_of(self, per_customer: Floats) -> tuple[Floats, Floats]:
        """By [zone, period], the extremes of a table of the menu, times the market size."""
        size = self.menu.market.size
        least, most = np.full(size.shape, np.inf), np.full(size.shape, -np.inf)
        _extremes(np.ascontiguousarray(per_customer), self.pair, self.first_option, self.leads, least, most)
        return least * size, most * size

    def by_price(self, values: Floats) -> Floats:
        """[period, direct price]: the sum of each retailer's greatest of `values` [retailer, option], or −inf."""
        table, first = np.full(self.menu.paths.allowed.shape, -np.inf), self.first_at_price[:-1]
        best = self.at_each_price(np.maximum, np.where(self.open, values, -np.inf))
        table[self.period[first], self.direct[first]] = best.sum(axis=0)
        return table

    def best_options(self, score: Floats) -> Ints:
        """[retailer, period]: the menu's options with a high total of a finite `score` [retailer, option].

        The path of direct prices is the best by itself, and the calendars the best on that path. Where the path needs
        more deals than they allow, the calendars go first. If that fails too, the result breaks their limits.
        """
        score, calendars = np.where(self.open, score, -np.inf), self.menu.market.calendars
        on_path = self._on_best_path(score, score)
        if len(calendars.rows):
            if not calendars.hold(dealing := self._best_calendars(on_path)):
                may_deal = self._best_calendars(score)[:, self.period] | (self.deal == 0)
                on_path = self._on_best_path(score, np.where(may_deal, score, -np.inf))
                dealing = self._best_calendars(on_path)
            on_path = np.where(dealing[:, self.period] == (self.deal > 0), on_path, -np.inf)
        return self.options[np.lexsort(np.broadcast_arrays(-on_path, self.period))[:, self.first_option[:-1]]]

    def _on_best_path(self, score: Floats, preferred: Floats) -> Floats:
        """The score with −inf off the best path: by the `preferred` score if that has one, or else by itself."""
        path = self.menu.paths.best(self.by_price(preferred))
        path = self.menu.paths.best(self.by_price(score)) if path is None else path
        assert path is not None  # a domain that is not empty holds only options that are on some path
        return np.where(self.direct == path[self.period], score, -np.inf)

    def _best_calendars(self, score: Floats) -> Flags:
        sides = (np.where(side, score, -np.inf) for side in (self.deal > 0, self.deal == 0))
        return self.menu.market.calendars.best(*(self.in_each_period(np.maximum, side) for side in sides))

    def keeping(self, options: Flags, leads: Flags | None = None) -> Self:
        """Only these options [retailer, option] and lead times, less what is then of no use to a zone or the rules."""
        market, kept = self.menu.market, self.open & options
        some = np.asarray(kept.any(axis=0))
        leads = self.leads[:, some] if leads is None else self.leads[:, some] & leads[:, some]
        kept[:, some] &= market.by_retailer(leads.any(axis=2), np.logical_and)
        kept = self._consistent(kept) if kept.size else kept
        left = np.asarray(kept.any(axis=0))
        kept, leads = np.ascontiguousarray(kept[:, left]), leads[:, left[some]]
        leads = np.ascontiguousarray(leads if kept.all() else leads & kept[market.retailer, :, None])
        return replace(self, options=self.options[left], open=kept, leads=leads)

    def _consistent(self, kept: Flags) -> Flags:
        """Every retailer must have an option at a direct price, that must be on a path, and a deal must have room."""
        paths, calendars = self.menu.paths, self.menu.market.calendars
        while True:
            if paths.ties_periods:
                open_prices = np.isfinite(self.by_price(np.where(kept, 0.0, -np.inf)))
                kept = kept & paths.reachable(open_prices)[self.period, self.direct]
            elif len(kept) > 1:
                kept = kept & self.at_each_price(np.logical_or, kept)[:, self.price].all(axis=0)
            if not len(calendars.rows) or self.empty:
                return kept
            certain = ~self.in_each_period(np.logical_or, kept & (self.deal == 0))
            crowded = kept & (self.deal > 0) & ~calendars.room(certain)[:, self.period]
            if not crowded.any():
                return kept
            kept = kept & ~crowded


@kernel
def _extremes(table: Floats, pair: Ints, first_option: Ints, leads: Flags, least: Floats, most: Floats) -> None:
    for z in range(least.shape[0]):
        for t in range(least.shape[1]):
            for option in range(first_option[t], first_option[t + 1]):
                for lead in range(leads.shape[2]):
                    if leads[z, option, lead]:
                        least[z, t] = min(least[z, t], table[z, pair[option], lead])
                        most[z, t] = max(most[z, t], table[z, pair[option], lead])

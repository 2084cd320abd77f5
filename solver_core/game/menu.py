"""The game on one level: every way to price a period, with what follows from it in each zone.

A *pair* is a direct price and a deal, with an online price that can be a retailer's answer to them. An *option* is a
pair in a period. Responses per customer are the same in all periods of a profile, so the tables are kept by pair.

The retailers share the numbering: a pair holds each one's own deal k and its own i-th answer. A retailer that has
fewer of either is not `offered` that pair, and its tables there are filler.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from solver_core.game.market import TIE, Market
from solver_core.game.price_paths import PricePaths
from solver_core.runtime.compiled import Flags, Floats, Ints


class Spread(NamedTuple):
    """Of a menu in which each option has two *ends*, with the most and the fewest customers that deals can leave."""

    plain: "Menu"  # with each option once
    source: Ints  # [option]: the plain menu's
    end: Ints  # [option]: 0 for the most customers, and 1 for the fewest
    left: Floats  # [retailer, period, end]: the share of its customers that it then has


@dataclass(frozen=True, eq=False)
class Menu:
    market: Market
    paths: PricePaths
    period: Ints  # [option], rising
    pair: Ints  # [option], rising within one period
    offered: Flags  # [retailer, option]
    # Within a profile, pairs are in the order of the next three.
    direct: Ints  # [pair]: the direct price's index in `paths`
    deal: Ints  # [pair]
    online_price: Floats  # [retailer, pair]
    direct_price: Floats  # [pair]
    rank: Ints  # [pair]: its place among the answers to one direct price and deal
    # The rest are by [zone, pair, lead]. Quantities and profits are per customer, for a store that is not short.
    lead_time: Floats
    store_price: Floats
    undercut: Floats  # how far the direct price is below the retailer's, or 0
    retailer_gain: Floats  # what an optimising retailer maximizes; 0 for one who follows a rule
    retailer_margin: Floats  # its trading margin, before a deal's fee
    retail_margin: Floats  # the part of that from store and online sales
    retail_sales: Floats  # store and online
    direct_demand: Floats
    dropship_sales: Floats
    direct_margin: Floats  # per unit
    partner_income: Floats  # the manufacturer's, from retail and dropship sales, before making and delivering them
    spread: "Spread | None" = None

    def with_limits(self, **limits: Any) -> Self:
        """The same menu in a market with other limits, none of which the retailers' response depends on."""
        return replace(self, market=replace(self.market, **limits))

    def nearest_options(self, direct_price: Floats, deal: Ints, online_price: Floats) -> Ints:
        """[retailer, period]: the option nearest to the direct price [period], then to its deal and online price."""
        first_option = np.searchsorted(self.period, np.arange(self.market.periods))
        direct_apart = np.abs(self.direct_price[self.pair] - direct_price[self.period])
        keys = np.broadcast_arrays(
            np.abs(self.online_price[:, self.pair] - online_price[:, self.period]),
            self.deal[self.pair] != deal[:, self.period],
            direct_apart,
            ~self.offered,
            self.period,
        )
        return np.asarray(np.lexsort(keys)[:, first_option])

    def totals(self, per_customer: Floats, customers: Floats | None = None) -> Floats:
        """[retailer, option, …]: the sum over its zones of a table by [zone, pair, …], times the market sizes."""
        market = self.market
        customers = market.size if customers is None else customers
        totals = np.empty((market.retailers, len(self.pair), *per_customer.shape[2:]))
        for periods, options, pairs in self._profiles:
            place = np.searchsorted(periods, self.period[options]), self.pair[options] - pairs.start
            for r, own in enumerate(market.zones_of):
                table = per_customer[own, pairs]
                summed = customers[:, periods][own].T @ table.reshape(len(table), -1)
                totals[r, options] = summed.reshape(len(periods), *table.shape[1:])[place]
        return totals

    @cached_property
    def _profiles(self) -> list[tuple[Ints, Ints, slice]]:
        """Each one's periods, its options, and a range that holds its pairs."""
        profile = self.market.profile
        groups = [np.flatnonzero(profile[self.period] == each) for each in np.unique(profile[self.period])]
        return [
            (np.unique(self.period[own]), own, slice(self.pair[own].min(), self.pair[own].max() + 1)) for own in groups
        ]

    @cached_property
    def fee(self) -> Floats:
        """[retailer, option], as is the discount."""
        return self.market.fee[:, self.deal[self.pair]]

    @cached_property
    def discount(self) -> Floats:
        return self.market.discount[:, self.deal[self.pair]]

    @cached_property
    def contested(self) -> Flags:
        """[retailer, pair]: whether it gains by another online price in some zone, at some lead time."""
        first = self.rank == 0
        best = np.maximum.reduceat(self.retailer_gain, np.flatnonzero(first), axis=1)[:, first.cumsum() - 1]
        return self.market.by_retailer((self.retailer_gain < (1 - TIE) * best).any(axis=2), np.logical_or)

    @cached_property
    def rivals(self) -> Ints:
        """[2, pair]: the first pair with the same direct price and deal, and the one after the last."""
        first = np.arange(len(self.rank)) - self.rank
        return np.stack([first, np.searchsorted(first, first, "right")])

    @cached_property
    def turnover(self) -> Floats:
        """[zone, pair, lead]: the size of the manufacturer's income per customer, gain or loss."""
        return np.asarray(np.abs(self.partner_income) + np.abs(self.direct_margin) * self.direct_demand)

    @cached_property
    def home_draw(self) -> Floats:
        """[zone, pair, lead]: the direct and dropship orders per customer that must be filled."""
        return self.dropship_sales + self.market.min_direct_fill_rate * self.direct_demand

    @property
    def least_draw(self) -> Floats:
        """[zone, pair, lead]: the units per customer that must be supplied."""
        return self.market.min_fill_rate[:, None, None] * self.retail_sales + self.home_draw

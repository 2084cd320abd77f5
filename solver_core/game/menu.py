"""The game on one level: every way to price a period, with what follows from it in each zone.

A *pair* is a direct price with an online price that can be the retailer's answer to it. An *option* is a pair in a
period. The retailer's response per customer does not depend on the period, so the tables are kept by pair.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from solver_core.game.demand import trade_at
from solver_core.game.market import TIE, Market
from solver_core.game.price_paths import PricePaths
from solver_core.game.response import store_response
from solver_core.runtime.compiled import Flags, Floats, Ints
from solver_core.runtime.threads import Threads
from solver_core.schema.terms import DirectPriceRules

_RESPONSES_AT_ONCE = 500_000
_MOST_BYTES = 8e9
_BYTES_A_PAIR, _BYTES_AN_OPTION = 250, 60  # for each zone and lead time, in the whole of a solve


class TooManyOptions(Exception):
    """The menu would not fit in memory. That takes a retailer who is indifferent among very many online prices."""


@dataclass(frozen=True, eq=False)
class Menu:
    market: Market
    paths: PricePaths
    direct: Ints  # [pair]: the direct price's index in `paths`, rising
    direct_price: Floats  # [pair]
    online_price: Floats  # [pair], rising within one direct price
    period: Ints  # [option], rising
    pair: Ints  # [option], rising within one period
    # The rest are by [zone, pair, lead]. Quantities and profits are per customer.
    lead_time: Floats
    store_price: Floats
    retailer_gain: Floats
    retailer_margin: Floats  # its profit before paying for closing stock
    retail_sales: Floats  # store and online
    direct_demand: Floats
    dropship_sales: Floats
    direct_margin: Floats  # per unit
    partner_income: Floats  # the manufacturer's, from retail and dropship sales, before making and delivering them

    def with_limits(self, **limits: Any) -> Self:
        """The same menu in a market with other limits, none of which the retailer's response depends on."""
        return replace(self, market=replace(self.market, **limits))

    def nearest_options(self, direct_price: Floats, online_price: Floats) -> Ints:
        """[period]: the option nearest to these prices, in the direct price first."""
        direct_apart = np.abs(self.direct_price[self.pair] - direct_price[self.period])
        online_apart = np.abs(self.online_price[self.pair] - online_price[self.period])
        first_option = np.searchsorted(self.period, np.arange(self.market.periods))
        return np.asarray(np.lexsort((online_apart, direct_apart, self.period))[first_option])

    @cached_property
    def contested(self) -> Flags:
        """[pair]: whether the retailer gains by another online price in some zone, at some lead time."""
        first, which = np.unique(self.rivals[0], return_inverse=True)
        best = np.maximum.reduceat(self.retailer_gain, first, axis=1)[:, which]
        return np.asarray((self.retailer_gain < (1 - TIE) * best).any(axis=(0, 2)))

    @cached_property
    def rivals(self) -> Ints:
        """[2, pair]: the first pair with the same direct price, and the one after the last."""
        return np.stack([np.searchsorted(self.direct, self.direct, side) for side in ("left", "right")])

    @cached_property
    def turnover(self) -> Floats:
        """[zone, pair, lead]: the size of the manufacturer's income per customer, gain or loss."""
        return np.asarray(np.abs(self.partner_income) + np.abs(self.direct_margin) * self.direct_demand)

    @cached_property
    def least_draw(self) -> Floats:
        """[zone, pair, lead]: the units per customer that must be supplied."""
        return self.retail_sales + self.dropship_sales + self.market.least_fill * self.direct_demand


def full_menu(market: Market, paths: PricePaths, threads: Threads, checkpoint: Callable[[], None]) -> Menu:
    """Every option that the price rules allow. `checkpoint` is called often, and may raise to stop the work."""
    reachable, weight, leads = paths.reachable(paths.allowed), market.response_weight, market.lead_times
    directs = np.flatnonzero(reachable.any(axis=0))
    batch = max(1, _RESPONSES_AT_ONCE // (market.zones * len(leads) * len(market.online_prices)))
    parts, memory = [], 0
    for some in np.array_split(directs, -(-len(directs) // batch)):
        lead_time = np.tile(leads, (market.zones, len(some)))
        gain, store = store_response(market, market.prices[some].repeat(len(leads)), lead_time, threads)
        shape = (market.zones, len(some), len(leads), -1)
        gain, store = gain.reshape(shape), store.reshape(shape)
        for i, direct in enumerate(some):
            checkpoint()
            periods = np.flatnonzero(reachable[:, direct])
            answers = np.zeros((market.periods, gain.shape[-1]), dtype=bool)
            answers[periods] = _possible_answers(gain[:, i], weight[:, periods])
            own_bytes = _BYTES_A_PAIR * int(answers.any(axis=0).sum()) + _BYTES_AN_OPTION * int(answers.sum())
            if (memory := memory + own_bytes * market.zones * len(leads)) > _MOST_BYTES:
                raise TooManyOptions
            parts.append(_Part.of(direct, market.prices[direct], answers, store[:, i], leads[None, :]))
    return _assemble(market, paths, parts)


def fixed_menu(market: Market, direct_price: Floats, lead_time: Floats, threads: Threads) -> Menu:
    """The retailer's answers to given prices [period] and lead times [zone, period], which may be off the lists.

    A period has more than one option only where the retailer is indifferent.
    """
    gain, store = store_response(market, direct_price, lead_time, threads)
    total = np.einsum("zt,zto->to", market.response_weight, gain)
    best, periods = total >= (1 - TIE) * total.max(axis=1, keepdims=True), np.arange(market.periods)
    parts = [
        _Part.of(t, direct_price[t], best & (periods == t)[:, None], store[:, t, None], lead_time[:, t, None])
        for t in range(market.periods)
    ]
    unrestricted = PricePaths.of(DirectPriceRules(), np.arange(1.0, market.periods + 1), market.periods)
    return _assemble(market, unrestricted, parts)


def _possible_answers(gain: Floats, weight: Floats) -> Flags:
    """[period, online]: not beaten by one other online price under every choice of lead times.

    `gain` is by [zone, lead, online] and `weight` by [zone, period].
    """
    possible = np.ones((weight.shape[1], gain.shape[2]), dtype=bool)
    for rival in np.unique(np.tensordot(weight, gain, (0, 0)).argmax(axis=2)):
        left = np.flatnonzero(possible.any(axis=0))
        advantage = (gain[:, :, left] - (1 - TIE) * gain[:, :, rival, None]).max(axis=1)
        possible[:, left] &= weight.T @ advantage >= 0
    return possible


@dataclass(frozen=True)
class _Part:
    """The pairs of one direct price."""

    direct: Ints
    direct_price: Floats
    online: Ints
    offered: Flags  # [period, pair]
    store: Ints  # [zone, pair, lead]
    lead_time: Floats

    @classmethod
    def of(cls, direct: int, price: float, answers: Flags, store: Ints, lead_time: Floats) -> "_Part":
        online = np.flatnonzero(answers.any(axis=0))
        store = store[:, :, online].transpose(0, 2, 1)
        return cls(
            np.full(len(online), direct),
            np.full(len(online), price),
            online,
            answers[:, online],
            store,
            np.broadcast_to(lead_time[:, None, :], store.shape),
        )


def _assemble(market: Market, paths: PricePaths, parts: list[_Part]) -> Menu:
    def joined(name: str, axis: int) -> np.ndarray:
        return np.ascontiguousarray(np.concatenate([getattr(part, name) for part in parts], axis=axis))

    direct_price, online_price = joined("direct_price", 0), market.online_prices[joined("online", 0)]
    store_price, lead_time = market.prices[joined("store", 1)], joined("lead_time", 1)
    trade = trade_at(market, store_price, online_price[:, None], direct_price[:, None], lead_time)
    period, pair = (np.ascontiguousarray(index) for index in np.nonzero(joined("offered", 1)))
    return Menu(
        market=market,
        paths=paths,
        direct=joined("direct", 0),
        direct_price=direct_price,
        online_price=online_price,
        period=period,
        pair=pair,
        lead_time=lead_time,
        store_price=store_price,
        retailer_gain=trade.retailer_gain,
        retailer_margin=trade.retailer_margin,
        retail_sales=trade.store_sales + trade.online_sales,
        direct_demand=trade.direct_demand,
        dropship_sales=trade.dropship_demand,
        direct_margin=trade.direct_margin,
        partner_income=trade.partner_income,
    )

"""Building a menu: the retailers' answers to each direct price and deal, and the trade that follows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from solver_core.game.demand import Posted, trade_at, undercut
from solver_core.game.market import TIE, Market
from solver_core.game.menu import Menu
from solver_core.game.price_paths import PricePaths
from solver_core.game.response import Cases, response
from solver_core.runtime.compiled import Flags, Floats, Ints
from solver_core.runtime.threads import Threads
from solver_core.schema.terms import DirectPriceRules

_RESPONSES_AT_ONCE = 2_000_000
_MOST_BYTES = 8e9
_BYTES_A_PAIR, _BYTES_AN_OPTION = 250, 60  # for each zone and lead time, in the whole of a solve

# From the gain by [zone, case, lead, online], the weights by [zone, period] and where each case arises, by
# [period, case], to the online prices that can be the answer, by [period, case, online].
Answering = Callable[[Floats, Floats, Flags], Flags]


class TooManyOptions(Exception):
    """The menu would not fit in memory, as for a retailer who is indifferent among very many online prices."""


@dataclass(frozen=True)
class _Part:
    """Some pairs of the menu, and their options."""

    case: Ints  # [pair]
    rank: Ints  # [pair]
    online_price: Floats  # [retailer, pair]
    store_price: Floats  # [zone, pair, lead]
    offered: Flags  # [retailer, period, pair], for the periods in question


def check_size(market: Market, pairs: int, options: int) -> None:
    """Of a menu with so many of each."""
    if (_BYTES_A_PAIR * pairs + _BYTES_AN_OPTION * options) * market.zones * len(market.lead_times) > _MOST_BYTES:
        raise TooManyOptions


def full_menu(market: Market, paths: PricePaths, threads: Threads, checkpoint: Callable[[], None]) -> Menu:
    """Every option that the price rules and the pins allow. `checkpoint` is called often, and may raise to stop."""
    reachable, leads, parts, pairs, options = paths.reachable(paths.allowed), market.lead_times, [], 0, 0
    answers = sum(len(market.online_prices(r)) * np.sum(market.retailer == r) for r in range(market.retailers))
    for profile in range(market.economics.shape[1]):
        periods = np.flatnonzero(market.profile == profile)
        allowed = market.calendars.allowed[:, periods]
        directs, deals = np.flatnonzero(reachable[periods].any(axis=0)), np.flatnonzero(allowed.any(axis=(0, 1)))
        batch = max(1, _RESPONSES_AT_ONCE // (answers * len(leads) * len(deals)))
        for some in np.array_split(directs, -(-len(directs) // batch)):
            checkpoint()
            direct, deal = np.tile(some, len(deals)), deals.repeat(len(some))
            lead_time = np.broadcast_to(leads, (market.zones, len(direct), len(leads)))
            cases = Cases(np.full(len(direct), profile), deal, market.prices[direct], lead_time)
            arises = reachable[periods][:, direct] & allowed[:, :, deal]
            part = _answered(market, cases, np.lexsort((deal, direct)), periods, arises, _possible_answers, threads)
            pairs, options = pairs + len(part.case), options + int(part.offered.any(axis=0).sum())
            check_size(market, pairs, options)
            parts.append(_tabulated(market, cases, direct, periods, part))
    return _joined(market, paths, parts)


def fixed_menu(market: Market, direct_price: Floats, deal: Ints, lead_time: Floats, threads: Threads) -> Menu:
    """The answers to given prices [period], deals [retailer, period] and lead times [zone, period].

    These may be off the lists. A retailer has more than one option in a period only where it is indifferent.
    """
    market = market.under(deal)
    periods, taken = np.arange(market.periods), deal[:, :, None] == np.arange(market.economics.shape[2])
    period, own_deal = np.nonzero(taken.any(axis=0))
    cases = Cases(market.profile[period], own_deal, direct_price[period], lead_time[:, period, None])
    arises = (period == periods[:, None]) & taken[:, :, own_deal]
    part = _answered(market, cases, np.arange(len(period)), periods, arises, _best_answers, threads)
    unrestricted = PricePaths.of(DirectPriceRules(), np.arange(1.0, market.periods + 1), market.periods)
    return _joined(market, unrestricted, [_tabulated(market, cases, period, periods, part)])


def _possible_answers(gain: Floats, weight: Floats, arises: Flags) -> Flags:
    """Those that are not beaten by one other online price under every choice of lead times."""
    cases, favourite = np.arange(gain.shape[1]), np.tensordot(weight, gain, (0, 0)).argmax(axis=3)
    untried = np.zeros((len(cases), gain.shape[3]), dtype=bool)
    untried[cases[:, None], favourite] = True
    rival, by_lead = untried.argmax(axis=1), gain.transpose(2, 0, 1, 3)
    # The first rival beats nearly all, and is quickest against the whole table.
    advantage = reduce(np.maximum, (own - (1 - TIE) * own[:, cases, rival, None] for own in by_lead))
    possible = arises[:, :, None] & (np.tensordot(weight, advantage, (0, 0)) >= 0)
    untried[cases, rival] = False
    while (contested := untried.any(axis=1) & (possible.any(axis=0).sum(axis=1) > 1)).any():
        rival = untried.argmax(axis=1)
        case, online = np.nonzero(possible.any(axis=0) & contested[:, None])
        advantage = (by_lead[:, :, case, online] - (1 - TIE) * by_lead[:, :, case, rival[case]]).max(axis=0)
        possible[:, case, online] &= weight.T @ advantage >= 0
        untried[cases, rival] = False
    return np.asarray(possible)


def _best_answers(gain: Floats, weight: Floats, arises: Flags) -> Flags:
    """Where there is one lead time, and each case arises in one period."""
    total = np.einsum("zc,zco->co", weight[:, arises.argmax(axis=0)], gain[:, :, 0])
    return np.asarray(arises[:, :, None] & (total >= (1 - TIE) * total.max(axis=1, keepdims=True)))


def _answered(
    market: Market, cases: Cases, order: Ints, periods: Ints, arises: Flags, answering: Answering, threads: Threads
) -> _Part:
    """The pairs of these cases, in this `order`. `arises` is by [retailer, period, case]."""
    found, count = [], np.zeros((market.retailers, len(order)), dtype=np.int64)
    for r, zones in enumerate(market.zones_of):
        own = np.flatnonzero(arises[r].any(axis=0))
        own = own if len(own) else order[:1]
        asked = Cases(cases.profile[own], cases.deal[own], cases.direct_price[own], cases.lead_time[:, own])
        online_price, store_price, gain = response(market, r, asked, threads)
        answers = answering(gain, market.response_weight[zones][:, periods], arises[r][:, own])
        kept = np.asarray(answers.any(axis=0))
        count[r, own] = kept.sum(axis=1)
        kept[0, 0] |= not kept.any()  # as filler
        case, online = np.nonzero(kept)
        found.append((online_price[kept], store_price[:, case, :, online], answers[:, kept]))
    width = count.max(axis=0)[order]
    case = order.repeat(width)
    rank = np.arange(len(case)) - (width.cumsum() - width).repeat(width)
    part = _Part(
        case,
        rank,
        np.empty((market.retailers, len(case))),
        np.empty((market.zones, len(case), cases.lead_time.shape[2])),
        np.empty((market.retailers, len(periods), len(case)), dtype=bool),
    )
    for r, (online_price, store_price, offered) in enumerate(found):
        # Past a retailer's last answer, that one is repeated, so that it is its own next rival.
        last = count[r].cumsum()[case] - 1
        answer = np.minimum(last - count[r, case] + 1 + rank, last)
        part.online_price[r], part.offered[r] = online_price[answer], offered[:, answer] & (rank < count[r, case])
        part.store_price[market.zones_of[r]] = store_price[answer].transpose(1, 0, 2)
    return part


def _tabulated(market: Market, cases: Cases, direct: Ints, periods: Ints, part: _Part) -> dict[str, np.ndarray]:
    """The part's share of each field of `Menu`. `direct` [case] is the direct price's index."""
    profile, deal, direct_price = cases.profile[part.case], cases.deal[part.case], cases.direct_price[part.case]
    lead_time, online_price = cases.lead_time[:, part.case], part.online_price[market.retailer, :, None]
    posted = Posted(profile[:, None], deal[:, None], part.store_price, online_price, direct_price[:, None], lead_time)
    trade, (period, pair) = trade_at(market, posted), np.nonzero(part.offered.any(axis=0))
    optimises = market.economics["serves_all"][:, :1, :1] == 0
    return {
        "period": periods[period],
        "pair": pair,
        "offered": part.offered[:, period, pair],
        "direct": direct[part.case],
        "deal": deal,
        "online_price": part.online_price,
        "direct_price": direct_price,
        "rank": part.rank,
        "lead_time": lead_time,
        "store_price": part.store_price,
        "undercut": np.maximum(undercut(posted, trade), 0.0),
        "retailer_gain": trade.retailer_gain * optimises,
        "retail_sales": trade.store_sales + trade.online_sales,
        "dropship_sales": trade.dropship_demand.copy(),  # a view would keep all of the trade in memory
        **{
            name: getattr(trade, name).copy()
            for name in ("retailer_margin", "retail_margin", "direct_demand", "direct_margin", "partner_income")
        },
    }


def _joined(market: Market, paths: PricePaths, parts: list[dict[str, np.ndarray]]) -> Menu:
    pairs = 0
    for part in parts:
        part["pair"], pairs = part["pair"] + pairs, pairs + len(part["rank"])
    fields = {
        name: np.ascontiguousarray(np.concatenate([part.pop(name) for part in parts], axis=min(first.ndim - 1, 1)))
        for name, first in list(parts[0].items())
    }
    order = np.lexsort((fields["pair"], fields["period"]))
    fields |= {name: fields[name].take(order, axis=-1) for name in ("period", "pair", "offered")}
    return Menu(market, paths, **fields, spread=None)

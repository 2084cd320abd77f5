"""The most that a retailer who optimises could gain, for the audit.

The menu is tabulated by `response.py`. This takes another road from the demand model to the same number, so that a
fault in either one shows as a plan that fails its audit.
"""

import numpy as np

from solver_core.game.demand import Posted, logit_markup, trade
from solver_core.game.market import STORE, Market
from solver_core.runtime.compiled import Floats, Ints, Record, Records, inner, kernel
from solver_core.runtime.threads import Threads


def best_gain(market: Market, retailer: int, posted: Posted, threads: Threads) -> Floats:
    """[period], at the manufacturer's part of what is `posted` by [zone, period]."""
    zones, online = np.flatnonzero(market.retailer == retailer), market.online_prices(retailer)
    gain = np.empty((len(zones), market.periods, len(online)))
    uniform = market.accounts[retailer].behaviour == "uniform"
    given = (posted.profile, posted.deal, posted.direct_price, posted.lead_time)
    terms, prices = np.stack(np.broadcast_arrays(*given), axis=2, dtype=float), market.retail_prices[retailer]
    terms, economics = np.ascontiguousarray(terms), market.economics

    def try_prices(first: int, stop: int) -> None:
        _try_online_prices(economics, zones[first:stop], prices, online, uniform, terms, gain[first:stop])

    threads.split(try_prices, len(zones), 50 * gain.size)
    return np.asarray(np.einsum("zt,zto->to", market.size[zones], gain).max(axis=1))


@kernel
def _try_online_prices(
    economics: Records, zones: Ints, prices: Floats, online: Floats, uniform: bool, terms: Floats, gain: Floats
) -> None:
    for z in range(len(zones)):
        own = terms[zones[z]]
        for t in range(len(own)):
            profile, deal, direct, lead_time = own[t, 0], own[t, 1], own[t, 2], own[t, 3]
            zone, twin, store = economics[zones[z], int(profile), int(deal)], 0, len(prices) - 1
            while twin < t and (
                own[twin, 0] != profile or own[twin, 1] != deal or own[twin, 2] != direct or own[twin, 3] != lead_time
            ):
                twin += 1
            for o in range(len(online)):
                if twin < t:
                    gain[z, t, o] = gain[z, twin, o]
                elif uniform:
                    gain[z, t, o] = trade(zone, online[o], online[o], direct, lead_time).retailer_gain
                else:
                    gain[z, t, o], store = _best_store_price(zone, prices, online[o], direct, lead_time, store)


@inner
def _best_store_price(
    zone: Record, prices: Floats, online: float, direct: float, lead_time: float, start: int
) -> tuple[float, int]:
    """The gain and the price's index, by Dinkelbach's method for a ratio.

    If any store price gains more than g, then so does one of the two on the list either side of cost + 1/β + g,
    with VAT added.
    """
    best, gain, above = start, trade(zone, prices[start], online, direct, lead_time).retailer_gain, start
    while True:
        ideal, tried = (zone.retail_cost + logit_markup(zone, STORE) + gain) * zone.vat_factor, best
        while above > 0 and prices[above - 1] >= ideal:
            above -= 1
        while above < len(prices) - 1 and prices[above] < ideal:
            above += 1
        for index in range(max(above - 1, 0), above + 1):
            own = trade(zone, prices[index], online, direct, lead_time).retailer_gain if index != tried else 0.0
            if own > gain:
                best, gain = index, own
        if best == tried:
            return gain, best

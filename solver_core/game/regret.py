"""The most that the retailer could gain, for the audit.

The menu is tabulated by `response.py`. This takes another road from the demand model to the same number, so that a
fault in either one shows as a plan that fails its audit.
"""

import numpy as np

from solver_core.game.demand import trade
from solver_core.game.market import STORE, Market
from solver_core.runtime.compiled import Floats, Record, Records, inner, kernel
from solver_core.runtime.threads import Threads


def best_gain(market: Market, direct_price: Floats, lead_time: Floats, threads: Threads) -> Floats:
    """[period], at these direct prices [period] and lead times [zone, period]."""
    gain = np.empty((*market.size.shape, len(market.online_prices)))
    posted = (np.array(direct_price, dtype=float), np.array(lead_time, dtype=float, order="C"))
    threads.split(
        lambda first, stop: _try_online_prices(
            market.economics, market.prices, market.online_prices, *posted, gain, first, stop
        ),
        market.zones,
        50 * gain.size,
    )
    return np.asarray(np.einsum("zt,zto->to", market.size, gain).max(axis=1))


@kernel
def _try_online_prices(
    economics: Records,
    prices: Floats,
    online: Floats,
    direct: Floats,
    lead_time: Floats,
    gain: Floats,
    first: int,
    stop: int,
) -> None:
    for z in range(first, stop):
        for t in range(len(direct)):
            twin, store = 0, len(prices) - 1
            while twin < t and (direct[twin] != direct[t] or lead_time[z, twin] != lead_time[z, t]):
                twin += 1
            for o in range(len(online)):
                if twin < t:
                    gain[z, t, o] = gain[z, twin, o]
                else:
                    gain[z, t, o], store = _best_store_price(
                        economics[z], prices, online[o], direct[t], lead_time[z, t], store
                    )


@inner
def _best_store_price(
    zone: Record, prices: Floats, online: float, direct: float, lead_time: float, start: int
) -> tuple[float, int]:
    """The gain and the price's index, by Dinkelbach's method for a ratio.

    If any store price gains more than g, then so does one of the two on the list either side of cost + 1/β + g.
    """
    best, gain, above = start, trade(zone, prices[start], online, direct, lead_time).retailer_gain, start
    while True:
        ideal, tried = zone.retail_cost + 1 / zone.price_sensitivity[STORE] + gain, best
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

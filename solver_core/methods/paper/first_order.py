"""The retailer's first-order conditions in one zone (the paper's Proposition 1, with the direct price held fixed).

Each retail price is 1 / sensitivity + (cost + gain) with VAT, where the gain is per customer in the market. Putting
those prices back into the gain leaves one equation in one unknown.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from solver_core.game.demand import Posted, trade_at
from solver_core.game.market import ONLINE, STORE, TIE, Market
from solver_core.runtime.compiled import Floats

_BISECTIONS = 48


def stationary_prices(market: Market, direct: Floats, lead_time: float) -> Floats:
    """The best continuous prices between the ends of the list, by [store or online, direct price]."""
    zone, lowest, highest = market.economics[0, 0, 0], market.prices[0], market.prices[-1]
    cost = zone.retail_cost + np.array([0.0, zone.online_fulfilment_cost])
    floor = (cost * zone.vat_factor + 1 / zone.price_sensitivity[[STORE, ONLINE]])[:, None]
    low, high = np.zeros(len(direct)), np.maximum(direct, highest)
    for _ in range(_BISECTIONS):
        trial = (low + high) / 2
        # A trial gain is too low exactly when the prices that it implies earn more than it.
        too_low = _gain(market, np.clip(floor + trial * zone.vat_factor, lowest, highest), direct, lead_time) > trial
        low, high = np.where(too_low, trial, low), np.where(too_low, high, trial)
    return np.asarray(np.clip(floor + high * zone.vat_factor, lowest, highest))


def response_table(market: Market, checkpoint: Callable[[], None]) -> Floats:
    """[store or online, direct price, lead]: the stationary prices, rounded to the list as gains most."""
    prices, columns = market.prices, []
    for lead_time in market.lead_times:
        checkpoint()
        above = np.searchsorted(prices, stationary_prices(market, prices, lead_time))
        corners = prices[[np.maximum(above - np.array(down)[:, None], 0) for down in product((0, 1), repeat=2)]]
        gains = np.array([_gain(market, corner, prices, lead_time) for corner in corners])
        best = np.argmax(gains >= gains.max(axis=0) * (1 - TIE), axis=0)  # of equals, the highest prices
        columns.append(corners[best, :, np.arange(len(prices))].T)
    return np.stack(columns, axis=2)


def _gain(market: Market, retail: Floats, direct: Floats, lead_time: float) -> Floats:
    first = np.array(0)  # the paper's game has one profile, and no deals
    trade = trade_at(market, Posted(first, first, retail[STORE, None], retail[ONLINE], direct, np.array(lead_time)))
    return np.asarray(trade.retailer_gain[0])

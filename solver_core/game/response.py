"""The retailer's exact response: its best store price in each zone, for every online price."""

import math

import numpy as np

from solver_core.game.demand import margin_and_fee, retail_margins, utility
from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, TIE, Market
from solver_core.runtime.compiled import Floats, Ints, Records, inner, kernel
from solver_core.runtime.threads import Threads

_SAFE_UTILITY = 150.0  # weights up to e to this can be multiplied without overflow or underflow


def store_response(market: Market, direct: Floats, lead_time: Floats, threads: Threads) -> tuple[Floats, Ints]:
    """The gain per customer and the index of the best store price, each by [zone, case, online choice].

    A case is a direct price, from `direct` [case], with each zone's lead time, from `lead_time` [zone, case].
    """
    online = market.online_prices
    gain = np.empty((market.zones, len(direct), len(online)))
    store = np.empty(gain.shape, dtype=np.int64)
    direct, lead_time = np.array(direct, dtype=float), np.array(lead_time, dtype=float, order="C")

    def respond(first: int, stop: int) -> None:
        scratch = np.empty((3, len(market.prices)))
        _respond(market.economics, market.prices, online, direct, lead_time, first, stop, gain, store, scratch)

    threads.split(respond, market.zones, 10 * gain.size)
    return gain, store


@kernel
def _respond(
    economics: Records,
    prices: Floats,
    online: Floats,
    direct: Floats,
    lead_time: Floats,
    first: int,
    stop: int,
    gain: Floats,
    store: Ints,
    scratch: Floats,
) -> None:
    """The logit's weights are taken apart here, so that trying a store price needs no exponential."""
    store_utility, store_weight, online_weight = scratch[0], scratch[1], scratch[2]
    for z in range(first, stop):
        zone = economics[z]
        for i in range(len(prices)):
            store_utility[i] = utility(zone, STORE, prices[i], 0.0)
            store_weight[i] = math.exp(min(store_utility[i], _SAFE_UTILITY))
        for o in range(len(online)):
            online_weight[o] = math.exp(min(utility(zone, ONLINE, online[o], 0.0), _SAFE_UTILITY))
        for case in range(len(direct)):
            price, lead = direct[case], lead_time[z, case]
            direct_utility, dropship_utility = utility(zone, DIRECT, price, lead), utility(zone, DROPSHIP, price, lead)
            fee = margin_and_fee(zone, price, lead)[1]
            top = max(0.0, direct_utility, dropship_utility)
            dropship = math.exp(dropship_utility - top)
            rivals = math.exp(-top) + math.exp(direct_utility - top) + dropship
            scale, best = math.exp(-top), len(prices) // 2
            for o in range(len(online)):
                online_utility = utility(zone, ONLINE, online[o], 0.0)
                online_margin = retail_margins(zone, 0.0, online[o])[1]
                safe = max(top, online_utility, store_utility[0]) < _SAFE_UTILITY
                if safe:
                    kept, weight = 1.0, online_weight[o] * scale
                else:
                    kept, weight = math.exp(min(top - online_utility, 0.0)), math.exp(min(online_utility - top, 0.0))
                total = rivals * kept + weight
                elsewhere = (fee * dropship * kept + online_margin * weight) / total
                unit = scale / total if safe else max(top, online_utility) + math.log(total)
                curve = (prices, store_weight if safe else store_utility, safe, unit, zone.retail_cost, elsewhere)
                best = _last_rising(curve, 1 / zone.price_sensitivity[STORE], best)
                gain[z, case, o], store[z, case, o] = _peak(curve, best)


GainCurve = tuple[Floats, Floats, bool, float, float, float]


@inner
def _gain(curve: GainCurve, i: int) -> float:
    """The gain per customer at store price i, given the gain `elsewhere` that it would be without a store.

    The store's odds against all other choices are its weight times `unit`. Where weights could overflow,
    the curve holds their logarithms instead.
    """
    prices, weights, safe, unit, cost, elsewhere = curve
    odds = weights[i] * unit if safe else math.exp(min(weights[i] - unit, 600.0))
    return float((max(prices[i] - cost, 0.0) * odds + elsewhere) / (1.0 + odds))


@inner
def _last_rising(curve: GainCurve, markup: float, i: int) -> int:
    """The gain rises while price < cost + 1/β + gain, and falls after. Unlike a comparison of neighbours,
    this test still points the right way where the gain is flat to the last digit."""
    prices, cost = curve[0], curve[4]
    while i > 0 and prices[i] >= cost + markup + _gain(curve, i):
        i -= 1
    while i + 1 < len(prices) and prices[i + 1] < cost + markup + _gain(curve, i + 1):
        i += 1
    return i


@inner
def _peak(curve: GainCurve, i: int) -> tuple[float, int]:
    """The gain and index of the highest price that ties with the peak, which is at i or the next."""
    last = len(curve[0]) - 1
    gain, following = _gain(curve, i), _gain(curve, min(i + 1, last))
    enough = max(gain, following) * (1 - TIE)
    if following < enough or i == last:
        return gain, i
    low, high, probe = i + 1, last, i + 2
    while low < high:
        if _gain(curve, probe) >= enough:
            low = probe
        else:
            high = probe - 1
        probe = (low + high + 1) // 2
    return _gain(curve, low), low

"""A retailer's exact response: its store price in each zone, for every online price that it considers."""

import math
from typing import NamedTuple

import numpy as np

from solver_core.game.demand import logit_markup, margin_and_fee, net_price, retail_margins, utility
from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, TIE, Market
from solver_core.runtime.compiled import Floats, Ints, Records, inner, kernel
from solver_core.runtime.threads import Threads

_SAFE_UTILITY = 150.0  # weights up to e to this can be multiplied without overflow or underflow


class Cases(NamedTuple):
    """What the manufacturer may put before a retailer."""

    profile: Ints  # [case], and so are the next two
    deal: Ints
    direct_price: Floats
    lead_time: Floats  # [zone, case, lead], for all zones of the market


class Response(NamedTuple):
    online_price: Floats  # [case, online], rising
    store_price: Floats  # [own zone, case, lead, online], as is the next
    gain: Floats  # per customer; 0 for a retailer who follows a rule


def response(market: Market, retailer: int, cases: Cases, threads: Threads) -> Response:
    account, zones = market.accounts[retailer], np.flatnonzero(market.retailer == retailer)
    shape = (len(zones), *cases.lead_time.shape[1:])
    if not account.optimises:
        store, online = ruled_prices(market.economics[zones[:, None], cases.profile, cases.deal], cases.direct_price)
        store = np.broadcast_to(store[:, :, None, None], (*shape, 1))
        return Response(online[0, :, None], store, gain=np.zeros(store.shape))
    prices, online = market.retail_prices[retailer], market.online_prices(retailer)
    store, gain = np.empty((*shape, len(online))), np.empty((*shape, len(online)))
    cases = Cases._make(np.array(field, order="C") for field in cases)
    uniform = account.behaviour == "uniform"

    def respond(first: int, stop: int) -> None:
        own, scratch = slice(first, stop), np.empty((4, len(prices)))
        _respond(market.economics, zones[own], prices, online, uniform, cases, gain[own], store[own], scratch)

    threads.split(respond, len(zones), 10 * gain.size)
    return Response(np.broadcast_to(online, (shape[1], len(online))), store, gain)


def ruled_prices(economics: Records, direct_price: Floats) -> tuple[Floats, Floats]:
    """The store and the online price of a retailer who follows a rule."""
    store, online = (
        np.maximum(usual - economics["follows_direct"] * np.maximum(usual - direct_price, 0), economics["least_price"])
        for usual in (economics["usual_store_price"], economics["usual_online_price"])
    )
    return store, online


@kernel
def _respond(
    economics: Records,
    zones: Ints,
    prices: Floats,
    online: Floats,
    uniform: bool,
    cases: Cases,
    gain: Floats,
    store: Floats,
    scratch: Floats,
) -> None:
    """The logit's weights are taken apart here, so that trying a store price needs no exponential."""
    store_utility, store_weight, online_weight, net_prices = scratch[0], scratch[1], scratch[2], scratch[3]
    leads, unseen = gain.shape[2], len(prices) - len(online)
    for z in range(len(zones)):
        for index in range(len(cases.deal) * leads):
            case, at = index // leads, index % leads
            profile, deal = cases.profile[case], cases.deal[case]
            zone = economics[zones[z], profile, deal]
            if at == 0 and (case == 0 or profile != cases.profile[case - 1] or deal != cases.deal[case - 1]):
                for i in range(len(prices)):
                    store_utility[i], net_prices[i] = utility(zone, STORE, prices[i], 0.0), net_price(zone, prices[i])
                    store_weight[i] = math.exp(min(store_utility[i], _SAFE_UTILITY))
                for o in range(len(online)):
                    online_weight[o] = math.exp(min(utility(zone, ONLINE, online[o], 0.0), _SAFE_UTILITY))
            price, lead = cases.direct_price[case], cases.lead_time[zones[z], case, at]
            direct_utility, dropship_utility = utility(zone, DIRECT, price, lead), utility(zone, DROPSHIP, price, lead)
            fee = margin_and_fee(zone, price, lead)[1]
            top = max(0.0, direct_utility, dropship_utility)
            dropship = math.exp(dropship_utility - top)
            rivals = math.exp(-top) + math.exp(direct_utility - top) + dropship
            scale, best, markup = math.exp(-top), len(prices) // 2, logit_markup(zone, STORE)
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
                curve = (net_prices, store_weight if safe else store_utility, safe, unit, zone.retail_cost, elsewhere)
                if uniform:
                    most, chosen = _gain(curve, unseen + o), unseen + o
                else:
                    best = _last_rising(curve, markup, best)
                    most, chosen = _peak(curve, best)
                gain[z, case, at, o], store[z, case, at, o] = most, prices[chosen]


GainCurve = tuple[Floats, Floats, bool, float, float, float]


@inner
def _gain(curve: GainCurve, i: int) -> float:
    """The gain per customer at store price i, given the gain `elsewhere` that it would be without a store.

    The curve's prices are net. The store's odds against all other choices are its weight times `unit`. Where
    weights could overflow, the curve holds their logarithms instead.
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

"""Logit demand and what each side makes of it, per customer, at any prices. It is stated here and nowhere else."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, Market
from solver_core.runtime.compiled import Floats, Ints, Record, Records, inner, kernel
from solver_core.schema.instance import LEAST_RETAIL_SHARE

AmountT = TypeVar("AmountT", float, Floats)


class Trade(NamedTuple, Generic[AmountT]):
    """Per customer in the market. The first four are in the order of the channels."""

    store_demand: AmountT
    online_demand: AmountT
    direct_demand: AmountT
    dropship_demand: AmountT
    store_sales: AmountT
    online_sales: AmountT
    direct_margin: AmountT  # per unit, before the cost of making it
    dropship_fee: AmountT  # per unit
    retailer_gain: AmountT  # what the retailer maximizes
    retailer_margin: AmountT  # the same, less sales too small to count
    retail_margin: AmountT  # the part of that from store and online sales
    partner_income: AmountT  # the manufacturer's, from retail and dropship sales, before making and delivering them


@inner
def utility(zone: Record, channel: int, price: float, lead_time: float) -> float:
    """`zone` is a record of `Market.economics`, here and below."""
    lost = zone.price_sensitivity[channel] * price + zone.lead_time_sensitivity[channel] * lead_time
    return float(zone.attraction[channel] - lost)


@inner
def net_price(zone: Record, price: float) -> float:
    """What the seller keeps. Every other price in the game is the one that customers see, with VAT."""
    return float(price / zone.vat_factor)


@inner
def retail_margins(zone: Record, store_price: float, online_price: float) -> tuple[float, float]:
    """The retailer's, on a unit sold in the store and online. One who optimises does not sell at a loss."""
    online_cost, least = zone.retail_cost + zone.online_fulfilment_cost, -math.inf if zone.serves_all else 0.0
    store, online = net_price(zone, store_price) - zone.retail_cost, net_price(zone, online_price) - online_cost
    return max(store, least), max(online, least)


@inner
def logit_markup(zone: Record, channel: int) -> float:
    """1/β, where β is the sensitivity to the net price. The best net price is cost + 1/β + the gain per customer."""
    return net_price(zone, 1 / zone.price_sensitivity[channel])


@inner
def margin_and_fee(zone: Record, direct_price: float, lead_time: float) -> tuple[float, float]:
    """On a unit shipped to the customer's home: the direct margin, and the retailer's fee if it took the order."""
    margin = net_price(zone, direct_price) - zone.base_cost - zone.expedite_cost / lead_time - zone.order_holding_cost
    return margin, zone.dropship_share * max(margin - zone.unit_cost, 0.0)


@inner
def trade(zone: Record, store_price: float, online_price: float, direct_price: float, lead_time: float) -> Trade[float]:
    store, online = utility(zone, STORE, store_price, 0.0), utility(zone, ONLINE, online_price, 0.0)
    direct, dropship = utility(zone, DIRECT, direct_price, lead_time), utility(zone, DROPSHIP, direct_price, lead_time)
    top = max(max(store, online), max(max(direct, dropship), 0.0))
    store, online = math.exp(store - top), math.exp(online - top)
    direct, dropship = math.exp(direct - top), math.exp(dropship - top)
    total = math.exp(-top) + store + online + direct + dropship
    store, online, direct, dropship = store / total, online / total, direct / total, dropship / total

    store_margin, online_margin = retail_margins(zone, store_price, online_price)
    margin, fee = margin_and_fee(zone, direct_price, lead_time)
    store_served = store if store_margin > 0 or zone.serves_all else 0.0
    online_served = online if online_margin > 0 or zone.serves_all else 0.0
    retail_gain = store_margin * store + online_margin * online
    counts = store_served + online_served >= LEAST_RETAIL_SHARE
    return Trade(
        store_demand=store,
        online_demand=online,
        direct_demand=direct,
        dropship_demand=dropship,
        store_sales=store_served * counts,
        online_sales=online_served * counts,
        direct_margin=margin,
        dropship_fee=fee,
        retailer_gain=retail_gain + fee * dropship,
        retailer_margin=retail_gain * counts + fee * dropship,
        retail_margin=retail_gain * counts,
        partner_income=zone.retail_income * (store_served + online_served) * counts + (margin - fee) * dropship,
    )


class Posted(NamedTuple):
    """What customers see. The fields broadcast to [zone, …]."""

    profile: Ints
    deal: Ints
    store_price: Floats
    online_price: Floats
    direct_price: Floats
    lead_time: Floats


def trade_at(market: Market, posted: Posted) -> Trade[Floats]:
    stacked = np.stack(np.broadcast_arrays(*posted), dtype=float)
    results = np.empty((len(Trade._fields), *stacked.shape[1:]))
    cases = np.ascontiguousarray(stacked).reshape(len(posted), stacked.shape[1], -1)
    _trade_each(market.economics, cases, results.reshape(len(results), *cases.shape[1:]))
    return Trade(*results)


def undercut(posted: Posted, trade: Trade[Floats]) -> Floats:
    """How far the direct price is below the dearer of the retail prices at which something sells, less rounding."""
    store = np.where(trade.store_sales >= LEAST_RETAIL_SHARE, posted.store_price, -np.inf)
    online = np.where(trade.online_sales >= LEAST_RETAIL_SHARE, posted.online_price, -np.inf)
    return np.maximum(store, online) * (1 - 1e-12) - posted.direct_price


@kernel
def _trade_each(economics: Records, posted: Floats, results: Floats) -> None:
    for z in range(posted.shape[1]):
        for i in range(posted.shape[2]):
            zone = economics[z, int(posted[0, z, i]), int(posted[1, z, i])]
            own = trade(zone, posted[2, z, i], posted[3, z, i], posted[4, z, i], posted[5, z, i])
            for field in range(len(own)):
                results[field, z, i] = own[field]

"""Logit demand and what each side makes of it, per customer, at any prices."""

from dataclasses import dataclass

import numpy as np

from solver_core.game.market import DIRECT, DROPSHIP, LEAST_RETAIL_SHARE, ONLINE, STORE, Market
from solver_core.runtime.compiled import Floats


@dataclass(frozen=True)
class Trade:
    """Per customer in the market. Each array has the axes [zone, …] of the prices, after any channel axis."""

    demand: Floats  # [channel, zone, …]
    store_sales: Floats
    online_sales: Floats
    direct_margin: Floats  # per unit, before the cost of making it
    dropship_fee: Floats  # per unit
    retailer_gain: Floats  # what the retailer maximizes
    retailer_margin: Floats  # the same, less sales too small to count


def trade_at(market: Market, store: Floats, online: Floats, direct: Floats, lead_time: Floats) -> Trade:
    """The arguments broadcast to [zone, …]."""
    economics = market.economics
    store, online, direct, lead_time = np.broadcast_arrays(store, online, direct, lead_time)

    def by_zone(values: Floats) -> Floats:
        return values.reshape(-1, *[1] * (store.ndim - 1))

    utility = np.stack(
        [
            by_zone(economics.attraction[:, channel])
            - by_zone(economics.price_sensitivity[:, channel]) * price
            - by_zone(economics.lead_time_sensitivity[:, channel]) * lead_time
            for channel, price in ((STORE, store), (ONLINE, online), (DIRECT, direct), (DROPSHIP, direct))
        ]
    )
    highest = np.maximum(utility.max(axis=0), 0.0)
    demand = np.exp(utility - highest)
    demand /= np.exp(-highest) + demand.sum(axis=0)

    shipping = direct - by_zone(economics.base_cost) - by_zone(economics.expedite_cost) / lead_time
    direct_margin = shipping - economics.warehouse_holding_cost / 2
    fee = economics.dropship_share * np.maximum(direct_margin - economics.unit_cost, 0.0)
    store_margin = store - by_zone(economics.retail_cost)
    online_margin = online - by_zone(economics.retail_cost) - by_zone(economics.online_fulfilment_cost)
    store_served, online_served = demand[STORE] * (store_margin > 0), demand[ONLINE] * (online_margin > 0)
    retail_gain = store_margin * store_served + online_margin * online_served
    counts = store_served + online_served >= LEAST_RETAIL_SHARE
    return Trade(
        demand=demand,
        store_sales=store_served * counts,
        online_sales=online_served * counts,
        direct_margin=direct_margin,
        dropship_fee=fee,
        retailer_gain=retail_gain + fee * demand[DROPSHIP],
        retailer_margin=retail_gain * counts + fee * demand[DROPSHIP],
    )

"""The first multipliers, from a market whose zones are pooled into one. It is solved in a moment at any size."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from solver_core import tuning
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import HardSolution, Relaxation
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.runtime.compiled import Floats

_HOPELESS = 100.0  # of a zone's profit in one period: a loss beyond this, or an infinite one, counts as this


def likely_holding_costs(whole: Relaxation) -> list[float]:
    """What a unit made early may cost in each period, the likeliest first. It waits wherever that is cheapest."""
    market, sales = whole.domain.menu.market, np.mean(whole.domain.retail_range, axis=(0, 2))
    in_warehouse, in_stores = float(market.factory.holding_cost), market.manufacturer_holding_cost
    order = np.argsort(in_stores, kind="stable")
    room = (np.minimum(market.store_capacity, market.cover * sales) - sales)[order].cumsum()
    waiting = sales.sum() * (market.factory.prebuild_periods + tuning.SEASON_MADE_EARLY * market.periods)
    in_last_store = in_stores[order[room >= waiting]].min(initial=np.inf)
    if in_last_store < in_warehouse:
        return [float(in_last_store), in_warehouse]
    return [in_warehouse] + [float(in_stores.min())] * bool(in_stores.min() < in_warehouse and room[-1] > waiting / 4)


def pooled(whole: Relaxation, holding_cost: float) -> Relaxation:
    """One zone with everyone's customers and the mean of their tables, and a free delivery in every period."""
    menu, market = whole.domain.menu, whole.domain.menu.market
    customers = market.size.sum(axis=1)
    weight = customers / customers.sum() if customers.any() else whole.tables.share
    tables: dict[str, Any] = {
        field.name: np.tensordot(weight, table, 1)[None]
        for field in fields(Menu)
        if isinstance(table := getattr(menu, field.name), np.ndarray) and table.ndim == 3
    }
    sellable = np.minimum(market.store_opening_stock, np.mean(whole.domain.retail_range, axis=0).sum(axis=1))
    one_zone = replace(menu, market=_pooled_market(market, weight, holding_cost, float(sellable.sum())), **tables)
    everything = Domain.whole(one_zone)
    return Relaxation(Tables(everything), everything.only(whole.domain.options), whole.threads, whole.clock)


def _pooled_market(market: Market, weight: Floats, holding_cost: float, in_stores: float) -> Market:
    factory = {"holding_cost": holding_cost, "opening_stock": market.factory.opening_stock + in_stores}
    changes = {
        "factory": market.factory.model_copy(update=factory),
        "contract": market.contract.model_copy(update={"max_cover_periods": 1}),
    }
    economics = market.economics[:1].copy()
    economics["attraction"] = market.economics["attraction"].max(axis=0)  # only which channels exist is read
    full_lots = market.replenishment_cost / np.maximum(market.store_capacity, market.size.mean(axis=1) / 10 + 1e-9)
    return replace(
        market,
        instance=market.instance.model_copy(update=changes),
        economics=economics,
        size=market.size.sum(axis=0, keepdims=True),
        replenishment_cost=np.zeros(1),
        transport_cost=np.array([weight @ (market.transport_cost + full_lots)]),
        store_holding_cost=np.zeros(1),
        store_opening_stock=np.zeros(1),
        store_capacity=np.full(1, np.inf),
    )


def first_guess(pool: Relaxation) -> Multipliers:
    """A unit is worth what it costs to make, and each option's earnings are split between the two subproblems."""
    guess, market = Multipliers.zero(pool.domain), pool.domain.menu.market
    factory = market.factory
    guess.scarcity[-1] = max(factory.unit_cost - factory.salvage_value + factory.holding_cost * market.periods / 2, 0)
    guess.agreement[0] = -pool.tables.option_earnings[pool.domain.options] / 2
    return guess


def unpooled(multipliers: Multipliers, pool: Relaxation, whole: Relaxation) -> Multipliers:
    """The same unit values in the real market, with each zone's share of the agreement multipliers."""
    return multipliers._replace(
        scarcity=multipliers.scarcity + whole.costs.warehouse_holding - pool.costs.warehouse_holding,
        no_returns=np.zeros(whole.domain.may_deliver.shape),
        agreement=whole.tables.share[:, None] * multipliers.agreement,
    )


def balanced(multipliers: Multipliers, hard: HardSolution) -> Multipliers:
    """Eq. (balance): the agreement multipliers under which every zone bears its share of an option's whole loss."""
    tables = hard.relaxation.tables
    by_zone = np.minimum(hard.loss.zone_option, _HOPELESS * tables.profit_scale[:, None])
    # Where rules tie the periods, an option's loss there includes that of other periods, and is left where it is.
    in_zones = by_zone.sum(axis=0) if tables.ties_periods else (by_zone.sum(axis=0) + hard.loss.option) / 2
    return multipliers._replace(agreement=multipliers.agreement + by_zone - tables.share[:, None] * in_zones)

"""The first multipliers, from a market with one zone for each retailer. It is solved in a moment at any size."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from solver_core import tuning
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.relaxation import HardSolution, OptionReducedCost, Relaxation
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.runtime.compiled import Floats

_HOPELESS = 100.0  # of a zone's profit in one period: a reduced cost beyond this, or an infinite one, counts as this


def likely_holding_costs(whole: Relaxation) -> list[float]:
    """What a unit made early may cost in each period, the likeliest first. It waits wherever that is cheapest."""
    market, sales = whole.domain.menu.market, np.mean(whole.domain.retail_range, axis=(0, 2))
    in_warehouse, in_stores = market.warehouse_holding_cost, market.manufacturer_holding_cost
    order = np.argsort(in_stores, kind="stable")
    room = (np.minimum(market.store_capacity, market.cover * sales) - sales)[order].cumsum()
    waiting = sales.sum() * (market.factory.prebuild_periods + tuning.SEASON_MADE_EARLY * market.periods)
    in_last_store = in_stores[order[room >= waiting]].min(initial=np.inf)
    if in_last_store < in_warehouse:
        return [float(in_last_store), in_warehouse]
    if in_stores.min() < in_warehouse and room[-1] > waiting / 4:
        return [in_warehouse, float(in_stores.min())]
    return [in_warehouse]


def pooled(whole: Relaxation, holding_cost: float) -> Relaxation:
    """A retailer's one zone has all its customers, the mean of their tables, and a free delivery in every period."""
    menu, market = whole.domain.menu, whole.domain.menu.market
    customers = market.size.sum(axis=1)
    together = market.by_retailer(customers)[market.retailer]
    share = np.divide(customers, together, out=whole.tables.share.copy(), where=together > 0)
    weight = share * (market.retailer == np.arange(market.retailers)[:, None])
    tables: dict[str, Any] = {
        field.name: np.tensordot(weight, table, 1)
        for field in fields(Menu)
        if isinstance(table := getattr(menu, field.name), np.ndarray) and table.ndim == 3
    }
    sellable = np.minimum(market.store_opening_stock, np.mean(whole.domain.retail_range, axis=0).sum(axis=1))
    pool = Domain.whole(replace(menu, market=_pooled_market(market, weight, holding_cost, sellable.sum()), **tables))
    return Relaxation(Tables(pool), pool.keeping(pool.also_in(whole.domain)), whole.threads, whole.clock)


def _pooled_market(market: Market, weight: Floats, holding_cost: float, in_stores: float) -> Market:
    """`weight` is by [retailer, zone]."""
    factory = market.factory.model_copy(update={"opening_stock": market.factory.opening_stock + float(in_stores)})
    first_zone, nothing = np.unique(market.retailer, return_index=True)[1], np.zeros(market.retailers)
    economics = market.economics[first_zone]
    economics["attraction"] = market.by_retailer(market.economics["attraction"], np.maximum)  # for which channels exist
    economics["retail_income"] = np.tensordot(weight, market.economics["retail_income"], 1)
    full_lots = market.replenishment_cost / np.maximum(market.store_capacity, market.size.mean(axis=1) / 10 + 1e-9)
    return replace(
        market,
        instance=market.instance.model_copy(update={"factory": factory}),
        economics=economics,
        size=market.by_retailer(market.size),
        plain_size=market.by_retailer(market.plain_size),
        retailer=np.arange(market.retailers),
        replenishment_cost=nothing,
        transport_cost=weight @ (market.transport_cost + full_lots),
        manufacturer_holding_cost=nothing,
        retailer_holding_cost=nothing,
        shortage_penalty=market.shortage_penalty[first_zone],
        store_opening_stock=nothing,
        store_capacity=nothing + np.inf,
        cover=np.ones(market.retailers, dtype=np.int64),
        min_fill_rate=market.min_fill_rate[first_zone],
        least_sold=market.by_retailer(market.least_sold),
        warehouse_holding_cost=holding_cost,
        max_undercut=np.inf,
    )


def first_guess(pool: Relaxation) -> Multipliers:
    """A unit is worth what it costs to make, and each option's earnings are split between the two subproblems."""
    guess, market = Multipliers.zero(pool.domain), pool.domain.menu.market
    factory, holding_cost = market.factory, market.warehouse_holding_cost
    guess.scarcity[-1] = max(market.making_cost.mean() - factory.salvage_value + holding_cost * market.periods / 2, 0)
    if pool.runs:  # a run's stock is there anyway, and a usual sale pays for about one run's time of holding
        guess.scarcity[-1] = max(market.making_cost.mean() - factory.salvage_value + holding_cost, 0)
        guess.run_stock[1:], guess.sourcing[:] = holding_cost, holding_cost * pool.runs.demand.cycle(market)
    by_option = pool.tables.option_earnings / 2 + (1 + market.spend_dual_price) * pool.domain.menu.fee
    moved = by_option[:, pool.domain.options]
    guess.linking[:] = -pool.tables.share[:, None] * moved[market.retailer]
    return guess


def unpooled(multipliers: Multipliers, pool: Relaxation, whole: Relaxation) -> Multipliers:
    """The same unit values in the real market, with each zone's share of the linking multipliers."""
    return multipliers._replace(
        scarcity=multipliers.scarcity + whole.costs.warehouse_holding - pool.costs.warehouse_holding,
        no_returns=np.zeros(whole.domain.may_deliver.shape),
        linking=whole.tables.share[:, None] * multipliers.linking[whole.domain.menu.market.retailer],
    )


def balanced(multipliers: Multipliers, hard: HardSolution) -> Multipliers:
    """Eq. (balance): the linking multipliers under which each zone bears its share of an option's reduced cost."""
    tables, domain = hard.relaxation.tables, hard.relaxation.domain
    market, share = domain.menu.market, tables.retailer_share[:, None]
    by_zone = np.minimum(hard.reduced_cost.zone_option, _HOPELESS * tables.profit_scale[:, None])
    if tables.ties_periods:  # in the options' subproblem, a reduced cost then includes other periods', and stays there
        reduced_cost = OptionReducedCost.of(domain, np.where(domain.open, market.by_retailer(by_zone), np.inf))
        part = 1.0
    else:
        reduced_cost, part = hard.option_reduced_cost(by_zone), 0.5
    in_zones = part * (reduced_cost.own + share * reduced_cost.of_price)
    change = by_zone - tables.share[:, None] * in_zones[market.retailer]
    return multipliers._replace(linking=multipliers.linking + np.where(np.isfinite(change), change, 0.0))

"""Where profit does not decide, make the plan one that a person would load."""

from dataclasses import replace

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions, Evaluation, evaluate
from solver_core.game.market import Market
from solver_core.game.production import leanest
from solver_core.game.supply import Picks
from solver_core.game.tabulating import fixed_menu
from solver_core.methods.run import Run
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.model import Model
from solver_core.runtime.compiled import Floats
from solver_core.runtime.threads import Threads

_FEW_ZONE_PERIODS = 120
_NODES = 200


def picks_of(market: Market, plan: Decisions, threads: Threads) -> Picks:
    """The plan's choices, in a menu of their own."""
    return Picks.of(fixed_menu(market, plan.direct_price, plan.deal, plan.lead_time, threads), plan)


def tidied(market: Market, plan: Evaluation, threads: Threads, shares_resources: bool = False) -> Evaluation:
    """Quick enough for every plan that is reported."""
    market = market.under(plan.decisions.deal)
    decisions = _without_idle_capacity(market, with_lean_production(market, plan, shares_resources))
    if not market.size.all():
        decisions = _steady_without_customers(market, decisions, threads)
    return plan if decisions is plan.decisions else _if_as_good(evaluate(market, decisions, threads), plan)


def unchanged_unless_better(run: Run, plan: Evaluation, earlier: Evaluation | None) -> Evaluation:
    """An earlier plan, if it keeps the rules and the other is ahead only by rounding. Nobody moves for nothing."""
    if earlier is None or not _is_as_good(earlier, plan):
        return plan
    return _if_as_good(evaluate(run.market, earlier.decisions, run.threads), plan)


def with_least_capacity(run: Run, plan: Evaluation) -> Evaluation:
    """Of the equally good plans with these prices and lead times, the one that needs the least capacity.

    Where capacity costs nothing, delivery dates can tie too. They are then searched as well, if they are few or free.
    """
    market = run.market
    if plan.decisions.capacity <= market.least_capacity or run.clock.stopped():
        return plan
    picks = picks_of(market, plan.decisions, run.threads)
    free_capacity = market.factory.schedule == "flexible" and not market.prebuild_cost
    any_day = (market.replenishment_cost == 0)[:, None]
    domain = replace(picks.domain, may_deliver=picks.deliveries | any_day, must_deliver=picks.deliveries & ~any_day)
    if free_capacity and market.size.size <= _FEW_ZONE_PERIODS:
        everywhere = np.ones_like(picks.deliveries)
        plan = _with_less_capacity(run, plan, replace(domain, may_deliver=everywhere, must_deliver=~everywhere))
        domain = picks_of(market, plan.decisions, run.threads).domain
    return _with_less_capacity(run, plan, domain)


def _with_less_capacity(run: Run, plan: Evaluation, domain: Domain) -> Evaluation:
    model = Model(domain, cuts=True)
    program = model.for_least_capacity(plan.manufacturer_profit)
    values = solve_program(program, Effort(run.clock.remaining, nodes=_NODES, light=True), run.clock.stopped).values
    if values is None or (smaller := model.decisions(values)).capacity > plan.decisions.capacity * (1 - 1e-6):
        return plan
    return _if_as_good(evaluate(run.market, smaller, run.threads), plan)


def _if_as_good(candidate: Evaluation, plan: Evaluation) -> Evaluation:
    return candidate if candidate.valid and _is_as_good(candidate, plan) else plan


def _is_as_good(candidate: Evaluation, plan: Evaluation) -> bool:
    return candidate.manufacturer_profit >= plan.manufacturer_profit - 1e-10 * plan.revenue


def with_lean_production(market: Market, plan: Evaluation, shares_resources: bool) -> Decisions:
    own = plan.decisions
    production = leanest(market, plan.shipped, own.capacity, own.production, may_move=not shares_resources)
    is_same = np.allclose(production, own.production, rtol=0, atol=market.warehouse_tolerance)
    return own if is_same else replace(own, production=production)


def _without_idle_capacity(market: Market, plan: Decisions) -> Decisions:
    if market.factory.prebuild_periods or market.factory.schedule == "level":
        return plan
    used = float((plan.production / np.where(market.availability > 0, market.availability, 1.0)).max())
    if (plan.production > market.availability * used).any():  # by rounding
        used *= 1 + 1e-15
    used = max(used, market.least_capacity)
    return replace(plan, capacity=used) if used < plan.capacity else plan


def _steady_without_customers(market: Market, plan: Decisions, threads: Threads) -> Decisions:
    """Where nobody sees them, prices and lead times carry on, no deal is run, and the online price is the highest."""
    costs_nothing = np.take_along_axis(market.fee, plan.deal, axis=1) == 0
    idle = (market.by_retailer(market.size) == 0) & market.calendars.allowed[:, :, 0] & costs_nothing
    unseen = market.by_retailer(market.size * market.shares_a_price[:, None]) == 0
    plan = replace(
        plan,
        direct_price=_steady_prices(market, plan.direct_price),
        lead_time=np.take_along_axis(plan.lead_time, _neighbours(market.size > 0), axis=1),
        deal=np.where(idle, 0, plan.deal),
        online_price=np.where(unseen, [prices[-1:] for prices in market.retail_prices], plan.online_price),
    )
    picks = picks_of(market, plan, threads)
    return replace(plan, online_price=picks.online_price, store_price=picks.per_customer(picks.menu.store_price))


def _neighbours(busy: np.ndarray) -> np.ndarray:
    """Along the last axis: the index of the latest busy period so far, or else of the first."""
    latest = np.maximum.accumulate(np.where(busy, np.arange(busy.shape[-1]), -1), axis=-1)
    return np.where(latest >= 0, latest, busy.argmax(axis=-1, keepdims=True))


def _steady_prices(market: Market, direct_price: Floats) -> Floats:
    busy, prices = np.asarray(market.size.any(axis=0)), market.prices
    distance = np.abs(prices - direct_price[_neighbours(busy)][:, None])
    score = np.where(busy[:, None] & (distance > 0), -np.inf, -np.sign(distance) - distance / prices[-1])
    path = market.price_paths.best(score)
    return direct_price if path is None else prices[path]

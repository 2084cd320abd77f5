"""Simulated seasons, in which a planner keeps the first plan or plans again after every period.

Demand is one draw of the request's uncertainty, and the planner sees only the sales and the stock. Whatever was
decided in each period is joined into one plan, which is run against that draw as any plan's risk is.
"""

from contextlib import closing
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from solver_core import Plan, Request, solve_request
from solver_core.accounting import PlanAccounts
from solver_core.game.evaluate import Decisions, Evaluation, evaluate
from solver_core.game.market import Market
from solver_core.game.simulation import Quantities, run_draws
from solver_core.replanning import ActualSale, Replan, next_request
from solver_core.risk.draws import Draws, Seasons
from solver_core.risk.simulator import Simulator
from solver_core.runtime.compiled import Floats
from solver_core.runtime.threads import Threads
from solver_core.schema import CHANNELS


class Policy(NamedTuple):
    replans: bool
    hedges: bool = False
    updates_demand: bool = True


def profits_of(request: Request, policy: Policy, seasons: int) -> Floats:
    """The manufacturer's, in each of so many seasons. Every policy gets the same ones, which no hedge has seen."""
    assert request.uncertainty
    draws = Seasons(request.uncertainty.model_copy(update={"draws": seasons}), seed=request.options.seed + 1)
    batches, plan = (
        draws.for_figures((request.instance.period_count, len(request.instance.zones))),
        _solved(request, policy),
    )
    return np.array(
        [_profit(request, plan, policy, Draws(size[None], np.ones(1))) for each in batches for size in each.size]
    )


def _profit(request: Request, plan: Plan, policy: Policy, demand: Draws) -> float:
    market, began = Market.of(request.instance), 0
    decisions, quantities = _decisions(request, plan), _quantities(plan, policy)
    for now in range(1, market.periods if policy.replans else 0):
        actuals = _actuals(_simulator(market, decisions), quantities, demand, began, now)
        replan = actuals.model_copy(update={"update_demand": policy.updates_demand, "relax": True})
        request, began = next_request(request, plan, replan), now
        plan = _solved(request, policy)
        decisions = _joined(decisions, _decisions(request, plan), now)
        pairs = zip(quantities, _quantities(plan, policy), strict=True)
        quantities = Quantities._make(np.concatenate([past[:now], future]) for past, future in pairs)
    return float(next(_simulator(market, decisions).run(demand, [quantities])).profit[0])


def evaluation_of(request: Request, plan: Plan) -> Evaluation:
    return _simulator(Market.of(request.instance), _decisions(request, plan)).plan


def _joined(past: Decisions, future: Decisions, now: int) -> Decisions:
    names = (field.name for field in fields(Decisions) if field.name != "capacity")
    tables: dict[str, Any] = {
        name: np.hstack([getattr(past, name)[..., :now], getattr(future, name)]) for name in names
    }
    return replace(past, **tables)


def _solved(request: Request, policy: Policy) -> Plan:
    return solve_request(request if policy.hedges else request.model_copy(update={"uncertainty": None}), threads=1)


def _simulator(market: Market, decisions: Decisions) -> Simulator:
    with closing(Threads(1)) as threads:
        return Simulator(market, evaluate(market, decisions, threads), None)


def _decisions(request: Request, plan: Plan) -> Decisions:
    """The direct sales are those of the first forecast, so that the share of orders accepted is the plan's."""
    accounts, periods = PlanAccounts(request.instance, plan), plan.periods
    learnt = np.array([[zone.demand_factor] for zone in request.review.zones]) if request.review else 1.0
    return Decisions(
        direct_price=np.array([period.direct_price for period in periods]),
        deal=accounts.deal,
        online_price=accounts.online_price,
        store_price=accounts.planned("store_price"),
        lead_time=accounts.planned("lead_time"),
        replenishment=accounts.planned("replenishment"),
        fill_rate=np.ones(accounts.rates.shape),
        direct_sales=accounts.volumes.direct / learnt,
        production=accounts.volumes.production,
        capacity=plan.capacity,
    )


def _quantities(plan: Plan, policy: Policy) -> Quantities:
    if policy.hedges and plan.risk and (hedge := plan.risk.hedged):
        levels = [[level or 0.0 for level in row] for row in zip(*hedge.order_up_to.values(), strict=True)]
        return Quantities(np.array(hedge.production), np.array(levels))
    levels = [
        [(zone.store_stock + zone.sales.store + zone.sales.online) * (zone.replenishment > 0) for zone in period.zones]
        for period in plan.periods
    ]
    return Quantities(np.array([period.production for period in plan.periods]), np.array(levels))


def _actuals(simulator: Simulator, quantities: Quantities, draws: Draws, began: int, now: int) -> Replan:
    """What the planner reports of the periods from `began` up to `now`."""
    demand, log = simulator.demand(draws, simulator.expected), simulator.log(1)
    run_draws(simulator.terms, quantities, demand, log, np.empty(1))
    served = 1 - np.maximum(-log.left[0], 0) / np.maximum(demand.retail[0], 1e-300)
    shares = [served, served, *[np.broadcast_to(log.filled[0, :, None], served.shape)] * 2]
    sales = simulator.plan.sales * (np.array(shares) * draws.size[0]).transpose(0, 2, 1)
    ids, shipped = [zone.id for zone in simulator.market.instance.zones], (log.filled * log.wanted)[0, :now].sum()
    return Replan(
        periods_done=now - began,
        sales=[
            ActualSale(zone=ids[z], period=t + 1, channel=CHANNELS[c], units=max(units, 0.0))
            for (c, z, t), units in np.ndenumerate(sales[..., began:now])
        ],
        warehouse_stock=max(simulator.terms.opening_stock + quantities.production[:now].sum() - shipped, 0.0),
        store_stock=dict(zip(ids, np.maximum(log.left[0, now - 1], 0.0).tolist(), strict=True)),
    )

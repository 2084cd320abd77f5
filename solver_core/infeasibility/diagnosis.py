"""The cause of an infeasibility that is already proven, found by lifting one limit at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Evaluation
from solver_core.game.market import DIRECT, DROPSHIP
from solver_core.game.menu import Menu
from solver_core.game.supply import settle
from solver_core.game.words import amount, listing
from solver_core.infeasibility.evident import evident_cause, shortage
from solver_core.methods.run import Run
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.model import Model
from solver_core.schema.outcome import Infeasible

_SECONDS = 3.0  # for each question
_SMALL = 5_000  # choices; up to this many, the least capacity is sought exactly


def diagnose(run: Run, find_plan: Callable[[Run], None]) -> Infeasible:
    run.enter("diagnosis")
    menu, market = run.menu, run.market
    evident = evident_cause(Domain.whole(menu))
    if evident and evident.code != "capacity_shortfall":
        return evident
    ample = menu.with_limits(most_capacity=max(market.most_capacity, float(market.size.sum(axis=0).max())))

    def plan_for(relaxed: Menu) -> Evaluation | None:
        side = run.aside(relaxed, _SECONDS, gap=0.5)
        with side.clock.at_most(_SECONDS):
            if not evident_cause(Domain.whole(relaxed)):
                find_plan(side)
        return side.best

    if evident:
        return _exact_shortage(run, ample) or evident
    if market.retailer_floor is not None and (plan := plan_for(menu.with_limits(retailer_floor=None))):
        return Infeasible(
            "retailer_floor",
            f"No plan that keeps the other limits earns the retailer its floor of {amount(market.retailer_floor)}.",
            f"Lower contract.retailer_min_profit (a plan exists in which the retailer earns "
            f"{amount(plan.retailer_profit)}), or lower contract.wholesale_price.",
        )
    if np.isfinite(market.store_capacity).any() and (
        plan := plan_for(menu.with_limits(store_capacity=np.full(market.zones, np.inf)))
    ):
        small = np.flatnonzero(plan.retail_sales.max(axis=1) > market.store_capacity)
        sizes = [f"{market.instance.zones[z].id} ({amount(plan.retail_sales[z].max())})" for z in small]
        return Infeasible(
            "store_capacity",
            "At all prices that keep the other limits, some store sells more in one period than it holds.",
            f"Raise store.capacity in {listing(sizes) or 'the smallest stores'}, or relax rules.direct_price.",
        )
    return _exact_shortage(run, ample) or _conflict(run)


def _exact_shortage(run: Run, ample: Menu) -> Infeasible | None:
    """From the plan that needs the least capacity, where that can be found quickly."""
    domain, side = Domain.whole(ample), run.aside(ample, _SECONDS, gap=0.0)
    if domain.leads.size > _SMALL or side.clock.stopped():
        return None
    model = Model(domain)
    program = model.for_least_capacity()
    found = solve_program(program, Effort(side.clock.remaining, 1e-6), side.clock.stopped)
    if found.values is None or side.clock.stopped():
        return None
    picks = replace(model.picks(found.values), deliveries=domain.may_deliver)
    plan = side.offer(settle(picks))
    if plan is None:
        return None
    shipped = plan.decisions.replenishment + plan.sales[DIRECT] + plan.sales[DROPSHIP]
    return shortage(run.market, shipped.sum(axis=0).cumsum(), exactly=True)


def _conflict(run: Run) -> Infeasible:
    market = run.market
    limits = {
        "factory.capacity": True,
        "store.capacity": np.isfinite(market.store_capacity).any(),
        "contract.retailer_min_profit": market.retailer_floor is not None,
        "rules.direct_price": market.instance.rules.direct_price.model_dump(exclude_defaults=True),
        "rules.min_direct_fill_rate": market.least_fill > 0,
    }
    named = listing([name for name, is_set in limits.items() if is_set])
    return Infeasible(
        "limits_conflict",
        f"No plan keeps all of these at once: {named}.",
        "Raise factory.capacity, or relax one or more of the others.",
    )

"""The cause of an infeasibility that is already proven, found by lifting one limit at a time.

Its remedies stand only where there is no time to check one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.evaluate import Evaluation
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.supply import settle
from solver_core.game.words import amount, listing, margin_floor_named, retailer_named, rounded_up, term_named
from solver_core.infeasibility.evident import evident_cause, shortage
from solver_core.infeasibility.limits import ample_capacity
from solver_core.methods.run import Run
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.model import Model
from solver_core.schema.outcome import Infeasible
from solver_core.schema.wording import named

_SECONDS = 3.0  # for each question
_SMALL = 5_000  # choices; up to this many, the least capacity is sought exactly
Lifted = tuple[dict[str, Any], Callable[[Evaluation], Infeasible]]  # other limits, and the cause if they admit a plan


def diagnose(run: Run, find_plan: Callable[[Run], None]) -> Infeasible:
    run.enter("diagnosis")
    menu, market = run.menu, run.market
    evident = evident_cause(Domain.whole(menu))
    if evident and evident.code != "capacity_shortfall":
        return evident
    ample = menu.with_limits(most_capacity=ample_capacity(market))
    if evident:
        return _exact_shortage(run, ample) or evident
    for limits, cause in _lifted(market):
        relaxed = menu.with_limits(**limits)
        side = run.aside(relaxed, _SECONDS, gap=0.5)
        with side.clock.at_most(_SECONDS):
            if not evident_cause(Domain.whole(relaxed)):
                find_plan(side)
        if side.best:
            return cause(side.best)
    return _exact_shortage(run, ample) or _conflict(market)


def _lifted(market: Market) -> Iterator[Lifted]:
    floors, none = market.floors, np.full(market.retailers, -np.inf)
    if floors.trading_margin.max() > -np.inf:
        yield {"floors": floors._replace(trading_margin=none)}, partial(_worse_off, market)
    if floors.profit.max() > -np.inf:
        yield {"floors": floors._replace(profit=none)}, partial(_under_floor, market)
    if floors.unspent > -np.inf:
        yield {"floors": floors._replace(unspent=-np.inf)}, partial(_over_budget, market)
    if floors.units > -np.inf:
        yield {"floors": floors._replace(units=-np.inf)}, partial(_too_few_units, market)
    if market.max_undercut < np.inf:
        yield {"max_undercut": np.inf}, partial(_undercutting, market)
    if np.isfinite(market.store_capacity).any():
        yield {"store_capacity": np.full(market.zones, np.inf)}, partial(_overflowing, market)


def _worse_off(market: Market, plan: Evaluation) -> Infeasible:
    r = int((market.floors.trading_margin - plan.totals.trading_margin).argmax())
    return Infeasible(
        "retailer_worse_off",
        "No plan that keeps the other limits gives every retailer the trading margin that it is promised. "
        f"For {retailer_named(market, r)} that is {amount(market.floors.trading_margin[r])}.",
        f"Drop {margin_floor_named(market, r)} and set {named('contract.retailer_min_profit')} instead (a plan exists "
        f"in which it earns {amount(plan.totals.profit[r])}), or relax the limits that keep the baseline from being "
        "run.",
    )


def _under_floor(market: Market, plan: Evaluation) -> Infeasible:
    r = int((market.floors.profit - plan.totals.profit).argmax())
    who, others = retailer_named(market, r), " and floors" if np.isfinite(market.floors.profit).sum() > 1 else ""
    return Infeasible(
        "retailer_floor",
        f"No plan that keeps the other limits{others} earns {who} its floor of {amount(market.floors.profit[r])}.",
        f"Lower {term_named(market, r, 'retailer_min_profit')} (a plan exists in which {who} earns "
        f"{amount(plan.totals.profit[r])}), or lower {term_named(market, r, 'wholesale_price')}.",
    )


def _over_budget(market: Market, plan: Evaluation) -> Infeasible:
    return Infeasible(
        "trade_budget",
        f"The deals that the other limits need cost more than the trade budget of {amount(-market.floors.unspent)}.",
        f"Raise {named('rules.trade_budget')} (a plan exists that spends {rounded_up(-plan.totals.unspent)}), pin "
        "fewer deals, or lower what the retailers must earn.",
    )


def _too_few_units(market: Market, plan: Evaluation) -> Infeasible:
    return Infeasible(
        "min_units",
        f"No plan that keeps the other limits sells {amount(market.floors.units)} units.",
        f"Lower {named('rules.min_units')} (a plan exists that sells {amount(math.floor(plan.totals.units))}), or "
        "allow lower prices or more deals.",
    )


def _undercutting(market: Market, plan: Evaluation) -> Infeasible:
    deepest = plan.undercut.max(where=market.size > 0, initial=0.0)
    return Infeasible(
        "undercut_limit",
        f"Every plan that keeps the other limits has a direct price more than {amount(market.max_undercut)} below "
        "a retailer's.",
        f"Raise {named('rules.direct_price.max_undercut')} (a plan exists at {rounded_up(deepest)}), or relax the "
        "other limits.",
    )


def _overflowing(market: Market, plan: Evaluation) -> Infeasible:
    small = np.flatnonzero(plan.retail_sales.max(axis=1) > market.store_capacity)
    sizes = [f"{market.instance.zones[z].id} ({amount(plan.retail_sales[z].max())})" for z in small]
    return Infeasible(
        "store_capacity",
        "At all prices that keep the other limits, some store sells more in one period than it holds.",
        f"Raise {named('store.capacity')} in {listing(sizes) or 'the smallest stores'}, or relax "
        f"{named('rules.direct_price')}.",
    )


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
    plan = side.offer(settle(picks, wanted_fill_rate=model.decisions(found.values).fill_rate))
    if plan is None:
        return None
    return shortage(run.market, plan.shipped.cumsum(), exactly=True)


def _conflict(market: Market) -> Infeasible:
    limits = {
        named("factory.capacity"): True,
        named("factory.safety_stock"): market.safety_stock.any(),
        named("factory.min_run"): market.min_run > 0,
        named("factory.committed"): not np.isnan(market.committed).all(),
        named("store.capacity"): np.isfinite(market.store_capacity).any(),
        named("contract.retailer_min_profit"): market.floors.profit.max() > -np.inf,
        margin_floor_named(market, int(market.floors.trading_margin.argmax())): market.floors.trading_margin.max()
        > -np.inf,
        named("rules.trade_budget"): market.floors.unspent > -np.inf,
        named("rules.min_units"): market.floors.units > -np.inf,
        named("contract.deals"): market.ties_deals
        or len(market.calendars.rows)
        or not market.calendars.allowed[:, :, 0].all(),
        named("rules.direct_price"): market.instance.rules.direct_price.model_dump(exclude_defaults=True),
        named("rules.min_direct_fill_rate"): market.min_direct_fill_rate > 0,
    }
    names = listing([name for name, is_set in limits.items() if is_set], most=len(limits))
    return Infeasible(
        "limits_conflict",
        f"No plan keeps all of these at once: {names}.",
        f"Raise {named('factory.capacity')}, or relax one or more of the others.",
    )

"""All that a search does: change a variable, and ask for the score. Only what is stale is worked out again."""

from solver_core.methods.paper.factory import chosen_capacity, run_factory
from solver_core.methods.paper.pricing import follow_rules, post_prices
from solver_core.methods.paper.state import (
    DELIVERY,
    DIRECT_PRICE,
    HEADROOM,
    LEAD_TIME,
    ONLINE_PRICE,
    RETAILER,
    STORE_PRICE,
    State,
)
from solver_core.methods.paper.stores import plan_deliveries
from solver_core.runtime.compiled import Ints, inner, kernel


@inner
def assign(state: State, index: int, value: int) -> None:
    if state.values[index] == value:
        return
    state.values[index], variable = value, state.variables[index]
    period, cell = state.periods[variable.period], state.cells[variable.zone, variable.period]
    if variable.kind == DIRECT_PRICE:
        period.wish, state.totals[0].path_stale = value, True
    elif variable.kind == LEAD_TIME:
        cell.lead, period.stale = value, True
    elif variable.kind == DELIVERY:
        cell.delivery, state.zones[variable.zone].stale = value, True
    elif variable.kind == HEADROOM:
        state.totals[0].headroom = value
    elif variable.kind == ONLINE_PRICE:
        period.online, period.stale = value, True
    elif variable.kind == STORE_PRICE:
        cell.store, period.stale = value, True


@kernel
def assign_all(state: State, values: Ints) -> None:
    for index in range(len(values)):
        assign(state, index, values[index])


@kernel
def current_score(state: State) -> float:
    """`score`, for Python to call."""
    return score(state)


@inner
def score(state: State) -> float:
    """The moving side's profit, less a penalty for what it breaks. Remembers the best point that breaks nothing."""
    terms, totals = state.terms[0], state.totals[0]
    if totals.path_stale:
        follow_rules(terms, state.rules, state.periods)
        totals.path_stale = False
    for t in range(len(state.periods)):
        if state.periods[t].stale:
            post_prices(state, t)
            state.periods[t].stale = False
    terms.work += 20 + len(state.periods)
    value = totals.retailer_gain if terms.level == RETAILER else _manufacturer_profit(state)
    if totals.violation == 0 and value > terms.best_score + 1e-12 * totals.turnover:
        terms.best_score = value
        terms.work += len(state.values) // 16
        for index in range(len(state.values)):
            state.best[index] = state.values[index]
    return float(value - terms.penalty * totals.violation)


@inner
def _manufacturer_profit(state: State) -> float:
    """That of a whole supply plan. Also sets the violation, in money: missing units count at the highest price."""
    terms, totals = state.terms[0], state.totals[0]
    for z in range(len(state.zones)):
        if state.zones[z].stale:
            plan_deliveries(state.stores[z], totals, state.zones[z], state.cells[z], state.periods)
            state.zones[z].stale = False
            terms.work += 2 * len(state.periods)
    totals.capacity = chosen_capacity(terms, state.periods, totals.headroom)
    profit, shortfall, totals.lots_left = run_factory(terms, state.periods, state.lots, totals.capacity)
    terms.work += 4 * len(state.periods) + len(state.zones) // 4
    missing, under_floor = shortfall + totals.overflow, terms.retailer_floor - totals.retailer_profit
    totals.violation = missing * state.prices[-1] if missing > terms.tolerance else 0.0
    totals.violation += under_floor if under_floor > 1e-12 * totals.turnover else 0.0
    return float(totals.earnings + profit - terms.opening_store_cost)

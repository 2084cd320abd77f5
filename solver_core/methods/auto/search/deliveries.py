"""Eq. (deliveries): a zone's best deliveries for its choices, and if asked its shortages too."""

import numpy as np

from solver_core.game.market import may_stock
from solver_core.methods.auto.search.state import floor_prices, gain_of, holding_cost, penalty
from solver_core.methods.auto.search.zone_plan import ZoneState, curving, model_rows, outcome_in, totals_of
from solver_core.runtime.compiled import Record, Records, inner, record_type

# The recursion's state is the number of periods whose sales have been delivered. Of those periods: what they sell, the
# deliveries that it takes, and by how much the present plan is short of it. Of the last one: the units that a shortage
# saves, what that loses, and whether the store must end it empty. Of the best way to the state: its value, the units
# that its shortages save, and whether the last period is among them.
COVERED = record_type("sold needed saved_now cut loss best saved", "must_run_out is_short")


@inner
def plan_deliveries(
    zone: ZoneState, plan: Records, anew: int, trial: Records, model: Records, states: Records, came_from: np.ndarray
) -> None:
    """Set `trial` to the plan with the best deliveries. The plan is the one that was last scored.

    Where the shortages are chosen `anew`, ways to one state differ in the units that they save. They are then compared
    by what those are worth if the later periods stay as they are, so the result is good but need not be the best.
    """
    store, periods, tolerance = zone.store, len(plan), zone.store.tolerance / 100
    holding = _begin(zone, plan, anew, model, states)
    lowest = highest = 0
    for t in range(periods):
        row, per_unit, ahead = zone.warehouse[t], zone.stock_cost[t] - holding, model[t]
        unit_value = ahead.unit_value + holding * (periods - t) + store.transport_cost if anew else 0.0
        slack, first, now = row.slack - plan[t].drawn + plan[t].delivered, lowest, states[t + 1]
        leader, leader_outlook, leader_saved, source = -np.inf, -np.inf, 0.0, lowest
        while states[lowest].needed < now.needed - tolerance:
            lowest += 1
        highest = max(highest, t + 1)
        while highest < periods and may_stock(store, highest + 1 - t, states[highest + 1].sold - states[t].sold):
            highest += 1
        for index in range(first, highest + 1):
            state, moving = states[index], leader - store.replenishment_cost
            staying, saved, was_short = state.best, state.saved, state.is_short and index > t
            came_from[t, index] = index
            if not anew:
                if moving > staying:
                    state.best, came_from[t, index] = moving, source
            elif index > t:
                best = staying + _worth(ahead, unit_value, saved - state.saved_now)
                full = moving + _worth(ahead, unit_value, leader_saved - state.saved_now)
                if full > best:
                    best, came_from[t, index] = full, source
                    state.best, state.saved, state.is_short = moving, leader_saved, 0
                short = (
                    leader if state.needed - state.cut <= states[source].needed + tolerance else moving
                ) - state.loss
                if state.cut and short + _worth(ahead, unit_value, leader_saved + state.cut - state.saved_now) > best:
                    state.best, state.saved, state.is_short = short, leader_saved + state.cut, 1
                    came_from[t, index] = -1 - source
            delivered = state.needed - state.saved
            state.best += per_unit * delivered - penalty(row, slack - delivered)
            if now.must_run_out and state.needed > now.needed + tolerance:
                state.best = -np.inf
            outlook = staying + _worth(ahead, unit_value, saved - states[t].saved_now) if anew else staying
            if outlook > leader_outlook and not was_short:  # a store that is to run out is not topped up
                leader, leader_outlook, leader_saved, source = staying, outlook, saved, index
    last = lowest
    for index in range(lowest, periods + 1):
        states[index].best += store.transport_cost * states[index].saved
        last = index if states[index].best > states[last].best else last
    _trace_back(plan, anew, came_from, last, trial)


@inner
def _worth(ahead: Record, unit_value: float, saved: float) -> float:
    return unit_value * saved - curving(ahead, -saved, 1.0)


@inner
def _begin(zone: ZoneState, plan: Records, anew: int, model: Records, states: Records) -> float:
    """Fill in the states. Returns the cost of holding a unit in the store."""
    store, periods = zone.store, len(plan)
    on_floors = floor_prices(zone.floors, store.retailer, totals_of(zone))
    holding = holding_cost(store, on_floors[0])
    if anew:
        model_rows(zone, plan, model)
    start = states[0]
    start.sold = start.needed = start.saved_now = start.cut = start.loss = start.best = start.saved = 0.0
    start.is_short = 0
    for t in range(periods):
        step, state = plan[t], states[t + 1]
        state.sold, state.must_run_out, state.cut, state.loss = step.sold, step.fill_rate < 1, 0.0, 0.0
        if anew:
            full = outcome_in(zone, plan, t, step.lead, step.filled, 0)
            short = outcome_in(zone, plan, t, step.lead, step.filled, 1)
            state.sold, state.must_run_out = states[t].sold + full.retail_sales, full.fill_rate < 1
            state.cut = full.retail_sales - short.retail_sales
            state.loss = gain_of(full, short, -holding * (periods - t), 0.0, on_floors)
        state.needed, state.saved_now = max(state.sold - store.opening_stock, 0.0), state.sold - step.sold
        state.best, state.saved, state.is_short = -np.inf, 0.0, 0
    return holding


@inner
def _trace_back(plan: Records, anew: int, came_from: np.ndarray, state: int, trial: Records) -> None:
    next_date = len(plan)
    for t in range(len(plan)):
        trial[t].lead, trial[t].filled, trial[t].lasts_until = plan[t].lead, plan[t].filled, 0
        trial[t].short = 0 if anew else plan[t].short
    for t in range(len(plan) - 1, -1, -1):
        source = came_from[t, state]
        if source < 0:
            trial[state - 1].short = 1
        if source != state:
            trial[t].lasts_until, next_date, state = max(state, next_date), t, source if source >= 0 else -1 - source

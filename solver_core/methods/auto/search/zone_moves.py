"""One zone's best lead times, shortages and deliveries under Eq. (augmented), with all else fixed."""

import numpy as np

from solver_core.methods.auto.search.deliveries import COVERED, plan_deliveries
from solver_core.methods.auto.search.state import LEAST_GAIN, STEP, SearchState, floor_prices, gain_of, retail_cost
from solver_core.methods.auto.search.zone_plan import (
    DRAWING,
    ZoneState,
    count_plan,
    curving,
    incentive_penalty,
    model_rows,
    outcome_in,
    score_plan,
    totals_of,
)
from solver_core.runtime.compiled import Flags, Ints, Records, inner, kernel


def move_zones(state: SearchState, order: Ints, improve: bool) -> int:
    """Improve the plans of these zones in turn, and keep the rows' slack in step. Returns the number of moves.

    Unless `improve`, the plans are only added to the slack, which does not allow for them yet.
    """
    periods = len(state.warehouse)
    trial, came_from = np.empty(periods, STEP), np.empty((periods, periods + 1), np.int16)
    model, states = np.empty(periods + 1, DRAWING), np.empty(periods + 1, COVERED)
    return _move_zones(state, order, improve, trial, came_from, model, states)


@kernel
def _move_zones(
    state: SearchState,
    order: Ints,
    improve: bool,
    trial: Records,
    came_from: np.ndarray,
    model: Records,
    states: Records,
) -> int:
    data, moves = state.data, 0
    for z in order:
        plan, least_gain = state.plans[z], LEAST_GAIN * data.profit_scale[z]
        zone = ZoneState(
            data.stores[z],
            data.per_customer[z],
            data.periods[z],
            state.results[z],
            data.pair,
            data.discount[data.stores[z].retailer],
            state.option[data.stores[z].retailer],
            state.warehouse,
            state.incentive,
            state.floors,
            state.stock_cost,
        )
        if improve:
            count_plan(zone, plan, -1.0)
        score, replanned = _replan(zone, plan, improve, least_gain, trial, came_from, model, states)
        if improve:
            moves += replanned + _change_choices(zone, plan, data.leads[z], score, least_gain, model)
        count_plan(zone, plan, 1.0)
    return moves


@inner
def _replan(
    zone: ZoneState,
    plan: Records,
    improve: bool,
    least_gain: float,
    trial: Records,
    came_from: np.ndarray,
    model: Records,
    states: Records,
) -> tuple[float, int]:
    """New deliveries, and then new shortages. Returns the plan's score, and the number of moves."""
    score, moves = 0.0, 0
    for anew in range(1 + (improve and zone.store.min_fill_rate < 1)):
        score = score_plan(zone, plan)
        if improve:
            plan_deliveries(zone, plan, anew, trial, model, states, came_from)
            tried = score_plan(zone, trial)
            if tried > score + least_gain:
                score, moves = tried, moves + 1
                for t in range(len(plan)):
                    plan[t].lasts_until, plan[t].short = trial[t].lasts_until, trial[t].short
    return score, moves


@inner
def _change_choices(
    zone: ZoneState, plan: Records, leads: Flags, score: float, least_gain: float, model: Records
) -> int:
    """Try in each period the choices that a quadratic model of the score favours. Returns the number taken."""
    store, periods, moves, stale, on_floors = zone.store, len(plan), 0, True, (0.0, 0.0, 0.0, 0.0)
    for t in range(periods + 1):
        if stale:
            score_plan(zone, plan)
            model_rows(zone, plan, model)
            on_floors, stale = floor_prices(zone.floors, store.retailer, totals_of(zone)), False
        if t == periods:
            break
        step, option, may_be_short = plan[t], zone.option[t], zone.periods[t].least_fill < 1
        cost, room = retail_cost(store, step, t, len(plan), model[step.source].unit_value, on_floors[0]), step.room
        old = outcome_in(zone, plan, t, step.lead, step.filled, step.short)
        # A shortage cuts a delivery in two, unless the store is empty then anyway.
        splitting = store.replenishment_cost * (t + 1 < periods and plan[t + 1].source == step.source)
        for lead in range(leads.shape[1]):
            may_refuse = zone.per_customer[zone.pair[option], lead].optional_orders > 0
            for way in range(leads[option, lead] * (1 + may_refuse) * (1 + may_be_short)):
                filled, short = (way & 1, way >> 1) if may_refuse else (0, way)
                new = outcome_in(zone, plan, t, lead, filled, short)
                retail, home = new.retail_sales - old.retail_sales, new.home_draw - old.home_draw
                gain = gain_of(new, old, cost, model[t].unit_value, on_floors) - splitting * (short > step.short)
                gain += incentive_penalty(zone, t, old) - incentive_penalty(zone, t, new)
                gain -= curving(model[t], retail + home, 0.5)  # it errs on the hopeful side
                if gain > least_gain and retail <= room + store.tolerance:
                    kept, stale = (step.lead, step.filled, step.short), True
                    step.lead, step.filled, step.short = lead, filled, short
                    tried = score_plan(zone, plan)
                    if tried > score + least_gain:
                        score, moves, room, old = tried, moves + 1, room - retail, new
                    else:
                        step.lead, step.filled, step.short = kept
    return moves

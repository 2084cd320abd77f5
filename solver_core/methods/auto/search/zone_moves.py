"""One zone's best lead times and deliveries under Eq. (augmented), with the options and the other zones fixed."""

from typing import NamedTuple

import numpy as np

from solver_core.game.market import may_stock
from solver_core.methods.auto.search.state import (
    LEAST_GAIN,
    STEP,
    Outcome,
    State,
    holding_cost,
    outcome_of,
    penalty,
    price,
    retail_cost,
)
from solver_core.runtime.compiled import Flags, Floats, Ints, Record, Records, inner, kernel


class _Zone(NamedTuple):
    store: Record
    per_customer: Records  # [pair, lead]
    periods: Records
    result: Record
    pair: Ints  # [option]
    option: Ints  # [period]
    warehouse: Records
    consent: Records
    floor: Record
    stock_cost: Floats


def move_zones(state: State, order: Ints, improve: bool) -> int:
    """Improve the plans of these zones in turn, and keep the rows' slack in step. Returns the number of moves.

    Unless `improve`, the plans are only added to the slack, which does not allow for them yet.
    """
    periods = len(state.option)
    trial, came_from = np.empty(periods, STEP), np.empty((periods, periods + 1), np.int16)
    return _move_zones(state, order, improve, trial, came_from, np.empty((4, periods + 1)))


@kernel
def _move_zones(
    state: State, order: Ints, improve: bool, trial: Records, came_from: np.ndarray, scratch: Floats
) -> int:
    data, periods, moves = state.data, len(state.option), 0
    for z in order:
        plan, least_gain = state.plans[z], LEAST_GAIN * data.profit_scale[z]
        zone = _Zone(
            data.stores[z],
            data.per_customer[z],
            data.periods[z],
            state.results[z],
            data.pair,
            state.option,
            state.warehouse,
            state.consent,
            state.floor[0],
            state.stock_cost,
        )
        if improve:
            _count(zone, plan, -1.0)
        score = _score(zone, plan)
        if improve:
            _plan_deliveries(zone, plan, trial, scratch, came_from)
            tried = _score(zone, trial)
            if tried > score + least_gain:
                score, moves = tried, moves + 1
                for t in range(periods):
                    plan[t].lasts_until = trial[t].lasts_until
            moves += _change_leads(zone, plan, data.leads[z], score, least_gain, scratch)
        _count(zone, plan, 1.0)
    return moves


@inner
def _outcome(zone: _Zone, t: int, lead: int, filled: int) -> Outcome:
    return outcome_of(zone.per_customer[zone.pair[zone.option[t]], lead], zone.periods[t], filled)


@inner
def _count(zone: _Zone, plan: Records, sign: float) -> None:
    """Add the zone's plan to the rows, or take it out."""
    for t in range(len(plan)):
        own = _outcome(zone, t, plan[t].lead, plan[t].filled)
        zone.warehouse[t].slack -= sign * plan[t].drawn
        zone.consent[0, zone.option[t]].slack += sign * own.over_lower
        zone.consent[1, zone.option[t]].slack += sign * own.over_higher
    zone.floor.slack += sign * zone.result.retailer_profit


@inner
def _consent_penalty(consent: Records, option: int, own: Outcome) -> float:
    lower, higher = consent[0, option], consent[1, option]
    return penalty(lower, lower.slack + own.over_lower) + penalty(higher, higher.slack + own.over_higher)


@inner
def _score(zone: _Zone, plan: Records) -> float:
    """The zone's part of Eq. (augmented), or −inf if the store cannot keep to the plan. Fills in what follows."""
    store, periods = zone.store, len(plan)
    value = retailer = sold = shipped_home = by_rows = 0.0
    for t in range(periods):
        own = _outcome(zone, t, plan[t].lead, plan[t].filled)
        value, retailer = value + own.income, retailer + own.retailer_margin
        plan[t].sold = sold = sold + own.retail_sales
        plan[t].drawn = shipped_home = shipped_home + own.home_draw
        by_rows -= _consent_penalty(zone.consent, zone.option[t], own)
    delivered, served = 0.0, 0
    for t in range(periods):
        step, stop = plan[t], plan[t].lasts_until
        wanted = plan[stop - 1].sold - store.opening_stock if stop else 0.0
        if wanted > delivered + store.tolerance / 100:
            stocked = plan[stop - 1].sold - (plan[t - 1].sold if t else 0.0)
            for later in range(served, stop):
                plan[later].source, plan[later].room = t, store.capacity - stocked
            served = max(served, stop)
            while stop > t + 1 and plan[stop - 2].sold == plan[stop - 1].sold:
                stop -= 1
            value -= store.replenishment_cost if may_stock(store, stop - t, stocked) else np.inf
            value, delivered = value - store.transport_cost * (wanted - delivered), wanted
        stock = store.opening_stock + delivered - step.sold
        value -= store.manufacturer_holding_cost * stock if stock >= -store.tolerance / 50 else np.inf
        retailer -= store.retailer_holding_cost * stock
        step.delivered, step.drawn = delivered, step.drawn + delivered
        by_rows += zone.stock_cost[t] * step.drawn - penalty(zone.warehouse[t], zone.warehouse[t].slack - step.drawn)
    for t in range(served, periods):
        plan[t].source, plan[t].room = periods, store.opening_stock + delivered - sold
    zone.result.value, zone.result.retailer_profit = value, retailer
    return float(value + by_rows - penalty(zone.floor, zone.floor.slack + retailer))


@inner
def _plan_deliveries(zone: _Zone, plan: Records, trial: Records, scratch: Floats, came_from: np.ndarray) -> None:
    """Eq. (deliveries): set `trial` to the plan's choices with the best deliveries for them.

    The state is the number of periods whose sales have been delivered.
    """
    store, periods, sold, needed, best = zone.store, len(plan), scratch[0], scratch[1], scratch[2]
    holding = holding_cost(store, price(zone.floor, zone.floor.slack + zone.result.retailer_profit))
    for state in range(periods + 1):
        sold[state] = plan[state - 1].sold if state else 0.0
        needed[state], best[state] = max(sold[state] - store.opening_stock, 0.0), -np.inf if state else 0.0
    lowest = highest = 0
    for t in range(periods):
        row, per_unit = zone.warehouse[t], zone.stock_cost[t] - holding
        slack, first, leader, source = row.slack - plan[t].drawn + plan[t].delivered, lowest, -np.inf, lowest
        while needed[lowest] < needed[t + 1] - store.tolerance / 100:
            lowest += 1
        highest = max(highest, t + 1)
        while highest < periods and may_stock(store, highest + 1 - t, sold[highest + 1] - sold[t]):
            highest += 1
        for state in range(first, highest + 1):
            staying, moving = best[state], leader - store.replenishment_cost
            came_from[t, state] = state if staying >= moving else source
            best[state] = max(staying, moving) + per_unit * needed[state] - penalty(row, slack - needed[state])
            if staying > leader:
                leader, source = staying, state
    state, next_date = lowest, periods
    for other in range(lowest, periods + 1):
        state = other if best[other] > best[state] else state
    for t in range(periods - 1, -1, -1):
        trial[t].lead, trial[t].filled, trial[t].lasts_until = plan[t].lead, plan[t].filled, 0
        if came_from[t, state] != state:
            trial[t].lasts_until, next_date, state = max(state, next_date), t, came_from[t, state]


@inner
def _change_leads(zone: _Zone, plan: Records, leads: Flags, score: float, least_gain: float, scratch: Floats) -> int:
    """Try in each period the choices that a quadratic model of the score favours. Returns the number taken."""
    periods, unit_value, prices, curvature, free_units = len(plan), scratch[0], scratch[1], scratch[2], scratch[3]
    moves, stale, floor_price = 0, True, 0.0
    for t in range(periods + 1):
        if stale:
            _score(zone, plan)
            unit_value[periods] = prices[periods] = curvature[periods] = 0.0
            free_units[periods], stale = np.inf, False
            for u in range(periods - 1, -1, -1):
                row, slack = zone.warehouse[u], zone.warehouse[u].slack - plan[u].drawn
                prices[u] = prices[u + 1] + price(row, slack)
                unit_value[u] = unit_value[u + 1] + price(row, slack) - zone.stock_cost[u]
                curvature[u] = curvature[u + 1] + (row.stiffness if slack < row.threshold else 0.0)
                free_units[u] = min(free_units[u + 1], np.inf if slack < row.threshold else slack - row.threshold)
            floor_price = price(zone.floor, zone.floor.slack + zone.result.retailer_profit)
        if t == periods:
            break
        step, option = plan[t], zone.option[t]
        cost, room, old = (
            retail_cost(zone.store, step, t, unit_value, floor_price),
            step.room,
            _outcome(zone, t, step.lead, step.filled),
        )
        for lead in range(leads.shape[1]):
            may_refuse = zone.per_customer[zone.pair[option], lead].optional_orders > 0
            for filled in range(leads[option, lead] * (1 + may_refuse)):
                new = _outcome(zone, t, lead, filled)
                retail, home = new.retail_sales - old.retail_sales, new.home_draw - old.home_draw
                gain = new.income - old.income - retail * cost - home * unit_value[t]
                gain += floor_price * (new.retailer_margin - old.retailer_margin)
                gain += _consent_penalty(zone.consent, option, old) - _consent_penalty(zone.consent, option, new)
                # The model errs on the hopeful side, with half the curvature of the rows that bind. Drawing less can
                # gain no more than their prices falling to 0, and drawing more can make another row bind.
                drawn = max(retail + home, -2 * prices[t] / curvature[t]) if curvature[t] else retail + home
                past = max(drawn - free_units[t], 0.0)
                gain -= prices[t] * (drawn - retail - home) + curvature[t] * drawn * drawn / 4
                gain -= zone.warehouse[t].stiffness * past * past / 2
                if gain > least_gain and retail <= room + zone.store.tolerance:
                    kept, step.lead, step.filled, stale = (step.lead, step.filled), lead, filled, True
                    tried = _score(zone, plan)
                    if tried > score + least_gain:
                        score, moves, room, old = tried, moves + 1, room - retail, new
                    else:
                        step.lead, step.filled = kept
    return moves

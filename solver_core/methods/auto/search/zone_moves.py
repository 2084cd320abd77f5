"""One zone's best lead times, shortages and deliveries under Eq. (augmented), with all else fixed."""

from typing import NamedTuple

import numpy as np

from solver_core.game.market import floor_rows, may_stock
from solver_core.methods.auto.search.state import (
    LEAST_GAIN,
    STEP,
    Outcome,
    State,
    floor_prices,
    gain_of,
    holding_cost,
    opening_left,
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
    pair: Ints  # [option], as is the next
    discount: Floats
    option: Ints  # [period]
    warehouse: Records
    consent: Records
    floors: Records
    stock_cost: Floats


def move_zones(state: State, order: Ints, improve: bool) -> int:
    """Improve the plans of these zones in turn, and keep the rows' slack in step. Returns the number of moves.

    Unless `improve`, the plans are only added to the slack, which does not allow for them yet.
    """
    periods = len(state.warehouse)
    trial, came_from = np.empty(periods, STEP), np.empty((periods, periods + 1), np.int16)
    return _move_zones(state, order, improve, trial, came_from, np.empty((8, periods + 1)))


@kernel
def _move_zones(
    state: State, order: Ints, improve: bool, trial: Records, came_from: np.ndarray, scratch: Floats
) -> int:
    data, periods, moves = state.data, len(state.warehouse), 0
    for z in order:
        plan, least_gain = state.plans[z], LEAST_GAIN * data.profit_scale[z]
        zone = _Zone(
            data.stores[z],
            data.per_customer[z],
            data.periods[z],
            state.results[z],
            data.pair,
            data.discount[data.stores[z].retailer],
            state.option[data.stores[z].retailer],
            state.warehouse,
            state.consent,
            state.floors,
            state.stock_cost,
        )
        if improve:
            _count(zone, plan, -1.0)
        score = _score(zone, plan)
        if improve:
            for anew in range(1 + (zone.store.min_fill_rate < 1)):
                if anew:
                    _score(zone, plan)
                _plan_deliveries(zone, plan, anew, trial, scratch, came_from)
                tried = _score(zone, trial)
                if tried > score + least_gain:
                    score, moves = tried, moves + 1
                    for t in range(periods):
                        plan[t].lasts_until, plan[t].short = trial[t].lasts_until, trial[t].short
            moves += _change_choices(zone, plan, data.leads[z], score, least_gain, scratch)
        _count(zone, plan, 1.0)
    return moves


@inner
def _outcome(zone: _Zone, plan: Records, t: int, lead: int, filled: int, short: int) -> Outcome:
    option, left = zone.option[t], opening_left(zone.store, plan, t)
    return outcome_of(
        zone.per_customer[zone.pair[option], lead],
        zone.store,
        zone.periods[t],
        left,
        zone.discount[option],
        filled,
        short,
    )


@inner
def _totals(zone: _Zone) -> tuple[float, float, float]:
    """What the plan that was last scored adds to the floors' rows."""
    return zone.result.retailer_profit, zone.result.trading_margin, -zone.result.discounts


@inner
def _count(zone: _Zone, plan: Records, sign: float) -> None:
    """Add the zone's plan to the rows, or take it out."""
    r = zone.store.retailer
    for t in range(len(plan)):
        own = _outcome(zone, plan, t, plan[t].lead, plan[t].filled, plan[t].short)
        zone.warehouse[t].slack -= sign * plan[t].drawn
        zone.consent[0, r, zone.option[t]].slack += sign * own.over_lower
        zone.consent[1, r, zone.option[t]].slack += sign * own.over_higher
    rows, totals = floor_rows(r, len(zone.floors)), _totals(zone)
    for i in range(3):
        zone.floors[rows[i]].slack += sign * totals[i]


@inner
def _consent_penalty(zone: _Zone, t: int, own: Outcome) -> float:
    lower, higher = (
        zone.consent[0, zone.store.retailer, zone.option[t]],
        zone.consent[1, zone.store.retailer, zone.option[t]],
    )
    return penalty(lower, lower.slack + own.over_lower) + penalty(higher, higher.slack + own.over_higher)


@inner
def _score(zone: _Zone, plan: Records) -> float:
    """The zone's part of Eq. (augmented), or −inf if the store cannot keep to the plan. Fills in what follows.

    A delivery ends with the first shortage, and the rest of it comes in the period after that.
    """
    store, periods = zone.store, len(plan)
    value = retailer = margin = discounts = sold = shipped_home = by_rows = 0.0
    for t in range(periods):
        own = _outcome(zone, plan, t, plan[t].lead, plan[t].filled, plan[t].short)
        value, retailer = value + own.income, retailer + own.retailer_profit
        margin, discounts, plan[t].fill_rate = margin + own.trading_margin, discounts + own.discounts, own.fill_rate
        plan[t].sold = sold = sold + own.retail_sales
        plan[t].drawn = shipped_home = shipped_home + own.home_draw
        by_rows -= _consent_penalty(zone, t, own)
    delivered, served, planned = 0.0, 0, 0
    for t in range(periods):
        step, planned = plan[t], max(planned, plan[t].lasts_until)
        stop = planned if t and plan[t - 1].fill_rate < 1 and planned > t else step.lasts_until
        for later in range(t, stop if store.min_fill_rate < 1 else t):
            if plan[later].fill_rate < 1:
                stop = later + 1
                break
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
    result = zone.result
    result.value, result.retailer_profit, result.trading_margin, result.discounts = value, retailer, margin, discounts
    rows, totals = floor_rows(store.retailer, len(zone.floors)), _totals(zone)
    for i in range(3):
        by_rows -= penalty(zone.floors[rows[i]], zone.floors[rows[i]].slack + totals[i])
    return float(value + by_rows)


@inner
def _model_rows(zone: _Zone, plan: Records, scratch: Floats) -> None:
    """By period, of drawing more from the warehouse then: its cost, the rows' part of that, its slope, and how much
    can be drawn before another row binds."""
    periods, unit_value, prices, curvature, free_units = len(plan), scratch[0], scratch[1], scratch[2], scratch[3]
    unit_value[periods], prices[periods], curvature[periods], free_units[periods] = 0.0, 0.0, 0.0, np.inf
    for u in range(periods - 1, -1, -1):
        row, slack = zone.warehouse[u], zone.warehouse[u].slack - plan[u].drawn
        prices[u] = prices[u + 1] + price(row, slack)
        unit_value[u] = unit_value[u + 1] + price(row, slack) - zone.stock_cost[u]
        curvature[u] = curvature[u + 1] + (row.stiffness if slack < row.threshold else 0.0)
        free_units[u] = min(free_units[u + 1], np.inf if slack < row.threshold else slack - row.threshold)


@inner
def _worth_of_running_out(zone: _Zone, plan: Records, anew: int, scratch: Floats, worth: Floats) -> None:
    """Sets `worth` [period]. It is inf where the plan is short, unless its shortages are to be chosen `anew`."""
    on_floors = floor_prices(zone.floors, zone.store.retailer, _totals(zone))
    if anew:
        _model_rows(zone, plan, scratch)
    for t in range(len(plan)):
        step, worth[t] = plan[t], np.inf if plan[t].fill_rate < 1 else 0.0
        if anew:
            full, short = (
                _outcome(zone, plan, t, step.lead, step.filled, 0),
                _outcome(zone, plan, t, step.lead, step.filled, 1),
            )
            gain = gain_of(short, full, retail_cost(zone.store, step, t, scratch[0], on_floors[0]), 0.0, on_floors)
            worth[t] = np.inf if full.fill_rate < 1 and gain > 0 else max(gain, 0.0)


@inner
def _plan_deliveries(
    zone: _Zone, plan: Records, anew: int, trial: Records, scratch: Floats, came_from: np.ndarray
) -> None:
    """Eq. (deliveries): set `trial` to the plan's choices with the best deliveries for them, and maybe new shortages.

    The state is the number of periods whose sales have been delivered.
    """
    store, periods, sold, needed, best, running_out = (
        zone.store,
        len(plan),
        scratch[4],
        scratch[5],
        scratch[6],
        scratch[7],
    )
    holding = holding_cost(store, floor_prices(zone.floors, store.retailer, _totals(zone))[0])
    _worth_of_running_out(zone, plan, anew, scratch, running_out)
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
            if running_out[t] and needed[state] > needed[t + 1] + store.tolerance / 100:
                best[state] -= running_out[t]
            if staying > leader:
                leader, source = staying, state
    state, next_date = lowest, periods
    for other in range(lowest, periods + 1):
        state = other if best[other] > best[state] else state
    for t in range(periods - 1, -1, -1):
        trial[t].lead, trial[t].filled, trial[t].lasts_until = plan[t].lead, plan[t].filled, 0
        empty = running_out[t] > 0 and needed[state] <= needed[t + 1] + store.tolerance / 100
        trial[t].short = empty if anew else plan[t].short
        if came_from[t, state] != state:
            trial[t].lasts_until, next_date, state = max(state, next_date), t, came_from[t, state]


@inner
def _change_choices(zone: _Zone, plan: Records, leads: Flags, score: float, least_gain: float, scratch: Floats) -> int:
    """Try in each period the choices that a quadratic model of the score favours. Returns the number taken."""
    periods, unit_value, prices, curvature, free_units = len(plan), scratch[0], scratch[1], scratch[2], scratch[3]
    store, moves, stale, on_floors = zone.store, 0, True, (0.0, 0.0, 0.0)
    for t in range(periods + 1):
        if stale:
            _score(zone, plan)
            _model_rows(zone, plan, scratch)
            on_floors, stale = floor_prices(zone.floors, store.retailer, _totals(zone)), False
        if t == periods:
            break
        step, option, may_be_short = plan[t], zone.option[t], zone.periods[t].least_fill < 1
        cost, room = retail_cost(store, step, t, unit_value, on_floors[0]), step.room
        old = _outcome(zone, plan, t, step.lead, step.filled, step.short)
        # A shortage cuts a delivery in two, unless the store is empty then anyway.
        splitting = store.replenishment_cost * (t + 1 < periods and plan[t + 1].source == step.source)
        for lead in range(leads.shape[1]):
            may_refuse = zone.per_customer[zone.pair[option], lead].optional_orders > 0
            for way in range(leads[option, lead] * (1 + may_refuse) * (1 + may_be_short)):
                filled, short = (way & 1, way >> 1) if may_refuse else (0, way)
                new = _outcome(zone, plan, t, lead, filled, short)
                retail, home = new.retail_sales - old.retail_sales, new.home_draw - old.home_draw
                gain = gain_of(new, old, cost, unit_value[t], on_floors) - splitting * (short > step.short)
                gain += _consent_penalty(zone, t, old) - _consent_penalty(zone, t, new)
                # The model errs on the hopeful side, with half the curvature of the rows that bind. Drawing less can
                # gain no more than their prices falling to 0, and drawing more can make another row bind.
                drawn = max(retail + home, -2 * prices[t] / curvature[t]) if curvature[t] else retail + home
                past = max(drawn - free_units[t], 0.0)
                gain -= prices[t] * (drawn - retail - home) + curvature[t] * drawn * drawn / 4
                gain -= zone.warehouse[t].stiffness * past * past / 2
                if gain > least_gain and retail <= room + store.tolerance:
                    kept, stale = (step.lead, step.filled, step.short), True
                    step.lead, step.filled, step.short = lead, filled, short
                    tried = _score(zone, plan)
                    if tried > score + least_gain:
                        score, moves, room, old = tried, moves + 1, room - retail, new
                    else:
                        step.lead, step.filled, step.short = kept
    return moves

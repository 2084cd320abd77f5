"""One zone's best reply to the augmented Lagrangian, Eq. (augmented), with the options and the other zones fixed."""

from typing import NamedTuple

import numpy as np

from solver_core.game.market import may_stock
from solver_core.runtime.compiled import Floats, Ints, Record, Records, inner, kernel, record_type

# A lead time, with all or none of the optional orders filled. Its value is −inf where it is not allowed.
CHOICE = record_type("value retail_sales home_draw retailer_margin over_lower over_higher")
# A zone's decisions in one period, and what follows. A delivery brings the sales of the periods before `lasts_until`,
# which is 0 without one. `sold`, `delivered` and `drawn` are totals up to the period's end.
STEP = record_type("sold delivered drawn", "choice lasts_until")
ZONE_RESULT = record_type("value retailer_profit")
# A constraint that ties zones together: its slack must not be negative. Under `threshold`, slack has a price.
ROW = record_type("slack multiplier stiffness threshold")
_LEAST_GAIN = 1e-9  # of a zone's profit in one period


class Rows(NamedTuple):
    warehouse: Records  # [period], and so are the next two
    over_lower: Records
    over_higher: Records
    floor: Records  # [1]
    stock_cost: Floats  # [period]: of a unit in the warehouse at its end


class _Zone(NamedTuple):
    store: Record
    choices: Records  # [period, choice]
    rows: Rows


@kernel
def sweep(
    stores: Records,
    profit_scale: Floats,
    choices: Records,
    rows: Rows,
    order: Ints,
    plans: Records,
    results: Records,
    counted: bool,
) -> int:
    """Improve the plans [zone, period] of these zones in turn, and keep the rows' slack in step.

    `counted` says whether the slack allows for the plans yet. Returns the number of moves made.
    """
    periods, moves = plans.shape[1], 0
    trial, came_from = np.empty(periods, STEP), np.empty((periods, periods + 1), np.int16)
    scratch = np.empty((4, periods + 1))
    for z in order:
        zone, plan, least_gain = _Zone(stores[z], choices[z], rows), plans[z], _LEAST_GAIN * profit_scale[z]
        if counted:
            _count(zone, plan, results[z].retailer_profit, -1.0)
        score = _score(zone, plan, results[z])
        _plan_deliveries(zone, plan, results[z].retailer_profit, trial, scratch, came_from)
        tried = _score(zone, trial, results[z])
        if tried > score + least_gain:
            score, moves = tried, moves + 1
            for t in range(periods):
                plan[t].lasts_until = trial[t].lasts_until
        moves += _change_choices(zone, plan, results[z], score, least_gain, scratch)
        _count(zone, plan, results[z].retailer_profit, 1.0)
    return moves


@inner
def _penalty(row: Record, slack: float) -> float:
    slack = min(slack, row.threshold)
    return float(slack * (row.stiffness * slack / 2 - row.multiplier))


@inner
def _price(row: Record, slack: float) -> float:
    return float(max(row.multiplier - row.stiffness * slack, 0.0))


@inner
def _count(zone: _Zone, plan: Records, retailer_profit: float, sign: float) -> None:
    """Add the zone's plan to the rows, or take it out."""
    rows = zone.rows
    for t in range(len(plan)):
        choice = zone.choices[t, plan[t].choice]
        rows.warehouse[t].slack -= sign * plan[t].drawn
        rows.over_lower[t].slack += sign * choice.over_lower
        rows.over_higher[t].slack += sign * choice.over_higher
    rows.floor[0].slack += sign * retailer_profit


@inner
def _consent_penalty(rows: Rows, t: int, choice: Record) -> float:
    lower, higher = rows.over_lower[t], rows.over_higher[t]
    return _penalty(lower, lower.slack + choice.over_lower) + _penalty(higher, higher.slack + choice.over_higher)


@inner
def _score(zone: _Zone, plan: Records, result: Record) -> float:
    """The zone's part of Eq. (augmented), or −inf if the store cannot keep to the plan. Fills in what follows."""
    store, rows, sold = zone.store, zone.rows, 0.0
    for t in range(len(plan)):
        plan[t].sold = sold = sold + zone.choices[t, plan[t].choice].retail_sales
    value = retailer = delivered = shipped_home = by_rows = 0.0
    for t in range(len(plan)):
        step, choice, stop = plan[t], zone.choices[t, plan[t].choice], plan[t].lasts_until
        wanted = plan[stop - 1].sold - store.opening_stock if stop else 0.0
        if wanted > delivered + store.tolerance / 100:
            while stop > t + 1 and plan[stop - 2].sold == plan[stop - 1].sold:
                stop -= 1
            if not may_stock(store, stop - t, plan[stop - 1].sold - step.sold + choice.retail_sales):
                by_rows = -np.inf
            value -= store.replenishment_cost + store.transport_cost * (wanted - delivered)
            delivered = wanted
        stock = store.opening_stock + delivered - step.sold
        if stock < -store.tolerance / 50:
            by_rows = -np.inf
        shipped_home += choice.home_draw
        step.delivered, step.drawn = delivered, delivered + shipped_home
        value += choice.value - store.manufacturer_holding_cost * stock
        retailer += choice.retailer_margin - store.retailer_holding_cost * stock
        by_rows += rows.stock_cost[t] * step.drawn - _penalty(rows.warehouse[t], rows.warehouse[t].slack - step.drawn)
        by_rows -= _consent_penalty(rows, t, choice)
    result.value, result.retailer_profit = value if by_rows > -np.inf else -np.inf, retailer
    return float(value + by_rows - _penalty(rows.floor[0], rows.floor[0].slack + retailer))


@inner
def _holding_cost(zone: _Zone, retailer_profit: float) -> float:
    """Of a unit in the store for a period. The retailer's part counts at the floor's present price."""
    floor_price = _price(zone.rows.floor[0], zone.rows.floor[0].slack + retailer_profit)
    return float(zone.store.manufacturer_holding_cost + floor_price * zone.store.retailer_holding_cost)


@inner
def _plan_deliveries(
    zone: _Zone, plan: Records, retailer_profit: float, trial: Records, scratch: Floats, came_from: np.ndarray
) -> None:
    """Eq. (deliveries): set `trial` to the plan's choices with the best deliveries for them.

    The state is the number of periods whose sales have been delivered.
    """
    store, rows, periods, holding = zone.store, zone.rows, len(plan), _holding_cost(zone, retailer_profit)
    sold, needed, best = scratch[0], scratch[1], scratch[2]
    for state in range(periods + 1):
        sold[state] = plan[state - 1].sold if state else 0.0
        needed[state], best[state] = max(sold[state] - store.opening_stock, 0.0), -np.inf if state else 0.0
    lowest = highest = 0
    for t in range(periods):
        row, per_unit = rows.warehouse[t], rows.stock_cost[t] - holding
        slack, first, leader, source = row.slack - plan[t].drawn + plan[t].delivered, lowest, -np.inf, lowest
        while needed[lowest] < needed[t + 1] - store.tolerance / 100:
            lowest += 1
        highest = max(highest, t + 1)
        while highest < periods and may_stock(store, highest + 1 - t, sold[highest + 1] - sold[t]):
            highest += 1
        for state in range(first, highest + 1):
            staying, moving = best[state], leader - store.replenishment_cost
            came_from[t, state] = state if staying >= moving else source
            best[state] = max(staying, moving) + per_unit * needed[state] - _penalty(row, slack - needed[state])
            if staying > leader:
                leader, source = staying, state
    state, next_date = lowest, periods
    for other in range(lowest, periods + 1):
        state = other if best[other] > best[state] else state
    for t in range(periods - 1, -1, -1):
        trial[t].choice, trial[t].lasts_until = plan[t].choice, 0
        if came_from[t, state] != state:
            trial[t].lasts_until, next_date, state = max(state, next_date), t, np.int64(came_from[t, state])


@inner
def _change_choices(
    zone: _Zone, plan: Records, result: Record, score: float, least_gain: float, scratch: Floats
) -> int:
    """Try in each period the choices that a quadratic model of the score favours. Returns the number taken."""
    store, rows, periods, moves = zone.store, zone.rows, len(plan), 0
    unit_value, curvature, free_units = scratch[0], scratch[1], scratch[2]
    stale, source, floor_price, holding = True, 0, 0.0, 0.0
    for t in range(periods):
        if stale:
            _score(zone, plan, result)
            unit_value[periods], curvature[periods], free_units[periods], stale = 0.0, 0.0, np.inf, False
            for later in range(periods - 1, -1, -1):
                row, slack = rows.warehouse[later], rows.warehouse[later].slack - plan[later].drawn
                unit_value[later] = unit_value[later + 1] + _price(row, slack) - rows.stock_cost[later]
                curvature[later] = curvature[later + 1] + row.stiffness * (slack < row.threshold)
                free_units[later] = min(
                    free_units[later + 1], slack - row.threshold if slack >= row.threshold else np.inf
                )
            floor_price = _price(rows.floor[0], rows.floor[0].slack + result.retailer_profit)
            holding = _holding_cost(zone, result.retailer_profit)
        while source < periods and plan[source].lasts_until <= t:
            source += 1
        retail_cost = unit_value[source] + holding * (t - source) + store.transport_cost * (source < periods)
        room, kept = np.inf, plan[t].choice
        if source < periods:
            room = store.capacity - plan[plan[source].lasts_until - 1].sold + (plan[source - 1].sold if source else 0.0)
        for index in range(zone.choices.shape[1]):
            old, new = zone.choices[t, kept], zone.choices[t, index]
            retail, home = new.retail_sales - old.retail_sales, new.home_draw - old.home_draw
            gain = new.value - old.value - retail * retail_cost - home * unit_value[t]
            gain += floor_price * (new.retailer_margin - old.retailer_margin)
            gain += _consent_penalty(rows, t, old) - _consent_penalty(rows, t, new)
            # Half the quadratic term, since a row's price stops falling at 0; and a row that would begin to bind.
            gain -= curvature[t] * (retail + home) * (retail + home) / 4
            past = max(retail + home - free_units[t], 0.0)
            gain -= rows.warehouse[t].stiffness * past * past / 2
            if gain > least_gain and retail <= room + store.tolerance:
                plan[t].choice, stale = index, True
                tried = _score(zone, plan, result)
                if tried > score + least_gain:
                    score, kept, moves, room = tried, index, moves + 1, room - retail
                plan[t].choice = kept
    if stale:
        _score(zone, plan, result)
    return moves

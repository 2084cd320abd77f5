"""One zone's plan: what follows from its decisions, and its part of Eq. (augmented)."""

from typing import NamedTuple

import numpy as np

from solver_core.game.market import floor_rows, may_stock
from solver_core.methods.auto.search.state import ChoiceOutcome, Totals, opening_left, outcome_of, penalty, price
from solver_core.runtime.compiled import Floats, Ints, Record, Records, inner, record_type

# A quadratic model of drawing more from the warehouse in one period: what a unit costs, the rows' part of that and its
# slope, and how many can be drawn before another row binds.
DRAWING = record_type("unit_value prices curvature free_units stiffness")


class ZoneState(NamedTuple):
    store: Record
    per_customer: Records  # [pair, lead]
    periods: Records
    result: Record
    pair: Ints  # [option], as is the next
    discount: Floats
    option: Ints  # [period]
    warehouse: Records
    incentive: Records
    floors: Records
    stock_cost: Floats


@inner
def outcome_in(zone: ZoneState, plan: Records, t: int, lead: int, filled: int, short: int) -> ChoiceOutcome:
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
def totals_of(zone: ZoneState) -> Totals:
    """What the plan that was last scored adds to the floors' rows."""
    result = zone.result
    return result.retailer_profit, result.trading_margin, -result.discounts, -result.discounts, result.units


@inner
def count_plan(zone: ZoneState, plan: Records, sign: float) -> None:
    """Add the zone's plan to the rows, or take it out."""
    r = zone.store.retailer
    for t in range(len(plan)):
        own = outcome_in(zone, plan, t, plan[t].lead, plan[t].filled, plan[t].short)
        zone.warehouse[t].slack -= sign * plan[t].drawn
        zone.incentive[0, r, zone.option[t]].slack += sign * own.over_lower
        zone.incentive[1, r, zone.option[t]].slack += sign * own.over_higher
    rows, totals = floor_rows(r, len(zone.floors)), totals_of(zone)
    for i in range(len(rows)):
        zone.floors[rows[i]].slack += sign * totals[i]


@inner
def incentive_penalty(zone: ZoneState, t: int, own: ChoiceOutcome) -> float:
    lower, higher = (
        zone.incentive[0, zone.store.retailer, zone.option[t]],
        zone.incentive[1, zone.store.retailer, zone.option[t]],
    )
    return penalty(lower, lower.slack + own.over_lower) + penalty(higher, higher.slack + own.over_higher)


@inner
def score_plan(zone: ZoneState, plan: Records) -> float:
    """The zone's part of Eq. (augmented), or −inf if the store cannot keep to the plan. Fills in what follows.

    A delivery ends with the first shortage, and the rest of it comes in the period after that.
    """
    store, periods = zone.store, len(plan)
    value = retailer = margin = discounts = sold = shipped_home = by_rows = 0.0
    for t in range(periods):
        own = outcome_in(zone, plan, t, plan[t].lead, plan[t].filled, plan[t].short)
        value, retailer = value + own.income, retailer + own.retailer_profit
        margin, discounts, plan[t].fill_rate = margin + own.trading_margin, discounts + own.discounts, own.fill_rate
        plan[t].sold = sold = sold + own.retail_sales
        plan[t].drawn = shipped_home = shipped_home + own.home_draw
        by_rows -= incentive_penalty(zone, t, own)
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
    result, rows = zone.result, floor_rows(store.retailer, len(zone.floors))
    value -= zone.floors[rows[2]].dual_price * discounts
    result.value, result.retailer_profit, result.trading_margin, result.discounts = value, retailer, margin, discounts
    result.units = sold + shipped_home
    totals = totals_of(zone)
    for i in range(len(rows)):
        by_rows -= penalty(zone.floors[rows[i]], zone.floors[rows[i]].slack + totals[i])
    return float(value + by_rows)


@inner
def model_rows(zone: ZoneState, plan: Records, model: Records) -> None:
    """Fill in a DRAWING for each period, and one for the season's end, around the plan that was last scored."""
    end = model[len(plan)]
    end.unit_value, end.prices, end.curvature, end.free_units = 0.0, 0.0, 0.0, np.inf
    for u in range(len(plan) - 1, -1, -1):
        row, own, later, slack = zone.warehouse[u], model[u], model[u + 1], zone.warehouse[u].slack - plan[u].drawn
        own.prices = later.prices + price(row, slack)
        own.unit_value = later.unit_value + price(row, slack) - zone.stock_cost[u]
        own.curvature = later.curvature + (row.stiffness if slack < row.threshold else 0.0)
        own.free_units = min(later.free_units, np.inf if slack < row.threshold else slack - row.threshold)
        own.stiffness = row.stiffness


@inner
def curving(model: Record, more: float, share: float) -> float:
    """What drawing `more` costs beyond its unit value, with this share of the curvature of the rows that bind.

    Drawing less can gain no more than their prices falling to 0, and drawing more can make another row bind.
    """
    curvature = share * model.curvature
    drawn = max(more, -model.prices / curvature) if curvature else more
    past = max(drawn - model.free_units, 0.0)
    return float(model.prices * (drawn - more) + (curvature * drawn * drawn + model.stiffness * past * past) / 2)

"""The best production and rationing for given shipments, and the capacity that goes with them.

Every price here is moved to the end of the season: a unit that is in the warehouse from period t on costs
holding_cost × (periods left), and one that leaves in period t saves as much. Time then matters only in that a unit must
exist before it is sold, and a greedy matching is exact.
"""

import numpy as np

from solver_core.methods.paper.state import FULL_SERVICE, HEADROOMS
from solver_core.runtime.compiled import Record, Records, inner

_UNSOLD = -1


@inner
def chosen_capacity(terms: Record, periods: Records, headroom: int) -> float:
    """`headroom` counts from the least capacity that works, past the one that fills every order, to the most."""
    required = wanted = -terms.opening_stock
    least = ample = peak = 0.0
    for t in range(len(periods)):
        period, lots = periods[t], terms.prebuild_periods + t + 1
        required += period.required
        wanted += period.required + period.optional
        least, ample = max(least, required / lots), max(ample, wanted / lots)
        peak = max(peak, period.required + period.optional)
    if headroom <= FULL_SERVICE:
        capacity = least + (ample - least) * headroom / FULL_SERVICE
    elif headroom < HEADROOMS - 1:
        capacity = ample + (peak - ample) * (headroom - FULL_SERVICE) / (HEADROOMS - 2 - FULL_SERVICE)
    else:
        capacity = terms.most_capacity
    return float(min(max(capacity, terms.least_capacity), terms.most_capacity))


@inner
def run_factory(terms: Record, periods: Records, lots: Records, capacity: float) -> tuple[float, float, int]:
    """Optional sales and salvage less all that the factory costs; the required units that it lacks; and the lots left.

    `lots` holds the units on offer, dearest first. Those left with a `sold_in` period are the optional sales.
    """
    ahead = terms.prebuild_periods * capacity
    stock = terms.opening_stock + ahead
    profit = -stock * (terms.unit_cost + terms.holding_cost * len(periods))
    profit -= terms.holding_cost * terms.prebuild_periods * ahead / 2
    count, shortfall = _offer(lots, 0, 0.0, stock, _UNSOLD), 0.0
    for t in range(len(periods)):
        period, holding = periods[t], terms.holding_cost * (len(periods) - t)
        cost = terms.unit_cost + holding
        if terms.level_schedule:
            profit, cost = profit - cost * capacity, 0.0
        count = _offer(lots, count, cost, capacity, _UNSOLD)
        count, taken, paid = _take(lots, count, period.required, np.inf)
        shortfall += period.required - taken
        profit += holding * period.required - paid
        if period.optional > terms.tolerance:
            value = period.optional_revenue / period.optional + holding
            count, taken, paid = _take(lots, count, period.optional, value)
            profit += value * taken - paid
            count = _offer(lots, count, value, taken, t)  # a later order may buy these units back
    count, taken, paid = _take(lots, count, np.inf, terms.salvage_value)
    return profit + terms.salvage_value * taken - paid, shortfall, count


@inner
def _offer(lots: Records, count: int, cost: float, units: float, sold_in: int) -> int:
    if units <= 0:
        return count
    place = count
    while place > 0 and lots[place - 1].cost < cost:
        lots[place] = lots[place - 1]
        place -= 1
    lots[place].cost, lots[place].units, lots[place].sold_in = cost, units, sold_in
    return count + 1


@inner
def _take(lots: Records, count: int, units: float, value: float) -> tuple[int, float, float]:
    """Take up to `units` of the cheapest that cost less than `value`: the lots left, the units taken and their cost."""
    taken = paid = 0.0
    while count > 0 and lots[count - 1].cost < value:
        lot = lots[count - 1]
        part = min(lot.units, units - taken)
        taken, paid = taken + part, paid + part * lot.cost
        if part < lot.units:
            lot.units -= part
            break
        count -= 1
    return count, taken, paid

"""The multiplier κ of Eq. (cycle), which is added to the unit cost so that a cycle's sales fit its store.

Any κ of the right sign gives a bound. A short cycle gets the best one. Long cycles are too many for that, and
share a ladder of unit costs.
"""

import numpy as np

from solver_core import tuning
from solver_core.bound.choices import Choices, period_value_and_sales, short_or_not, value_when_short
from solver_core.runtime.compiled import Record, Records, inner

_MOST_STEPS = 40


@inner
def rung_cost(ladder: tuple[float, float, float], rung: int) -> float:
    """Rungs are a step apart from the ladder's lowest cost to its highest, and ever farther apart beyond both."""
    lowest, step, highest = ladder
    even = lowest + (rung - tuning.OUTER_RUNGS) * step
    inside = min(max(even, lowest), highest)
    beyond = step * np.expm1(tuning.LADDER_GROWTH * min(abs(even - inside) / step, tuning.OUTER_RUNGS))
    return float(inside + (beyond if even > inside else -beyond) / tuning.LADDER_GROWTH)


@inner
def best_surcharge(periods: Records, choices: Choices, cycle: Record, cost: float, limit: float, sales: float) -> float:
    """The one that brings the sales to the limit.

    The cycle's value is convex in it, so the search steps to where the tangents at a bracket's ends meet.
    """
    start, stop, sign, spread = cycle.start, cycle.stop, 1.0 if sales > limit else -1.0, 0.0
    for t in range(start, stop):
        spread += periods[t].most_sales - periods[t].least_sales
    if spread <= 1e-9 * sales:
        return 0.0
    near, near_value, near_slope = 0.0, 0.0, 0.0
    far, far_value, far_slope = np.inf, 0.0, 0.0
    size, best, best_value = 0.0, 0.0, np.inf
    for step in range(_MOST_STEPS):
        value, sales, variance = sign * size * limit, 0.0, 0.0
        for t in range(start, stop):
            own = period_value_and_sales(choices, t, 0, cost + sign * size)
            if t == stop - 1 and cycle.ends_empty:
                own = short_or_not(own, value_when_short(choices, t, cost + sign * size), choices.temperature)
            value, sales, variance = value + own[0], sales + own[1], variance + own[2]
        slope = sign * (limit - sales)
        if value < best_value:
            best, best_value = size, value
        if slope < 0 or step == 0:
            near, near_value, near_slope = size, value, slope
        else:
            far, far_value, far_slope = size, value, slope
        if abs(slope) <= 1e-5 * spread:
            break
        newton = size - slope * choices.temperature / variance if variance > 0 else np.inf
        if far == np.inf:
            if size > 1e4 * (abs(cost) + abs(near_value) / spread):
                break
            size = min(newton, 4 * size + 0.02 * abs(cost) + 1e-3 * abs(value) / (limit + spread))
            continue
        meet = (far_value - near_value + near_slope * near - far_slope * far) / (near_slope - far_slope)
        if best_value - near_value - near_slope * (meet - near) <= 1e-10 * abs(best_value):
            break
        size = newton if near < newton < far else meet
    return float(sign * best)

"""The factory's best reply to the augmented Lagrangian, Eq. (augmented), with the zones' plans fixed."""

import numpy as np
from scipy.optimize import brentq

from solver_core.bound.factory import FactoryTerms
from solver_core.runtime.compiled import Flags, Floats, kernel


def best_supply(factory: FactoryTerms, stock_cost: Floats, wanted: Floats, stiffness: float) -> tuple[Floats, float]:
    """The supply by the end of each period, and the capacity.

    Each unit supplied costs `stock_cost` [period], and supply under `wanted` [period] costs stiffness × shortfall² / 2.
    """
    periods, cost, given = len(wanted), stock_cost + factory.unit_cost, factory.inflow.cumsum()
    wanted = wanted - given
    cost[:-1] -= factory.unit_cost[1:]
    worked = factory.prebuild_periods + factory.usable.cumsum()

    def supply_at(capacity: float) -> Floats:
        if factory.level:
            return np.asarray(factory.opening_stock + capacity * worked)
        supply, scratch = np.empty(periods), np.empty((4, 5 * periods + 2))
        opening = factory.opening_stock + capacity * factory.prebuild_periods
        _flexible_supply(opening, capacity * factory.usable, cost, wanted, stiffness, supply, scratch)
        return supply

    def worth_of_more(capacity: float) -> float:
        unit_value = (stiffness * np.maximum(wanted - supply_at(capacity), 0) - stock_cost)[::-1].cumsum()
        margin = (unit_value - factory.unit_cost[::-1]) * factory.usable[::-1]
        in_season = margin.sum() if factory.level else margin[margin > 0].sum()
        return float(factory.prebuild_periods * unit_value[-1] - factory.prebuild_cost + in_season)

    least, most = factory.least_capacity, factory.most_capacity
    if least == most or worth_of_more(most) > 0:
        capacity = most
    elif worth_of_more(least) <= 0:
        capacity = least
    else:
        capacity = brentq(worth_of_more, least, most, xtol=1e-9 * min(most, factory.busy_period), disp=False)
    return supply_at(capacity) + given, capacity


def with_runs(factory: FactoryTerms, min_run: float, runs: Flags) -> FactoryTerms:
    """A factory that makes the least of each of these runs [period], and is free to make them larger."""
    runs = runs & (factory.usable > 0)
    usable = np.maximum(factory.usable - min_run / (factory.most_capacity or 1.0), 0.0)
    return factory._replace(inflow=factory.inflow + min_run * runs, usable=usable * runs)


@kernel
def _flexible_supply(
    opening: float, capacity: Floats, cost: Floats, wanted: Floats, stiffness: float, supply: Floats, scratch: Floats
) -> None:
    """A recursion on the least cost so far as a function of the supply so far.

    That function is convex, and its slope is a rising polyline, kept as its corners. Being free to produce moves the
    part to the right of the minimum by the capacity. The period's own cost then adds a slope, and one corner.
    """
    at, slope, next_at, next_slope = scratch[0], scratch[1], scratch[2], scratch[3]
    at[0], slope[0], corners = opening, 0.0, 1
    for t in range(len(supply) + 1):
        rising = 0
        while rising < corners and slope[rising] < 0:
            rising += 1
        lowest = at[min(rising, corners - 1)]
        if 0 < rising < corners:
            lowest -= (at[rising] - at[rising - 1]) * slope[rising] / (slope[rising] - slope[rising - 1])
        if t:
            supply[t - 1] = lowest
        if t == len(supply):
            break
        count, last_at, last_slope = 0, np.inf, 0.0
        for i in range(corners + 2):
            if i < rising:
                x, y = at[i], slope[i]
            elif i < rising + 2:
                x, y = lowest + capacity[t] * (i - rising), 0.0
            else:
                x, y = at[i - 2] + capacity[t], slope[i - 2]
            if last_at < wanted[t] < x:
                between = last_slope + (y - last_slope) * (wanted[t] - last_at) / (x - last_at)
                next_at[count], next_slope[count], count = wanted[t], between + cost[t], count + 1
            next_at[count], next_slope[count] = x, y + cost[t] - stiffness * max(wanted[t] - x, 0.0)
            count, last_at, last_slope = count + 1, x, y
        at, slope, next_at, next_slope, corners = next_at, next_slope, at, slope, count
    for t in range(len(supply) - 2, -1, -1):
        supply[t] = min(max(supply[t], supply[t + 1] - capacity[t + 1]), supply[t + 1])

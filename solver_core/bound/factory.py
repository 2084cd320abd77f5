"""The factory's subproblem, Eq. (factory)."""

from typing import NamedTuple, Self

import numpy as np

from solver_core import tuning
from solver_core.bound.choices import marginal_of
from solver_core.game.market import Market
from solver_core.runtime.compiled import Floats, Records, inner, record_type, soft_max

# By period: the expected supply so far, the probability of producing, and two terms of Eq. (curvature).
SUPPLY = record_type("available producing production_curvature capacity_slope")


class FactoryTerms(NamedTuple):
    unit_cost: Floats  # [period], with its dual price
    prebuild_periods: float
    prebuild_cost: float  # for each unit of capacity
    opening_stock: float
    inflow: Floats  # [period]: what is committed, less what is added to the safety stock
    least_capacity: float
    most_capacity: float
    usable: Floats  # [period]: the availability, less what could be of no use
    busy_period: float  # units; sets how sharply the factory reacts to the value of a unit
    level: bool

    @classmethod
    def of(cls, market: Market, most_sales: Floats) -> Self:
        """With the capacities among which a best plan can be found, given the most that each period can sell."""
        factory, least, most = market.factory, float(market.least_capacity), float(market.most_capacity)
        least = min(max(least, market.capacity_for_committed * (1 - 1e-9)), most)
        usable = market.availability * np.isnan(market.committed)
        level, in_all = factory.schedule == "level", float(most_sales.sum())
        in_all += float(market.safety_stock.max() + market.min_run)
        if factory.salvage_value - market.warehouse_holding_cost <= factory.unit_cost:  # nothing is made but to sell
            sources = np.append(usable, 0.0 if usable[0] else factory.prebuild_periods)
            most = min(most, max(least, in_all / sources.min(where=sources > 0, initial=1.0)))
            least = least if level or factory.prebuild_periods else most
            usable = np.minimum(usable, in_all / most) if least == most > 0 and not level else usable
        return cls(
            unit_cost=market.making_cost,
            prebuild_periods=float(factory.prebuild_periods),
            prebuild_cost=float(market.prebuild_cost),
            opening_stock=float(factory.opening_stock),
            least_capacity=least,
            most_capacity=most,
            inflow=np.nan_to_num(market.committed) - np.diff(market.safety_stock, prepend=0.0),
            usable=usable,
            busy_period=2 * float(most_sales.max()) or 1.0,
            level=level,
        )

    @property
    def idle(self) -> Self:
        """With only the stock that it has no say in."""
        return self._replace(least_capacity=0.0, most_capacity=0.0)


def certain_cost(market: Market) -> float:
    """Of the opening stock, and of making what is committed and holding the safety stock."""
    safety, made = market.safety_stock, market.making_cost @ np.nan_to_num(market.committed)
    kept = market.warehouse_holding_cost * safety.sum() - market.factory.salvage_value * safety[-1]
    return float(market.fixed_cost + made + kept)


@inner
def run_factory(factory: FactoryTerms, unit_value: Floats, temperature: float, supply: Records) -> float:
    """Its profit is linear in capacity and production, so each is at one end. Sets `supply` if temperature > 0."""
    most, span = factory.most_capacity, factory.most_capacity - factory.least_capacity
    usable = factory.usable
    per_unit = temperature / min(most, factory.busy_period) if most else temperature
    per_capacity = factory.prebuild_periods * unit_value[0] - factory.prebuild_cost
    given, worth = factory.opening_stock, unit_value[0] * factory.opening_stock
    for t in range(len(unit_value)):
        worth += unit_value[t] * factory.inflow[t]
        margin = unit_value[t] - factory.unit_cost[t]
        best = margin if factory.level else soft_max(margin, 0.0, per_unit)
        per_capacity, supply[t].producing = per_capacity + usable[t] * best, marginal_of(best - margin, per_unit)
    per_span = temperature / min(span, factory.busy_period / 4) if span else temperature
    best = soft_max(per_capacity, 0.0, per_span)
    if temperature:
        at_most = marginal_of(best - per_capacity, per_span)
        capacity, worked, curvature = factory.least_capacity + span * at_most, factory.prebuild_periods, 0.0
        slope = np.sqrt(span * (at_most * (1 - at_most) + tuning.LEAST_CAPACITY_VARIANCE) / per_span)
        for t in range(len(unit_value)):
            own = supply[t]
            worked, given = worked + usable[t] * own.producing, given + factory.inflow[t]
            curvature += usable[t] * capacity * own.producing * (1 - own.producing) / per_unit
            own.available, own.production_curvature = given + capacity * worked, curvature
            own.capacity_slope = worked * slope
    return float(worth + factory.least_capacity * per_capacity + span * best)

"""The parts of the bound that belong to no zone, the factory and each period's option, and the sum of all parts."""

from typing import NamedTuple

import numpy as np

from solver_core.bound.cells import standing_of
from solver_core.bound.zones import Prices, ZoneData, ZoneResults
from solver_core.game.price_paths import PricePaths, through_each_price
from solver_core.runtime.compiled import Flags, Floats, Ints, kernel, lean_kernel, soft_max

_ROUNDING = 1e-13
_LEAST_CHANCE = 0.03  # an unlikely choice has little curvature, but a long step can make it likely
_TOGETHER = 0.3  # a doubt supposes that all of a store's sales move between deliveries together; about this share do


class CentreData(NamedTuple):
    paths: PricePaths
    ties_periods: bool
    direct: Ints  # [option]
    usual_advantage: Floats  # [2, option]: the part of a consent row that the zones' tables leave out
    advantage_spread: Floats  # [2, option]: the square of how much lead times can move that row
    can_object: Flags  # [2, option]: the consent rows that some lead times break
    cramped: Flags  # [zone]
    unit_cost: float
    holding_cost: float
    salvage_value: float
    prebuild_periods: float
    prebuild_cost: float
    opening_stock: float
    least_capacity: float
    most_capacity: float
    most_production: float  # in one period, that could be of any use
    busy_period: float  # units; sets how sharply the factory reacts
    level: bool
    retailer_floor: float  # −inf for none
    sunk: float  # what the manufacturer pays whatever it chooses


class Slopes(NamedTuple):
    """One number for each multiplier."""

    scarcity: Floats  # [period]
    floor: Floats  # [1]
    consent: Floats  # [2, option]
    no_returns: Floats  # [zone, period]
    agreement: Floats  # [zone, option]


@lean_kernel
def value_units(scarcity: Floats, salvage_value: float, holding_cost: float, out: Floats) -> None:
    """A unit's worth in each period: its salvage value, less holding it until then, plus each later scarcity."""
    running = salvage_value
    for t in range(len(scarcity) - 1, -1, -1):
        out[t] = running = running + scarcity[t] - holding_cost


@kernel
def add_up(
    centre: CentreData,
    zones: ZoneData,
    prices: Prices,
    results: ZoneResults,
    option_standing: Floats,
    supply: Floats,
    caution: float,
    gradient: Slopes,
    curvature: Slopes,
) -> float:
    """The bound. Sets each option's standing with the periods and, above temperature 0, the last three arguments."""
    temperature, in_zones = prices.temperature * zones.stake.sum(), results.value.sum()
    in_periods = _choose_options(centre, zones, prices, temperature, option_standing)
    factory = _run_factory(centre, prices.unit_value, temperature, supply)
    floor = prices.floor[0] * centre.retailer_floor if prices.floor[0] else 0.0
    if temperature:
        _differentiate(
            centre, zones, prices.temperature, results, option_standing, supply, caution, gradient, curvature
        )
    total = in_zones + in_periods + factory - floor - centre.sunk
    if total == -np.inf:
        return float(total)
    return float(total + _ROUNDING * (abs(factory) + abs(floor) + _magnitude(centre, zones, prices)))


@lean_kernel
def _magnitude(centre: CentreData, zones: ZoneData, prices: Prices) -> float:
    """About the size of the terms that cancel in the bound, so that their rounding cannot pass for a proof."""
    total = 0.0
    for z in range(len(zones.stake)):
        for t in range(len(prices.unit_value)):
            per_unit = abs(prices.unit_value[t]) + prices.no_returns[z, t]
            total += per_unit * (zones.size[z, t] + zones.opening_stock[z]) + zones.stake[z] * (1 + prices.floor[0])
        for j in range(prices.agreement.shape[1]):
            total += abs(prices.agreement[z, j])
    for side in range(2):
        for j in range(prices.consent.shape[1]):
            total += prices.consent[side, j] * centre.advantage_spread[side, j] ** 0.5
    return total


@kernel
def _choose_options(centre: CentreData, zones: ZoneData, prices: Prices, temperature: float, standing: Floats) -> float:
    score = np.empty(len(standing))
    for j in range(len(score)):
        score[j] = prices.consent[0, j] * centre.usual_advantage[0, j]
        score[j] += prices.consent[1, j] * centre.usual_advantage[1, j]
    for z in range(len(prices.agreement)):
        for j in range(len(score)):
            score[j] -= prices.agreement[z, j]
    periods, tied = len(zones.first_option) - 1, centre.ties_periods
    by_price = np.full((periods, centre.paths.allowed.shape[1] if tied else 1), -np.inf)
    for t in range(periods):
        for j in range(zones.first_option[t], zones.first_option[t + 1]):
            price = centre.direct[j] * tied
            by_price[t, price] = soft_max(by_price[t, price], score[j], temperature)
    if tied:
        total, through, _ = through_each_price(centre.paths, by_price, temperature)
    else:
        total = by_price.sum()
        through = np.full((periods, 1), total)
    for t in range(periods):
        for j in range(zones.first_option[t], zones.first_option[t + 1]):
            price = centre.direct[j] * tied
            standing[j] = standing_of(total - through[t, price] + by_price[t, price] - score[j], temperature)
    return float(total)


@kernel
def _run_factory(centre: CentreData, unit_value: Floats, temperature: float, supply: Floats) -> float:
    """Its profit is linear in capacity and production, so each is at one of its ends.

    Sets `supply` to the units available by each period, and to the two parts of their curvature.
    """
    most, span, periods = centre.most_capacity, centre.most_capacity - centre.least_capacity, len(unit_value)
    usable = min(centre.most_production / most, 1.0) if most else 0.0
    per_unit = temperature / min(most, centre.busy_period) if most else temperature
    per_capacity, working = centre.prebuild_periods * unit_value[0] - centre.prebuild_cost, np.empty(periods)
    for t in range(periods):
        margin = unit_value[t] - centre.unit_cost
        best = margin if centre.level else soft_max(margin, 0.0, per_unit)
        per_capacity, working[t] = per_capacity + usable * best, standing_of(best - margin, per_unit)
    per_span = temperature / min(span, centre.busy_period / 4) if span else temperature
    best = soft_max(per_capacity, 0.0, per_span)
    if temperature:
        chance = standing_of(best - per_capacity, per_span)
        capacity, worked, variance = centre.least_capacity + span * chance, centre.prebuild_periods, 0.0
        for t in range(periods):
            worked += usable * working[t]
            variance += usable * capacity * working[t] * (1 - working[t]) / per_unit
            supply[0, t], supply[1, t] = centre.opening_stock + capacity * worked, variance
            supply[2, t] = worked * (span * (chance * (1 - chance) + 0.01) / per_span) ** 0.5
    return float(unit_value[0] * centre.opening_stock + centre.least_capacity * per_capacity + span * best)


@lean_kernel
def _differentiate(
    centre: CentreData,
    zones: ZoneData,
    temperature: float,
    results: ZoneResults,
    chance: Floats,
    supply: Floats,
    caution: float,
    gradient: Slopes,
    curvature: Slopes,
) -> None:
    """The bound's gradient, and an estimate of its curvature. The part of scarcity's that each period
    shares with all later ones is added to supply[1]."""
    periods, options, whole = zones.size.shape[1], len(chance), temperature * zones.stake.sum()
    shared, floored = supply[1], centre.retailer_floor > -np.inf
    gradient.floor[0], curvature.floor[0] = -centre.retailer_floor if floored else 0.0, 1e-300
    for t in range(periods):
        gradient.scarcity[t], curvature.scarcity[t] = supply[0, t], 1e-300
    for side in range(2):
        for j in range(options):
            usual = centre.usual_advantage[side, j]
            gradient.consent[side, j] = chance[j] * usual * centre.can_object[side, j]
            curvature.consent[side, j] = (
                chance[j] * usual**2 + _LEAST_CHANCE * centre.advantage_spread[side, j]
            ) / whole
            curvature.consent[side, j] += 1e-300
    for z in range(len(zones.stake)):
        coldness, drawn, variance = 1 / (temperature * zones.stake[z]), 0.0, 0.0
        for t in range(periods):
            drawn, variance = drawn + results.draw[0, z, t], variance + results.draw[1, z, t]
            sales = max(zones.most_sales[z, t], 0.1 * zones.size[z, t])
            timing = (caution * sales**2 + _TOGETHER * results.draw[2, z, t] ** 2) * coldness
            gradient.scarcity[t] -= drawn
            shared[t] += variance * coldness
            curvature.scarcity[t] += timing
            curvature.floor[0] += timing * (zones.retailer_holding_cost[z] ** 2 + 1e-9)
            gradient.no_returns[z, t] = results.delivered[z, t] * centre.cramped[z]
            lot = max(sales, abs(results.delivered[z, t]), zones.opening_stock[z] / periods)
            curvature.no_returns[z, t] = lot**2 * coldness + 1e-300
        gradient.floor[0] += results.retailer_profit[0, z] * floored
        curvature.floor[0] += results.retailer_profit[1, z] * coldness
        for j in range(options):
            gradient.agreement[z, j] = results.option_standing[z, j] - chance[j]
            curvature.agreement[z, j] = (results.option_standing[z, j] + chance[j] + _LEAST_CHANCE) * coldness
            for side in range(2):
                if centre.can_object[side, j]:
                    gradient.consent[side, j] += results.advantage[z, j, 2 * side]
                    curvature.consent[side, j] += results.advantage[z, j, 2 * side + 1] * coldness

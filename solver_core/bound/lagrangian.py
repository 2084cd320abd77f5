"""The sum of the subproblems, Eq. (lagrangian), with its gradient and an estimate of its curvature."""

from typing import NamedTuple

import numpy as np

from solver_core import tuning
from solver_core.bound.factory import FactoryTerms, run_factory
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.options import OptionData
from solver_core.bound.zones import Expectations, Marginals, ZoneData
from solver_core.game.market import floor_rows
from solver_core.runtime.compiled import Floats, Records, inner, kernel

_ROUNDING = 1e-13  # of the size of the terms that cancel in the bound


class SharedTerms(NamedTuple):
    """What belongs to no zone."""

    factory: FactoryTerms
    options: OptionData
    floors: Floats  # `Floors.flat`
    constant: float  # what the manufacturer pays whatever it chooses


@kernel
def add_up(
    terms: SharedTerms,
    zones: ZoneData,
    multipliers: Multipliers,
    unit_value: Floats,
    expected: Expectations,
    options_value: float,
    temperature: float,
    supply: Records,
) -> float:
    """The bound. It includes an allowance for rounding, so that terms which cancel cannot pass for a proof."""
    factory = run_factory(terms.factory, unit_value, temperature, supply)
    total, size, on_floors = options_value + factory - terms.constant, abs(factory) + abs(options_value), 1.0
    for row in range(len(terms.floors)):
        if multipliers.floor[row]:
            floor = multipliers.floor[row] * terms.floors[row]
            total, size, on_floors = total - floor, size + abs(floor), on_floors + multipliers.floor[row]
    for row in range(len(multipliers.calendar)):
        size += multipliers.calendar[row] * len(unit_value)
    for z in range(len(zones.stores)):
        total += expected.totals[z].value
        for t in range(len(unit_value)):
            units = zones.periods[z, t].customers + zones.stores[z].opening_stock
            size += (abs(unit_value[t]) + multipliers.no_returns[z, t]) * units
            size += zones.profit_scale[z] * on_floors
        for j in range(len(zones.pair)):
            size += abs(multipliers.linking[z, j])
    for side in range(2):
        for r in range(len(zones.discount)):
            for j in range(len(zones.pair)):
                size += multipliers.incentive[side, r, j] * np.sqrt(terms.options.incentive[side, r, j].spread)
    return float(total if total == -np.inf else total + _ROUNDING * size)


@kernel
def differentiate(
    terms: SharedTerms,
    zones: ZoneData,
    probability: Marginals,
    expected: Expectations,
    supply: Records,
    temperature: float,
    shared_temperature: float,
    damping: float,
    gradient: Multipliers,
    curvature: Multipliers,
    cumulative: Floats,
) -> None:
    """The gradient is the expected slack of each relaxed constraint, and the curvature is Eq. (curvature).

    `shared_temperature` is that of the subproblems that belong to no zone. `cumulative` [period] is set to the
    curvature that each scarcity multiplier shares with all later ones.
    """
    periods, options, incentive = len(supply), len(zones.pair), terms.options.incentive
    for row in range(len(terms.floors)):
        gradient.floor[row], curvature.floor[row] = -terms.floors[row], 1e-300
    _differentiate_options(terms.options, probability.option, shared_temperature, gradient, curvature)
    for t in range(periods):
        gradient.scarcity[t], curvature.scarcity[t] = supply[t].available, 1e-300
        cumulative[t] = supply[t].production_curvature
    for z in range(len(zones.stores)):
        store, total = zones.stores[z], expected.totals[z]
        inverse_temperature = 1 / (temperature * zones.profit_scale[z])
        r, unsold, drawn, variance, by_timing = store.retailer, store.opening_stock, 0.0, 0.0, 0.0
        for t in range(periods):
            flow, sales = expected.flows[z, t], max(zones.periods[z, t].most_sales, 0.1 * zones.periods[z, t].customers)
            drawn, variance = drawn + flow.draw, variance + flow.sales_variance
            timing = damping * sales * sales + tuning.STOCK_CORRELATION * flow.stock_deviation * flow.stock_deviation
            gradient.scarcity[t] -= drawn  # Eq. (grad-scarcity)
            cumulative[t] += variance * inverse_temperature
            curvature.scarcity[t] += timing * inverse_temperature
            by_timing += timing
            gradient.no_returns[z, t] = flow.delivered if unsold > 0 else 0.0  # Eq. (grad-returns)
            unsold -= zones.periods[z, t].least_sales
            lot = max(max(sales, abs(flow.delivered)), store.opening_stock / periods)
            curvature.no_returns[z, t] = lot * lot * inverse_temperature + 1e-300
        profit_row, margin_row, budget_row, own_budget_row, units_row = floor_rows(r, len(terms.floors))
        gradient.floor[profit_row] += total.retailer_profit  # Eq. (grad-floor)
        gradient.floor[margin_row] += total.trading_margin
        gradient.floor[units_row] += total.units
        held, least = store.retailer_holding_cost * store.retailer_holding_cost, 1e-9 * by_timing
        curvature.floor[profit_row] += (total.margin_variance + held * by_timing + least) * inverse_temperature
        curvature.floor[margin_row] += (total.margin_variance + least) * inverse_temperature
        curvature.floor[units_row] += (variance + least) * inverse_temperature
        for row in (budget_row, own_budget_row):
            gradient.floor[row] -= total.discounts
            curvature.floor[row] += (total.discounts_variance + least) * inverse_temperature
        for j in range(options):
            in_zone, in_period = probability.zone_option[z, j], probability.option[r, j]
            gradient.linking[z, j] = in_zone - in_period  # Eq. (grad-linking)
            curvature.linking[z, j] = (in_zone + in_period + tuning.LEAST_PROBABILITY) * inverse_temperature
            for side in range(2):
                if incentive[side, r, j].can_bind:
                    gradient.incentive[side, r, j] += expected.advantage[z, j, side].expected  # Eq. (grad-incentive)
                    curvature.incentive[side, r, j] += (
                        expected.advantage[z, j, side].expected_square * inverse_temperature
                    )
    for row in range(len(terms.floors)):
        if terms.floors[row] == -np.inf:
            gradient.floor[row] = 0.0


@inner
def _differentiate_options(
    data: OptionData, probability: Floats, temperature: float, gradient: Multipliers, curvature: Multipliers
) -> None:
    """The options' own part: of the incentive rows, of the floors through the fees, and all of the calendars' rows."""
    for r in range(len(probability)):
        inverse_temperature, fees, variance = 1 / (temperature * data.share[r]), 0.0, 0.0
        for j in range(probability.shape[1]):
            taken, fee = probability[r, j], data.options[r, j].fee
            fees, variance = fees + taken * fee, variance + taken * (1 - taken) * fee * fee
            for side in range(2):
                row = data.incentive[side, r, j]
                gradient.incentive[side, r, j] = taken * row.constant * row.can_bind
                square = taken * row.constant * row.constant + tuning.LEAST_PROBABILITY * row.spread
                curvature.incentive[side, r, j] = square * inverse_temperature + 1e-300
        profit_row, margin_row, budget_row, own_budget_row, _ = floor_rows(r, len(gradient.floor))
        for floor, sign in ((profit_row, 1.0), (margin_row, 1.0), (budget_row, -1.0), (own_budget_row, -1.0)):
            gradient.floor[floor] += sign * fees
            curvature.floor[floor] += variance * inverse_temperature
    for i in range(len(data.calendar)):
        limit, deals, variance = data.calendar[i], 0.0, tuning.LEAST_PROBABILITY
        for t in range(limit.first, limit.stop):
            chance = 0.0
            for j in range(data.first_option[t], data.first_option[t + 1]):
                chance += probability[limit.retailer, j] * data.options[limit.retailer, j].has_deal
            deals, variance = deals + chance, variance + chance * (1 - chance)
        gradient.calendar[i] = limit.most - deals  # Eq. (grad-calendar)
        curvature.calendar[i] = variance / (temperature * data.share[limit.retailer])

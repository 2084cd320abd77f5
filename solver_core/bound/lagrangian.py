"""The sum of the subproblems, Eq. (lagrangian), with its gradient and an estimate of its curvature."""

from typing import NamedTuple

import numpy as np

from solver_core import tuning
from solver_core.bound.choices import marginal_of
from solver_core.bound.factory import Factory, run_factory
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.zones import Expectations, Marginals, ZoneData
from solver_core.runtime.compiled import Floats, Ints, Records, kernel, record_type, soft_max

# A consent row: the part of it that the zones' tables leave out, the square of how far lead times can move it, and
# whether some lead times break it.
CONSENT_ROW = record_type("constant spread", "can_bind")
_ROUNDING = 1e-13  # of the size of the terms that cancel in the bound


class Terms(NamedTuple):
    """What belongs to no zone."""

    factory: Factory
    consent: Records  # [side, option] of CONSENT_ROW
    retailer_floor: float  # −inf for none
    constant: float  # what the manufacturer pays whatever it chooses


@kernel
def score_options(
    terms: Terms,
    multipliers: Multipliers,
    period: Ints,
    price: Ints,
    temperature: float,
    score: Floats,
    by_price: Floats,
) -> None:
    """Eq. (options), up to the choice of a path: each option's score, and their soft maximum by [period, price]."""
    for j in range(len(score)):
        score[j] = multipliers.consent[0, j] * terms.consent[0, j].constant
        score[j] += multipliers.consent[1, j] * terms.consent[1, j].constant
        by_price[period[j], price[j]] = -np.inf
    for z in range(len(multipliers.agreement)):
        for j in range(len(score)):
            score[j] -= multipliers.agreement[z, j]
    for j in range(len(score)):
        by_price[period[j], price[j]] = soft_max(by_price[period[j], price[j]], score[j], temperature)


@kernel
def option_marginals(
    period: Ints, price: Ints, score: Floats, worth_taking: Floats, temperature: float, marginal: Floats
) -> None:
    """An option loses by how far its score is under `worth_taking` [period, price]."""
    for j in range(len(score)):
        marginal[j] = marginal_of(worth_taking[period[j], price[j]] - score[j], temperature)


@kernel
def add_up(
    terms: Terms,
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
    floor = multipliers.floor[0] * terms.retailer_floor if multipliers.floor[0] else 0.0
    total, size = options_value + factory - floor - terms.constant, abs(factory) + abs(floor)
    for z in range(len(zones.stores)):
        total += expected.totals[z].value
        for t in range(len(unit_value)):
            units = zones.periods[z, t].customers + zones.stores[z].opening_stock
            size += (abs(unit_value[t]) + multipliers.no_returns[z, t]) * units
            size += zones.profit_scale[z] * (1 + multipliers.floor[0])
        for j in range(len(zones.pair)):
            size += abs(multipliers.agreement[z, j])
    for side in range(2):
        for j in range(len(zones.pair)):
            size += multipliers.consent[side, j] * np.sqrt(terms.consent[side, j].spread)
    return float(total if total == -np.inf else total + _ROUNDING * size)


@kernel
def differentiate(
    terms: Terms,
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
    periods, options, floored = len(supply), len(zones.pair), terms.retailer_floor > -np.inf
    gradient.floor[0], curvature.floor[0] = -terms.retailer_floor if floored else 0.0, 1e-300
    for t in range(periods):
        gradient.scarcity[t], curvature.scarcity[t] = supply[t].available, 1e-300
        cumulative[t] = supply[t].production_curvature
    for side in range(2):
        for j in range(options):
            row, taken = terms.consent[side, j], probability.option[j]
            gradient.consent[side, j] = taken * row.constant * row.can_bind
            variance = taken * row.constant * row.constant + tuning.LEAST_PROBABILITY * row.spread
            curvature.consent[side, j] = variance / shared_temperature + 1e-300
    for z in range(len(zones.stores)):
        store, inverse_temperature, drawn, variance = (
            zones.stores[z],
            1 / (temperature * zones.profit_scale[z]),
            0.0,
            0.0,
        )
        unsold = store.opening_stock
        for t in range(periods):
            flow, sales = expected.flows[z, t], max(zones.periods[z, t].most_sales, 0.1 * zones.periods[z, t].customers)
            drawn, variance = drawn + flow.draw, variance + flow.sales_variance
            timing = damping * sales * sales + tuning.STOCK_CORRELATION * flow.stock_deviation * flow.stock_deviation
            gradient.scarcity[t] -= drawn  # Eq. (grad-scarcity)
            cumulative[t] += variance * inverse_temperature
            curvature.scarcity[t] += timing * inverse_temperature
            curvature.floor[0] += (
                timing * inverse_temperature * (store.retailer_holding_cost * store.retailer_holding_cost + 1e-9)
            )
            gradient.no_returns[z, t] = flow.delivered if unsold > 0 else 0.0  # Eq. (grad-returns)
            unsold -= zones.periods[z, t].least_sales
            lot = max(max(sales, abs(flow.delivered)), store.opening_stock / periods)
            curvature.no_returns[z, t] = lot * lot * inverse_temperature + 1e-300
        gradient.floor[0] += expected.totals[z].retailer_profit * floored  # Eq. (grad-floor)
        curvature.floor[0] += expected.totals[z].retailer_variance * inverse_temperature
        for j in range(options):
            in_zone, in_period = probability.zone_option[z, j], probability.option[j]
            gradient.agreement[z, j] = in_zone - in_period  # Eq. (grad-agreement)
            curvature.agreement[z, j] = (in_zone + in_period + tuning.LEAST_PROBABILITY) * inverse_temperature
            for side in range(2):
                if terms.consent[side, j].can_bind:
                    gradient.consent[side, j] += expected.advantage[z, j, side].expected  # Eq. (grad-consent)
                    curvature.consent[side, j] += expected.advantage[z, j, side].expected_square * inverse_temperature

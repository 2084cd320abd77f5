"""Each zone's subproblem, Eq. (zone), with the marginals of its decisions and the expectations that gradients need."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.bound.bounded_inventory import Workspace, size_bounded_inventory_lots
from solver_core.bound.choices import NO_STOCK, Choices, choice_marginals, marginal_of
from solver_core.bound.lots import Lots, StoreLots
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.uncapacitated import size_uncapacitated_lots
from solver_core.game.market import floor_rows
from solver_core.runtime.compiled import (
    NEGLIGIBLE,
    Flags,
    Floats,
    Ints,
    Record,
    Records,
    inner,
    kernel,
    record_type,
    soft_max,
)

ZONE_TOTAL = record_type("value retailer_profit trading_margin margin_variance discounts discounts_variance units")
MOMENTS = record_type("expected expected_square")


class ZoneData(NamedTuple):
    per_customer: Records  # [zone, pair, lead] of `tables.PER_CUSTOMER`
    periods: Records  # [zone, period] of `tables.ZONE_PERIOD`
    stores: Records  # [zone]: `Market.stores`
    profit_scale: Floats  # [zone]: a zone's temperature is in proportion to it
    first_option: Ints  # [period + 1]
    pair: Ints  # [option]
    discount: Floats  # [retailer, option]
    leads: Flags  # [zone, option, lead]


class Marginals(NamedTuple):
    """Eq. (marginal), for each kind of decision."""

    lead: Floats  # [zone, option, lead]
    zone_option: Floats  # [zone, option]
    lot: Floats  # [lot]
    delivery: Floats  # [zone, period]
    option: Floats  # [retailer, option]: in the options' subproblem


class Expectations(NamedTuple):
    """Only the zones' values are set at temperature 0."""

    totals: Records  # [zone] of ZONE_TOTAL
    flows: Records  # [zone, period] of `lots.FLOW`
    advantage: Records  # [zone, option, side] of MOMENTS: the zone's part of each incentive row


class Scratch(NamedTuple):
    """What one thread works in. Memory that is never touched costs nothing, so the sizes are generous."""

    first_choice: Ints  # [period + 1]
    by_choice: Floats  # [value, sales, filled or marginal, choice]
    by_period: Floats  # [unit cost or `Choices.short_from`, period]
    lot_sizing: Workspace

    @classmethod
    def of(cls, data: ZoneData, lots: Lots) -> Self:
        periods, most_lots = data.periods.shape[1], int(np.diff(lots.first).max())
        by_choice = np.empty((4, 2 * data.leads[0].size))
        return cls(np.empty(periods + 1, np.int64), by_choice, np.empty((2, periods)), Workspace.of(periods, most_lots))


@kernel
def solve_zones(
    data: ZoneData,
    lots: Lots,
    multipliers: Multipliers,
    unit_value: Floats,
    temperature: float,
    marginals: Marginals,
    expected: Expectations,
    scratch: Scratch,
    first: int,
    stop: int,
) -> None:
    first_choice, by_choice, by_period, work = scratch
    unit_cost, short_from = by_period[0], by_period[1]
    periods, value, sales, filled, marginal = len(unit_value), by_choice[0], by_choice[1], by_choice[2], by_choice[3]
    for z in range(first, stop):
        terms, flows, own = data.stores[z], expected.flows[z], slice(lots.first[z], lots.first[z + 1])
        holding = terms.manufacturer_holding_cost + multipliers.floor[terms.retailer] * terms.retailer_holding_cost
        short = len(value) // 2 if terms.min_fill_rate < 1 else 0
        choices = Choices(first_choice, value, sales, short, short_from, temperature * data.profit_scale[z])
        _value_choices(data, multipliers, unit_value, z, holding, choices, filled)
        for t in range(periods):  # Eq. (unit-cost)
            unit_cost[t] = unit_value[t] + data.periods[z, t].transport_cost + holding * (periods - t)
            unit_cost[t] -= multipliers.no_returns[z, t]
            marginals.delivery[z, t] = 0.0 if temperature else np.inf
            flows[t].delivered = flows[t].stock_deviation = 0.0
        store = StoreLots(
            terms, data.periods[z], unit_cost, lots.lots[own], marginals.lot[own], marginals.delivery[z], flows
        )
        if lots.bounded_inventory[z]:
            total, count = size_bounded_inventory_lots(store, choices, work, data.profit_scale[z])
        else:
            total, count = size_uncapacitated_lots(store, choices, work.values, work.runs, work.dates)
        expected.totals[z].value = total - holding * periods * terms.opening_stock
        choice_marginals(work.values[:count], choices, marginal)
        _lay_out(data.leads[z], marginal, temperature, marginals.lead[z], marginals.zone_option[z])
        if temperature:
            _expect(data, z, marginal, short, filled, expected)


@inner
def _value_choices(
    data: ZoneData,
    multipliers: Multipliers,
    unit_value: Floats,
    z: int,
    holding: float,
    choices: Choices,
    filled: Floats,
) -> None:
    """Eq. (choice). Sets `filled` to the probability that a choice fills the direct orders that it may refuse."""
    periods, choice, store, floor = len(unit_value), 0, data.stores[z], multipliers.floor
    r = store.retailer
    profit_row, margin_row, budget_row, own_budget_row, units_row = floor_rows(r, len(floor))
    on_spend, on_units = floor[budget_row] + floor[own_budget_row], floor[units_row]
    on_margin, penalty = floor[profit_row] + floor[margin_row], (1 - floor[profit_row]) * store.shortage_penalty
    choices.first[0], in_runs, in_echelon, on_usual = 0, len(multipliers.sourcing) > 0, 0.0, 0.0
    for t in range(len(multipliers.run_stock)):
        in_echelon += multipliers.run_stock[t]
    for t in range(periods):
        period, choices.short_from[t] = data.periods[z, t], np.inf
        size, weight, missing = period.customers, period.response_weight, 1 - period.least_fill
        if in_runs:
            in_echelon, on_usual = in_echelon - multipliers.run_stock[t], multipliers.sourcing[t]
        for option in range(data.first_option[t], data.first_option[t + 1]):
            pair = data.pair[option]
            lower, higher = multipliers.incentive[0, r, option], multipliers.incentive[1, r, option]
            on_sales = holding * (periods - t) - on_spend * data.discount[r, option] + on_units
            lost_with_a_sale = on_sales + store.retail_income - data.discount[r, option] + penalty
            for lead in range(data.leads.shape[2]):
                if not data.leads[z, option, lead]:
                    continue
                each = data.per_customer[z, pair, lead]
                charge = in_echelon + on_usual * _usual_share(period, each) if in_runs else 0.0  # Eq. (run-stock)
                value = (
                    each.income
                    + (on_units - unit_value[t] - charge) * each.home_draw
                    + on_margin * each.retailer_margin
                )
                value = size * (value + (on_sales - charge) * each.retail_sales) + multipliers.linking[z, option]
                value += weight * (lower * each.over_lower + higher * each.over_higher)
                under_usual = max(period.usual_home_draw - size * each.home_draw, 0.0)
                value, filled[choice] = value + period.home_credit * under_usual, 0.0  # Eq. (lot-cut)
                if each.optional_orders > 0:
                    orders = size * each.optional_orders
                    by_filling = orders * (each.direct_margin + on_units - unit_value[t] - charge)
                    by_filling -= period.home_credit * min(orders, under_usual)
                    best = soft_max(by_filling, 0.0, choices.temperature)
                    value, filled[choice] = value + best, marginal_of(best - by_filling, choices.temperature)
                choices.value[choice], choices.sales[choice] = value, size * each.retail_sales
                if choices.short:  # Eq. (short)
                    twin, units = choice + choices.short, missing * size * each.retail_sales
                    lost = units * (lost_with_a_sale - charge) + missing * size * on_margin * each.retail_margin
                    choices.value[twin], choices.sales[twin] = -NO_STOCK, 0.0
                    if units > 0:
                        choices.value[twin], choices.sales[twin] = value - lost, choices.sales[choice] - units
                        pays_from = (lost - NEGLIGIBLE * choices.temperature) / units
                        choices.short_from[t] = min(choices.short_from[t], pays_from)
                choice += 1
        choices.first[t + 1] = choice


@inner
def _usual_share(period: Record, each: Record) -> float:
    """Of what a choice sells."""
    wanted = period.customers * (each.retail_sales + each.home_draw + each.optional_orders)
    return float(period.usual_sales / wanted) if wanted > period.usual_sales else 1.0


@inner
def _lay_out(leads: Flags, by_choice: Floats, temperature: float, by_lead: Floats, by_option: Floats) -> None:
    choice, impossible = 0, 0.0 if temperature else np.inf
    for option in range(leads.shape[0]):
        together = impossible
        for lead in range(leads.shape[1]):
            own = by_lead[option, lead] = by_choice[choice] if leads[option, lead] else impossible
            together = together + own if temperature else min(together, own)
            choice += leads[option, lead]
        by_option[option] = together


@inner
def _expect(data: ZoneData, z: int, probability: Floats, short: int, filled: Floats, expected: Expectations) -> None:
    """The expectations in Eq. (grad-scarcity), Eq. (grad-floor) and Eq. (grad-incentive), and their variances."""
    store, total = data.stores[z], expected.totals[z]
    choice, stock, beyond_margin = 0, store.opening_stock, 0.0
    total.trading_margin = total.margin_variance = total.discounts = total.discounts_variance = total.units = 0.0
    for t in range(data.periods.shape[1]):
        size, weight, flow = data.periods[z, t].customers, data.periods[z, t].response_weight, expected.flows[z, t]
        home = retail = square = margin = margin_square = discounts = discounts_square = unsold = 0.0
        missing, flow.short, usual = 1 - data.periods[z, t].least_fill, 0.0, 0.0
        for option in range(data.first_option[t], data.first_option[t + 1]):
            lower, higher = expected.advantage[z, option, 0], expected.advantage[z, option, 1]
            discount = data.discount[store.retailer, option]
            lower.expected = lower.expected_square = higher.expected = higher.expected_square = 0.0
            for lead in range(data.leads.shape[2]):
                p = probability[choice] if data.leads[z, option, lead] else 0.0
                if p > 1e-9:
                    each = data.per_customer[z, data.pair[option], lead]
                    sure, optional = each.home_draw + each.retail_sales, each.optional_orders
                    before = retail + home
                    retail += p * each.retail_sales
                    home += p * (each.home_draw + filled[choice] * optional)
                    square += p * (sure * sure + filled[choice] * optional * (2 * sure + optional))
                    margin += p * each.retailer_margin
                    margin_square += p * each.retailer_margin * each.retailer_margin
                    discounts += p * discount * each.retail_sales
                    discounts_square += p * (discount * each.retail_sales) * (discount * each.retail_sales)
                    if short:
                        chance = probability[choice + short]
                        flow.short += chance
                        units, lost = missing * each.retail_sales, missing * each.retail_margin
                        retail, unsold = retail - chance * units, unsold + chance * units
                        square -= chance * units * (2 * (sure + filled[choice] * optional) - units)
                        margin, discounts = margin - chance * lost, discounts - chance * discount * units
                        margin_square -= chance * lost * (2 * each.retailer_margin - lost)
                    if data.periods[z, t].usual_sales:
                        usual += (retail + home - before) * _usual_share(data.periods[z, t], each)
                    over_lower, over_higher = weight * each.over_lower, weight * each.over_higher
                    lower.expected += p * over_lower
                    lower.expected_square += p * over_lower * over_lower
                    higher.expected += p * over_higher
                    higher.expected_square += p * over_higher * over_higher
                choice += data.leads[z, option, lead]
        stock += flow.delivered - size * retail
        flow.draw, flow.stock = flow.delivered + size * home, stock
        flow.sold, flow.usual = size * (retail + home), size * usual
        flow.sales_variance = size * size * max(square - (home + retail) * (home + retail), 0.0)
        beyond_margin += store.shortage_penalty * size * unsold - store.retailer_holding_cost * stock
        total.trading_margin += size * margin
        total.margin_variance += size * size * max(margin_square - margin * margin, 0.0)
        total.discounts += size * discounts
        total.units += size * (home + retail)
        total.discounts_variance += size * size * max(discounts_square - discounts * discounts, 0.0)
    total.retailer_profit = total.trading_margin + beyond_margin

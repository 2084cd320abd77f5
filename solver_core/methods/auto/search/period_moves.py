"""A better option for one period under Eq. (augmented), with every store's delivery dates fixed."""

import numpy as np

from solver_core import tuning
from solver_core.methods.auto.search.state import LEAST_GAIN, State, outcome_of, penalty, price, retail_cost
from solver_core.runtime.compiled import Floats, Ints, Record, inner, kernel


def move_periods(state: State, constants: Floats, group: Ints, order: Ints) -> int:
    """Give each of these periods the best of the options next to its own. Returns the number changed.

    `constants` [side, option] is each consent row's slack without the zones. An option can replace only one of its
    own `group`. Afterwards the slack is only an estimate, and the plans must be counted afresh.
    """
    leads, scratch = np.empty((len(state.plans), 2), np.int64), np.empty((2, len(state.option) + 1))
    return _move_periods(state, constants, group, order, LEAST_GAIN * state.data.profit_scale.sum(), leads, scratch)


@kernel
def _move_periods(
    state: State, constants: Floats, group: Ints, order: Ints, least_gain: float, leads: Ints, scratch: Floats
) -> int:
    data, warehouse, floor, periods = state.data, state.warehouse, state.floor[0], len(state.option)
    unit_value, more_drawn, moves = scratch[0], scratch[1], 0
    for t in order:
        unit_value[periods] = 0.0
        for u in range(periods - 1, -1, -1):
            unit_value[u] = unit_value[u + 1] + price(warehouse[u], warehouse[u].slack) - state.stock_cost[u]
        present = state.option[t]
        first = max(data.first_option[t], present - tuning.NEIGHBOURING_OPTIONS)
        best, best_gain = -1, least_gain
        for trial in range(2 * first, 2 * min(data.first_option[t + 1], present + tuning.NEIGHBOURING_OPTIONS + 1)):
            if trial // 2 != present and group[trial // 2] == group[present]:
                gain = _try(state, constants, t, trial // 2, trial % 2, unit_value, best_gain, leads, more_drawn)[0]
                if gain > best_gain:
                    best, best_gain = trial, gain
        if best >= 0:
            floor.slack += _try(state, constants, t, best // 2, best % 2, unit_value, least_gain, leads, more_drawn)[1]
            state.option[t], moves = best // 2, moves + 1
            for u in range(periods):
                warehouse[u].slack -= more_drawn[u]
            for z in range(len(state.plans)):
                state.plans[z, t].lead, state.plans[z, t].filled = leads[z, 0], leads[z, 1]
    return moves


@inner
def _try(
    state: State,
    constants: Floats,
    t: int,
    option: int,
    keep_leads: int,
    unit_value: Floats,
    to_beat: float,
    leads: Ints,
    more_drawn: Floats,
) -> tuple[float, float]:
    """The gain of this option, and the retailer's. Each zone keeps its lead time if it can, or takes its best.

    Sets `leads` [zone, lead or filled]; and `more_drawn` [period], unless the gain is no more than `to_beat`.
    """
    data, present, floor = state.data, state.option[t], state.floor[0]
    lower, higher, floor_price = state.consent[0, option], state.consent[1, option], price(floor, floor.slack)
    over_lower, over_higher, gain, retailer = constants[0, option], constants[1, option], 0.0, 0.0
    for u in range(len(more_drawn)):
        more_drawn[u] = 0.0
    for z in range(len(leads)):
        store, step, period = data.stores[z], state.plans[z, t], data.periods[z, t]
        cost = retail_cost(store, step, t, unit_value, floor_price)
        old = chosen = outcome_of(data.per_customer[z, data.pair[present], step.lead], period, step.filled)
        best = chosen_gain = -np.inf
        only = step.lead if keep_leads and data.leads[z, option, step.lead] else -1
        for lead in range(max(only, 0), only + 1 if only >= 0 else data.leads.shape[2]):
            if data.leads[z, option, lead]:
                each = data.per_customer[z, data.pair[option], lead]
                filled = step.filled if keep_leads else int(each.direct_margin > unit_value[t])
                new = outcome_of(each, period, filled)
                retail = new.retail_sales - old.retail_sales
                own = new.income - old.income - retail * cost - (new.home_draw - old.home_draw) * unit_value[t]
                own += floor_price * (new.retailer_margin - old.retailer_margin)
                if retail > step.room:  # it takes one more delivery
                    own -= store.replenishment_cost + retail * max(unit_value[t] + store.transport_cost - cost, 0.0)
                priced = own + lower.multiplier * new.over_lower + higher.multiplier * new.over_higher
                if priced > best:
                    best, chosen, chosen_gain, leads[z, 0], leads[z, 1] = priced, new, own, lead, filled
        gain, retailer = gain + chosen_gain, retailer + chosen.retailer_margin - old.retailer_margin
        over_lower, over_higher = over_lower + chosen.over_lower, over_higher + chosen.over_higher
        more_drawn[step.source] += chosen.retail_sales - old.retail_sales
        more_drawn[t] += chosen.home_draw - old.home_draw
    gain -= penalty(lower, over_lower) + penalty(higher, over_higher) + _curving(floor, retailer)
    for side in range(2):
        gain += penalty(state.consent[side, present], state.consent[side, present].slack)
    if gain > to_beat:
        for u in range(len(state.warehouse)):
            more_drawn[u] += more_drawn[u - 1] if u else 0.0
            gain -= _curving(state.warehouse[u], -more_drawn[u])
    return gain, retailer


@inner
def _curving(row: Record, change: float) -> float:
    """What a change of slack adds to the row's penalty, beyond what its present price allows for."""
    return penalty(row, row.slack + change) - penalty(row, row.slack) + price(row, row.slack) * change

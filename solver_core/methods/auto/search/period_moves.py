"""Better options for one period under Eq. (augmented), with every store's delivery dates fixed."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.bound.options import OptionData
from solver_core.bound.relaxation import Relaxation
from solver_core.game.market import floor_rows
from solver_core.methods.auto.search.state import (
    LEAST_GAIN,
    NEVER_BINDS,
    SearchState,
    floor_prices,
    gain_of,
    opening_left,
    outcome_of,
    penalty,
    price,
    retail_cost,
)
from solver_core.runtime.compiled import Floats, Ints, Record, inner, kernel


class Moves(NamedTuple):
    """What limits them."""

    data: OptionData
    price: Ints  # [option]: `Domain.price`
    first_at_price: Ints
    reach: int  # how many direct prices up or down a move may go
    max_periods: Ints  # [retailer], as is the next
    min_gap: Ints
    zones: Ints  # in the order of their retailers
    first_zone: Ints  # [retailer + 1]

    @classmethod
    def of(cls, whole: Relaxation, reach: int) -> Self:
        domain, market = whole.domain, whole.domain.menu.market
        zones, calendars = np.argsort(market.retailer, kind="stable"), market.calendars
        first_zone = np.searchsorted(market.retailer[zones], np.arange(market.retailers + 1))
        limits = (reach, calendars.max_periods, calendars.min_gap)
        return cls(whole.terms.options, domain.price, domain.first_at_price, *limits, zones, first_zone)


class _Scratch(NamedTuple):
    unit_value: Floats  # [period + 1]
    leads: Ints  # [zone, lead or filled]
    trials: Ints  # [the present or the best, retailer]: twice an option, plus 1 if the zones keep their lead times
    changes: Floats  # [one retailer's or all, row]: to the draw in each period, and then to the floors' slack
    incentive: Floats  # [side]: the slack under the last trial


def move_periods(state: SearchState, moves: Moves, order: Ints) -> int:
    """In each of these periods, give each retailer its best option, and then all of them a better direct price nearby.

    Returns the number of changes. Afterwards the slack is only an estimate, and the plans must be counted afresh.
    """
    (zones, periods), retailers = state.plans.shape, len(state.option)
    whole_numbers = np.empty((zones, 2), np.int64), np.empty((2, retailers), np.int64)
    scratch = _Scratch(np.empty(periods + 1), *whole_numbers, np.empty((2, periods + len(state.floors))), np.empty(2))
    return _move_periods(state, moves, order, LEAST_GAIN * state.data.profit_scale.sum(), scratch)


@kernel
def _move_periods(state: SearchState, moves: Moves, order: Ints, least_gain: float, scratch: _Scratch) -> int:
    warehouse, (retailers, periods), count = state.warehouse, state.option.shape, 0
    unit_value, trials, first_option = scratch.unit_value, scratch.trials, state.data.first_option
    for t in order:
        present = moves.price[state.option[0, t]]
        lowest = max(present - moves.reach, moves.price[first_option[t]])
        highest = min(present + moves.reach, moves.price[first_option[t + 1] - 1])
        for turn in range(retailers + 1):  # each retailer alone at the present price, and then all together
            first, stop = (turn, turn + 1) if turn < retailers else (0, retailers)
            unit_value[periods], best_gain = 0.0, least_gain
            for u in range(periods - 1, -1, -1):
                unit_value[u] = unit_value[u + 1] + price(warehouse[u], warehouse[u].slack) - state.stock_cost[u]
            for other in range(lowest, highest + 1):
                if (other == present) == (turn < retailers):
                    gain = _best_at_price(state, moves, t, other, first, stop, best_gain, scratch)
                    if gain > best_gain:
                        best_gain = gain
                        for r in range(first, stop):
                            trials[1, r] = trials[0, r]
            for r in range(first, stop if best_gain > least_gain else first):
                _take(state, moves, t, r, scratch)
                count += 1
    return count


@inner
def _take(state: SearchState, moves: Moves, t: int, r: int, scratch: _Scratch) -> None:
    """Make the retailer's best trial its option."""
    changes, periods, drawn = scratch.changes[0], len(state.warehouse), 0.0
    _try(state, moves, t, r, scratch.trials[1, r], scratch)
    state.option[r, t] = scratch.trials[1, r] // 2
    for u in range(periods):
        drawn += changes[u]
        state.warehouse[u].slack -= drawn
    for row in range(len(state.floors)):
        state.floors[row].slack += changes[periods + row]
    for i in range(moves.first_zone[r], moves.first_zone[r + 1]):
        z = moves.zones[i]
        state.plans[z, t].lead, state.plans[z, t].filled = scratch.leads[z, 0], scratch.leads[z, 1]
    for side in range(2):
        state.incentive[side, r, state.option[r, t]].slack = scratch.incentive[side]


@inner
def _best_at_price(
    state: SearchState, moves: Moves, t: int, at: int, first: int, stop: int, to_beat: float, scratch: _Scratch
) -> float:
    """The gain where each of these retailers takes its best other option at this price. Sets the present trials."""
    trials, changes, total, together = scratch.trials[0], scratch.changes, 0.0, stop - first > 1
    for r in range(first, stop):
        trials[r], best, may_deal = -1, -np.inf if together else to_beat, _may_deal(state, moves, r, t)
        for trial in range(2 * moves.first_at_price[at], 2 * moves.first_at_price[at + 1]):
            option = moves.data.options[r, trial // 2]
            if option.is_open and (may_deal or not option.has_deal) and trial // 2 != state.option[r, t]:
                gain = _try(state, moves, t, r, trial, scratch)
                if gain > best:
                    gain -= _curving_of_rows(state, changes[0])
                    trials[r], best = (trial, gain) if gain > best else (trials[r], best)
        if trials[r] < 0 or not together:
            return best if trials[r] >= 0 else -np.inf
        total += _try(state, moves, t, r, trials[r], scratch)
        for row in range(changes.shape[1]):
            changes[1, row] = changes[0, row] + (changes[1, row] if r > first else 0.0)
    return total - _curving_of_rows(state, changes[1])


@inner
def _may_deal(state: SearchState, moves: Moves, r: int, t: int) -> bool:
    others = 0
    for u in range(state.option.shape[1]):
        if u != t and moves.data.options[r, state.option[r, u]].has_deal:
            others += 1
            if abs(u - t) <= moves.min_gap[r]:
                return False
    return bool(others < moves.max_periods[r])


@inner
def _try(state: SearchState, moves: Moves, t: int, r: int, trial: int, scratch: _Scratch) -> float:
    """A trial's gain at the present prices of the warehouse and the floors. Sets the leads and the retailer's changes.

    Each zone keeps its lead time if it should and can, or takes its best.
    """
    data, (option, keep_leads), present = state.data, divmod(trial, 2), state.option[r, t]
    unit_value, leads, changes, periods = scratch.unit_value, scratch.leads, scratch.changes[0], len(state.warehouse)
    lower, higher = state.incentive[0, r, option], state.incentive[1, r, option]
    on_floors, rows = floor_prices(state.floors, r, (0.0, 0.0, 0.0, 0.0, 0.0)), floor_rows(r, len(state.floors))
    over_lower, over_higher = (
        _constant(moves.data.incentive[0, r, option]),
        _constant(moves.data.incentive[1, r, option]),
    )
    profit = margin = spend = moves.data.options[r, option].fee - moves.data.options[r, present].fee
    gain = spend * (on_floors[0] + on_floors[1] - on_floors[2] - 1)
    for row in range(len(changes)):
        changes[row] = 0.0
    for i in range(moves.first_zone[r], moves.first_zone[r + 1]):
        z = moves.zones[i]
        store, step = data.stores[z], state.plans[z, t]
        period, left = data.periods[z, t], opening_left(store, state.plans[z], t)
        cost = retail_cost(store, step, t, periods, unit_value[step.source], on_floors[0])
        each = data.per_customer[z, data.pair[present], step.lead]
        old = chosen = outcome_of(each, store, period, left, data.discount[r, present], step.filled, step.short)
        best = chosen_gain = -np.inf
        only = step.lead if keep_leads and data.leads[z, option, step.lead] else -1
        for lead in range(max(only, 0), only + 1 if only >= 0 else data.leads.shape[2]):
            if data.leads[z, option, lead]:
                each = data.per_customer[z, data.pair[option], lead]
                filled = step.filled if keep_leads else int(each.direct_margin + on_floors[3] > unit_value[t])
                new = outcome_of(each, store, period, left, data.discount[r, option], filled, step.short)
                own, retail = gain_of(new, old, cost, unit_value[t], on_floors), new.retail_sales - old.retail_sales
                if retail > step.room:  # it takes one more delivery
                    own -= store.replenishment_cost + retail * max(unit_value[t] + store.transport_cost - cost, 0.0)
                priced = own + lower.multiplier * new.over_lower + higher.multiplier * new.over_higher
                if priced > best:
                    best, chosen, chosen_gain, leads[z, 0], leads[z, 1] = priced, new, own, lead, filled
        gain, profit = gain + chosen_gain, profit + chosen.retailer_profit - old.retailer_profit
        margin, spend = margin + chosen.trading_margin - old.trading_margin, spend + chosen.discounts - old.discounts
        over_lower, over_higher = over_lower + chosen.over_lower, over_higher + chosen.over_higher
        if step.source < periods:
            changes[step.source] += chosen.retail_sales - old.retail_sales
        changes[t] += chosen.home_draw - old.home_draw
        changes[periods + rows[4]] += chosen.retail_sales - old.retail_sales + chosen.home_draw - old.home_draw
    changes[periods + rows[0]], changes[periods + rows[1]] = profit, margin
    changes[periods + rows[2]] = changes[periods + rows[3]] = -spend
    scratch.incentive[0], scratch.incentive[1] = over_lower, over_higher
    for side in range(2):
        gain += penalty(state.incentive[side, r, present], state.incentive[side, r, present].slack)
    return float(gain - penalty(lower, over_lower) - penalty(higher, over_higher))


@inner
def _constant(incentive: Record) -> float:
    return float(incentive.constant if incentive.can_bind else NEVER_BINDS)


@inner
def _curving_of_rows(state: SearchState, changes: Floats) -> float:
    total, drawn, periods = 0.0, 0.0, len(state.warehouse)
    for u in range(periods):
        drawn += changes[u]
        total += _curving(state.warehouse[u], -drawn)
    for row in range(len(state.floors)):
        total += _curving(state.floors[row], changes[periods + row])
    return total


@inner
def _curving(row: Record, change: float) -> float:
    """What a change of slack adds to the row's penalty, beyond what its present price allows for."""
    return penalty(row, row.slack + change) - penalty(row, row.slack) + price(row, row.slack) * change

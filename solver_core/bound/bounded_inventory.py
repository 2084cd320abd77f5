"""Lot sizing in a store that has opening stock or can fill up: Eq. (bounded-inventory), a longest path over its cycles.

Period values are kept in *rows*, each a run of periods at one unit cost, so that a cycle is valued by a difference
of two sums. There is a row for each delivery date, one for the season's end, and one for having no stock.
"""

from typing import NamedTuple, Self

import numpy as np

from solver_core import tuning
from solver_core.bound.choices import (
    NO_STOCK,
    PERIOD_VALUE,
    Choices,
    either,
    ending_empty,
    marginal_of,
    note,
    period_value_and_sales,
    use_ending_empty,
)
from solver_core.bound.lots import ALL_COVER, ALL_ROOM, DATE, EMPTY, OPENING, SOLD_OUT, StoreLots, ends_empty
from solver_core.bound.surcharge import best_surcharge, rung_cost
from solver_core.bound.uncapacitated import RUN
from solver_core.runtime.compiled import Record, Records, inner, record_type, soft_max

# Its stock after the delivery and at its end; its lot's periods; and the period values that they use.
CYCLE = record_type("value stocked left", "start stop ends_empty origin")
# The periods that it spans. Period t is at `origin` + t among the period values.
ROW = record_type(integers="begin end origin")


class Workspace(NamedTuple):
    values: Records  # of PERIOD_VALUE
    cycles: Records  # [lot]
    runs: Records  # [lot], for an uncapacitated store
    dates: Records  # [period + 1] of DATE
    rows: Records  # [period + 2]
    rungs: Records  # [rung]: rows on a ladder of unit costs, which long cycles share. See `surcharge.py`.

    @classmethod
    def of(cls, periods: int, lots: int) -> Self:
        """Large enough for an uncapacitated store too."""
        rungs = periods + 2 * tuning.OUTER_RUNGS + 1
        values = (3 * periods + 2 + rungs) * periods + tuning.LONGEST_EXACT_CYCLE * lots
        sizes = (
            (values, PERIOD_VALUE),
            (lots, CYCLE),
            (lots, RUN),
            (periods + 1, DATE),
            (periods + 2, ROW),
            (rungs, ROW),
        )
        return cls(*(np.empty(*size) for size in sizes))


@inner
def size_bounded_inventory_lots(
    store: StoreLots, choices: Choices, work: Workspace, profit_scale: float
) -> tuple[float, int]:
    """The zone's value, and how many period values were used."""
    periods, lots, temperature, dates = len(store.unit_cost), store.lots, choices.temperature, work.dates
    count = _fill_rows(store, choices, work)
    lowest = highest = store.unit_cost[0]
    for t in range(periods):
        lowest, highest = min(lowest, store.unit_cost[t]), max(highest, store.unit_cost[t])
    per_unit = profit_scale * periods / max(dates[periods].most_sold, 1e-300)
    ladder = (lowest, max(tuning.LADDER_STEP * per_unit, (highest - lowest) / periods), highest)
    for index in range(len(lots)):
        lot, cycle = lots[index], work.cycles[index]
        count = _value_cycle(store, choices, work, ladder, lot.kind, cycle, count)
        reached, end = _before(dates, lot) + cycle.value, dates[lot.stop]
        end.before = soft_max(end.before, reached, temperature)
        if cycle.ends_empty and lot.stop < periods and not store.periods[lot.stop].least_sales:
            end.empty = soft_max(end.empty, reached, temperature)
    total, dates[periods].after = dates[periods].before, 0.0
    for index in range(len(lots) - 1, -1, -1):
        lot, cycle, end = lots[index], work.cycles[index], dates[lots[index].stop]
        onward = cycle.value + soft_max(end.after, end.after_empty if cycle.ends_empty else -np.inf, temperature)
        store.lot_marginal[index] = marginal = marginal_of(total - onward - _before(dates, lot), temperature)
        if lot.kind == EMPTY:
            dates[lot.start].after_empty = onward
        elif lot.kind < OPENING:
            dates[lot.start].after = soft_max(dates[lot.start].after, onward, temperature)
            store.delivery_marginal[lot.start] = either(store.delivery_marginal[lot.start], marginal, temperature)
        if temperature and not marginal:
            continue
        for t in range(lot.start, lot.stop - cycle.ends_empty):
            used = work.values[cycle.origin + t]
            used.marginal = either(used.marginal, marginal, temperature)
        if cycle.ends_empty and lot.stop:
            use_ending_empty(work.values[cycle.origin + lot.stop - 1], marginal, temperature)
        if temperature:
            store.flows[lot.start].delivered += marginal * cycle.stocked
            deviation = cycle.stocked * np.sqrt(max(marginal * (1 - marginal), 0.0)) / 2
            for t in range(lot.start, lot.stop):
                store.flows[t].stock_deviation += deviation
            if lot.stop < periods:
                store.flows[lot.stop].delivered -= marginal * cycle.left
    return total, count


@inner
def _before(dates: Records, lot: Record) -> float:
    return float(
        dates[lot.start].before if lot.kind < OPENING else dates[lot.start].empty if lot.kind == EMPTY else 0.0
    )


@inner
def _fill_rows(store: StoreLots, choices: Choices, work: Workspace) -> int:
    """Value the periods that some cycle needs at each date's unit cost. Returns the count of period values."""
    periods, rows, dates, count = len(store.unit_cost), work.rows, work.dates, 0
    for t in range(periods + 1):
        dates[t].before = dates[t].after = dates[t].empty = dates[t].after_empty = -np.inf
        dates[t].most_sold = dates[t - 1].most_sold + store.periods[t - 1].most_sales if t else 0.0
    for index in range(periods + 2):
        rows[index].begin, rows[index].end = periods, 0
    for index in range(len(work.rungs)):
        work.rungs[index].end = 0
    for index in range(len(store.lots)):
        lot, cycle = store.lots[index], work.cycles[index]
        cycle.start, cycle.stop, cycle.ends_empty = lot.start, lot.stop, ends_empty(lot.kind)
        row = rows[periods + 1 if lot.kind == EMPTY else lot.stop if lot.kind >= ALL_ROOM else lot.start]
        row.begin, row.end = min(row.begin, lot.start), max(row.end, lot.stop)
    for index in range(periods + 2):
        row, cost = rows[index], store.unit_cost[index] if index < periods else 0.0 if index == periods else NO_STOCK
        row.origin = count - row.begin
        count = _fill_row(choices, work.values, count, row.begin, row.end, cost)
    return count


@inner
def _fill_row(choices: Choices, values: Records, count: int, begin: int, end: int, cost: float) -> int:
    value_sum = sales_sum = 0.0
    for t in range(begin, end):
        entry = values[count + t - begin]
        note(entry, choices, t, cost, period_value_and_sales(choices, t, 0, cost))
        entry.value_sum = value_sum = value_sum + entry.value
        entry.sales_sum = sales_sum = sales_sum + entry.sales
    return count + max(end - begin, 0)


@inner
def _sums(values: Records, origin: int, cycle: Record, temperature: float) -> tuple[float, float]:
    """The value and the sales of a cycle's periods in one row."""
    if not cycle.stop:
        return 0.0, 0.0
    first, last = values[origin + cycle.start], values[origin + cycle.stop - 1]
    value, sales = last.value_sum - first.value_sum + first.value, last.sales_sum - first.sales_sum + first.sales
    if cycle.ends_empty and last.short_value > -np.inf:
        instead = ending_empty(last, temperature)
        return value + instead[0] - last.value, sales + instead[1] - last.sales
    return value, sales


@inner
def _value_cycle(
    store: StoreLots,
    choices: Choices,
    work: Workspace,
    ladder: tuple[float, float, float],
    kind: int,
    cycle: Record,
    count: int,
) -> int:
    """Eq. (cycle). Returns the count of period values."""
    periods, terms, values = len(store.unit_cost), store.terms, work.values
    start, stop, temperature = cycle.start, cycle.stop, choices.temperature
    if kind == EMPTY:
        cycle.origin, cycle.stocked, cycle.left = work.rows[periods + 1].origin, 0.0, 0.0
        cycle.value = ending_empty(values[cycle.origin + start], temperature)[0]
        return count
    cost_now, cost_next = store.unit_cost[start], store.unit_cost[stop] if stop < periods else 0.0
    covered = max(min((stop if kind == OPENING else start) + terms.cover, periods), stop)
    carry = work.dates[covered].most_sold - work.dates[stop].most_sold
    if kind == SOLD_OUT:
        low = high = terms.opening_stock
    elif kind == OPENING:
        low, high = terms.opening_stock - carry if stop < periods else 0.0, terms.opening_stock
    elif kind == ALL_ROOM:
        low, high = terms.capacity - carry, terms.capacity
    else:
        carry = carry if kind == ALL_COVER else 0.0
        low, high = 0.0, terms.capacity - carry
    fixed_stock = kind >= ALL_ROOM  # then a sale leaves less for the next cycle, rather than needing more
    cost, cycle.origin = cost_next if fixed_stock else cost_now, work.rows[stop if fixed_stock else start].origin
    value, sales = _sums(values, cycle.origin, cycle, temperature)
    limit = min(max(sales, low - terms.tolerance), high + terms.tolerance)  # what the audit allows
    if limit != sales and stop:
        on_ladder = stop - start > tuning.LONGEST_EXACT_CYCLE and kind < OPENING
        if on_ladder:
            count = _climb_ladder(choices, work, ladder, cycle, cost, limit, count)
        else:
            surcharge = best_surcharge(store.periods, choices, cycle, cost, limit, sales)
            cycle.origin = count - start
            count = _fill_row(choices, values, count, start, stop, cost + surcharge)
        value, sales = _sums(values, cycle.origin, cycle, temperature)
        surcharge = values[cycle.origin + start].cost - cost
        # A rung stays where it is when the unit cost moves, so the value's slope is then the limit.
        value, sales = value + surcharge * limit, limit if on_ladder and surcharge else sales
    stocked = high if fixed_stock else sales + carry
    if kind >= OPENING:
        cycle.value, cycle.stocked = value + cost_next * stocked, 0.0
    else:
        value += (cost_next - cost_now) * (stocked if fixed_stock else carry)
        cycle.value, cycle.stocked = value - store.periods[start].set_up, stocked
    cycle.left = stocked - sales
    return count


@inner
def _climb_ladder(
    choices: Choices,
    work: Workspace,
    ladder: tuple[float, float, float],
    cycle: Record,
    cost: float,
    limit: float,
    count: int,
) -> int:
    """Point the cycle at the rung that gives it the least value, by bisection. Returns the count of period values."""
    least, sales = _sums(work.values, cycle.origin, cycle, choices.temperature)
    too_much, low, high = sales > limit, 0, len(work.rungs) - 1
    while low <= high:
        middle = (low + high) // 2
        rung, surcharge = work.rungs[middle], rung_cost(ladder, middle) - cost
        upwards = too_much
        if (surcharge > 0) == too_much:  # a surcharge of the other sign would not give a bound
            if not rung.end:
                rung.origin, rung.end = count, len(work.dates) - 1
                count = _fill_row(choices, work.values, count, 0, rung.end, cost + surcharge)
            value, sales = _sums(work.values, rung.origin, cycle, choices.temperature)
            if value + surcharge * limit < least:
                least, cycle.origin = value + surcharge * limit, rung.origin
            upwards = sales > limit
        low, high = (middle + 1, high) if upwards else (low, middle - 1)
    return count

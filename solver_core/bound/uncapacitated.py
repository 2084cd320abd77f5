"""Lot sizing in a store that opens empty and cannot fill up: Eq. (uncapacitated), forwards and then backwards."""

import numpy as np

from solver_core.bound.choices import (
    IMPOSSIBLE,
    NO_STOCK,
    Choices,
    either,
    ending_empty,
    marginal_of,
    note,
    period_value,
    use_ending_empty,
)
from solver_core.bound.lots import StoreLots
from solver_core.runtime.compiled import Records, inner, record_type, soft_max

# A lot's values. Of the periods before its own: where its delivery begins to serve now, and where it serves at all.
# With its own period: over this delivery and all earlier ones. And from its own period on.
RUN = record_type("begun reached or_earlier onward")


@inner
def size_uncapacitated_lots(
    store: StoreLots, choices: Choices, values: Records, runs: Records, dates: Records
) -> tuple[float, int]:
    """The zone's value, and how many of `values` were used: one for each lot, then one for each period without stock.

    A later delivery may take over in any period, since it can pay to top up a store that is not yet empty.
    """
    periods, lots, temperature = len(store.unit_cost), store.lots, choices.temperature
    dates[0].empty, lot, earlier = 0.0, 0, 0
    for t in range(periods):
        without_stock, first = values[len(lots) + t], lot
        worth = period_value(choices, t, 0, NO_STOCK) if store.periods[t].least_sales == 0 else IMPOSSIBLE
        note(without_stock, choices, t, NO_STOCK, worth)
        served, older, short = -np.inf, -np.inf, dates[t].empty + ending_empty(without_stock, temperature)[0]
        while lot < len(lots) and lots[lot].stop == t + 1:
            start, own, run = lots[lot].start, values[lot], runs[lot]
            note(own, choices, t, store.unit_cost[start], period_value(choices, t, 0, store.unit_cost[start]))
            while earlier < first and lots[earlier].start < start:
                older, earlier = runs[earlier].or_earlier, earlier + 1
            goes_on = earlier < first and lots[earlier].start == start
            run.begun = (dates[t].empty if start == t else older) - store.periods[start].set_up
            carried = runs[earlier].reached + values[earlier].value if goes_on else -np.inf
            run.reached = soft_max(carried, run.begun, temperature)
            run.or_earlier = served = soft_max(served, run.reached + own.value, temperature)
            short, lot = soft_max(short, run.reached + own.short_value, temperature), lot + 1
        dates[t + 1].empty, earlier = soft_max(served, short, temperature), first
    _go_back(store, temperature, values, runs, dates)
    if temperature:
        _add_stock_deviation(store, values)
    return dates[periods].empty, len(lots) + periods


@inner
def _go_back(store: StoreLots, temperature: float, values: Records, runs: Records, dates: Records) -> None:
    periods, lots = len(store.unit_cost), store.lots
    total, after_empty, lot, later = dates[periods].empty, 0.0, len(lots) - 1, len(lots) - 1
    for t in range(periods - 1, -1, -1):
        without_stock, last, newer = values[len(lots) + t], lot, after_empty
        from_empty = ending_empty(without_stock, temperature)[0] + after_empty
        use_ending_empty(without_stock, marginal_of(total - dates[t].empty - from_empty, temperature), temperature)
        while lot >= 0 and lots[lot].stop == t + 1:
            start, own, run = lots[lot].start, values[lot], runs[lot]
            while later > last and lots[later].start > start:
                if lots[later].start <= t:  # the next period's own delivery is part of `after_empty`
                    newer = soft_max(newer, runs[later].onward - store.periods[lots[later].start].set_up, temperature)
                later -= 1
            goes_on = later > last and lots[later].start == start
            full = own.value + soft_max(newer, runs[later].onward if goes_on else -np.inf, temperature)
            run.onward = soft_max(full, own.short_value + after_empty, temperature)
            if start == t:
                from_empty = soft_max(from_empty, run.onward - store.periods[t].set_up, temperature)
            own.marginal = marginal_of(total - run.reached - full, temperature)
            own.short_marginal = marginal_of(total - run.reached - own.short_value - after_empty, temperature)
            store.lot_marginal[lot] = either(own.marginal, own.short_marginal, temperature)
            if store.lot_marginal[lot] or not temperature:
                begins = marginal_of(total - run.begun - run.onward, temperature)
                store.delivery_marginal[start] = either(store.delivery_marginal[start], begins, temperature)
            if temperature:
                store.flows[start].delivered += own.marginal * own.sales + own.short_marginal * own.short_sales
            lot -= 1
        after_empty, later = from_empty, last


@inner
def _add_stock_deviation(store: StoreLots, values: Records) -> None:
    """A period's sales are in the stock of an earlier date if they were delivered by then, which has a probability."""
    lots, delivered_by = store.lots, 0.0
    for lot in range(len(lots) - 1):
        delivered_by = delivered_by + store.lot_marginal[lot] if lots[lot].stop == lots[lot + 1].stop else 0.0
        if 1e-6 < delivered_by < 1:
            deviation = values[lot].sales * np.sqrt(delivered_by * (1 - delivered_by))
            for t in range(lots[lot].start, lots[lot + 1].start):
                store.flows[t].stock_deviation += deviation

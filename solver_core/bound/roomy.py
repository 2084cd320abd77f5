"""Lot sizing in a store that opens empty and cannot fill up: Eq. (roomy), forwards and then backwards."""

import numpy as np

from solver_core.bound.choices import NO_STOCK, Choices, either, marginal_of, note, period_value
from solver_core.bound.lots import Store
from solver_core.runtime.compiled import Records, inner, soft_max


@inner
def size_roomy_lots(store: Store, choices: Choices, values: Records, dates: Records) -> tuple[float, int]:
    """The zone's value, and how many of `values` were used: one for each lot, then one for each period without stock.

    A later delivery may take over in any period, since it can pay to top up a store that is not yet empty.
    A delivery that costs nothing starts afresh in each period, so that a soft maximum does not count its plans twice.
    """
    periods, lots, temperature = len(store.unit_cost), store.lots, choices.temperature
    dates[0].before, lot = 0.0, 0
    for t in range(periods):
        without_stock = values[len(lots) + t]
        worth = period_value(choices, t, NO_STOCK) if store.periods[t].least_sales == 0 else (-np.inf, 0.0, 0.0)
        note(without_stock, t, NO_STOCK, worth, temperature)
        before, dates[t].reached = dates[t].before, -1
        best = before + without_stock.value
        while lot < len(lots) and lots[lot].stop == t + 1:
            start, own = lots[lot].start, values[lot]
            source, set_up = dates[start], store.periods[start].set_up
            note(own, t, store.unit_cost[start], period_value(choices, t, store.unit_cost[start]), temperature)
            carried = source.run if source.reached == t and set_up else -np.inf
            own.value_sum = source.run = soft_max(carried, before - set_up, temperature) + own.value
            source.reached, best = t + 1, soft_max(best, own.value_sum, temperature)
            lot += 1
        dates[t + 1].before = best
    total, after = dates[periods].before, 0.0
    for t in range(periods):
        dates[t].reached = -1
    for t in range(periods - 1, -1, -1):
        without_stock, before = values[len(lots) + t], dates[t].before
        best = without_stock.value + after
        without_stock.marginal = marginal_of(total - before - best, temperature)
        while lot > 0 and lots[lot - 1].stop == t + 1:
            lot -= 1
            start, own = lots[lot].start, values[lot]
            source, set_up = dates[start], store.periods[start].set_up
            ahead = soft_max(source.run if source.reached == t + 1 and set_up else -np.inf, after, temperature)
            source.run, source.reached = own.value + ahead, t
            best = soft_max(best, source.run - set_up, temperature)
            own.marginal = store.lot_marginal[lot] = marginal_of(total - own.value_sum - ahead, temperature)
            if own.marginal or not temperature:
                begins = marginal_of(total - before - source.run + set_up, temperature)
                store.delivery_marginal[start] = either(store.delivery_marginal[start], begins, temperature)
            if temperature:
                store.flows[start].delivered += own.marginal * own.sales
        after = best
    if temperature:
        _add_stock_deviation(store, values)
    return total, len(lots) + periods


@inner
def _add_stock_deviation(store: Store, values: Records) -> None:
    """A period's sales are in the stock of an earlier date if they were delivered by then, which has a probability."""
    lots, delivered_by = store.lots, 0.0
    for lot in range(len(lots) - 1):
        delivered_by = delivered_by + values[lot].marginal if lots[lot].stop == lots[lot + 1].stop else 0.0
        if 1e-6 < delivered_by < 1:
            deviation = values[lot].sales * np.sqrt(delivered_by * (1 - delivered_by))
            for t in range(lots[lot].start, lots[lot + 1].start):
                store.flows[t].stock_deviation += deviation

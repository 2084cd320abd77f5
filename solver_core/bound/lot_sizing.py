"""One store's lot sizing by a forward and a backward pass, at given unit costs and with its prices left free."""

from typing import NamedTuple

import numpy as np

from solver_core.bound.cells import IDLE, Cells, Lines, at_cost, either, fill_cell, new_cells, standing_of, with_sales
from solver_core.bound.lots import ALL_COVER, ALL_ROOM, OPENING
from solver_core.runtime.compiled import Floats, kernel, lean_kernel, soft_max

_MOST_STEPS = 40


class Store(NamedTuple):
    """One zone's part of the problem, and the arrays for its results."""

    start: np.ndarray  # [lot], and so are the next two
    stop: np.ndarray
    kind: np.ndarray
    unit_cost: Floats  # [period]: of a unit delivered then, with holding it to the season's end
    set_up: Floats  # [period]
    least_sales: Floats  # [period]
    most_sales: Floats
    opening_stock: float
    capacity: float
    cover: int
    lot_standing: Floats  # [lot]
    delivery_standing: Floats  # [period]
    delivered: Floats  # [period]: expected units
    doubt: Floats  # [period]: about the standard deviation of all that has been delivered by its end


@kernel
def size_roomy_lots(store: Store, lines: Lines) -> tuple[float, Cells, int]:
    """A later delivery may take over in any period, since it can pay to top up a store that is not yet empty.

    A delivery that costs nothing opens afresh in each period, so that a soft maximum does not count its plans twice.
    """
    periods, lots, temperature = len(store.unit_cost), len(store.start), lines.temperature
    cells = new_cells(lots + periods, temperature)  # one for each lot, then an idle one for each period
    for t in range(periods):
        cells.value[lots + t] = -np.inf
        cells.period[lots + t] = t
        if store.least_sales[t] == 0:
            fill_cell(cells, lots + t, t, IDLE, at_cost(lines, t, IDLE))
    idle = cells.value[lots:]
    before, through = np.zeros(periods + 1), np.empty(lots)  # the value of all before a period; and up to a lot's end
    running, ends_at, lot = np.empty(periods), np.full(periods, -1), 0
    for t in range(periods):
        before[t + 1] = before[t] + idle[t]
        while lot < lots and store.stop[lot] == t + 1:
            start = store.start[lot]
            fill_cell(cells, lot, t, store.unit_cost[start], at_cost(lines, t, store.unit_cost[start]))
            carried = running[start] if ends_at[start] == t and store.set_up[start] else -np.inf
            through[lot] = soft_max(carried, before[t] - store.set_up[start], temperature) + cells.value[lot]
            running[start], ends_at[start] = through[lot], t + 1
            before[t + 1] = soft_max(before[t + 1], through[lot], temperature)
            lot += 1
    total, after, begins_at = before[periods], 0.0, np.full(periods, -1)
    for t in range(periods - 1, -1, -1):
        afresh = idle[t] + after
        cells.standing[lots + t] = standing_of(total - before[t] - afresh, temperature)
        while lot > 0 and store.stop[lot - 1] == t + 1:
            lot -= 1
            start = store.start[lot]
            carried = running[start] if begins_at[start] == t + 1 and store.set_up[start] else -np.inf
            ahead = soft_max(carried, after, temperature)
            running[start], begins_at[start] = cells.value[lot] + ahead, t
            opened = running[start] - store.set_up[start]
            afresh = soft_max(afresh, opened, temperature)
            cells.standing[lot] = store.lot_standing[lot] = standing_of(total - through[lot] - ahead, temperature)
            delivery = standing_of(total - before[t] - opened, temperature)
            store.delivery_standing[start] = either(store.delivery_standing[start], delivery, temperature)
            if temperature:
                store.delivered[start] += cells.standing[lot] * cells.sales[lot]
        after = afresh
    if temperature:
        _doubt_of_sources(store, cells)
    return total, cells, lots + periods


@lean_kernel
def _doubt_of_sources(store: Store, cells: Cells) -> None:
    """A period's sales count towards the doubt of each date that may fall either side of their delivery."""
    earlier = 0.0
    for lot in range(len(store.start) - 1):
        earlier = earlier + cells.standing[lot] if store.stop[lot] == store.stop[lot + 1] else 0.0
        if 1e-6 < earlier < 1:
            deviation = cells.sales[lot] * (earlier * (1 - earlier)) ** 0.5
            for t in range(store.start[lot], store.start[lot + 1]):
                store.doubt[t] += deviation


@kernel
def size_cramped_lots(store: Store, lines: Lines) -> tuple[float, Cells, int]:
    """Each stretch's sales must fit in the store. What it leaves is credited at the next delivery's unit cost."""
    periods, lots, temperature = len(store.unit_cost), len(store.start), lines.temperature
    first_use = np.zeros(lots + 1, dtype=np.int64)
    for lot in range(lots):
        first_use[lot + 1] = first_use[lot] + store.stop[lot] - store.start[lot]
    cells, count = new_cells(2 * first_use[lots], temperature), 0
    used, shared = np.empty(first_use[lots], dtype=np.int64), np.full((periods + 2, periods), -1, dtype=np.int32)
    value, stocked, left = np.empty(lots), np.empty(lots), np.empty(lots)
    before = np.full(periods + 1, -np.inf)
    for lot in range(lots):
        own = used[first_use[lot] : first_use[lot + 1]]
        count, value[lot], stocked[lot], left[lot] = _value_stretch(store, lines, lot, cells, count, shared, own)
        reached = 0.0 if store.kind[lot] == OPENING else before[store.start[lot]]
        before[store.stop[lot]] = soft_max(before[store.stop[lot]], reached + value[lot], temperature)
    total, after = before[periods], np.full(periods + 1, -np.inf)
    after[periods] = 0.0
    for lot in range(lots - 1, -1, -1):
        start, stop, delivers = store.start[lot], store.stop[lot], store.kind[lot] != OPENING
        onward = value[lot] + after[stop]
        standing = standing_of(total - onward - (before[start] if delivers else 0.0), temperature)
        store.lot_standing[lot] = standing
        for cell in used[first_use[lot] : first_use[lot + 1]]:
            cells.standing[cell] = either(cells.standing[cell], standing, temperature)
        if delivers:
            after[start] = soft_max(after[start], onward, temperature)
            store.delivery_standing[start] = either(store.delivery_standing[start], standing, temperature)
        if temperature and standing:
            store.delivered[start] += standing * stocked[lot]
            for t in range(start, stop):
                store.doubt[t] += stocked[lot] * max(standing * (1 - standing), 0.0) ** 0.5 / 2
            if stop < periods:
                store.delivered[stop] -= standing * left[lot]
    return total, cells, count


@lean_kernel
def _value_stretch(
    store: Store, lines: Lines, lot: int, cells: Cells, count: int, shared: np.ndarray, used: np.ndarray
) -> tuple[int, float, float, float]:
    """The count of cells, and the lot's value, its stock after the delivery, and what it leaves."""
    periods, start, stop, kind = len(store.unit_cost), store.start[lot], store.stop[lot], store.kind[lot]
    cost_now, cost_next = store.unit_cost[start], store.unit_cost[stop] if stop < periods else 0.0
    carry = store.most_sales[stop : (stop if kind == OPENING else start) + store.cover].sum()
    selling = min(stop, start + store.cover)  # the end of the periods that may sell
    if kind == OPENING:
        selling, high = stop if store.opening_stock else 0, store.opening_stock
        low = high - carry if stop < periods else 0.0
    elif kind == ALL_ROOM:
        low, high = store.capacity - carry, store.capacity
    else:
        carry *= kind == ALL_COVER
        low, high = 0.0, store.capacity - carry
    fixed_stock = kind in (ALL_ROOM, OPENING)  # then a sale leaves less, rather than needing more
    source, cost = (stop, cost_next) if fixed_stock else (start, cost_now)
    value = sales = 0.0
    for t in range(start, stop):
        row = source if t < selling else periods + 1
        if shared[row, t] < 0:
            own_cost = cost if t < selling else IDLE
            fill_cell(cells, count, t, own_cost, with_sales(lines, t, own_cost))
            shared[row, t], count = count, count + 1
        used[t - start] = shared[row, t]
        value, sales = value + cells.value[used[t - start]], sales + cells.sales[used[t - start]]
    if not low <= sales <= high:
        limit = high if sales > high else low
        surcharge = _surcharge(store, lines, start, selling, cost, limit, sales)
        value, sales = value + surcharge * limit, 0.0
        for t in range(start, selling):
            fill_cell(cells, count, t, cost + surcharge, with_sales(lines, t, cost + surcharge))
            value, sales = value + cells.value[count] - cells.value[used[t - start]], sales + cells.sales[count]
            used[t - start], count = count, count + 1
    stocked = high if fixed_stock else sales + carry
    if kind == OPENING:
        return count, value + cost_next * stocked, 0.0, stocked - sales
    value += (cost_next - cost_now) * (stocked if fixed_stock else carry) - store.set_up[start]
    return count, value, stocked, stocked - sales


@lean_kernel
def _surcharge(store: Store, lines: Lines, start: int, stop: int, cost: float, limit: float, sales: float) -> float:
    """The addition to the unit cost that brings a stretch's sales to its limit. Any of the right sign is valid.

    The stretch's value is convex in it, so the search steps to where the tangents at a bracket's ends meet.
    """
    sign, spread = np.sign(sales - limit), 0.0
    for t in range(start, stop):
        spread += store.most_sales[t] - store.least_sales[t]
    if spread <= 1e-9 * sales:
        return 0.0
    near, near_value, near_slope = 0.0, 0.0, 0.0
    far, far_value, far_slope = np.inf, 0.0, 0.0
    size, best, best_value = 0.0, 0.0, np.inf
    for step in range(_MOST_STEPS):
        value, sales, variance = sign * size * limit, 0.0, 0.0
        for t in range(start, stop):
            own = with_sales(lines, t, cost + sign * size)
            value, sales, variance = value + own[0], sales + own[1], variance + own[2]
        slope = sign * (limit - sales)
        if value < best_value:
            best, best_value = size, value
        if slope < 0 or step == 0:
            near, near_value, near_slope = size, value, slope
        else:
            far, far_value, far_slope = size, value, slope
        if abs(slope) <= 1e-5 * spread:
            break
        newton = size - slope * lines.temperature / variance if variance > 0 else np.inf
        if far == np.inf:
            if size > 1e4 * (abs(cost) + abs(near_value) / spread):
                break
            size = min(newton, 4 * size + 0.02 * abs(cost) + 1e-3 * abs(value) / (limit + spread))
            continue
        meet = (far_value - near_value + near_slope * near - far_slope * far) / (near_slope - far_slope)
        if best_value - near_value - near_slope * (meet - near) <= 1e-10 * abs(best_value):
            break
        size = newton if near < newton < far else meet
    return float(sign * best)

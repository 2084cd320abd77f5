"""Running a plan's quantities against demand that is not as forecast, and how the profit changes with them."""

from typing import NamedTuple

from solver_core.runtime.compiled import Floats, inner, kernel, vectorized


class UnitMargins(NamedTuple):
    """The manufacturer's money, at a plan's prices and deals."""

    sale: Floats  # [period, zone]: what a unit sold from the store brings, with the shortage penalty that it saves
    delivery: Floats  # [period, zone]: the fixed cost, on a delivery date
    # [period, zone]: 1 / the units over which that cost sets in. A search needs a ramp where the game has a step.
    steepness: Floats
    least_lot: Floats  # [zone]: less than this is rounding, and no delivery
    transport: Floats  # [zone], as are the next two
    store_holding: Floats
    store_opening_stock: Floats
    opening_stock: float
    warehouse_holding: float
    salvage: float


class Quantities(NamedTuple):
    production: Floats  # [period]
    levels: Floats  # [period, zone]: up to which a store is filled. 0 where there is no delivery date.


class DrawnDemand(NamedTuple):
    retail: Floats  # [draw, period, zone]: what the retailer would sell
    orders: Floats  # [draw, period]: the direct and dropship orders that are accepted
    order_income: Floats  # [draw, period]: what all of those would bring


class RunLog(NamedTuple):
    """What happened. Its first axis is the draw, or has one entry that every draw overwrites."""

    gap: Floats  # [draw, period, zone]: the level, less the stock before any delivery
    left: Floats  # [draw, period, zone]: the closing stock; or below 0, the units short
    filled: Floats  # [draw, period]: the share of deliveries and orders that the warehouse met
    wanted: Floats  # [draw, period]: their units


@kernel
def run_draws(terms: UnitMargins, quantities: Quantities, demand: DrawnDemand, log: RunLog, profit: Floats) -> None:
    """`profit` [draw] leaves out what no sale changes: production, deal fees, and penalties on all retail demand."""
    for draw in range(len(profit)):
        profit[draw] = _run(terms, quantities, demand, draw, log, draw)


@kernel
def total_with_slopes(
    terms: UnitMargins, quantities: Quantities, demand: DrawnDemand, log: RunLog, worth: Floats, slopes: Quantities
) -> float:
    """The sum of those profits. Adds its derivatives to `slopes`. `worth` is room to work in, by [2, zone]."""
    total = 0.0
    for draw in range(len(demand.orders)):
        total += _run(terms, quantities, demand, draw, log, 0)
        _add_slopes(terms, demand.order_income[draw], log, worth[0], worth[1], slopes)
    return total


@vectorized
def _run(terms: UnitMargins, quantities: Quantities, demand: DrawnDemand, draw: int, log: RunLog, row: int) -> float:
    profit, warehouse = 0.0, terms.opening_stock
    for t in range(len(quantities.production)):
        gap, left, retail, level = log.gap[row, t], log.left[row, t], demand.retail[draw, t], quantities.levels[t]
        before = log.left[row, t - 1] if t else terms.store_opening_stock
        wanted = demand.orders[draw, t]
        for z in range(len(gap)):
            gap[z] = level[z] - max(before[z], 0.0)
            wanted += max(gap[z], 0.0)
        warehouse += quantities.production[t]
        filled = warehouse / wanted if wanted > warehouse else 1.0
        warehouse = max(warehouse - wanted, 0.0)
        sale, delivery, steepness, anything = terms.sale[t], terms.delivery[t], terms.steepness[t], filled > 1e-9
        for z in range(len(gap)):
            sent = filled * max(gap[z], 0.0)
            on_hand = max(before[z], 0.0) + sent
            left[z] = on_hand - retail[z]
            paid = min(max(_ramp(gap[z], terms.least_lot[z], steepness[z]), 0.0), 1.0) * anything
            profit += sale[z] * min(on_hand, retail[z]) - terms.store_holding[z] * max(left[z], 0.0)
            profit -= terms.transport[z] * sent + delivery[z] * paid
        profit += filled * demand.order_income[draw, t] - terms.warehouse_holding * warehouse
        log.filled[row, t], log.wanted[row, t] = filled, wanted
    return float(profit + terms.salvage * warehouse)


@vectorized
def _add_slopes(
    terms: UnitMargins, order_income: Floats, log: RunLog, in_store: Floats, on_hand: Floats, slopes: Quantities
) -> None:
    """Eq. (worth): back from the season's end, what one more unit is worth in the warehouse and in each store."""
    in_warehouse = terms.salvage
    in_store[:] = 0.0
    for t in range(len(slopes.production) - 1, -1, -1):
        gap, left, filled, sale = log.gap[0, t], log.left[0, t], log.filled[0, t], terms.sale[t]
        of_all_wanted = order_income[t]
        for z in range(len(gap)):
            on_hand[z] = sale[z] if left[z] < 0 else in_store[z] - terms.store_holding[z]
            of_all_wanted += (on_hand[z] - terms.transport[z]) * max(gap[z], 0.0)
        in_warehouse = of_all_wanted / log.wanted[0, t] if filled < 1 else in_warehouse - terms.warehouse_holding
        slopes.production[t] += in_warehouse
        delivery, steepness, of_level, anything = terms.delivery[t], terms.steepness[t], slopes.levels[t], filled > 1e-9
        for z in range(len(gap)):
            on_ramp = abs(_ramp(gap[z], terms.least_lot[z], steepness[z]) - 0.5) < 0.5
            slope = filled * (on_hand[z] - terms.transport[z] - in_warehouse) * (gap[z] > 0)
            slope -= delivery[z] * steepness[z] * (on_ramp & anything)
            of_level[z] += slope
            in_store[z] = on_hand[z] - slope


@inner
def _ramp(gap: float, least_lot: float, steepness: float) -> float:
    return 0.5 + (gap - least_lot) * steepness

"""Each zone's part of the bound."""

from typing import NamedTuple

import numpy as np

from solver_core.bound.cells import Lines, share_out, standing_of
from solver_core.bound.lot_sizing import Store, size_cramped_lots, size_roomy_lots
from solver_core.bound.lots import Lots
from solver_core.runtime.compiled import Flags, Floats, Ints, kernel, lean_kernel, soft_max

# The columns of `ZoneData.table`, per customer. The last two: the retailer's gain over the online prices either side.
INCOME, HOME_DRAW, OPTIONAL, MARGIN, RETAIL, RETAILER, OVER_FIRST, OVER_SECOND = range(8)


class ZoneData(NamedTuple):
    table: Floats  # [zone, pair, lead, column]
    size: Floats  # [zone, period], and so are the next four
    response_weight: Floats
    set_up: Floats
    least_sales: Floats
    most_sales: Floats
    transport_cost: Floats  # [zone], and so are the next five
    own_holding_cost: Floats
    retailer_holding_cost: Floats
    opening_stock: Floats
    capacity: Floats
    stake: Floats  # money: a zone's temperature is in proportion to it
    cover: int
    first_option: Ints  # [period + 1]
    pair: Ints  # [option]
    leads: Flags  # [zone, option, lead]


class Prices(NamedTuple):
    """The multipliers as a zone sees them."""

    unit_value: Floats  # [period]: of a unit in the warehouse
    floor: Floats  # [1]
    consent: Floats  # [2, option]
    agreement: Floats  # [zone, option]
    no_returns: Floats  # [zone, period]
    temperature: float


class ZoneResults(NamedTuple):
    """A standing is a probability; at temperature 0 it is instead what the zone loses by that choice."""

    value: Floats  # [zone]
    lead_standing: Floats  # [zone, option, lead]
    option_standing: Floats  # [zone, option]
    lot_standing: Floats  # [lot]
    delivery_standing: Floats  # [zone, period]
    # The rest are expectations, and are not set at temperature 0.
    delivered: Floats  # [zone, period]
    draw: Floats  # [3, zone, period]: all that it takes from the warehouse, the variance of its sales, and its doubt
    retailer_profit: Floats  # [2, zone]: mean and variance
    advantage: Floats  # [zone, option, 4]: the mean and mean square of OVER_FIRST, then of OVER_SECOND


@kernel
def solve_zones(data: ZoneData, lots: Lots, prices: Prices, out: ZoneResults, first: int, stop: int) -> None:
    periods, most = data.size.shape[1], data.leads.shape[1] * data.leads.shape[2]
    first_line, value, sales = np.zeros(periods + 1, dtype=np.int64), np.empty(most), np.empty(most)
    filled, standing, unit_cost = np.empty(most), np.empty(most), np.empty(periods)
    for z in range(first, stop):
        temperature = prices.temperature * data.stake[z]
        holding = data.own_holding_cost[z] + prices.floor[0] * data.retailer_holding_cost[z]
        lines = Lines(first_line, value, sales, temperature)
        _draw_lines(data, prices, z, holding, lines, filled)
        for t in range(periods):
            unit_cost[t] = prices.unit_value[t] + data.transport_cost[z] + holding * (periods - t)
            unit_cost[t] -= prices.no_returns[z, t]
            out.delivery_standing[z, t] = 0.0 if temperature else np.inf
            out.delivered[z, t] = out.draw[2, z, t] = 0.0
        own = slice(lots.first[z], lots.first[z + 1])
        store = Store(
            lots.start[own],
            lots.stop[own],
            lots.kind[own],
            unit_cost,
            data.set_up[z],
            data.least_sales[z],
            data.most_sales[z],
            data.opening_stock[z],
            data.capacity[z],
            data.cover,
            out.lot_standing[own],
            out.delivery_standing[z],
            out.delivered[z],
            out.draw[2, z],
        )
        total, cells, count = size_cramped_lots(store, lines) if lots.cramped[z] else size_roomy_lots(store, lines)
        out.value[z] = total - holding * periods * data.opening_stock[z]
        share_out(cells, count, lines, standing)
        if temperature:
            _expect(data, z, standing, filled, out)
        else:
            _note_losses(data, z, standing, out)


@lean_kernel
def _draw_lines(data: ZoneData, prices: Prices, z: int, holding: float, lines: Lines, filled: Floats) -> None:
    """Holding is charged from delivery to the season's end, so a sale earns back the rest of it."""
    periods, line = data.size.shape[1], 0
    for t in range(periods):
        size, weight, unit_value = data.size[z, t], data.response_weight[z, t], prices.unit_value[t]
        for option in range(data.first_option[t], data.first_option[t + 1]):
            pair, first, second = data.pair[option], prices.consent[0, option], prices.consent[1, option]
            for lead in range(data.leads.shape[2]):
                if not data.leads[z, option, lead]:
                    continue
                row = data.table[z, pair, lead]
                value = row[INCOME] - unit_value * row[HOME_DRAW] + prices.floor[0] * row[RETAILER]
                value = size * (value + holding * (periods - t) * row[RETAIL]) + prices.agreement[z, option]
                value += weight * (first * row[OVER_FIRST] + second * row[OVER_SECOND])
                filled[line] = 0.0
                if row[OPTIONAL] > 0:
                    by_filling = size * row[OPTIONAL] * (row[MARGIN] - unit_value)
                    best = soft_max(by_filling, 0.0, lines.temperature)
                    value, filled[line] = value + best, standing_of(best - by_filling, lines.temperature)
                lines.value[line], lines.sales[line] = value, size * row[RETAIL]
                line += 1
        lines.first[t + 1] = line


@lean_kernel
def _note_losses(data: ZoneData, z: int, loss: Floats, out: ZoneResults) -> None:
    line = 0
    for option in range(data.leads.shape[1]):
        least = np.inf
        for lead in range(data.leads.shape[2]):
            own = loss[line] if data.leads[z, option, lead] else np.inf
            out.lead_standing[z, option, lead], least = own, min(least, own)
            line += data.leads[z, option, lead]
        out.option_standing[z, option] = least


@lean_kernel
def _expect(data: ZoneData, z: int, chance: Floats, filled: Floats, out: ZoneResults) -> None:
    line, stock, profit, profit_variance = 0, data.opening_stock[z], 0.0, 0.0
    for t in range(data.size.shape[1]):
        size, weight = data.size[z, t], data.response_weight[z, t]
        home = retail = square = margin = margin_square = 0.0
        for option in range(data.first_option[t], data.first_option[t + 1]):
            taken = first = first_square = second = second_square = 0.0
            for lead in range(data.leads.shape[2]):
                p = out.lead_standing[z, option, lead] = chance[line] if data.leads[z, option, lead] else 0.0
                if p > 1e-9:
                    row = data.table[z, data.pair[option], lead]
                    sure, optional = row[HOME_DRAW] + row[RETAIL], row[OPTIONAL]
                    taken, retail = taken + p, retail + p * row[RETAIL]
                    home += p * (row[HOME_DRAW] + filled[line] * optional)
                    square += p * (sure**2 + filled[line] * optional * (2 * sure + optional))
                    margin, margin_square = margin + p * row[RETAILER], margin_square + p * row[RETAILER] ** 2
                    first, first_square = first + p * row[OVER_FIRST], first_square + p * row[OVER_FIRST] ** 2
                    second, second_square = second + p * row[OVER_SECOND], second_square + p * row[OVER_SECOND] ** 2
                line += data.leads[z, option, lead]
            out.option_standing[z, option] = taken
            out.advantage[z, option, 0], out.advantage[z, option, 1] = weight * first, weight**2 * first_square
            out.advantage[z, option, 2], out.advantage[z, option, 3] = weight * second, weight**2 * second_square
        stock += out.delivered[z, t] - size * retail
        out.draw[0, z, t] = out.delivered[z, t] + size * home
        out.draw[1, z, t] = size**2 * max(square - (home + retail) ** 2, 0.0)
        profit += size * margin - data.retailer_holding_cost[z] * stock
        profit_variance += size**2 * max(margin_square - margin**2, 0.0)
    out.retailer_profit[0, z], out.retailer_profit[1, z] = profit, profit_variance

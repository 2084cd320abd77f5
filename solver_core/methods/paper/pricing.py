"""From the price and lead-time variables to the prices posted, and what sells at them."""

import math

from solver_core.game.market import DIRECT, DROPSHIP, LEAST_RETAIL_SHARE, ONLINE, STORE, TIE
from solver_core.methods.paper.state import (
    LEADER_ANTICIPATING,
    LEADER_FIRST_ORDER,
    PriceRules,
    Record,
    Records,
    Responses,
    State,
)
from solver_core.runtime.compiled import lean_kernel


@lean_kernel
def follow_rules(terms: Record, rules: PriceRules, periods: Records) -> None:
    """Post in each period the nearest price to its wish from which the rules can still be kept to the end.

    A wish below the period's lowest price means "no change", so that one move can shift a whole run of periods.
    """
    previous, used = -1, 0
    for t in range(len(periods)):
        period = periods[t]
        low, high = (rules.goes_to[0, previous], rules.goes_to[1, previous]) if t else (0, rules.goes_to.shape[1] - 1)
        price = wish = min(max(period.wish if period.wish >= period.lowest_price else previous, low), high)
        change = 0
        for attempt in range(2 * (high - low) + 1):
            price = wish + (attempt + 1) // 2 * (1 if attempt % 2 else -1)
            terms.work += 1
            if low <= price <= high:
                change = int(price != previous) if t else rules.opening_changes[price]
                if used + change + rules.changes_needed[t, price] <= terms.max_changes:
                    break
        previous, used = price, used + change
        if price != period.direct:
            period.direct, period.stale = price, True


@lean_kernel
def post_prices(state: State, t: int) -> None:
    """Bring period t's cells up to date with its variables and, at the levels that have one, the retailer's answer."""
    terms, period, responses = state.terms[0], state.periods[t], state.responses
    direct, online, pair = state.prices[period.direct], state.prices[period.online], 0
    if terms.level == LEADER_ANTICIPATING:
        period.option = _best_option(terms, responses, state.cells[:, t], period.direct, t, online)
        pair = responses.pair[period.option]
    terms.work += len(state.zones)
    for z in range(len(state.zones)):
        cell = state.cells[z, t]
        store, lead_time = state.prices[cell.store], state.lead_times[cell.lead]
        if terms.level == LEADER_ANTICIPATING:
            store, online = responses.store_price[z, pair, cell.lead], responses.online_price[pair]
        elif terms.level == LEADER_FIRST_ORDER:
            store = responses.first_order[STORE, period.direct, cell.lead]
            online = responses.first_order[ONLINE, period.direct, cell.lead]
        same_retail = cell.store_price == store and cell.online_price == online
        if not (same_retail and cell.direct_price == direct and cell.lead_time == lead_time):
            cell.store_price, cell.online_price, cell.direct_price, cell.lead_time = store, online, direct, lead_time
            _count(state.totals[0], period, cell, -1.0)
            _trade(terms, state.zones[z], cell)
            _count(state.totals[0], period, cell, 1.0)
            state.zones[z].stale = True
            terms.work += 20


@lean_kernel
def _best_option(terms: Record, responses: Responses, cells: Records, direct: int, t: int, preferred: float) -> int:
    """The retailer's exact response. Of online prices that tie, it takes the nearest to the `preferred` one."""
    first, stop = responses.first_option[t, direct], responses.first_option[t, direct + 1]
    chosen, most, distance = first, -1.0, math.inf
    for option in range(first, stop if stop > first + 1 else first):
        pair, gain = responses.pair[option], 0.0
        for z in range(len(cells)):
            gain += cells[z].weight * responses.gain[z, pair, cells[z].lead]
        away = abs(responses.online_price[pair] - preferred)
        if most < gain * (1 - TIE) or (gain >= most * (1 - TIE) and away < distance):
            chosen, distance = option, away
        most = max(most, gain)
        terms.work += len(cells)
    return int(chosen)


@lean_kernel
def _utility(zone: Record, channel: int, price: float, lead_time: float) -> float:
    lost = zone.price_sensitivity[channel] * price + zone.lead_time_sensitivity[channel] * lead_time
    return float(zone.attraction[channel] - lost)


@lean_kernel
def _trade(terms: Record, zone: Record, cell: Record) -> None:
    """`game.demand.trade_at` for one cell."""
    store, online = _utility(zone, STORE, cell.store_price, 0.0), _utility(zone, ONLINE, cell.online_price, 0.0)
    direct = _utility(zone, DIRECT, cell.direct_price, cell.lead_time)
    dropship = _utility(zone, DROPSHIP, cell.direct_price, cell.lead_time)
    top = max(max(store, online), max(max(direct, dropship), 0.0))
    store, online = math.exp(store - top), math.exp(online - top)
    direct, dropship = math.exp(direct - top), math.exp(dropship - top)
    customers = cell.size / (math.exp(-top) + store + online + direct + dropship)
    direct, dropship = direct * customers, dropship * customers

    store_margin = cell.store_price - zone.retail_cost
    online_margin = cell.online_price - zone.retail_cost - zone.online_fulfilment_cost
    store, online = store * customers * (store_margin > 0), online * customers * (online_margin > 0)
    counts = store + online >= LEAST_RETAIL_SHARE * cell.size
    margin = cell.direct_price - zone.base_cost - zone.expedite_cost / cell.lead_time - terms.holding_cost / 2
    fees = terms.dropship_share * max(margin - terms.unit_cost, 0.0) * dropship
    retail_gain = store_margin * store + online_margin * online

    cell.retail_sales = (store + online) * counts
    cell.required, cell.optional = dropship + terms.least_fill * direct, (1 - terms.least_fill) * direct
    cell.optional_revenue = margin * cell.optional
    wholesale = terms.wholesale_price - zone.holding_cost / 2 * terms.consignment
    cell.earnings = wholesale * cell.retail_sales + margin * cell.required - fees
    cell.turnover = cell.direct_price * (cell.retail_sales + cell.required + cell.optional)
    cell.retailer_gain, cell.retailer_margin = retail_gain + fees, retail_gain * counts + fees


@lean_kernel
def _count(totals: Record, period: Record, cell: Record, sign: float) -> None:
    """Add the cell to the totals, or take it out."""
    period.required += sign * cell.required
    period.optional += sign * cell.optional
    period.optional_revenue += sign * cell.optional_revenue
    totals.earnings += sign * cell.earnings
    totals.turnover += sign * cell.turnover
    totals.retailer_gain += sign * cell.retailer_gain
    totals.retailer_profit += sign * cell.retailer_margin

"""From the price and lead-time variables to the prices posted, and what sells at them."""

import math

from solver_core.game.demand import trade
from solver_core.game.market import ONLINE, STORE, TIE
from solver_core.methods.paper.state import LEADER_ANTICIPATING, LEADER_FIRST_ORDER, PriceRules, Responses, State
from solver_core.runtime.compiled import Record, Records, inner


@inner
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


@inner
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
            _sell(terms, state.economics[z], cell)
            _count(state.totals[0], period, cell, 1.0)
            state.zones[z].stale = True
            terms.work += 20


@inner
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


@inner
def _sell(terms: Record, economics: Record, cell: Record) -> None:
    each = trade(economics, cell.store_price, cell.online_price, cell.direct_price, cell.lead_time)
    orders = cell.customers * each.direct_demand
    cell.retail_sales = cell.customers * (each.store_sales + each.online_sales)
    cell.required = cell.customers * each.dropship_demand + terms.least_fill * orders
    cell.optional = (1 - terms.least_fill) * orders
    cell.optional_revenue = each.direct_margin * cell.optional
    cell.earnings = cell.customers * each.partner_income + each.direct_margin * terms.least_fill * orders
    cell.turnover = cell.direct_price * (cell.retail_sales + cell.required + cell.optional)
    cell.retailer_gain, cell.retailer_margin = (
        cell.customers * each.retailer_gain,
        cell.customers * each.retailer_margin,
    )


@inner
def _count(totals: Record, period: Record, cell: Record, sign: float) -> None:
    """Add the cell to the totals, or take it out."""
    period.required += sign * cell.required
    period.optional += sign * cell.optional
    period.optional_revenue += sign * cell.optional_revenue
    totals.earnings += sign * cell.earnings
    totals.turnover += sign * cell.turnover
    totals.retailer_gain += sign * cell.retailer_gain
    totals.retailer_profit += sign * cell.retailer_margin

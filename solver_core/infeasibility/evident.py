"""Causes of infeasibility that can be proven without a search."""

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.events import EventGraph
from solver_core.game.market import Market
from solver_core.game.menu import Menu
from solver_core.game.price_paths import PricePaths, through_each_price
from solver_core.game.production import least_capacity_for
from solver_core.game.takes import range_left
from solver_core.game.words import (
    amount,
    at_least,
    capitalized,
    listing,
    period_name,
    periods_named,
    retailer_named,
    rounded_up,
    term_named,
)
from solver_core.infeasibility.limits import capacity_field
from solver_core.runtime.compiled import Floats
from solver_core.schema.base import path_of
from solver_core.schema.outcome import Infeasible
from solver_core.schema.terms import DirectPriceRules
from solver_core.schema.wording import either, named


def check_before_tabulating(market: Market) -> None:
    _check_price_rules(market)
    _check_calendars(market)
    _check_opening_stock(market)
    _check_committed(market)


def _check_price_rules(market: Market) -> None:
    """Names a set of rules that conflict, from which none can be left out."""

    def conflict(rules: dict[str, object]) -> bool:
        paths = PricePaths.of(DirectPriceRules.model_validate(rules), market.prices, market.periods)
        return not paths.reachable(paths.allowed).any()

    rules = market.instance.rules.direct_price.model_dump(exclude_defaults=True)
    if not conflict(rules):
        return
    for name in list(rules):
        others = {other: value for other, value in rules.items() if other != name}
        rules = others if conflict(others) else rules
    names = [
        named(f"rules.direct_price.{name}") + (f" ({value:g})" if _is_number(value) else "")
        for name, value in rules.items()
    ]
    raise Infeasible(
        "price_rules_conflict",
        f"No sequence of direct prices from the price list keeps {listing(names, most=7)}.",
        "Relax or remove one of these rules, or add prices to the list.",
    )


def _check_calendars(market: Market) -> None:
    pinned = ~market.calendars.allowed[:, :, 0]
    for r in np.flatnonzero((pinned & ~market.calendars.room(pinned)).any(axis=1)).tolist():
        dates = np.flatnonzero(pinned[r])
        if len(dates) > market.calendars.max_periods[r]:
            fault = f"are more than {named('max_periods')} allows"
            remedy = f"Raise {term_named(market, r, 'deals.max_periods')} to {len(dates)}"
        else:
            fault = f"are closer than {named('min_gap')} allows"
            remedy = f"Lower {term_named(market, r, 'deals.min_gap')} to {np.diff(dates).min() - 1}"
        raise Infeasible(
            "deal_calendar_conflict",
            f"The deals that are pinned for {retailer_named(market, r)}, in {periods_named(market, dates)}, {fault}.",
            f"{remedy}, or free some periods in {term_named(market, r, 'deals.pinned')}.",
        )
    for r in range(market.retailers) if market.ties_deals else ():
        _check_events(market, r)


def check_takes(market: Market) -> None:
    """For a product that no other gives customers to."""
    most = range_left(market.links, market.calendars.allowed, market.taken_outside[:, :-1])[..., 0]
    for r, period in np.argwhere(most < -1e-9)[:1].tolist():
        raise all_customers_taken(periods_named(market, [period]), retailer_named(market, r))


def all_customers_taken(when: str, whose: str) -> Infeasible:
    return Infeasible(
        "all_customers_taken",
        f"In {when}, the deals that must be run take more than all the customers of {whose}.",
        f"Lower a take's {named('takes.*.share')} or {named('contract.taken')}, or pin fewer deals.",
    )


def _check_events(market: Market, r: int) -> None:
    account, calendars = market.accounts[r], market.calendars
    graph = EventGraph.of_account(account, market.periods)
    deals, who = np.arange(calendars.allowed.shape[2]), retailer_named(market, r)
    pins = f"free some periods in {term_named(market, r, 'deals.pinned')}"
    for term, most, counts, what in (
        ("max_periods", calendars.max_periods[r], deals > 0, "have a deal"),
        (
            "max_changes_from_baseline",
            calendars.max_changes[r],
            deals != calendars.today[r, :, None],
            "differ from today",
        ),
    ):
        if (least := graph.fewest(np.where(calendars.allowed[r], counts, np.inf))) == np.inf:
            going = f", with {named('deals.under_way')}," * bool(account.deals.under_way)
            raise Infeasible(
                "deal_calendar_conflict",
                f"The deals that are pinned for {who}{going} cannot be part of events that keep "
                f"{named('offers.*.length')} and {named('min_gap')}.",
                f"Lower {term_named(market, r, 'deals.min_gap')}, allow other lengths, or {pins}.",
            )
        if least > most:
            raise Infeasible(
                "deal_calendar_conflict",
                f"In every calendar for {who} that keeps the pins, the lengths and the gap, the periods that "
                f"{what} are at least {least:.0f}, which is more than {named(term)} allows.",
                f"Raise {term_named(market, r, f'deals.{term}')} to {least:.0f}, or {pins}.",
                {(*account.term("deals"), term): int(least)},
            )


def _check_opening_stock(market: Market) -> None:
    for zone in np.flatnonzero(market.store_opening_stock > market.store_capacity + market.store_tolerance):
        raise Infeasible(
            "store_capacity",
            f"The store in zone {market.instance.zones[zone].id} opens with {amount(market.store_opening_stock[zone])} "
            f"units but holds only {amount(market.store_capacity[zone])}.",
            f"Raise {_store_capacity_named(market, zone)}, or lower its {either('opening_stock', 'opening stock')}.",
        )


def _check_committed(market: Market) -> None:
    most = market.availability * market.most_capacity
    for t in np.flatnonzero(market.committed > most * (1 + 1e-9)).tolist():
        needed, lower = market.capacity_for_committed, f"lower {named('factory.committed')}"
        raise Infeasible(
            "committed_over_capacity",
            f"{amount(market.committed[t])} units are already ordered for {period_name(market, t)}, and the factory "
            f"can make {amount(most[t])} then.",
            f"Raise {named(path_of(capacity_field(market)))} to {rounded_up(needed)}, or {lower}."
            if needed < np.inf
            else f"Raise {named('factory.availability')} in the periods with orders, or {lower}.",
            {capacity_field(market): at_least(needed)} if needed < np.inf else {},
        )


def _store_capacity_named(market: Market, zone: int | np.integer) -> str:
    return named(f"zones[{zone}].store.capacity", of=f"zone {market.instance.zones[zone].id}")


def evident_cause(domain: Domain) -> Infeasible | None:
    if domain.empty:
        return _undercuts(domain.menu)
    return (
        _store_too_small(domain)
        or shortage(domain.menu.market, least_shipped(domain), exactly=False)
        or _floor_too_high(domain)
        or _budget_too_low(domain)
    )


def shortage(market: Market, needed: Floats, exactly: bool) -> Infeasible | None:
    """The cause, if the factory cannot supply what is `needed` by the end of each period."""
    periods_worked, most = market.periods_worked, market.most_capacity
    supply = market.factory.opening_stock + market.factory.prebuild_periods * most
    supply = supply + market.production_range(most)[1].cumsum()
    missing = needed + market.safety_stock - supply
    if missing.max() <= market.warehouse_tolerance:
        return None
    if (needed - supply).max() <= market.warehouse_tolerance:
        return _safety_stock_out_of_reach(market, supply - needed)
    kept = ", with the safety stock," if market.safety_stock.any() else ""
    if (early := missing.max(where=periods_worked == 0, initial=0.0)) > market.warehouse_tolerance:
        periods = periods_named(market, np.flatnonzero(periods_worked == 0))
        is_ordered = ~np.isnan(market.committed[periods_worked == 0]).all()
        return Infeasible(
            "capacity_shortfall",
            f"{'Production is fixed' if is_ordered else 'The factory is shut'} in {periods}, and the sales that must "
            f"be supplied by then{kept} take at least {rounded_up(early)} units more than the opening stock"
            f"{' and what is ordered' if is_ordered else ''}.",
            f"Add at least {rounded_up(early)} units to {named('factory.opening_stock')}, or raise "
            f"{named('factory.committed' if is_ordered else 'factory.availability')}.",
        )
    by_capacity = np.divide(missing, periods_worked, out=np.zeros(market.periods), where=periods_worked > 0)
    worst, first = int(by_capacity.argmax()), int((missing > market.warehouse_tolerance).argmax())
    more, or_more = by_capacity[worst], "" if exactly else "at least "
    if market.min_run:
        more = least_capacity_for(market, np.diff(needed, prepend=0.0)) - most
    cause = (
        f"Capacity falls short: by the end of {period_name(market, worst)}, the sales that must be supplied{kept} "
        f"take {or_more}{amount(needed[worst] + market.safety_stock[worst])} units, even at the prices that sell "
        f"least, and the factory can supply {amount(supply[worst])}: {rounded_up(missing[worst])} units are missing."
    )
    too_short = (market.production_range(most)[1] == 0) & (market.availability > 0) & np.isnan(market.committed)
    if market.min_run and too_short.any():
        periods = periods_named(market, np.flatnonzero(too_short))
        cause += f" In {periods} it can make less than {named('factory.min_run')}, and so makes nothing."
    if first != worst:
        cause += f" It first runs out in {period_name(market, first)}."
    rationing = f", or lower {named('rules.min_direct_fill_rate')}" if market.min_direct_fill_rate > 0 else ""
    return Infeasible(
        "capacity_shortfall",
        cause,
        f"Raise {named('factory.capacity')} by {or_more}{rounded_up(more)} a period, to "
        f"{rounded_up(market.most_capacity + more)}; or add {or_more}{rounded_up(missing.max())} units to "
        f"{named('factory.opening_stock')}, the shortfall at its widest; or allow higher prices{rationing}.",
        {capacity_field(market): at_least(market.most_capacity + more)},
    )


def _safety_stock_out_of_reach(market: Market, most_stock: Floats) -> Infeasible:
    missing = market.safety_stock - most_stock
    worst = int(missing.argmax())
    return Infeasible(
        "safety_stock_out_of_reach",
        f"The safety stock of {amount(market.safety_stock[worst])} units is out of reach: after the sales that must be "
        f"supplied, the warehouse holds at most {amount(max(most_stock[worst], 0.0))} at the end of "
        f"{period_name(market, worst)}.",
        f"Lower {named('factory.safety_stock')} in "
        f"{periods_named(market, np.flatnonzero(missing > market.warehouse_tolerance))}, or add at least "
        f"{rounded_up(missing[worst])} units to {named('factory.opening_stock')}.",
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _store_too_small(domain: Domain) -> Infeasible | None:
    market, least = domain.menu.market, domain.retail_range[0]
    small = np.flatnonzero(least.max(axis=1) > market.store_capacity + market.store_tolerance)
    if not len(small):
        return None
    zone, period = small[0], int(least[small[0]].argmax())
    others = f" {len(small) - 1} more of the stores are too small." if len(small) > 1 else ""
    return Infeasible(
        "store_capacity",
        f"The store in zone {market.instance.zones[zone].id} holds {amount(market.store_capacity[zone])} units, but "
        f"sells at least {amount(least[zone, period])} in {period_name(market, period)} at any allowed price.{others}",
        f"Raise {_store_capacity_named(market, zone)} to at least {rounded_up(least[zone, period])}.",
        {("zones", int(z), "store", "capacity"): at_least(least[z].max()) for z in small},
    )


def _undercuts(menu: Menu) -> Infeasible:
    """Once the price rules and the calendars have been checked, nothing else can leave a period without options."""
    market, domain = menu.market, Domain.whole(menu.with_limits(max_undercut=np.inf))
    depth = menu.undercut.min(axis=2)[:, domain.pair] * (market.size > 0)[:, domain.period]
    least = np.where(domain.open, market.by_retailer(depth, np.maximum), np.inf)
    needed = np.full(market.periods, np.inf)
    np.minimum.at(needed, domain.period, domain.at_each_price(np.minimum, least).max(axis=0)[domain.price])
    rule = named("rules.direct_price.max_undercut")
    instead = f"allow higher direct prices in {named('prices')} and {named('rules.direct_price')}"
    if needed.max() <= market.max_undercut:
        return Infeasible(
            "undercut_limit",
            f"No direct prices and deals keep {rule} together with the other price rules and the deal calendars.",
            f"Raise {rule}, {instead}, or allow more deals.",
        )
    return Infeasible(
        "undercut_limit",
        f"In {periods_named(market, np.flatnonzero(needed > market.max_undercut))}, every allowed direct price is "
        f"more than {amount(market.max_undercut)} below a retailer's price.",
        f"Raise {rule} to at least {rounded_up(needed.max())}, or {instead}.",
        {("rules", "direct_price", "max_undercut"): at_least(needed.max())},
    )


def _most_by_period(domain: Domain, by_option: Floats) -> Floats:
    """[period]: the most that amounts by [retailer, menu's option] can sum to by its end, under the price rules."""
    return through_each_price(domain.menu.paths, domain.by_price(by_option[:, domain.options]), 0.0)[2]


def _least_by_period(domain: Domain, per_customer: Floats) -> Floats:
    return -_most_by_period(domain, -domain.menu.totals(per_customer.min(axis=2)))


def least_shipped(domain: Domain) -> Floats:
    """[period]: no plan takes less from the warehouse by its end."""
    menu, market = domain.menu, domain.menu.market
    opening, (least_retail, most_retail) = market.store_opening_stock[:, None], domain.retail_range
    needed = _least_by_period(domain, menu.least_draw) - np.minimum(opening, most_retail.cumsum(axis=1)).sum(axis=0)
    if opening.any():
        shipped_home = _least_by_period(domain, menu.home_draw)
        needed = np.maximum(needed, shipped_home + np.maximum(least_retail.cumsum(axis=1) - opening, 0).sum(axis=0))
    return np.asarray(needed)


def least_spend(domain: Domain) -> float:
    """No plan's trade spend is less."""
    menu, market = domain.menu, domain.menu.market
    spend = menu.fee + menu.discount * menu.totals(market.min_fill_rate[:, None] * menu.retail_sales.min(axis=2))
    return -float(_most_by_period(domain, -spend)[-1])


def _floor_too_high(domain: Domain) -> Infeasible | None:
    menu, market = domain.menu, domain.menu.market
    if market.floors.profit.max() == -np.inf:
        return None
    when_short = np.maximum(market.shortage_penalty[:, None, None] * menu.retail_sales - menu.retail_margin, 0.0)
    per_customer = menu.retailer_margin + (1 - market.min_fill_rate)[:, None, None] * when_short
    profit = menu.totals(per_customer.max(axis=2)) + menu.fee
    for r in np.flatnonzero(market.floors.profit > -np.inf).tolist():
        floor, own = market.floors.profit[r], np.arange(market.retailers)[:, None] == r
        most = float(_most_by_period(domain, profit * own)[-1])
        if floor > most + 1e-8 * abs(most):
            terms = [
                term_named(market, r, name) for name in ("retailer_min_profit", "wholesale_price", "dropship_share")
            ]
            return Infeasible(
                "retailer_floor",
                f"{capitalized(retailer_named(market, r))} can earn at most {amount(most)} at any allowed prices, "
                f"and its floor is {amount(floor)}.",
                f"Lower {terms[0]} or {terms[1]}, or raise {terms[2]}.",
            )
    return None


def _budget_too_low(domain: Domain) -> Infeasible | None:
    budget = -domain.menu.market.floors.unspent
    if budget == np.inf or (least := least_spend(domain)) <= budget * (1 + 1e-8):
        return None
    return Infeasible(
        "trade_budget",
        f"The deals that must be run cost at least {amount(least)}, and the trade budget is {amount(budget)}.",
        f"Raise {named('rules.trade_budget')} to at least {rounded_up(least)}, or pin fewer deals.",
        {("rules", "trade_budget"): at_least(least)},
    )

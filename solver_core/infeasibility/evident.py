"""Causes of infeasibility that can be proven without a search."""

import numpy as np

from solver_core.game.domain import Domain
from solver_core.game.market import Market
from solver_core.game.price_paths import PricePaths, through_each_price
from solver_core.game.words import amount, listing, period_name, rounded_up
from solver_core.runtime.compiled import Floats
from solver_core.schema.outcome import Infeasible
from solver_core.schema.terms import DirectPriceRules


def check_price_rules(market: Market) -> None:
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
    named = [
        f"rules.direct_price.{name}" + (f" ({value:g})" if _is_number(value) else "") for name, value in rules.items()
    ]
    raise Infeasible(
        "price_rules_conflict",
        f"No sequence of direct prices from the price list keeps {listing(named, most=7)}.",
        "Relax or remove one of these rules, or add prices to the list.",
    )


def check_opening_stock(market: Market) -> None:
    for zone in np.flatnonzero(market.store_opening_stock > market.store_capacity + market.store_tolerance):
        raise Infeasible(
            "store_capacity",
            f"The store in zone {market.instance.zones[zone].id} opens with {amount(market.store_opening_stock[zone])} "
            f"units but holds only {amount(market.store_capacity[zone])}.",
            f"Raise zones[{zone}].store.capacity, or lower its opening_stock.",
        )


def evident_cause(domain: Domain) -> Infeasible | None:
    return _store_too_small(domain) or _supply_short(domain) or _floor_too_high(domain)


def shortage(market: Market, needed: Floats, exactly: bool) -> Infeasible | None:
    """The cause, if the factory cannot supply what is `needed` by the end of each period."""
    periods_worked = market.factory.prebuild_periods + np.arange(1, market.periods + 1)
    supply = market.factory.opening_stock + market.most_capacity * periods_worked
    missing = needed - supply
    if missing.max() <= market.warehouse_tolerance:
        return None
    worst, first = int((missing / periods_worked).argmax()), int((missing > market.warehouse_tolerance).argmax())
    more, at_least = missing[worst] / periods_worked[worst], "" if exactly else "at least "
    cause = (
        f"Capacity falls short: by the end of {period_name(market, worst)}, the sales that must be supplied take "
        f"{at_least}{amount(needed[worst])} units, even at the prices that sell least, and the factory can supply "
        f"{amount(supply[worst])}: {rounded_up(missing[worst])} units are missing."
    )
    if first != worst:
        cause += f" It first runs out in {period_name(market, first)}."
    rationing = ", or lower rules.min_direct_fill_rate" if market.least_fill > 0 else ""
    return Infeasible(
        "capacity_shortfall",
        cause,
        f"Raise factory.capacity by {at_least}{rounded_up(more)} a period, to "
        f"{rounded_up(market.most_capacity + more)}; or add {at_least}{rounded_up(missing.max())} units to "
        f"factory.opening_stock, the shortfall at its widest; or allow higher prices{rationing}.",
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
        f"Raise zones[{zone}].store.capacity to at least {rounded_up(least[zone, period])}.",
    )


def _most_by_period(domain: Domain, per_customer: Floats) -> Floats:
    """[period]: the most that a table of the menu can sum to by its end, at prices that keep the rules."""
    menu = domain.menu
    score = domain.by_price((menu.market.size.T @ per_customer.max(axis=2))[domain.period, domain.pair])
    return through_each_price(menu.paths, score, 0.0)[2]


def _supply_short(domain: Domain) -> Infeasible | None:
    menu, market = domain.menu, domain.menu.market
    opening, (least_retail, most_retail) = market.store_opening_stock[:, None], domain.retail_range
    needed = -_most_by_period(domain, -menu.least_draw) - np.minimum(opening, most_retail.cumsum(axis=1)).sum(axis=0)
    if opening.any():
        shipped_home = -_most_by_period(domain, menu.retail_sales - menu.least_draw)
        needed = np.maximum(needed, shipped_home + np.maximum(least_retail.cumsum(axis=1) - opening, 0).sum(axis=0))
    return shortage(market, needed, exactly=False)


def _floor_too_high(domain: Domain) -> Infeasible | None:
    floor = domain.menu.market.retailer_floor
    if floor is None:
        return None
    most = float(_most_by_period(domain, domain.menu.retailer_margin)[-1])
    if floor <= most + 1e-8 * abs(most):
        return None
    return Infeasible(
        "retailer_floor",
        f"The retailer can earn at most {amount(most)} at any allowed prices, and its floor is {amount(floor)}.",
        "Lower contract.retailer_min_profit or contract.wholesale_price, or raise contract.dropship_share.",
    )

"""Warnings: where the plan means nothing, exploits the contract, loses money, or is held back by the price list."""

from collections.abc import Iterator

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.market import DIRECT, DROPSHIP, ONLINE, STORE, Market
from solver_core.game.words import amount, capitalized, listing, owner, periods_named, retailer_named, zones_named
from solver_core.report.assumptions import assumptions, taken_from_retailers
from solver_core.report.evidence import beyond_evidence, supported_prices
from solver_core.report.takes import take_notices
from solver_core.runtime.compiled import Flags, Floats
from solver_core.schema.input_warnings import input_warnings
from solver_core.schema.plan import NOTHING_SELLS, BaselineScore, Notice
from solver_core.schema.wording import choice, named

_NOTABLE_HOLDING = 0.05  # of the retailer's margin
_PROTECTIONS = (
    f"set {named('contract.retailer_min_profit')}, {named('contract.max_cover_periods')} or "
    f"{named('store.capacity')}, or set {named('contract.store_holding_paid_by')} to "
    f"{choice('store_holding_paid_by', 'manufacturer')}"
)


def notices(market: Market, plan: Evaluation, baseline: BaselineScore | None) -> list[Notice]:
    first = input_warnings(market.instance, plan.decisions.direct_price.tolist(), float(plan.sales.sum()))
    checks = (beyond_evidence, _losses, _early_shipping, _refused_orders, _small_deliveries, assumptions, take_notices)
    found = [finding for check in checks for finding in check(market, plan)]
    found += taken_from_retailers(market, plan, baseline) if baseline else ()
    if not any(notice.code == NOTHING_SELLS for notice in first):  # or a longer list would be the wrong advice
        found += _list_ends(market, plan, undecided=[period for notice in first for period in notice.periods])
    return first + [Notice(code=code, message=message) for code, message in found]


def _losses(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    rounding = 1e-9 * plan.revenue
    if plan.manufacturer_profit < -rounding:
        net = ", less VAT," if market.instance.vat else ""
        yield (
            "manufacturer_loses_money",
            f"The manufacturer loses {amount(-plan.manufacturer_profit)}. Check {named('contract.wholesale_price')} "
            f"and {named('prices')}{net} against {named('factory.unit_cost')}, and whether "
            f"{named('factory.capacity')}, {named('prebuild_periods')} and {named('opening_stock')} provide more than "
            "can be sold.",
        )
    for r in np.flatnonzero(plan.totals.profit < -rounding).tolist():
        cause = f"it pays for the stock in its stores. To prevent that, {_PROTECTIONS}"
        if plan.totals.trading_margin[r] < -rounding:
            cause = f"its rule sets prices below its costs. To prevent that, raise its {named('pricing.min_margin')}"
        loss = amount(-plan.totals.profit[r])
        yield "retailer_loses_money", f"{capitalized(retailer_named(market, r))} loses {loss}, because {cause}."


def _early_shipping(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    delivered = plan.decisions.replenishment > 0
    stock = np.where(delivered.cumsum(axis=1) > 0, plan.store_stock, 0.0)
    cost = market.by_retailer(market.retailer_holding_cost * stock.sum(axis=1))
    notable = np.flatnonzero((cost > 0) & (cost > _NOTABLE_HOLDING * (plan.totals.profit + cost))).tolist()
    if len(notable):
        payers = listing([f"{retailer_named(market, r)} pays {amount(cost[r])}" for r in notable])
        message = f"Stores are stocked ahead of need, and {payers} to hold that stock. To limit that, {_PROTECTIONS}."
        yield "ships_early", message


def _refused_orders(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    refused = plan.demand[DIRECT] - plan.sales[DIRECT]
    periods = np.flatnonzero((refused > market.store_tolerance[:, None]).any(axis=0))
    if len(periods):
        finding = f"{amount(refused.sum())} of {amount(plan.demand[DIRECT].sum())} direct orders are refused"
        risk = "A direct price that is posted but not honoured may serve only to draw customers from the stores."
        remedy = f"Raise {named('rules.min_direct_fill_rate')} to prevent that."
        yield "direct_orders_refused", f"{finding}, in {periods_named(market, periods)}. {risk} {remedy}"


def _small_deliveries(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    lots = plan.decisions.replenishment
    margin = market.wholesale_price - market.factory.unit_cost - market.transport_cost
    fixed_cost = market.replenishment_cost[:, None]
    losing = (lots > 0) & (fixed_cost > 0) & (lots * margin[:, None] < fixed_cost)
    if count := int(losing.sum()):
        yield (
            "delivery_below_cost",
            f"{'One delivery earns' if count == 1 else f'{count} deliveries earn'} less than "
            f"{named('store.replenishment_cost')}, in {zones_named(market, np.flatnonzero(losing.any(axis=1)))}, "
            f"because every retail sale must be supplied. Raise {named('contract.wholesale_price')} or "
            f"{named('contract.max_cover_periods')}, or leave out the zone's store and online channels.",
        )


def _list_ends(market: Market, plan: Evaluation, undecided: list[int]) -> Iterator[tuple[str, str]]:
    decisions, shoppers = plan.decisions, market.has_channel.T[:, :, None] & (market.size > 0)
    free = np.array([pin is None for pin in market.instance.rules.direct_price.pinned or [None]])
    free = free & ~np.isin(np.arange(1, market.periods + 1), undecided)
    channels = {
        "direct": (decisions.direct_price, (shoppers[DIRECT] | shoppers[DROPSHIP]) & free),
        "online": (decisions.online_price[market.retailer], shoppers[ONLINE]),
        "store": (decisions.store_price, shoppers[STORE]),
    }
    # Each list, with the zones whose retail prices come from it. A rule's come from none.
    shared = named("instance.prices")
    lists = {shared: (market.prices, np.zeros(market.zones, dtype=bool))}
    for account, prices in zip(market.accounts, market.retail_prices, strict=True):
        own = named(f"instance.retailers[{account.position}].prices", of=owner(market, account.position))
        path = own if account.given.prices else shared
        lists.setdefault(path, (prices, np.zeros(market.zones, dtype=bool)))[1][account.zones] = account.optimises
    for path, (prices, zones) in lists.items():
        for end, price in (("lowest", prices[0]), ("highest", prices[-1])) if len(prices) > 1 else ():
            at_end = {
                name: (posted == price) & seen & (path == shared if name == "direct" else zones[:, None])
                for name, (posted, seen) in channels.items()
            }
            places = [
                f"the {name} price in {periods_named(market, np.flatnonzero(where.any(axis=0)))}"
                for name, where in at_end.items()
                if where.any()
            ]
            if places:
                cells = np.array([at_end[name].any(axis=1) for name in ("store", "online", "direct", "direct")])
                code, advice = _beyond_the_list(market, path, prices, end, cells & market.has_channel.T)
                yield code, f"The list's {end} price, {amount(price)}, is {listing(places)}. {advice}"


def _beyond_the_list(market: Market, path: str, prices: Floats, end: str, cells: Flags) -> tuple[str, str]:
    """`cells` are the channels and zones that have this end's price. The evidence of all must leave room for a step."""
    advice = f"A better price may lie beyond it: extend {path}"
    if not market.instance.has_evidence:
        return "price_at_end_of_list", f"{advice}."
    lowest, highest = supported_prices(market)
    if end == "lowest":
        edge = lowest[cells].max()
        has_room = edge <= 2 * prices[0] - prices[1]
    else:
        edge = highest[cells].min()
        has_room = edge >= 2 * prices[-1] - prices[-2]
    if has_room:
        return "price_at_end_of_list", f"{advice} as far as {amount(edge)}, where the evidence ends."
    advice = "The model might go further, but nothing shows how customers respond there. Only a price test can tell."
    return "price_at_end_of_evidence", advice

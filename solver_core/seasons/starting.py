"""A new request around a demand forecast."""

import statistics
from collections import defaultdict
from collections.abc import Sequence

from solver_core.estimation.results import RetailerFit
from solver_core.game.words import amount, listing
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import RETAIL, SHIPPED
from solver_core.seasons import deals, own_deals
from solver_core.seasons.assumptions import Assumptions, label_of
from solver_core.seasons.business import RetailerBusiness
from solver_core.seasons.demand_forecast import DemandForecast, ZoneForecast, series_in, usual_price
from solver_core.seasons.periods import DAYS, days_in
from solver_core.seasons.prices import ends_of, price_list, shared_range, usual_range
from solver_core.seasons.timing import likely_length
from solver_core.seasons.zones import Fields, forecast_of, present, settle_customers

_USUAL_COVER = 28  # days
_BEHAVIOURS = {
    "optimal": "to set the prices that gain it most",
    "uniform": "to set the one price for all its stores that gains it most",
}


def new_request(forecast: DemandForecast, assumptions: Assumptions) -> Fields | None:
    """None while an answer is missing. Every question is asked all the same."""
    zones = forecast.zones
    customers = settle_customers(forecast, zones, assumptions, None)
    retailers = _retailers(forecast)
    vat = _vat(assumptions)
    wholesale_prices = _wholesale_prices(forecast, list(retailers), vat, assumptions)
    unit_cost = _unit_cost(forecast, min(wholesale_prices.values()), assumptions)
    costs = _costs(forecast, assumptions)
    names = {name: assumptions.offer(name) for name in ("name", "sku", "currency")}
    trades = {
        name: RetailerBusiness(name, forecast, own, fitted, wholesale_prices[name] or 0.0, vat)
        for name, (own, fitted) in retailers.items()
        if series_in(own, RETAIL)
    }
    cover = _cover(forecast, costs, assumptions) if trades else None
    _ask_about_deals(list(trades.values()), assumptions)
    if not assumptions.is_complete:
        return None
    _check_margins(list(trades.values()), unit_cost, assumptions)
    terms = {
        name: own_deals.terms_for(trade, trade.past, assumptions.answers, customers["elasticity"], unit_cost)
        if trade.past
        else deals.terms_for(trade, assumptions.answers)
        for name, trade in trades.items()
    }
    for contract, _ in terms.values():
        contract.get("deals", {}).update(present(max_changes_from_baseline=assumptions.answers.max_deal_changes))
    if trades:
        (own_deals if forecast.trades else deals).describe(list(trades.values()), assumptions)
    accounts = [
        {
            "id": name,
            "contract": {"wholesale_price": wholesale_prices[name], **terms.get(name, ({},))[0]},
            **_pricing(name, trades.get(name), fitted, assumptions, is_first=position == 0),
        }
        for position, (name, (_, fitted)) in enumerate(retailers.items())
    ]
    several = len(accounts) > 1
    contract = (
        {"wholesale_price": accounts[0]["contract"]["wholesale_price"]} if several else accounts[0].pop("contract")
    )
    store = present(**{name: costs.get(name) for name in ("transport_cost", "replenishment_cost", "holding_cost")})
    shared = present(store=store or None, delivery=present(base_cost=costs.get("shipping_cost")) or None)
    baseline = todays_shipping(zones, assumptions)
    instance = present(
        **names,
        periods=[period.model_dump(exclude_none=True) for period in forecast.periods],
        prices=_direct_prices(zones, baseline.get("direct_prices", ()), assumptions),
        vat=vat or None,
        contract=contract | present(max_cover_periods=cover),
        factory=present(
            unit_cost=unit_cost,
            holding_cost=costs["holding_cost"],
            capacity=costs["capacity"],
            salvage_value=unit_cost if forecast.trades else None,
        ),
        customers=customers,
        retailers=accounts if several or accounts[0] != {"id": SOLE_RETAILER} else None,
        zones=[
            {"id": zone.id, **present(retailer=_retailer_of(zone) if several else None), **forecast_of(zone), **shared}
            for zone in zones
        ],
        evidence=forecast.evidence.model_dump(exclude_none=True),
    )
    # A calendar without deals is written out, since a baseline that is all empty counts as none.
    calendars = {name: today or [None] * len(forecast.periods) for name, (_, today) in terms.items()}
    return {"instance": instance, "baseline": baseline | present(deals=calendars or None)}


def todays_shipping(zones: Sequence[ZoneForecast], assumptions: Assumptions) -> Fields:
    """The baseline's direct prices and lead times."""
    if not (shipped := series_in(zones, SHIPPED)):
        return {}
    by_period = list(zip(*(series.prices for series in shipped), strict=True))
    if any(len(set(prices)) > 1 for prices in by_period):
        assumptions.assume(
            "one_direct_price",
            "Today's direct and dropship prices differ, and a plan has one for all zones. "
            "It is compared with the middle one.",
        )
    lead_times = {zone.id: (series_in([zone], SHIPPED) or shipped)[0].lead_time for zone in zones}
    first = shipped[0].lead_time
    is_shared = not isinstance(first, list) and all(each == first for each in lead_times.values())
    return {
        "direct_prices": [statistics.median_low(prices) for prices in by_period],
        "lead_times": first if is_shared else lead_times,
    }


def _retailer_of(zone: ZoneForecast) -> str:
    return zone.retailer or SOLE_RETAILER


def _retailers(forecast: DemandForecast) -> dict[str, tuple[list[ZoneForecast], RetailerFit | None]]:
    fitted = {retailer.id: retailer for retailer in (forecast.fit.retailers if forecast.fit else [])}
    zones: dict[str, list[ZoneForecast]] = defaultdict(list)
    for zone in forecast.zones:
        zones[_retailer_of(zone)].append(zone)
    return {name: (own, fitted.get(name)) for name, own in zones.items()}


def _vat(assumptions: Assumptions) -> float:
    if not assumptions.is_given("vat"):
        assumptions.assume(
            "vat_assumed", "The prices are taken to include no VAT. If they do, the margins on them are too high."
        )
    return float(assumptions.offer("vat", 0))


def _wholesale_prices(
    forecast: DemandForecast, retailers: Sequence[str], vat: float, assumptions: Assumptions
) -> dict[str, float]:
    """0 stands for one that is still needed, or that no sale pays."""
    if not (shelves := series_in(forecast.zones, RETAIL)):
        return dict.fromkeys(retailers, 0.0)
    buyers = {_retailer_of(zone) for zone in forecast.zones if series_in([zone], RETAIL)}
    known = (price for name in retailers if name in buyers and (price := forecast.wholesale_prices.get(name)))
    usual = next(known, None)  # for a zone that has only your own shop
    shown = {name: forecast.wholesale_prices.get(name, None if name in buyers else usual) for name in retailers}
    if None in shown.values():
        typical = _share_of(f"the shelf price{_less(vat)}", usual_price(shelves) / (1 + vat), 0.5, 0.75)
        answer = assumptions.need("wholesale_price", typical)
        return {name: price or answer or 0.0 for name, price in shown.items()}
    answer = assumptions.confirm("wholesale_price", next(iter(shown.values())) if len(shown) == 1 else None)
    return {name: (price or 0.0) if answer is None else answer for name, price in shown.items()}


def _unit_cost(forecast: DemandForecast, wholesale_price: float, assumptions: Assumptions) -> float:
    if forecast.unit_cost is None:
        return assumptions.need("unit_cost", _share_of("the wholesale price", wholesale_price, 0.4, 0.7)) or 0.0
    return float(assumptions.confirm("unit_cost", forecast.unit_cost))


def _share_of(what: str, price: float, low: float, high: float) -> str:
    figures = f": {amount(round(low * price, 2))} to {amount(round(high * price, 2))}" if price else ""
    return f"Often {low:.0%} to {high:.0%} of {what}{figures}."


def _less(vat: float) -> str:
    return " less VAT" if vat else ""


def _costs(forecast: DemandForecast, assumptions: Assumptions) -> dict[str, float | None]:
    """One that is not given stays out of the request, so that the plan says so too."""
    names = ["transport_cost", "replenishment_cost"] if series_in(forecast.zones, RETAIL) else []
    names += ["holding_cost", "shipping_cost"] if series_in(forecast.zones, SHIPPED) else ["holding_cost"]
    costs = {name: assumptions.offer(name) for name in (*names, "capacity")}
    if lacking := [label_of(name).lower() for name in names if costs[name] is None]:
        assumptions.assume(
            "costs_assumed", f"Taken as 0: the {listing(lacking)}. The profit is too high by what they really are."
        )
    if costs["capacity"] is None:
        assumptions.assume("capacity_assumed", "The factory can make any amount, and there is no stock at the start.")
    return costs


def _cover(forecast: DemandForecast, costs: dict[str, float | None], assumptions: Assumptions) -> int:
    """Without a limit, a plan may ship the whole season at once, since the retailer pays for the stock."""
    days = days_in(forecast.periods) or DAYS[assumptions.answers.period_length or likely_length(forecast)]
    usual = max(round(_USUAL_COVER / days), 1) if costs["replenishment_cost"] else 1
    cover: int = assumptions.offer("cover_periods", usual)
    if not assumptions.is_given("cover_periods"):
        sales = "that period's sales" if cover == 1 else f"the sales of at most {cover} periods"
        assumptions.assume("cover_assumed", f"A delivery brings a store {sales}.")
    return cover


def _ask_about_deals(trades: Sequence[RetailerBusiness], assumptions: Assumptions) -> None:
    limits = [own_deals.usual_limit(own, own.past) if own.past else deals.usual_limit(own) for own in trades]
    if not trades or not (assumptions.offer("deal_periods", max(limits)) or any(own.past for own in trades)):
        return
    assumptions.offer("forward_buy", 0)
    assumptions.offer("max_deal_changes")
    supported = (
        any(kind.has_support for kind in own.past.kinds) if own.past else deals.past_promotions(own) for own in trades
    )
    if any(supported):
        typical = "For the advertisement or the display, apart from the discount. No file shows it."
        assumptions.offer("deal_fee", 0, typical)
        if not assumptions.is_given("deal_fee"):
            message = "Promotions are taken to cost no fee, which flatters them. Give the fee."
            assumptions.assume("deal_fee_assumed", message)


def _check_margins(trades: Sequence[RetailerBusiness], unit_cost: float, assumptions: Assumptions) -> None:
    if trade := next((each for each in trades if each.wholesale_price >= each.net_price), None):
        assumptions.warn(
            "wholesale_price_too_high",
            f"The wholesale price of {amount(trade.wholesale_price)} leaves a retailer nothing of the shelf price of "
            f"{amount(usual_price(trade.shelves))}{_less(trade.vat)}. Check that both are for the same unit.",
        )
    if trade := next((each for each in trades if unit_cost >= each.wholesale_price), None):
        assumptions.warn(
            "unit_cost_too_high",
            f"The unit cost of {amount(unit_cost)} leaves you nothing of the wholesale price of "
            f"{amount(trade.wholesale_price)}. Check that both are for the same unit.",
        )


def _pricing(
    name: str,
    trade: RetailerBusiness | None,
    fitted: RetailerFit | None,
    assumptions: Assumptions,
    *,
    is_first: bool,
) -> Fields:
    """One who optimises needs a price list within the evidence of all its stores. Without one, it follows a rule."""
    if not trade:
        return {}
    # A range's offers are to reach the shelf as they did, which only a rule ensures.
    behaviour = fitted.pricing.behaviour if fitted and not trade.past else None
    lowest, highest = shared_range(trade.shelves)
    if behaviour in _BEHAVIOURS and lowest < highest and lowest <= usual_price(trade.shelves) <= highest:
        prices = price_list(trade.shelves)
        assumptions.assume(
            "retailer_behaviour",
            f"'{name}' is taken {_BEHAVIOURS[behaviour]}, which matched its past prices best. It chooses from "
            f"{' to '.join(map(amount, ends_of(prices)))}, which all its stores have seen.",
        )
        return {"pricing": {"behaviour": behaviour}, "prices": prices}
    if behaviour in _BEHAVIOURS:
        assumptions.warn(
            "behaviour_not_used",
            f"'{name}' seems {_BEHAVIOURS[behaviour]}, but its stores have seen no range of prices in common. "
            "So it is taken to keep its regular prices, and to pass discounts on.",
        )
    elif is_first:
        assumptions.assume(
            "retailer_behaviour",
            "A retailer is taken to keep its regular prices, and to take "
            + (f"{trade.pass_through:.2f} times " if trade.pass_through != 1 else "")
            + "a deal's discount off them"
            + (", which matched its past prices best." if behaviour else "."),
        )
    return {"pricing": {"behaviour": "rule", "pass_through": trade.pass_through}} if behaviour or trade.past else {}


def _direct_prices(
    zones: Sequence[ZoneForecast], today: Sequence[float], assumptions: Assumptions
) -> Fields | list[float]:
    """The instance's list. Without a channel of your own nothing is chosen from it, and it has the shelves' prices."""
    if not (shipped := series_in(zones, SHIPPED)):
        return price_list(shelves := series_in(zones), span=usual_range(shelves))
    lowest, highest = ends_of(prices := price_list(shipped, today))
    span = f"may run from {amount(lowest)} to {amount(highest)}" if lowest < highest else f"stays at {amount(lowest)}"
    assumptions.assume(
        "price_list_assumed",
        f"Your direct price {span}, since the evidence goes no further. It may change in every period.",
    )
    return prices

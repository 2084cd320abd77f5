"""Warnings where the plan leans on what the model assumes of deals, retailers, forecasts and costs."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.market import ONLINE, STORE, Market
from solver_core.game.words import (
    amount,
    capitalized,
    listing,
    owner,
    periods_named,
    retailer_named,
    term_named,
    zones_named,
)
from solver_core.report.evidence import Past, channels_named, forecasts, places_named, posted_prices
from solver_core.runtime.compiled import Floats
from solver_core.schema import CHANNELS, Instance
from solver_core.schema.fields import declarations
from solver_core.schema.forecast import FORECAST_REACH
from solver_core.schema.plan import BaselineScore
from solver_core.schema.wording import choice, named

_UNLIKE_THE_FORECAST = 0.1  # an optimising retailer's mean distance from the prices that it is expected to charge


def assumptions(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    yield from _endless_deals(market, plan)
    yield from _shorted_deals(market, plan)
    if any(zone.forecast for zone in market.instance.zones):
        posted, (units, forecast) = posted_prices(market, plan), forecasts(market)
        yield from _unlikely_retailers(market, plan, posted, forecast, units)
        yield from _extrapolation(market, posted, forecast, units)
    yield from _costs_left_out(market)


def taken_from_retailers(market: Market, plan: Evaluation, baseline: BaselineScore) -> Iterator[tuple[str, str]]:
    if baseline.profit is None or market.instance.rules.retailers_no_worse_off:
        return
    gain = plan.manufacturer_profit - baseline.profit.manufacturer
    loss = np.maximum(np.array([result.profit for result in baseline.retailers]) - plan.totals.profit, 0.0)
    if loss.sum() > gain / 2 > 1e-6 * plan.revenue:
        losers = listing([f"{retailer_named(market, r)} loses {amount(loss[r])}" for r in np.argsort(-loss) if loss[r]])
        finding = f"Most of the uplift of {amount(gain)} comes at a retailer's cost: against the baseline, {losers}."
        yield "uplift_taken_from_retailer", f"{finding} To prevent that, set {named('rules.retailers_no_worse_off')}."


def _endless_deals(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    calendars, dealing = market.calendars, plan.decisions.deal > 0
    free = (calendars.allowed.sum(axis=2) > 1) & (market.by_retailer(market.size) > 0)
    unlimited = (calendars.max_periods == market.periods) & [not each.deals.min_gap for each in market.accounts]
    unlimited[market.links["series"][(market.links["after"] > 0) & (market.links["share"] > 0)]] = False
    for r in np.flatnonzero(unlimited & (free.sum(axis=1) > 1) & (dealing | ~free).all(axis=1)).tolist():
        finding = f"{capitalized(retailer_named(market, r))} gets a deal in every period that is free"
        cause = "in the model a deal never wears out and nobody buys ahead"
        limits = f"{term_named(market, r, 'deals.max_periods')} or {named('min_gap')}"
        remedy = f"Set {limits}, or give the dip after a deal in {named('offers.*.takes')}."
        yield "deals_in_every_period", f"{finding}, because {cause}. {remedy}"


def _shorted_deals(market: Market, plan: Evaluation) -> Iterator[tuple[str, str]]:
    short = plan.short * (plan.short > market.store_tolerance[:, None]) * (plan.decisions.deal > 0)[market.retailer]
    for r, own in enumerate(market.by_retailer(short)):
        if own.any():
            who, when = capitalized(retailer_named(market, r)), periods_named(market, np.flatnonzero(own))
            finding = f"{who} runs a deal in {when}, and its stores are then {amount(own.sum())} units short."
            terms = " or ".join(term_named(market, r, term) for term in ("min_fill_rate", "shortage_penalty"))
            yield "deal_is_shorted", f"{finding} The model counts no harm but the penalty. Raise {terms}."


def _unlikely_retailers(
    market: Market, plan: Evaluation, posted: Floats, forecast: Floats, units: Floats
) -> Iterator[tuple[str, str]]:
    """A deal's discount is added back, since the forecast is without deals."""
    retail = [STORE, ONLINE]
    discount = np.take_along_axis(market.discount, plan.decisions.deal, axis=1)[market.retailer]
    apart = np.abs((posted[retail] + discount * market.instance.vat_factor) / forecast[retail] - 1) * units[retail]
    distance, weight = (market.by_retailer(table.sum(axis=(0, 2))) for table in (apart, units[retail]))
    for r in np.flatnonzero(distance > _UNLIKE_THE_FORECAST * weight).tolist():
        if market.accounts[r].optimises:
            behaviour = named(f"retailers[{r}].pricing.behaviour", of=owner(market, r))
            yield (
                "retailer_prices_unlike_forecast",
                f"{capitalized(retailer_named(market, r))} is taken to optimise, and its prices then differ from the "
                f"forecast's by {distance[r] / weight[r]:.0%} on average. If the forecast's are what it charges, set "
                f"{behaviour} to {choice('pricing.behaviour', 'rule')}, or check {named('customers.elasticity')}.",
            )


def _extrapolation(market: Market, posted: Floats, forecast: Floats, units: Floats) -> Iterator[tuple[str, str]]:
    """Where the prices of the past are known, the plan is held against those instead."""
    past = Past.of(market)
    units = units * np.isnan(past.lowest + past.highest)[:, :, None]
    lowest = forecast.min(axis=2, keepdims=True, where=units > 0, initial=np.inf)
    highest = forecast.max(axis=2, keepdims=True, where=units > 0, initial=1e-300)
    beyond = np.where(units > 0, np.maximum(1 - posted / lowest, posted / highest - 1), 0.0)
    if (far := beyond > FORECAST_REACH).any():
        yield (
            "prices_outside_forecast",
            f"The {channels_named(far)} prices are up to {beyond.max():.0%} outside the forecast's, "
            f"{places_named(market, far)}. Demand there rests on {named('customers.elasticity')} alone. Check it, or "
            f"keep the prices nearer with {named('instance.prices')} and {named('rules.direct_price')}.",
        )


def _costs_left_out(market: Market) -> Iterator[tuple[str, str]]:
    names, instance = [], market.instance
    for whole, field in declarations(Instance).items():
        if not field.cost_of:
            continue
        path = whole.removeprefix("zones.*.")
        if path == whole:
            names += [named(path)] if attrgetter(path)(instance) is None else []
            continue
        channels = [c for c, channel in enumerate(CHANNELS) if channel in field.cost_of]
        arises = np.flatnonzero(market.has_channel[:, channels].any(axis=1)).tolist()
        if lacking := [z for z in arises if attrgetter(path)(instance.zones[z]) is None]:
            names.append(named(path) if lacking == arises else f"{named(path)} in {zones_named(market, lacking)}")
    if names:
        finding = f"These costs were left out, and taken as 0: {'; '.join(names)}."
        advice = "The profits are too high by what they really are. Give each, or 0 where there is none."
        yield "costs_taken_as_zero", f"{finding} {advice}"

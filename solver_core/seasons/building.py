"""From a demand forecast and the answers to a season."""

from solver_core.estimation import DemandFit
from solver_core.game.words import amount
from solver_core.schema import CHANNELS, Instance, InvalidInput, Request, Uncertainty, parse
from solver_core.schema.base import RETAIL
from solver_core.schema.plan import Notice
from solver_core.seasons import costs
from solver_core.seasons.answers import Answers
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.baselines import Baselines
from solver_core.seasons.costs import ListedCosts
from solver_core.seasons.demand_forecast import DemandForecast, forecast_from_fit, series_in
from solver_core.seasons.merging import carry_over_prices, is_same_product, merged_request, shares_zones
from solver_core.seasons.protection import Limits
from solver_core.seasons.results import Season
from solver_core.seasons.starting import new_request
from solver_core.seasons.timing import settle_periods
from solver_core.seasons.zones import Fields, present, settle_prices


def build_season(
    forecast: DemandForecast, answers: Answers, into: Request | None = None, *, keep: bool = False
) -> Season:
    """A new request, or `into` with this demand. The demand forecast is used up. Raises `InvalidInput`.

    With `keep`, the zones and channels of `into` stay, unless it has none of the demand forecast's.
    """
    assumptions = Assumptions(answers)
    if forecast.fit and (forecast.fit.set_aside or answers.keep_sales):
        assumptions.offer("keep_sales")
    if into and not (answers.price or answers.direct_price):
        carry_over_prices(forecast, into.instance)
    settle_prices(forecast, assumptions)
    keep = keep and into is not None and shares_zones(forecast, into.instance)
    if into and not keep and not is_same_product(forecast, into.instance):
        into = None
        assumptions.assume(
            "request_not_used",
            "The request's prices are far from the file's, so it seems to be another product's. This is a new season.",
        )
    settle_periods(forecast, assumptions, into.instance if into else None)
    fields = merged_request(forecast, into, keep, assumptions) if into else _started(forecast, assumptions)
    if into and fields:
        _note_terms(into.instance, assumptions)
    request = _with_uncertainty(fields, forecast, assumptions) if fields else None
    if not into or answers.protect or answers.trade_budget is not None:
        limits = Limits.asked(assumptions, has_retailers=bool(series_in(forecast.zones, RETAIL)), is_range=False)
        request = request and _within(limits, request, assumptions)
    if request:
        channels = [name for name in CHANNELS if any(zone.has(name) for zone in request.instance.zones)]
    else:
        channels = [name for name in CHANNELS if series_in(forecast.zones, [name])]
    return Season(
        request=request,
        questions=assumptions.close(),
        assumptions=assumptions.made,
        warnings=[*assumptions.warnings, *forecast.notices],
        source=forecast.evidence.source,
        zones=[zone.id for zone in (request.instance.zones if request else forecast.zones)],
        channels=channels,
        periods=[period.label or str(number) for number, period in enumerate(forecast.periods, 1)],
        fit=forecast.fit and _without_forecasts(forecast.fit),
    )


def refit(request: Request, fit: DemandFit) -> tuple[Request, list[Notice]]:
    """The request with this fit's demand in those of its zones that give a market size, and what that changed."""
    if not any(zone.demand and zone.seen for zone in fit.zones):
        raise InvalidInput.at("instance.zones", "None of them has a fit: see the fit's warnings.")
    assumptions, forecast = Assumptions(Answers()), forecast_from_fit(fit)
    fields = merged_request(forecast, request, True, assumptions)
    assert fields  # zones that are refitted raise no question
    return _with_uncertainty(fields, forecast, assumptions), assumptions.made


def _with_uncertainty(fields: Fields, forecast: DemandForecast, assumptions: Assumptions) -> Request:
    """A request's own uncertainty was about the demand that it had, so the fit's takes its place."""
    if not forecast.uncertainty:
        return parse(Request, fields)
    own = fields.get("uncertainty") or {}
    proposed = note_uncertainty(forecast.uncertainty, assumptions, replaces=bool(own))
    if not fields.get("baseline"):
        del proposed["price_sensitivity"]
    return parse(Request, fields | {"uncertainty": own | proposed})


def note_uncertainty(proposed: Uncertainty, assumptions: Assumptions, *, replaces: bool = False) -> Fields:
    assumptions.assume(
        "uncertainty_assumed",
        f"From the fit's errors, demand is taken to stray by about {proposed.season:.0%} over the whole season, "
        f"{proposed.zone:.0%} more in a zone, and {proposed.period:.0%} more in one zone and period."
        + (" That replaces the request's own uncertainty." if replaces else ""),
    )
    return proposed.model_dump(exclude={"draws"})


def _started(forecast: DemandForecast, assumptions: Assumptions) -> Fields | None:
    """One product is asked for its costs in money, though a share will do."""
    answers, settled = assumptions.answers, list[str]()
    if answers.wholesale_share or answers.unit_cost_share:
        shares = Assumptions(answers)
        settled += ["wholesale_price"] * (costs.settle_wholesale_prices(forecast, ListedCosts(), shares) == "share")
        settled += ["unit_cost"] * (costs.settle_unit_cost(forecast, ListedCosts(), shares) == "share")
        assumptions.adopt(
            shares, but=[name for name in ("wholesale_share", "unit_cost_share") if not shares.is_given(name)]
        )
    fields = new_request(forecast, assumptions)
    for name in settled:
        assumptions.withdraw(name)
    return fields


def _within(limits: Limits, request: Request, assumptions: Assumptions) -> Request:
    rules = present(
        trade_budget=limits.trade_budget,
        min_units=limits.min_units(Baselines([request]), assumptions),
        retailers_no_worse_off=limits.keeps_retailers or None,
    )
    if not rules:
        return request
    fields = request.model_dump(exclude_unset=True)
    fields["instance"]["rules"] = fields["instance"].get("rules", {}) | rules
    return parse(Request, fields)


def _note_terms(instance: Instance, assumptions: Assumptions) -> None:
    prices = instance.price_list
    assumptions.assume(
        "terms_kept",
        f"All else is as the request had it, such as the unit cost of {amount(instance.factory.unit_cost)}, the "
        f"wholesale price of {amount(instance.contract.wholesale_price)}, the prices from {amount(prices[0])} to "
        f"{amount(prices[-1])}, the capacity and today's prices. Check that they are this product's.",
    )


def _without_forecasts(fit: DemandFit) -> DemandFit:
    """The request has them, for the season's own periods."""
    zones = [zone.model_copy(update={"forecast": None}) for zone in fit.zones]
    return fit.model_copy(update={"zones": zones, "periods": []})

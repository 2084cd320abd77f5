"""A demand forecast's zones as a request gives them, and the questions about their customers."""

from collections.abc import Sequence
from typing import Any

from solver_core.game.words import amount, listing
from solver_core.schema import InvalidInput
from solver_core.schema.base import RETAIL, SHIPPED
from solver_core.schema.forecast import DEFAULT_SWITCHING, Customers
from solver_core.seasons.assumptions import Assumptions
from solver_core.seasons.demand_forecast import DemandForecast, ZoneForecast, series_in, usual_price

Fields = dict[str, Any]  # part of a request, as in JSON

_USUAL_LEAD_TIME = 3.0
_LEAST_ELASTICITY = 1e-3


def settle_prices(forecast: DemandForecast, assumptions: Assumptions) -> None:
    """Today's, where the file has none."""
    retail, shipped = series_in(forecast.zones, RETAIL), series_in(forecast.zones, SHIPPED)
    if unpriced := [series for series in retail if not series.price]:
        price = assumptions.need("price")
        for series in unpriced:
            series.price = price
    if unpriced := [series for series in shipped if not series.price]:
        if retail:
            price = assumptions.offer("direct_price", usual_price(retail) or None)
        else:
            price = assumptions.need("direct_price")
        if price and not assumptions.is_given("direct_price"):
            assumptions.assume(
                "direct_price_assumed", f"Your own shop is taken to charge {amount(price)}, as stores do."
            )
        for series in unpriced:
            series.price = price


def settle_customers(
    forecast: DemandForecast, zones: Sequence[ZoneForecast], assumptions: Assumptions, own: Customers | None
) -> Fields:
    """Of the zones that give a forecast. The answer is the instance's `customers`; `own` is what it already has."""
    fitted = forecast.fit.summary.elasticity if forecast.fit and forecast.fit.summary else None
    if known := fitted or (own.elasticity if own else None):
        elasticity = assumptions.confirm("elasticity", float(f"{known:.4g}"))
    else:
        elasticity = assumptions.need("elasticity")
    if assumptions.is_given("elasticity"):
        if abs(elasticity) < _LEAST_ELASTICITY:
            raise InvalidInput.at(
                "elasticity", "Must not be 0: write 2.5 if a price rise of 1% loses 2.5% of the units."
            )
        if abs(elasticity) <= 1:
            assumptions.warn(
                "elasticity_low",
                f"With an elasticity of {-abs(elasticity):g}, a higher price always earns more, and no deal pays. "
                "If you meant a percentage, write 2.5 for 2.5%.",
            )
        for zone in zones:
            zone.customers = zone.customers and zone.customers.model_copy(update={"elasticity": None})
    _note_what_is_not_fitted(forecast, zones, assumptions, own)
    _settle_lead_times(zones, assumptions)
    return (own.model_dump(exclude_none=True) if own else {}) | {"elasticity": -abs(elasticity or 0)}


def forecast_of(zone: ZoneForecast) -> Fields:
    by_channel = {
        name: {"units": series.units, "price": series.price}
        | ({"lead_time": series.lead_time} if name in SHIPPED else {})
        for name, series in zone.channels.items()
    }
    customers = zone.customers.model_dump(exclude_none=True) if zone.customers else None
    return present(forecast=by_channel, customers=customers or None, evidence=evidence_of(zone, list(zone.channels)))


def evidence_of(zone: ZoneForecast, channels: Sequence[str]) -> Fields | None:
    known = {name: series.seen for name, series in zone.channels.items() if name in channels}
    return {name: seen.model_dump(exclude_none=True) for name, seen in known.items() if seen} or None


def present(**fields: Any) -> Fields:
    return {name: value for name, value in fields.items() if value is not None}


def _note_what_is_not_fitted(
    forecast: DemandForecast, zones: Sequence[ZoneForecast], assumptions: Assumptions, own: Customers | None
) -> None:
    if forecast.evidence.source == "forecast":
        if forecast.fit:
            assumptions.assume(
                "history_taken_as_forecast",
                "This history cannot tell how sales respond to prices, so its mean sales are taken as the forecast.",
            )
        if not (own and own.switching):
            assumptions.assume(
                "switching_assumed",
                f"Of the customers who turn away from one of your channels, {DEFAULT_SWITCHING:.0%} are taken to buy "
                f"in another. So no price sells more than {1 / DEFAULT_SWITCHING:g} times the forecast.",
            )
    elif flat := [f"{name} in {zone.id}" for zone in zones for name, each in zone.channels.items() if not each.demand]:
        assumptions.assume(
            "channels_not_fitted",
            f"The history cannot tell how sales respond to prices for {listing(flat)}. They go on at their mean, and "
            "are taken to respond as the others do.",
        )


def _settle_lead_times(zones: Sequence[ZoneForecast], assumptions: Assumptions) -> None:
    known = [series.lead_time for series in series_in(zones, SHIPPED) if isinstance(series.lead_time, float)]
    if lacking := [series for series in series_in(zones, SHIPPED) if not series.lead_time]:
        lead_time = assumptions.offer("lead_time", known[0] if known else _USUAL_LEAD_TIME)
        for series in lacking:
            series.lead_time = lead_time
        if not assumptions.is_given("lead_time"):
            assumptions.assume("lead_time_assumed", f"Home deliveries are taken to need {lead_time:g} days.")

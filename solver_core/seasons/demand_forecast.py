"""Demand as a forecast table or a fit gives it, before the gaps are filled."""

import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from solver_core.estimation.ranges.results import PastTrade
from solver_core.estimation.results import DemandFit, ZoneFit
from solver_core.schema import InvalidInput, Uncertainty
from solver_core.schema.base import RETAIL, SHIPPED, each_period
from solver_core.schema.evidence import Evidence, Seen
from solver_core.schema.forecast import FORECAST_REACH, Customers
from solver_core.schema.instance import Channel, Period
from solver_core.schema.plan import Notice
from solver_core.schema.zone import RetailDemand
from solver_core.seasons.periods import year_named

# These warnings say nothing new where the history is taken as a plain forecast.
_ABOUT_A_FIT = ("price_never_varied", "prices_may_follow_demand", "no_season")


@dataclass
class Series:
    """One channel in one zone."""

    units: list[float]
    price: float | list[float] | None = None
    lead_time: float | list[float] | None = None
    seen: Seen | None = None
    demand: RetailDemand | None = None  # as fitted
    units_after: float | None = None  # in a period just after the season, if that was forecast

    @property
    def prices(self) -> list[float]:
        """By period."""
        return each_period(self.price or 0.0, len(self.units))

    @property
    def supported(self) -> tuple[float, float]:
        """The lowest and the highest price of which anything is known."""
        seen = self.seen or Seen()
        return (
            seen.lowest_price or min(self.prices) * (1 - FORECAST_REACH),
            seen.highest_price or max(self.prices) * (1 + FORECAST_REACH),
        )


@dataclass
class ZoneForecast:
    id: str
    channels: dict[Channel, Series]
    retailer: str | None = None
    customers: Customers | None = None
    market_size: float | None = None  # to which the fitted demand is relative
    counts_customers: bool = False  # the history gave that size. Otherwise it is only a scale


@dataclass
class DemandForecast:
    zones: list[ZoneForecast]
    periods: list[Period]
    evidence: Evidence = field(default_factory=lambda: Evidence(source="forecast"))
    is_year: bool = False  # its first period is a whole year, to be spread over the season
    wholesale_prices: dict[str, float] = field(default_factory=dict)  # by retailer
    unit_cost: float | None = None
    notices: list[Notice] = field(default_factory=list)  # from reading the file
    fit: DemandFit | None = None
    uncertainty: Uncertainty | None = None
    trades: dict[str, PastTrade] = field(default_factory=dict)  # by retailer, from a range's fit
    elasticity_of_deals: float | None = None  # likewise, with what the other products tell
    periods_in_year: int | None = None  # of the history
    periods_skipped: int = 0  # between the history and the season


def series_in(zones: Iterable[ZoneForecast], channels: Iterable[Channel] = RETAIL + SHIPPED) -> list[Series]:
    return [zone.channels[name] for zone in zones for name in channels if name in zone.channels]


def usual_price(series: Iterable[Series]) -> float:
    """One of the prices themselves, so that it keeps its ending."""
    return statistics.median_low(price for each in series for price in each.prices)


def forecast_from_fit(fit: DemandFit) -> DemandForecast:
    """What the fit cannot forecast goes on at its mean. Where that is everything, the history is a plain forecast."""
    assert fit.summary  # only a released server's fit has none
    summary, totals = fit.summary, {zone.id for zone in fit.left_out if zone.reason == "total_zone"}
    is_fitted, periods = any(zone.demand for zone in fit.zones), fit.periods or [Period()]
    zones = [
        ZoneForecast(zone.id, channels, zone.retailer, zone.customers, zone.market_size, summary.switching is None)
        for zone in fit.zones
        if zone.id not in totals and (channels := dict(_channels(zone, len(periods), is_fitted)))
    ]
    if not zones:
        raise InvalidInput.at("rows", "Nothing was sold in this history: check the column of the units.")
    kept = {zone.id for zone in zones}
    ids = [zone.id for zone in fit.zones] + [zone.id for zone in fit.left_out]
    left_out = [name for name in dict.fromkeys(ids) if name not in kept]
    evidence = Evidence(
        source="history" if is_fitted else "forecast",
        periods=summary.periods if is_fitted else None,
        forecast_error=_short(summary.holdout_error) if is_fitted else None,
        zones_left_out=left_out or None,
    )
    if is_year := bool(year_named(summary.first_period) and year_named(summary.last_period)):
        periods = [Period(label=summary.last_period)]
    wholesale_prices = {each.id: price for each in fit.retailers if (price := each.contract.wholesale_price)}
    notices = [notice for notice in fit.warnings if is_fitted or notice.code not in _ABOUT_A_FIT]
    return DemandForecast(
        zones,
        periods,
        evidence,
        is_year,
        wholesale_prices,
        notices=notices,
        fit=fit,
        uncertainty=None if is_year else fit.uncertainty,
        periods_in_year=fit.calendars[0].periods_in_year if fit.calendars else None,
    )


def _short(figure: float | None) -> float | None:
    return figure and float(f"{figure:.4g}")


def _channels(zone: ZoneFit, periods: int, is_fitted: bool) -> Iterator[tuple[Channel, Series]]:
    for name, past in zone.seen.items():
        if past.closed:
            continue
        prices = {"lowest_price": past.min_price, "highest_price": past.max_price} if is_fitted else {}
        idle = set(past.periods_without_trade)
        seen = Seen(**prices, usual_units=_short(past.units_per_period * (1 - len(idle) / periods)))
        demand = zone.demand.get(name)
        if forecast := getattr(zone.forecast, name, None):
            lead_time = getattr(forecast, "lead_time", None)
            yield name, Series(forecast.units, forecast.price, lead_time, seen, demand)
        elif past.units_per_period:
            units = [0.0 if period in idle else past.units_per_period for period in range(1, periods + 1)]
            yield name, Series(units, past.regular_price, None, seen, demand)

"""Demand as a planner knows it: units at today's prices, and how customers react to other prices."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from solver_core.schema.base import (
    ByPeriod,
    Complaint,
    Input,
    LeadTime,
    Number,
    Price,
    Quantity,
    Series,
    about,
    each_period,
    optional,
)
from solver_core.schema.fields import Unit
from solver_core.schema.wording import write_as_fraction

DEFAULT_SWITCHING = 0.25
FORECAST_REACH = 0.2  # how far below a forecast's lowest price, or above its highest, an elasticity is trusted
_NO_ODDS = -30.0  # the logarithm of the odds of a channel that sells nothing


def sensitivity_of(elasticity: float, mean_price: float, switching: float) -> float:
    """The logit's, at which all channels together have this elasticity."""
    return -elasticity / (mean_price * (1 - switching))


class Customers(Input):
    """How customers react to prices and lead times. A zone's own overrides the instance's, field by field."""

    elasticity: Annotated[Number, Field(ge=-1_000)] | None = optional(
        "If every channel's price rose 1%, by what percentage would the units change? A forecast needs it.", -2.5
    )
    switching: Annotated[Number, Unit.FRACTION] | None = optional(
        "Of the customers who turn away from a small channel of yours, the share who buy in another. "
        f"By default {DEFAULT_SWITCHING}.",
        0.4,
    )
    loss_per_lead_time: Annotated[Number, Field(ge=0), Unit.FRACTION] | None = optional(
        "The share of a small channel's orders that one more unit of lead time loses. By default 0.",
        0.05,
        "Loss to lead time",
    )

    def conflicts(self) -> Iterator[Complaint]:
        if self.elasticity is not None and self.elasticity > -1e-6:
            yield ("elasticity",), "Must be negative: write -2.5 if a price rise of 1% loses 2.5% of the units."
        if self.switching is not None and not 1e-6 <= self.switching <= 1 - 1e-6:
            advice = "Must be above 0 and below 1: write 25% as 0.25."
            yield ("switching",), write_as_fraction(advice, " above 0 and below 100")
        if self.loss_per_lead_time is not None and self.loss_per_lead_time >= 1:
            advice = "Must be a fraction below 1: write 5% as 0.05."
            yield ("loss_per_lead_time",), write_as_fraction(advice, " below 100")


class RetailForecast(Input):
    """What customers would buy in one channel, without deals or stock-outs."""

    units: Series[Quantity] = about("In each period.", [120, 150, 90], "{} forecast", min_length=1)
    price: ByPeriod[Price] = about("The price at which they would, in money: a number, or a list by period.", 79.99)


class ShippedForecast(RetailForecast):
    """The same for a channel that ships from the warehouse."""

    lead_time: ByPeriod[LeadTime] = about("The lead time at which they would: a number, or a list by period.", 3)


class Forecast(Input):
    """The channels that a zone has. One that is left out sells nothing."""

    store: RetailForecast | None = None
    online: RetailForecast | None = None
    direct: ShippedForecast | None = None
    dropship: ShippedForecast | None = None

    def conflicts(self) -> Iterator[Complaint]:
        if not self.channels:
            yield (), "Has no channel: give the units and the price of store, online, direct or dropship."

    @property
    def channels(self) -> dict[str, RetailForecast]:
        return {name: channel for name, channel in self if channel}

    @property
    def period_count(self) -> int:
        return len(next(iter(self.channels.values())).units)

    @property
    def lead_times(self) -> list[float]:
        shipped = filter(None, (self.direct, self.dropship))
        return [each for channel in shipped for each in each_period(channel.lead_time, 1)]

    def logit(self, customers: Customers) -> tuple[list[float], dict[str, dict[str, Any]]]:
        """The market size, and each channel's demand, under which these prices sell exactly these units."""
        assert customers.elasticity is not None  # the instance has checked
        periods, switching = self.period_count, customers.switching or DEFAULT_SWITCHING
        totals = [sum(units) for units in zip(*(channel.units for channel in self.channels.values()), strict=True)]
        sensitivity = sensitivity_of(customers.elasticity, self.mean_price(), switching)
        demand = {}
        for name, channel in self.channels.items():
            demand[name] = own = dict[str, Any](price_sensitivity=sensitivity)
            lost = [sensitivity * price for price in each_period(channel.price, periods)]
            if isinstance(channel, ShippedForecast):
                own["lead_time_sensitivity"] = waiting = -math.log1p(-(customers.loss_per_lead_time or 0.0))
                leads = each_period(channel.lead_time, periods)
                lost = [x + waiting * lead for x, lead in zip(lost, leads, strict=True)]
            own["attraction"] = [
                (math.log(units) - math.log(total) - math.log(1 / switching - 1) if units else _NO_ODDS) + utility
                for units, total, utility in zip(channel.units, totals, lost, strict=True)
            ]
        return [total / switching for total in totals], demand

    def mean_price(self) -> float:
        """Weighted by units, unless there are none."""
        units = [each for channel in self.channels.values() for each in channel.units]
        prices = [each for channel in self.channels.values() for each in each_period(channel.price, self.period_count)]
        if not (total := sum(units)):
            return sum(prices) / len(prices)
        return sum(sold / total * price for sold, price in zip(units, prices, strict=True))

"""A sensitivity study's shift of one figure of demand, and the prices on which it turns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from solver_core.schema import CHANNELS, Instance
from solver_core.schema.base import Input, Price, each_period, optional
from solver_core.schema.instance import Channel
from solver_core.schema.plan import Notice
from solver_core.schema.wording import either, named
from solver_core.schema.zone import Zone
from solver_core.studies.changes import checked, tidied
from solver_core.studies.result import Row

Parameter = Literal["attraction", "price_sensitivity", "lead_time_sensitivity"]
_NEAR = 0.1  # of the price


class CurrentPrices(Input):
    """What each channel charges today, in zones without a forecast.

    One that is left out has the direct price, or else the other's.
    """

    direct: Price | None = optional(
        "In money; dropship has it too. By default rules.direct_price.current.", 85.99, "Direct price today"
    )
    store: Price | None = optional("In money.", 79.99, "Store price today")
    online: Price | None = optional("In money.", 79.99, "Online price today")

    def by_channel(self, instance: Instance) -> dict[Channel, float] | None:
        """For the channels that some zone has without a forecast. Null where no price is known."""
        usual = self.direct or instance.rules.direct_price.current or self.store or self.online
        needed = (name for name in CHANNELS if any(zone.demand and zone.has(name) for zone in instance.zones))
        return {channel: getattr(self, channel, None) or usual for channel in needed} if usual else None


@dataclass(frozen=True)
class Shift:
    channel: Channel
    parameter: Parameter
    amount: float  # added to an attraction; a factor for a sensitivity
    price: float | None = None  # today's, for the zones that have no forecast

    def made_in(self, demand: dict[str, Any], zone: Zone) -> dict[str, Any]:
        """Attraction moves with a sensitivity, by as much as keeps demand at today's terms, where those are known."""
        if self.parameter == "attraction":
            return demand | {"attraction": _plus(demand["attraction"], self.amount)}
        forecast = zone.forecast.channels[self.channel] if zone.forecast else None
        today = getattr(forecast, self.parameter.removesuffix("_sensitivity"), self.price or 0.0)
        more = (self.amount - 1) * demand[self.parameter]
        return demand | {
            "attraction": _plus(demand["attraction"], today, times=more) if today else demand["attraction"],
            self.parameter: tidied(self.amount * demand[self.parameter]),
        }


def shifted(instance: Instance, shifts: Sequence[Shift]) -> Instance:
    """No forecast can say that one channel's figure is off, so each gives way to the demand that it stands for."""
    zones = [zone.model_dump() for zone in instance.calibrated_zones()]
    for shift in shifts:
        for zone, given in zip(zones, instance.zones, strict=True):
            if given.has(shift.channel):
                zone["demand"][shift.channel] = shift.made_in(zone["demand"][shift.channel], given)
    edited = dict(instance) | {"zones": zones}
    if any(zone.forecast for zone in instance.zones):
        _keep_what_forecasts_imply(edited, instance)
    return checked(Instance, edited, "instance.")


def _keep_what_forecasts_imply(edited: dict[str, Any], instance: Instance) -> None:
    """Besides demand, they set the defaults for the lead times, each retailer's behaviour and its regular prices."""
    edited |= {"lead_times": instance.lead_time_list, "retailers": []}
    for account in instance.accounts():
        habit = {"behaviour": account.behaviour, "regular_price": account.regular_online_price(instance.zones)}
        edited["retailers"].append(dict(account.given) | {"pricing": dict(account.given.pricing) | habit})
        for z in account.zones:
            edited["zones"][z]["store"]["regular_price"] = account.regular_store_price(instance.zones[z])


def _plus(given: float | list[float], other: float | list[float], times: float = 1.0) -> float | list[float]:
    """Each is by period."""
    lists = [each for each in (given, other) if isinstance(each, list)]
    periods = len(lists[0]) if lists else 1
    pairs = zip(each_period(given, periods), each_period(other, periods), strict=True)
    sums = [tidied(one + times * more) for one, more in pairs]
    return sums if lists else sums[0]


def turning_notes(prices: Mapping[Channel, float], base: Row) -> Iterator[Notice]:
    planned = {channel: getattr(base.mean_price, channel, None) for channel in prices if channel != "dropship"}
    far = [
        f"the {channel} price is {price:,.2f} against {prices[channel]:,.2f}"
        for channel, price in planned.items()
        if price and abs(price - prices[channel]) > _NEAR * price
    ]
    if far:
        direct = either("current_prices.direct", named("direct", within=CurrentPrices))
        yield Notice(
            code="far_from_current_prices",
            message=f"The base plan is far from today's prices: {', and '.join(far)}. So a change of price sensitivity "
            f"also shifts the level of its demand. Check today's prices, starting with {direct}.",
        )

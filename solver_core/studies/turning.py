"""A change of price sensitivity that turns demand on today's price, and so leaves its level alone."""

from collections.abc import Iterator
from dataclasses import dataclass

from solver_core.schema import CHANNELS, Instance
from solver_core.schema.base import Input, Price, about
from solver_core.schema.instance import Channel
from solver_core.schema.plan import Notice
from solver_core.studies.changes import checked
from solver_core.studies.result import Row

_NEAR = 0.1  # of the price


class CurrentPrices(Input):
    """What each channel charges today. One that is left out has the direct price, or else the other's."""

    direct: Price | None = about(
        "In money; dropship has it too. By default rules.direct_price.current.", 85.99, default=None
    )
    store: Price | None = about("In money.", 79.99, default=None)
    online: Price | None = about("In money.", 79.99, default=None)

    def by_channel(self, instance: Instance) -> dict[Channel, float]:
        """Empty where no price is known."""
        usual = self.direct or instance.rules.direct_price.current or self.store or self.online
        return {channel: getattr(self, channel, None) or usual for channel in CHANNELS} if usual else {}


@dataclass(frozen=True)
class Turn:
    channel: Channel
    step: float  # a fraction of the price sensitivity
    price: float

    def made_in(self, instance: Instance) -> Instance:
        """Attraction moves with the sensitivity, by as much as keeps the utility at the price."""
        zones: list[object] = []
        for zone in instance.zones:
            if demand := getattr(zone.demand, self.channel):
                more = self.step * demand.price_sensitivity
                turned = {
                    "attraction": demand.attraction + more * self.price,
                    "price_sensitivity": demand.price_sensitivity + more,
                }
                zones.append(dict(zone) | {"demand": dict(zone.demand) | {self.channel: dict(demand) | turned}})
            else:
                zones.append(zone)
        return checked(dict(instance) | {"zones": zones})


def turning_notes(prices: dict[Channel, float], base: Row) -> Iterator[Notice]:
    planned = {channel: getattr(base.mean_price, channel, None) for channel in prices if channel != "dropship"}
    far = [
        f"the {channel} price is {price:,.2f} against {prices[channel]:,.2f}"
        for channel, price in planned.items()
        if price and abs(price - prices[channel]) > _NEAR * price
    ]
    if far:
        yield Notice(
            code="far_from_current_prices",
            message=f"The base plan is far from today's prices: {', and '.join(far)}. So a change of price sensitivity "
            "also shifts the level of its demand. Check today's prices, starting with current_prices.direct.",
        )

"""How uncertain demand is, and what a plan is then likely to earn."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import BaseModel, Field

from solver_core.schema import limits
from solver_core.schema.base import Complaint, Input, Number, about, absent_unless, extension
from solver_core.schema.fields import Unit
from solver_core.schema.wording import write_as_fraction

Variation = Annotated[Number, Field(ge=0), Unit.FRACTION]


class Uncertainty(Input):
    """How far demand may be from the forecast. Each doubt is a standard deviation, as a fraction of the mean."""

    season: Variation = about(
        "Of the whole season's demand, in all zones alike.", 0.15, "The whole season", default=0.0
    )
    zone: Variation = about("Of one zone's demand, over the whole season.", 0.1, "One zone", default=0.0)
    period: Variation = about("Of one zone's demand in one period.", 0.2, "A zone in one period", default=0.0)
    price_sensitivity: Variation = about(
        "Of how strongly customers react when prices leave the baseline's. It needs a baseline.",
        0.2,
        "Reaction to price",
        default=0.0,
    )
    deals: Variation = extension(
        "Of what a product's deals do: of their lifts, and apart from that of the shares that they take.",
        0.25,
        "Effect of deals",
        default=0.0,
    )
    service_level: Annotated[Number, Unit.FRACTION] | None = extension(
        "The share of each product's demand that its hedge is to meet, on average. The plan says what that costs.",
        0.98,
        "Service level",
    )
    draws: int = about(
        "How many seasons to simulate.", 2_000, "Simulated seasons", default=2_000, ge=1, le=limits.MAX_DRAWS
    )

    def conflicts(self) -> Iterator[Complaint]:
        for name in ("season", "zone", "period", "price_sensitivity", "deals"):
            if getattr(self, name) > limits.MAX_VARIATION:
                advice = f"Must be a fraction of at most {limits.MAX_VARIATION}: write 20% as 0.2."
                yield (name,), write_as_fraction(advice, f", up to {100 * limits.MAX_VARIATION}")
        if self.service_level is not None and not 0 < self.service_level <= limits.MAX_SERVICE_LEVEL:
            advice = f"Must be above 0 and at most {limits.MAX_SERVICE_LEVEL}, as no stock meets every demand"
            up_to = f" above 0, up to {100 * limits.MAX_SERVICE_LEVEL:g}"
            yield ("service_level",), write_as_fraction(f"{advice}: write 98% as 0.98.", up_to)

    @property
    def of_size(self) -> float:
        """The three factors on a market size, taken together."""
        return math.sqrt(math.prod(1 + each**2 for each in (self.season, self.zone, self.period)) - 1)


class Spread(BaseModel):
    """An amount of money, over the simulated seasons."""

    mean: float = about("The average.", 9410.5)
    p10: float = about("One season in ten is below this.", 8120.0)
    p50: float = about("Half of the seasons are below this.", 9580.2)
    p90: float = about("Nine seasons in ten are below this.", 10390.7)


class Advantage(Spread):
    """What the manufacturer earns more with one plan than with another, when both meet the same demand."""

    chance_of_gain: float = about("The share of the seasons in which it is above 0.", 0.97)


class Histogram(BaseModel):
    """Bars of equal width. The first and the last also count the few seasons that lie beyond them."""

    edges: list[float] = about("In money, rising: one more than there are bars.", [-100, 0, 100, 200])
    shares: list[float] = about("The share of the seasons in each bar.", [0.03, 0.55, 0.42])


class Prospects(BaseModel):
    """What the simulated seasons bring."""

    profit: Spread = Field(description="The manufacturer's.")
    retailer_profit: Spread = Field(description="Of all retailers together.")
    trade_spend: Spread
    fill_rate: float = about("All units sold over all units demanded.", 0.93)
    uplift: Advantage | None = Field(
        description="Over the baseline, which is hedged if the plan is. Null without a baseline that has a profit."
    )
    profit_histogram: Histogram
    uplift_histogram: Histogram | None
    stock_out_chance: dict[str, list[float]] = about(
        "By zone id and period, the share of the seasons in which its store runs out. Empty for a whole portfolio.",
        {"north": [0.02, 0.46, 0.0]},
    )
    message: str = about("For people.", "In 8 seasons out of 10, the manufacturer earns from 8,120 to 10,400.")


class ServiceLevel(BaseModel):
    """What it costs to meet the share of the demand that was asked for."""

    target: float = about("From the request.", 0.98)
    is_reached: bool = about("Within the simulation's error. Of a portfolio: by every product.", True)
    cost: float = about("The mean profit that the hedge gives up against the most profitable quantities.", 412.5)
    fill_rate_without: float = about("The share of the demand that those would meet.", 0.93)


class Hedge(Prospects):
    """The plan's prices, deals and delivery dates, with the quantities that earn most on average.

    Where a service level is asked for, they are the best of those that reach it.
    """

    gain: Advantage = Field(description="Over the plan as it stands.")
    production: list[float] = about("Units made in each period: of a portfolio, by all products.", [520.0, 480.0, 0.0])
    order_up_to: dict[str, list[float | None]] = about(
        "By zone id and period, the units up to which its store is filled. Null where there is no delivery date. "
        "Empty for a whole portfolio.",
        {"north": [310.5, None, 120.0]},
    )
    service_level: ServiceLevel | None = absent_unless("the request asks for one")


class Risk(BaseModel):
    """The plan under the request's uncertainty. These are estimates from a simulation, and no part of the proof."""

    draws: int = about("The seasons simulated: fewer than were asked for if the time ran out.", 2_000)
    as_planned: Prospects = Field(description="Each delivery fills its store up to the stock that the plan has then.")
    hedged: Hedge | None = Field(description="Null only in a portfolio that an earlier release planned.")

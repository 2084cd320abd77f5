"""The season so far, in a request that plans the rest of it. The plan repeats it."""

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.base import Count, Input, Number, Quantity, Text, about, extension, optional
from solver_core.schema.instance import Period


class Takings(Input):
    """What was sold and earned. A unit's cost counts when it is sold, so these and the new plan's make the season's."""

    units: Number = about("Sold in all channels.", 1310)
    profit: Number = about("The manufacturer's, in money.", 9411.2)
    retailer_profit: Number = about("Of all retailers together, in money.", 2210.8)
    trade_spend: Number = about("In money.", 480)


class PeriodReview(Period):
    """One period that is done."""

    planned: Takings = Field(description="By the plan that was then in force.")
    actual: Takings


class ZoneReview(Input):
    """One zone over the periods that are done."""

    zone: Text = about("Its id.", "north")
    planned_units: Number = about("In all channels.", 420)
    actual_units: Number = about("Likewise.", 468)
    demand_factor: Number = about("Its remaining demand, as a multiple of the first plan's.", 1.07, default=1.0, ge=0)
    seen_factor: Number = about("Its demand so far, likewise. The next update starts from it.", 1.11, default=1.0, ge=0)
    seen_weight: Number = about("1 / the variance of seen_factor; 0 if nothing was seen.", 48.8, default=0.0, ge=0)
    stock_due: list[Quantity] | None = optional(
        "Only where all went as planned: by the end of each period that is left, the units that its store must have "
        "sold for the earlier deliveries to stay within their cover.",
        [0, 55, 55],
        max_length=limits.MAX_PERIODS,
    )


class Review(Input):
    """Planned against actual, from the season's start. `POST /jobs/{id}/replans` writes it."""

    periods_done: Count = about("Since the season's first plan began.", 2)
    planned: Takings
    actual: Takings
    periods: list[PeriodReview] = Field(description="In order.", max_length=limits.MAX_PERIODS)
    zones: list[ZoneReview] = Field(description="In the request's order.", max_length=limits.MAX_ZONES)
    assumed_units: Number = extension(
        "Of the actual units, those that no report gave, taken as planned.", 420, default=0.0
    )
    message: str = about(
        "For people.", "In 2 periods, 1,310 units were sold: 6% more than planned.", default="", max_length=2_000
    )

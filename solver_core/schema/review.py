"""The season so far, in a request that plans the rest of it. The plan repeats it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from typing import Any, Literal, cast

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.base import (
    Complaint,
    Count,
    Input,
    Number,
    Quantity,
    Text,
    about,
    absent_unless,
    extension,
    optional,
)
from solver_core.schema.instance import Instance, Period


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
    seen_factor: Number = about("Its demand so far, likewise.", 1.11, default=1.0, ge=0)
    seen_weight: Number = about("1 / the variance of seen_factor; 0 if nothing was seen.", 48.8, default=0.0, ge=0)
    stock_due: list[Quantity] | None = optional(
        "Only where all went as planned: by the end of each period that is left, the units that its store must have "
        "sold for the earlier deliveries to stay within their cover.",
        [0, 55, 55],
        max_length=limits.MAX_PERIODS,
    )


class EventFigures(Input):
    """What one or more events sold, took, cost and earned, against the same season without each."""

    units: Number = about("Sold in that retailer's stores and online in those periods.", 5200)
    extra_units: Number = about("Of those, how many more than without the event.", 3100)
    units_taken: Number = about("Lost within the season: the dip and the cannibalisation together.", 900)
    dip: Number = about("Units lost later, of the same product at the same retailer.", 600)
    cannibalisation: Number = about("Units lost in other channels, retailers and products.", 300)
    spend: Number = about("Discounts and fees, in money.", 2880)
    gain: Number = about("The manufacturer's over all products, after the spend, in money.", 640)
    retailer_gain: Number = about("The change in the retailer's trading margin over all products, in money.", 1210)
    return_on_spend: Number | None = optional("gain / spend. Null without any spend.", 0.22)


class Estimate(Input):
    """Only the units and the spend are seen. The other actual figures are estimates."""

    planned: EventFigures | None = optional("By the plan that was then in force. Null if it had no such event.")
    actual: EventFigures | None = optional("Null if it was not run.")
    low: EventFigures | None = optional("Each actual figure is above this with a chance of 90%.")
    high: EventFigures | None = optional("And below this, likewise.")


class EventReview(Estimate):
    """One offer at one retailer in consecutive periods. Of one that is under way, these are the periods done."""

    sku: Text | None = optional("The product's.", "G001")
    retailer: Text = about("Its id.", "chain")
    offer: Text = about("Its id.", "leaflet")
    first_period: Count = about("Counted from the season's start, from 1.", 3)
    last_period: Count = about("Included.", 4)


class EventTotal(Estimate):
    """The sum over some events."""

    by: Literal["retailer", "product", "offer", "all"] = about("What they have in common.", "retailer")
    name: Text | None = optional("The retailer's id, the SKU or the offer's id.", "chain")
    events: Count = about("How many were run.", 3)


class BudgetReview(Input):
    """One trade budget for the whole season."""

    sku: Text | None = optional("For a product's own budget in a portfolio.", "G001")
    retailer: Text | None = optional("For a retailer's budget.", "chain")
    used: Number = about("In money.", 12_400)
    left: Number = about("In money. It is negative where the budget is overspent.", 27_600)


class Departure(Input):
    """A period in which a retailer's deal or its shelf price was not as planned."""

    sku: Text | None = optional("The product's.", "G001")
    retailer: Text = about("Its id.", "chain")
    period: Count = about("Counted from the season's start, from 1.", 3)
    planned_deal: Text | None = optional("The offer's id, or null for none.", "leaflet")
    deal: Text | None = optional("The one that was run, likewise.", "cut")
    planned_price: Number | None = optional("The mean on the shelf. Null where the sales had no prices.", 2.49)
    price: Number | None = optional("The mean in the sales, likewise.", 2.99)


class OfferReview(Input):
    """What the events so far say of one offer at one retailer."""

    sku: Text | None = optional("The product's.", "G001")
    retailer: Text = about("Its id.", "chain")
    offer: Text = about("Its id.", "leaflet")
    first_lift: Number = about("In the season's first plan.", 0.9)
    lift: Number = about("In this one.", 0.7)
    units_factor: Number = about("The units that it now sells, as a multiple of those at the first lift.", 0.88, gt=0)


class Relaxed(Input):
    """A limit that gave way."""

    path: str = about("The field of the request.", "instance.factory.safety_stock", max_length=limits.MAX_TEXT)
    asked: Number | list[Number] | None = optional("What the request has. Null for a rule that was dropped.", 200)
    used: Number | list[Number] | None = optional("What the plan keeps in its place. Null for no limit.", [120, 200])
    words: str = about("For people.", "the safety stock is lowered by up to 80 in one period", max_length=1_000)


def _rows(description: str) -> Any:
    return extension(f"{description} Absent where there is none.", None, default=[], max_length=limits.MAX_ROWS)


class Review(Input):
    """Planned against actual, from the season's start. A replan writes it.

    A portfolio's has the totals and the events, and each product's has its own periods and zones.
    """

    periods_done: Count = about("Since the season's first plan began.", 2)
    planned: Takings
    actual: Takings
    periods: list[PeriodReview] = Field(description="In order.", max_length=limits.MAX_PERIODS)
    zones: list[ZoneReview] = Field(description="In the request's order.", max_length=limits.MAX_ZONES)
    assumed_units: Number = extension(
        "Of the actual units, those that no report gave, taken as planned.", 420, default=0.0
    )
    events: list[EventReview] = _rows("Each event that was planned or run in the periods that are done.")
    event_totals: list[EventTotal] = _rows("Their sums: by retailer, by product, by offer, and in all.")
    budgets: list[BudgetReview] = _rows("Each trade budget.")
    differences: list[Departure] = _rows("Each deal and shelf price that was not as planned.")
    offers: list[OfferReview] = _rows("Each offer whose lift has been updated.")
    relax: bool = extension("Limits give way where the rest of the season has no plan otherwise.", True, default=False)
    relaxed: list[Relaxed] = _rows("Only in a plan: each limit of its request that gave way.")
    message: str = about(
        "For people.", "In 2 periods, 1,310 units were sold: 6% more than planned.", default="", max_length=4_000
    )


def as_relaxed(instance: Instance, review: Review | None) -> Instance:
    """With the limits that its plan keeps."""
    if not (review and review.relaxed):
        return instance
    data = {"instance": instance.model_dump()}
    for each in review.relaxed:
        *within, name = (int(step) if step.isdecimal() else step for step in re.findall(r"\w+", each.path))
        with suppress(LookupError, TypeError):  # it names a term of the range
            reduce(lambda part, step: part[step], within, cast(Any, data))[name] = each.used
    return Instance.model_validate(data["instance"])


class Ledger(Input):
    """A product's periods so far in full, from which the next replan learns, and to which it books corrections."""

    periods: Count = about("How many entries each list has.", 2, le=limits.MAX_PERIODS)
    zones: dict[Text, dict[Text, list[Number]]] = about(
        "By id and line.", {"north": {"expected": [120, 150]}}, max_length=limits.MAX_ZONES
    )
    retailers: dict[Text, dict[Text, list[Number]]] = about(
        "Likewise.", {"chain": {"deal": [0, 1]}}, max_length=limits.MAX_RETAILERS
    )

    def conflicts(self) -> Iterator[Complaint]:
        for group, members in (("zones", self.zones), ("retailers", self.retailers)):
            for id, lines in members.items():
                for name in (name for name, entries in lines.items() if len(entries) != self.periods):
                    yield (
                        (group, id, name),
                        f"Give {self.periods} entries, as the replan wrote, or leave out the ledger.",
                    )


def replan_field() -> Any:
    return absent_unless("it plans the rest of a season")

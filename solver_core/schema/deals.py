"""The trade deals that a contract offers, and the limits on their calendar."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.base import (
    Complaint,
    Cost,
    Count,
    Input,
    Number,
    Series,
    Text,
    about,
    extension,
    optional,
    repeated_ids,
)
from solver_core.schema.fields import Unit
from solver_core.schema.wording import named

NO_DEAL = "none"


_Periods = Annotated[Count, Field(ge=1), Unit.PERIODS]


class Take(Input):
    """Customers that a deal removes, for each period in which it runs: a dip, switching or cannibalisation."""

    share: Annotated[Number, Field(ge=-1, le=1), Unit.FRACTION] = about(
        "Of the customers in every zone that it takes from, −1 to 1. A negative share adds customers.",
        0.12,
        "Customers taken",
    )
    after: Annotated[Count, Field(le=limits.MAX_AFTER), Unit.PERIODS] = about(
        "How many periods later.", 1, "Periods later", default=0
    )
    retailers: Annotated[list[Text], Field(max_length=limits.MAX_RETAILERS)] | None = optional(
        "The ids of the retailers that it takes from. By default the deal's own.", ["outlet"], "From retailers"
    )
    skus: Annotated[list[Text], Field(max_length=limits.MAX_PRODUCTS)] | None = optional(
        "The products that it takes from. By default the deal's own.", ["G002", "G003"], "From products"
    )


class Length(Input):
    """For how many periods in a row an offer runs."""

    min: _Periods = about("The fewest.", 2, "Shortest event", default=1)
    max: _Periods | None = optional("The most. By default the fewest.", 4, "Longest event")

    def conflicts(self) -> Iterator[Complaint]:
        if self.max is not None and self.max < self.min:
            least = named("min", within=Length)
            yield ("max",), f"Is below {least} ({self.min}): raise it, or lower {least}."


class Offer(Input):
    """A deal that can be run with a retailer. Its fee, its lift and its takes apply in each period of an event."""

    id: Text = about("Unique among this retailer's offers, and not 'none'.", "feature", "Offer")
    discount: Cost = about("Money off the wholesale price of each unit sold in that period.", 8, default=0.0)
    fee: Cost = about("Money paid to the retailer for running it.", 1500, default=0.0)
    lift: Annotated[Number, Field(ge=-1_000, le=1_000)] = about(
        "Added to the attraction of the store and online channels: 0.5 raises their odds by 65%.", 0.5, default=0.0
    )
    support: bool = extension(
        "The retailer backs it with a leaflet or a display, for which it may have only so much room.",
        True,
        "Has support",
        default=False,
    )
    length: Length | None = extension("By default one period.", {"min": 2, "max": 4}, "Length of an event")
    takes: Annotated[list[Take], Field(max_length=limits.MAX_TAKES)] | None = extension(
        "What it takes from other periods, retailers and products. Shares add up.", [{"share": 0.12, "after": 1}]
    )

    @property
    def lengths(self) -> range:
        """Those that an event may have."""
        length = self.length or Length()
        return range(length.min, (length.max or length.min) + 1)

    def may_run_for(self, periods: int, min_gap: int) -> bool:
        """In a row. Without a gap, that may be several events."""
        events = 1 if min_gap else -(-periods // self.lengths[-1])
        return events * self.lengths[0] <= periods <= events * self.lengths[-1]

    def conflicts(self) -> Iterator[Complaint]:
        if self.id == NO_DEAL:
            yield ("id",), f"'{NO_DEAL}' stands for having no deal: give the offer another id."


class UnderWay(Input):
    """An offer that has been running up to the first period."""

    offer: Text = about("Its id.", "feature", "Offer under way")
    periods: Annotated[_Periods, Field(le=limits.MAX_PERIODS)] = about(
        "For how many periods in a row. They count towards its event's length.", 1, "Periods that it has run"
    )


class Deals(Input):
    """In each period the manufacturer runs one offer or none, before the retailer sets its prices."""

    offers: list[Offer] = about(
        "The deals to choose from.", [{"id": "cut", "discount": 4}], default=[], max_length=limits.MAX_OFFERS
    )
    max_periods: Count | None = optional("The most periods with a deal.", 4, "Most periods with a deal")
    min_gap: Annotated[Count, Unit.PERIODS] = about(
        "The least periods without a deal between two events.", 1, "Least gap between deals", default=0
    )
    pinned: Series[Text | None] | None = optional(
        "For each period, an offer's id, 'none', or null to leave it free.", [None, "none", "cut"], "Pinned deals"
    )
    max_changes_from_baseline: Count | None = extension(
        "The most periods in which the deal differs from the baseline's.", 3, "Most changes from today"
    )
    notice_periods: Annotated[Count, Field(le=limits.MAX_PERIODS), Unit.PERIODS] = extension(
        "A deal is agreed this many periods ahead. It changes no plan: planning again keeps that many periods' deals.",
        4,
        "Notice for a deal",
        default=0,
    )
    under_way: UnderWay | None = extension(
        "An event that began before the season. Planning again sets it.",
        {"offer": "cut", "periods": 1},
        "Event under way",
    )

    @property
    def has_events(self) -> bool:
        """Whether a period's deal may be part of something longer."""
        return bool(self.under_way) or any(offer.lengths[-1] > 1 for offer in self.offers)

    def conflicts(self) -> Iterator[Complaint]:
        ids = [offer.id for offer in self.offers]
        yield from repeated_ids(ids, "offers", "offer")
        for period, pin in enumerate(self.pinned or []):
            if pin not in (None, NO_DEAL, *ids):
                yield ("pinned", period), f"Is not an offer's id: use {', '.join([*ids, NO_DEAL])} or null."
        if going := self.under_way:
            if going.offer not in ids:
                yield ("under_way", "offer"), "Is not an offer's id: correct it, or add that offer."
            elif self.min_gap and going.periods > (most := self.offers[ids.index(going.offer)].lengths[-1]):
                yield ("under_way", "periods"), f"An event of this offer lasts at most {most}: give no more."

"""The trade deals that a contract offers, and the limits on their calendar."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.base import Complaint, Cost, Count, Input, Number, Series, Text, about, optional, repeated_ids
from solver_core.schema.fields import Unit

NO_DEAL = "none"


class Offer(Input):
    """A deal that can be run with a retailer for one period."""

    id: Text = about("Unique among this retailer's offers, and not 'none'.", "feature", "Offer")
    discount: Cost = about("Money off the wholesale price of each unit sold in that period.", 8, default=0.0)
    fee: Cost = about("Money paid to the retailer for running it.", 1500, default=0.0)
    lift: Annotated[Number, Field(ge=-1_000, le=1_000)] = about(
        "Added to the attraction of the store and online channels: 0.5 raises their odds by 65%.", 0.5, default=0.0
    )

    def conflicts(self) -> Iterator[Complaint]:
        if self.id == NO_DEAL:
            yield ("id",), f"'{NO_DEAL}' stands for having no deal: give the offer another id."


class Deals(Input):
    """In each period the manufacturer runs one offer or none, before the retailer sets its prices."""

    offers: list[Offer] = about(
        "The deals to choose from.", [{"id": "cut", "discount": 4}], default=[], max_length=limits.MAX_OFFERS
    )
    max_periods: Count | None = optional("The most periods with a deal.", 4, "Most periods with a deal")
    min_gap: Annotated[Count, Unit.PERIODS] = about(
        "The least periods without a deal between two deals.", 1, "Least gap between deals", default=0
    )
    pinned: Series[Text | None] | None = optional(
        "For each period, an offer's id, 'none', or null to leave it free.", [None, "none", "cut"], "Pinned deals"
    )

    def conflicts(self) -> Iterator[Complaint]:
        ids = [offer.id for offer in self.offers]
        yield from repeated_ids(ids, "offers", "offer")
        for period, pin in enumerate(self.pinned or []):
            if pin not in (None, NO_DEAL, *ids):
                yield ("pinned", period), f"Is not an offer's id: use {', '.join([*ids, NO_DEAL])} or null."

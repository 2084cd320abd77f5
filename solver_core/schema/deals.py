"""The trade deals that a contract offers, and the limits on their calendar."""

from collections.abc import Iterator
from typing import Annotated

from solver_core.schema import limits
from solver_core.schema.base import Complaint, Cost, Count, Input, Number, Text, about, repeated_ids
from solver_core.schema.fields import BY_PERIOD, Unit

NO_DEAL = "none"


class Offer(Input):
    """A deal that can be run with a retailer for one period."""

    id: Text = about("Unique among this retailer's offers, and not 'none'.", "feature", label="Offer")
    discount: Cost = about("Money off the wholesale price of each unit sold in that period.", 8, default=0.0)
    fee: Cost = about("Money paid to the retailer for running it.", 1500, default=0.0)
    lift: Number = about(
        "Added to the attraction of the store and online channels: 0.5 raises their odds by 65%.",
        0.5,
        default=0.0,
        ge=-1_000,
        le=1_000,
    )

    def conflicts(self) -> Iterator[Complaint]:
        if self.id == NO_DEAL:
            yield ("id",), f"'{NO_DEAL}' stands for having no deal: give the offer another id."


class Deals(Input):
    """In each period the manufacturer runs one offer or none, before the retailer sets its prices."""

    offers: list[Offer] = about(
        "The deals to choose from.", [{"id": "cut", "discount": 4}], default=[], max_length=limits.MAX_OFFERS
    )
    max_periods: Count | None = about(
        "The most periods with a deal.", 4, default=None, label="Most periods with a deal"
    )
    min_gap: Count = about(
        "The least periods without a deal between two deals.",
        1,
        default=0,
        label="Least gap between deals",
        unit=Unit.PERIODS,
    )
    pinned: Annotated[list[Text | None], BY_PERIOD] | None = about(
        "For each period, an offer's id, 'none', or null to leave it free.",
        [None, "none", "cut"],
        default=None,
        max_length=limits.MAX_PERIODS,
        label="Pinned deals",
    )

    def conflicts(self) -> Iterator[Complaint]:
        ids = [offer.id for offer in self.offers]
        yield from repeated_ids(ids, "offers", "offer")
        for period, pin in enumerate(self.pinned or []):
            if pin not in (None, NO_DEAL, *ids):
                yield ("pinned", period), f"Is not an offer's id: use {', '.join([*ids, NO_DEAL])} or null."

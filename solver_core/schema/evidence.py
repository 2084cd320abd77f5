"""What a request's demand rests on. It changes no decision: the plan is only held against it."""

from collections.abc import Iterator
from typing import Literal

from solver_core.schema import limits
from solver_core.schema.base import Complaint, Count, Input, Number, Price, Quantity, Text, about
from solver_core.schema.fields import Unit
from solver_core.schema.wording import named

Source = Literal["history", "forecast"]


class Evidence(Input):
    """Where the demand comes from, and how well it was foreseen."""

    source: Source = about("'history' if it was fitted to sales, or else 'forecast'.", "history", default="history")
    periods: Count | None = about("The periods of history that it was fitted to.", 121, default=None)
    forecast_error: Number | None = about(
        "The sum of |forecast − sold| units on periods that the fit did not see, as a fraction of the units sold.",
        0.38,
        default=None,
        ge=0,
        le=limits.MAX_QUANTITY,
        unit=Unit.FRACTION,
    )
    zones_left_out: list[Text] | None = about(
        "The history's zones that the season lacks.", ["Total"], default=None, min_length=1, max_length=limits.MAX_ZONES
    )


class Seen(Input):
    """One channel's past in one zone."""

    lowest_price: Price | None = about(
        "The lowest price that was asked, in money.", 69.99, default=None, label="Lowest price seen"
    )
    highest_price: Price | None = about(
        "The highest price that was asked, in money.", 89.99, default=None, label="Highest price seen"
    )
    usual_units: Quantity | None = about("The mean units sold in a period, deals included.", 135, default=None)

    def conflicts(self) -> Iterator[Complaint]:
        if self.lowest_price and self.highest_price and self.highest_price < self.lowest_price:
            yield (
                ("highest_price",),
                f"Is below {named('lowest_price')} ({self.lowest_price:g}): correct one of the two.",
            )


class ZoneEvidence(Input):
    """By channel. One that is left out has no past to hold the plan against."""

    store: Seen | None = None
    online: Seen | None = None
    direct: Seen | None = None
    dropship: Seen | None = None

"""What a request's demand rests on. It changes no decision: the plan is only held against it."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.base import Complaint, Count, Input, Number, Price, Quantity, Text, about, extension, optional
from solver_core.schema.fields import Unit
from solver_core.schema.wording import named

Source = Literal["history", "forecast"]


class Tested(Input):
    """Forecast against actual, in one kind of period that the fit did not see."""

    periods: Count = about("How many, counted for each retailer.", 14, "Periods tested")
    forecast: Quantity = about("The units foreseen, given the deals that ran.", 41_200, "Forecast units")
    actual: Quantity = about("The units sold.", 39_850, "Actual units")


class Backtest(Input):
    """How a fit to the earlier periods foresaw the latest ones. A kind of period that they lack is left out."""

    deal: Tested | None = optional("Those with a deal.", None, "Deal periods")
    after_deal: Tested | None = optional("The two after a deal, if they have none.", None, "Periods after a deal")
    plain: Tested | None = optional("All others.", None, "Plain periods")

    @classmethod
    def summed(cls, backtests: Sequence[Self | None]) -> Self | None:
        kinds = {
            name: [own for each in backtests if each and (own := getattr(each, name))] for name in cls.model_fields
        }
        sums = {
            name: {figure: round(sum(getattr(own, figure) for own in tested), 3) for figure in Tested.model_fields}
            for name, tested in kinds.items()
            if tested
        }
        return cls.model_validate(sums) if sums else None


class Evidence(Input):
    """Where the demand comes from, and how well it was foreseen."""

    source: Source = about("'history' if it was fitted to sales, or else 'forecast'.", "history", default="history")
    periods: Count | None = optional("The periods of history that it was fitted to.", 121)
    forecast_error: Annotated[Number, Field(ge=0, le=limits.MAX_QUANTITY), Unit.FRACTION] | None = optional(
        "The sum of |forecast − sold| units on periods that the fit did not see, as a fraction of the units sold.", 0.38
    )
    zones_left_out: list[Text] | None = optional(
        "The history's zones that the season lacks.", ["Total"], min_length=1, max_length=limits.MAX_ZONES
    )
    backtest: Backtest | None = extension(
        "Forecast against actual, on periods that the fit did not see.",
        {"deal": {"periods": 14, "forecast": 41_200, "actual": 39_850}},
    )


class Seen(Input):
    """One channel's past in one zone."""

    lowest_price: Price | None = optional("The lowest price that was asked, in money.", 69.99, "Lowest price seen")
    highest_price: Price | None = optional("The highest price that was asked, in money.", 89.99, "Highest price seen")
    usual_units: Quantity | None = optional("The mean units sold in a period, deals included.", 135)

    def conflicts(self) -> Iterator[Complaint]:
        if self.lowest_price and self.highest_price and self.highest_price < self.lowest_price:
            message = f"Is below {named('lowest_price')} ({self.lowest_price:g}): correct one of the two."
            yield ("highest_price",), message


class ZoneEvidence(Input):
    """By channel. One that is left out has no past to hold the plan against."""

    store: Seen | None = None
    online: Seen | None = None
    direct: Seen | None = None
    dropship: Seen | None = None

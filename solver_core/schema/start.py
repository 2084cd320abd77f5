"""An earlier plan's decisions, from which a search starts."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.accounts import SOLE_RETAILER
from solver_core.schema.base import (
    Complaint,
    Input,
    InvalidInput,
    LeadTime,
    Number,
    Price,
    Text,
    about,
    absent_unless,
    extension,
)
from solver_core.schema.plan import Plan, ZonePlan

EntryT = TypeVar("EntryT")
InputT = TypeVar("InputT", bound=Input)
_EachPeriod = Annotated[list[EntryT], Field(min_length=1, max_length=limits.MAX_PERIODS)]
_Amount = Annotated[Number, Field(ge=0)]


class RetailerStart(Input):
    """One retailer, by period."""

    deals: _EachPeriod[Text | None] = about("The offer that is run, or null for none.", [None, "cut", None])
    online_prices: _EachPeriod[_Amount] = about("In money; 0 without an online channel.", [79.99, 74.99, 79.99])


class ZoneStart(Input):
    """One zone, by period."""

    lead_times: _EachPeriod[LeadTime] = about("Promised on direct and dropship orders.", [2, 2, 3])
    deliveries: _EachPeriod[_Amount] = about("Units delivered to the store.", [310, 0, 140])
    retail_sales: _EachPeriod[_Amount] | None = extension("Units. Absent where all demand is met.", [120, 190, 140])
    direct_sales: _EachPeriod[_Amount] | None = extension("Units. Absent where all orders are filled.", [20, 25, 18])

    @classmethod
    def of(cls, periods: list[ZonePlan]) -> Self:
        retail, direct = [z.sales.store + z.sales.online for z in periods], [z.sales.direct for z in periods]
        return cls(
            lead_times=[z.lead_time for z in periods],
            deliveries=[z.replenishment for z in periods],
            retail_sales=None if retail == [z.demand.store + z.demand.online for z in periods] else retail,
            direct_sales=None if direct == [z.demand.direct for z in periods] else direct,
        )


class Start(Input):
    """It is only a start: what the request no longer has is passed over, as is a start for other periods."""

    direct_prices: _EachPeriod[Price] = about("In each period, in money.", [89.99, 89.99, 79.99])
    capacity: _Amount = about("Units a period.", 400)
    retailers: dict[Text, RetailerStart] = Field(description="By id.", max_length=limits.MAX_RETAILERS)
    zones: dict[Text, ZoneStart] = Field(description="By id.", max_length=limits.MAX_ZONES)

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """A plan that the first release stored lists no retailers."""
        periods = plan.periods
        retailers = {
            own[0].retailer: RetailerStart(
                deals=[each.deal for each in own], online_prices=[each.online_price or 0.0 for each in own]
            )
            for own in zip(*(period.retailers for period in periods), strict=True)
        }
        sole = RetailerStart(deals=[None] * len(periods), online_prices=[each.online_price or 0.0 for each in periods])
        zones = zip(*(period.zones for period in periods), strict=True)
        return cls(
            direct_prices=[period.direct_price for period in periods],
            capacity=plan.capacity,
            retailers=retailers or {SOLE_RETAILER: sole},
            zones={own[0].zone: ZoneStart.of(list(own)) for own in zones},
        )

    def conflicts(self) -> Iterator[Complaint]:
        groups: dict[str, Mapping[str, Input]] = {"retailers": self.retailers, "zones": self.zones}
        periods = len(self.direct_prices)
        for group, members in groups.items():
            for id, member in members.items():
                for name, entries in member:
                    if entries and len(entries) != periods:
                        yield (
                            (group, id, name),
                            f"Give {periods} entries, one for each direct price, not {len(entries)}.",
                        )


def with_start(request: InputT, start_for: Callable[[str | None], Start | None]) -> InputT:
    """A job's, a study's or a portfolio's request, with a start for each SKU in place of its `start_from`."""
    products: list[Any] = getattr(request, "products", [request])
    started = [own.model_copy(update={"start": start_for(own.instance.sku)}) for own in products]
    if not any(own.start for own in started):
        raise InvalidInput.at("start_from", "That has no plan for a SKU of this request: leave this field out.")
    changes = {"products": started} if hasattr(request, "products") else {"start": started[0].start}
    return request.model_copy(update={**changes, "start_from": None})


def refuse_an_id(start_from: str | None) -> None:
    if start_from:
        raise InvalidInput.at("start_from", "Only a server can look up an id: send it to one, or give the plan itself.")


def start_from_field() -> Any:
    return extension(
        "The id of an ended job or portfolio. The search starts from its plan, which is copied into `start`.",
        "0b7c1f0e-5d0a-4c1e-9d53-6a2f4e8b7c10",
        label="Plan to start from",
    )


def start_field() -> Any:
    return absent_unless("the search starts from an earlier plan")

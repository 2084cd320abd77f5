"""One zone: its customers, its store and its home deliveries."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field

from solver_core.schema import limits
from solver_core.schema.base import (
    RETAIL,
    SHIPPED,
    ByPeriod,
    Complaint,
    Cost,
    Input,
    Number,
    Price,
    Quantity,
    Series,
    Text,
    about,
    extension,
    optional,
)
from solver_core.schema.evidence import ZoneEvidence
from solver_core.schema.forecast import Customers, Forecast
from solver_core.schema.wording import named

Utility = Annotated[Number, Field(ge=-limits.MAX_UTILITY, le=limits.MAX_UTILITY)]


class RetailDemand(Input):
    """A channel's logit utility: attraction − price_sensitivity × price."""

    attraction: ByPeriod[Utility] = about(
        "Utility at a price of zero, against 0 for not buying: a number, or a list by period.", 5.9
    )
    price_sensitivity: Number = about("Utility lost per unit of money.", 0.08, gt=0, le=limits.MAX_UTILITY)


class ShippedDemand(RetailDemand):
    """A channel that ships from the warehouse, whose utility also falls with the lead time."""

    lead_time_sensitivity: Number = about(
        "Utility lost per unit of lead time.", 0.2, "Lead-time sensitivity", default=0.0, ge=0, le=limits.MAX_UTILITY
    )


class Demand(Input):
    """The channels that a zone has. One that is left out sells nothing."""

    store: RetailDemand | None = None
    online: RetailDemand | None = None
    direct: ShippedDemand | None = None
    dropship: ShippedDemand | None = None


class Store(Input):
    """The retailer's store, which the manufacturer keeps stocked. A cost that is left out is taken as 0."""

    replenishment_cost: Cost | None = optional(
        "Fixed cost of one delivery to the store, in money.", 280, "Store delivery cost", cost_of=RETAIL
    )
    transport_cost: Cost | None = optional("Money per unit delivered to the store.", 1.2, cost_of=RETAIL)
    holding_cost: Cost | None = optional(
        "Money per unit held in the store for one period.", 0.3, "Store holding cost", cost_of=RETAIL
    )
    online_fulfilment_cost: Cost | None = optional(
        "The retailer's cost per online order, in money.", 3, "Online order cost", cost_of=["online"]
    )
    opening_stock: Quantity = about(
        "Units in the store before the first period.", 0, "Store opening stock", default=0.0
    )
    capacity: Quantity | None = optional(
        "The most units that the store holds; null for no limit.", 900, "Store capacity"
    )
    regular_price: ByPeriod[Price] | None = extension(
        "Its price without a deal, if the retailer prices by a rule: a number, or a list by period.", 79.99
    )


class Delivery(Input):
    """What it costs to ship one direct or dropship order: base_cost + expedite_cost / lead time. Each defaults to 0."""

    base_cost: Cost | None = optional("Money per order.", 4, "Home delivery cost", cost_of=SHIPPED)
    expedite_cost: Cost | None = optional(
        "Money per order at a lead time of 1.", 6, "Express delivery cost", cost_of=SHIPPED
    )


class Zone(Input):
    """One retailer's customers in a market, with one store. Give market_size and demand, or else a forecast."""

    id: Text = about("Unique among the zones.", "north", "Name")
    market_size: Series[Quantity] | None = optional(
        "Potential customers in each period.", [300, 450, 550], min_length=1
    )
    store: Store = Store()
    delivery: Delivery = Delivery()
    demand: Demand | None = None
    forecast: Forecast | None = extension(
        "What customers would buy without deals or stock-outs.", {"store": {"units": [120, 150, 90], "price": 79.99}}
    )
    customers: Customers | None = extension("Where this zone's differ from the instance's.", {"elasticity": -2.2})
    retailer: Text | None = extension("The id of its retailer. Required where there are several.", "chain")
    evidence: ZoneEvidence | None = extension(
        "The prices and the volume of its past. The plan warns where it leaves them.",
        {"store": {"lowest_price": 69.99, "highest_price": 89.99, "usual_units": 135}},
    )

    @classmethod
    def conflicts_in(cls, data: dict[str, Any]) -> Iterator[Complaint]:
        both = f"{named('market_size')} and demand"
        for name in ("market_size", "demand"):
            if name in data and "forecast" in data:
                yield (name,), f"A forecast takes the place of {both}: remove one or the other."
            elif name not in data and "forecast" not in data:
                yield (name,), f"This field is required: add it, or give a forecast in place of {both}."

    @property
    def period_count(self) -> int:
        return self.forecast.period_count if self.forecast else len(self.market_size or [])

    def has(self, channel: str) -> bool:
        return getattr(self.forecast or self.demand, channel) is not None

    def customers_with(self, shared: Customers | None) -> Customers:
        own = {name: value for name, value in self.customers or () if value is not None}
        return (shared or Customers()).model_copy(update=own)

    def calibrated(self, shared: Customers | None) -> Self:
        """With the market size and the demand that its forecast stands for, in its place."""
        if self.forecast is None:
            return self
        size, channels = self.forecast.logit(self.customers_with(shared))
        demand = {
            name: (ShippedDemand if "lead_time_sensitivity" in fields else RetailDemand).model_construct(**fields)
            for name, fields in channels.items()
        }
        derived = {"market_size": size, "demand": Demand().model_copy(update=demand), "forecast": None}
        return self.model_copy(update=derived)

"""The terms that a plan must keep: the price list, the contract, the factory and the guard rails."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, TypeGuard

from pydantic import Discriminator, Field, Tag

from solver_core.schema import limits
from solver_core.schema.base import (
    CHANNELS,
    ByPeriod,
    Complaint,
    Cost,
    Count,
    Earnings,
    Input,
    Number,
    Price,
    Quantity,
    Series,
    Share,
    about,
    extension,
    json_shape,
    optional,
)
from solver_core.schema.deals import Deals
from solver_core.schema.fields import Declaration, Unit
from solver_core.schema.wording import choice, named


def _is_amount(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and 0 <= value <= limits.MAX_MONEY


def _count(low: float, high: float, step: float) -> int:
    return int((high - low) / step + 1e-9) + 1


class PriceRange(Input):
    """Evenly spaced prices, from min up to and including max."""

    min: Price = about("The lowest price, in money.", 59.99, "Price list from")
    max: Price = about("The highest price, in money.", 99.99, "Price list to")
    step: Price = about("The distance between prices, in money.", 2, "In steps of")

    @classmethod
    def conflicts_in(cls, data: dict[str, Any]) -> Iterator[Complaint]:
        low, high, step = (data.get(name) for name in ("min", "max", "step"))
        if not (_is_amount(low) and _is_amount(high) and _is_amount(step) and step >= limits.SMALLEST_POSITIVE):
            return
        if high < low:
            yield ("max",), f"Is below {named('min', within=cls)} ({low:g}), so the price list is empty: raise it."
        elif (count := _count(low, high, step)) > limits.MAX_PRICES:
            cause = f"Makes {count:,} prices, and the limit is {limits.MAX_PRICES:,}"
            yield ("step",), f"{cause}: use a larger step or a narrower range."


Prices = Annotated[
    Annotated[PriceRange, Tag("<object>")]
    | Annotated[list[Price], Field(min_length=1, max_length=limits.MAX_PRICES), Tag("<list>")],
    Discriminator(
        json_shape, custom_error_type="prices", custom_error_message="Give a list of prices, or min, max and step."
    ),
]


def price_list(prices: PriceRange | list[float]) -> list[float]:
    """The distinct prices in rising order, free of binary rounding (79.99, never 79.99000000001)."""
    if isinstance(prices, PriceRange):
        steps = range(_count(prices.min, prices.max, prices.step))
        return sorted({float(f"{prices.min + i * prices.step:.14g}") for i in steps})
    return sorted(set(prices))


def same_price(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-12 * max(one, other)


class Contract(Input):
    """What the manufacturer and the retailer have agreed."""

    wholesale_price: Cost = about("Money that the retailer pays per unit that it sells.", 55)
    dropship_share: Share = about("The retailer's share, 0 to 1, of the profit on a dropship sale.", 0.2, default=0.0)
    dropship: bool = about(
        "Whether the retailer takes dropship orders at all.", True, "The retailer takes dropship orders", default=True
    )
    store_holding_paid_by: Literal["retailer", "manufacturer"] = about(
        "Who pays for stock in stores; 'manufacturer' is consignment.",
        "manufacturer",
        "Who pays for store stock",
        default="retailer",
        choices={"retailer": "Retailer", "manufacturer": "Manufacturer (consignment)"},
    )
    retailer_min_profit: Earnings | None = optional(
        "The least that the retailer must earn over the season, in money.", 0, "Retailer's least profit"
    )
    max_cover_periods: Annotated[Count, Field(ge=1), Unit.PERIODS] | None = optional(
        "A delivery must be sold within this many periods, its own included.", 3, "Most stock cover"
    )
    min_fill_rate: Share = extension(
        "The least share, 0 to 1, of its store and online demand that a store must sell in each period. "
        "Below 1, stores may run out.",
        0.9,
        "Store demand to fill",
        default=1.0,
    )
    shortage_penalty: Cost = extension("Money paid to the retailer for each unit short.", 3, default=0.0)
    retailer_min_trading_margin: Earnings | None = extension(
        "The least that it must earn before closing-stock costs and shortage penalties, in money. "
        "Planning again sets it, in place of rules.retailers_no_worse_off.",
        41_000,
        "Least trading margin",
    )
    deals: Deals | None = extension(
        "The trade deals that may be run.", {"offers": [{"id": "cut", "discount": 4}], "max_periods": 2}, "Trade deals"
    )
    taken: ByPeriod[Annotated[Number, Field(ge=-1_000, le=1), Unit.FRACTION]] = extension(
        "The share of its customers that deals outside this request take. A number, or a list by period.",
        [0, 0.1, 0],
        "Taken by other deals",
        default=0.0,
    )
    margin_after_season: Earnings = extension(
        "What the manufacturer earns at this retailer in a plain period after the season, in money. "
        "A take that falls there costs its share of that.",
        950,
        "Margin in a period after the season",
        default=0.0,
    )


class CapacityRange(Input):
    """The plan chooses the capacity within this range."""

    min: Quantity = about("Units per period.", 0, "Least capacity")
    max: Quantity = about("Units per period.", 1000, "Most capacity")

    def conflicts(self) -> Iterator[Complaint]:
        if self.max < self.min:
            least = named("min", within=CapacityRange)
            yield ("max",), f"Is below {least} ({self.min:g}): raise it, or lower {least}."


Capacity = Annotated[
    Annotated[Quantity, Tag("<number>")] | Annotated[CapacityRange, Tag("<object>")],
    Discriminator(json_shape, custom_error_type="capacity", custom_error_message="Give a number, or min and max."),
]


Availability = Annotated[Number, Field(ge=0, le=1_000), Unit.FRACTION]


class Factory(Input):
    """Production and the central warehouse."""

    unit_cost: Cost = about("Money per unit made.", 32)
    holding_cost: Cost | None = optional(
        "Money per unit held in the warehouse for one period.", 0.15, "Holding cost a period", cost_of=CHANNELS
    )
    capacity: Capacity | None = optional(
        "Units per period: a number, or a range to choose from; null for no limit.", 750
    )
    schedule: Literal["level", "flexible"] = about(
        "'level' makes exactly the capacity in every period; 'flexible' makes up to it.",
        "flexible",
        default="flexible",
        choices={"flexible": "Up to capacity", "level": "Always at capacity"},
    )
    prebuild_periods: Annotated[Number, Field(ge=0, le=10_000), Unit.PERIODS] = about(
        "Periods of production at full capacity before the season.", 2, "Built ahead", default=0.0
    )
    opening_stock: Quantity = about("Units in the warehouse at the start, beside those built ahead.", 0, default=0.0)
    salvage_value: Cost = about(
        "Money per unit left in the warehouse at the end.", 12, "Value of a leftover unit", default=0.0
    )
    availability: ByPeriod[Availability] = extension(
        "The multiple of the capacity that can be used: 0 in a shutdown, 1.2 with overtime. "
        "A number, or a list by period.",
        [1, 0, 1.2],
        "Shutdowns and overtime",
        default=1.0,
    )
    safety_stock: ByPeriod[Quantity] = extension(
        "The least units in the warehouse at a period's end. A number, or a list by period, whose last entry is the "
        "season's closing stock.",
        200,
        default=0.0,
    )
    min_run: Quantity = extension("A period makes nothing, or at least these units.", 500, "Minimum run", default=0.0)
    setup_cost: Cost = extension("Money paid in each period with production.", 300, "Set-up cost a run", default=0.0)
    committed: Series[Quantity | None] | None = extension(
        "For each period, the units that are already ordered, or null to leave it free. Exactly these are made, "
        "even under min_run.",
        [0, 600, None],
        "Production already ordered",
    )
    lead_periods: Annotated[Count, Field(le=limits.MAX_PERIODS), Unit.PERIODS] = extension(
        "Production is ordered this many periods before it arrives. It changes no plan: downloads show when to order, "
        "and planning again commits that many periods.",
        2,
        "Production lead time",
        default=0,
    )

    def conflicts(self) -> Iterator[Complaint]:
        ordered = any(units is not None for units in self.committed or ())
        for name, given in (("min_run", self.min_run), ("setup_cost", self.setup_cost), ("committed", ordered)):
            if given and self.schedule == "level":
                flexible = f"set {named('schedule', within=Factory)} to {choice('factory.schedule', 'flexible')}"
                yield (name,), f"A level schedule makes the capacity in every period: {flexible}, or leave this out."
        salvage, cost = named("salvage_value"), named("unit_cost")
        reasons = {
            "a level schedule makes exactly the capacity": self.schedule == "level",
            f"{named('prebuild_periods')} counts in periods of capacity": self.prebuild_periods > 0,
            f"with a {salvage} above {cost} there would be no end to what is worth making": (
                self.salvage_value > self.unit_cost
            ),
        }
        if self.capacity is None and (reason := next((text for text, holds in reasons.items() if holds), None)):
            yield ("capacity",), f"Is required here, because {reason}: add it."


class DirectPriceRules(Input):
    """Guard rails on the manufacturer's own price."""

    current: Price | None = optional(
        "The price before the first period, in money; the rules apply to the step from it.",
        89.99,
        "Price before the season",
    )
    min: Cost | None = optional("The lowest price allowed, in money.", 69.99, "Lowest price")
    max: Cost | None = optional("The highest price allowed, in money.", 95.99, "Highest price")
    markdown_only: bool = about("The price never rises.", True, "Markdowns only", default=False)
    max_change: Cost | None = optional("The largest step from one period to the next, in money.", 4, "Largest step")
    max_changes: Count | None = optional("The most price changes in the season.", 2, "Most price changes")
    pinned: Series[Price | None] | None = optional(
        "For each period, a price from the list, or null to leave it free.", [89.99, None, None], "Pinned prices"
    )
    max_undercut: Cost | None = extension(
        "The most money by which the direct price may be below any store or online price.", 5, "Largest undercut"
    )


class Rules(Input):
    """The planner's guard rails."""

    direct_price: Annotated[DirectPriceRules, Declaration("Guard rails")] = DirectPriceRules()
    min_direct_fill_rate: Share = about(
        "The least share, 0 to 1, of direct orders that is filled in each zone and period.",
        1,
        "Direct orders to fill",
        default=1.0,
    )
    trade_budget: Cost | None = extension("The most money for all retailers' discounts and deal fees.", 20_000)
    min_units: Quantity | None = extension(
        "The least units sold, over all channels and periods.", 12_000, "Least units to sell"
    )
    retailers_no_worse_off: bool = extension(
        "Each retailer's trading margin is at least what the baseline gives it.",
        True,
        "No retailer is worse off",
        default=False,
    )

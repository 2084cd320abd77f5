"""What a file cannot tell, and how it is to be read."""

import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from solver_core.estimation.options import VatRate
from solver_core.schema import limits
from solver_core.schema.base import Text, about
from solver_core.schema.fields import Unit

PeriodLength = Literal["day", "week", "month", "quarter"]
ALL = "all"  # for `products` and `brands`

# Not strict, since they arrive as the text of a query.
_Money = Annotated[float, Field(ge=0, le=limits.MAX_MONEY, allow_inf_nan=False)]
_Price = Annotated[float, Field(ge=1e-6, le=limits.MAX_MONEY / 10, allow_inf_nan=False)]
_Share = Annotated[float, Field(gt=0, le=1, allow_inf_nan=False), Unit.FRACTION]


def _as_list(given: object) -> object:
    return [] if given is None else [given] if isinstance(given, str) else given


def _as_words(given: object) -> object:
    if not isinstance(items := _as_list(given), list | tuple):
        return given
    return [*dict.fromkeys(word for item in items for word in str(item).lower().replace(",", " ").split())]


_Names = Annotated[list[str], BeforeValidator(_as_list)]
_Protected = Annotated[list[Literal["volume", "retailers", "support", "none"]], BeforeValidator(_as_words)]


class Answers(BaseModel, extra="forbid", frozen=True):
    """A season lists those that apply to its file as its questions."""

    products: _Names = about(f"For a portfolio: '{ALL}', or the SKUs to plan.", [ALL], default=[])
    brands: _Names = about("Of those products, plan only these brands'.", ["Aurora"], default=[])
    price: _Price | None = about("Today's price in stores, without a deal, in money.", 49.9, default=None)
    direct_price: _Price | None = about("Today's price in your own shop, in money.", 54.9, default=None)
    vat: VatRate | None = about("The rate of VAT in the prices that customers see.", 0.19, default=None)
    elasticity: float | None = about(
        "The percentage of the units that a price rise of 1% loses, with either sign.",
        -2.5,
        default=None,
        ge=-1_000,
        le=1_000,
        allow_inf_nan=False,
    )
    wholesale_price: _Money | None = about("Money that a retailer pays you for a unit.", 30, default=None)
    unit_cost: _Money | None = about("Money to make a unit.", 17, default=None)
    wholesale_share: _Share | None = about(
        "Where no wholesale price is known: as a share of the shelf price less VAT.", 0.7, default=None
    )
    unit_cost_share: _Share | None = about(
        "Where no unit cost is known: as a share of the wholesale price.", 0.55, default=None
    )
    capacity: _Money | None = about("The most units that can be made in a period.", 600, default=None)
    holding_cost: _Money | None = about("Money to keep a unit in stock for a period.", 0.1, default=None)
    transport_cost: _Money | None = about("Money to bring a unit to a store.", 0.6, default=None)
    replenishment_cost: _Money | None = about("The fixed cost of a delivery to a store, in money.", 120, default=None)
    shipping_cost: _Money | None = about("Money to ship an order to a customer's home.", 4, default=None)
    lead_time: float | None = about("The days that such an order takes today.", 3, default=None, ge=1e-6, le=1e6)
    deal_periods: int | None = about(
        "The most periods in which a retailer has a deal; 0 for no deals.", 3, default=None, ge=0, le=limits.MAX_PERIODS
    )
    cover_periods: int | None = about(
        "The most periods' sales that a delivery may bring a store.", 4, default=None, ge=1, le=limits.MAX_PERIODS
    )
    deal_fee: _Money | None = about("Money paid to a retailer for a period's promotion.", 1500, default=None)
    forward_buy: float | None = about(
        "The periods of plain sales that a retailer buys ahead at a deal's price.",
        2,
        default=None,
        ge=0,
        le=limits.MAX_PERIODS,
        allow_inf_nan=False,
    )
    protect: _Protected = about(
        "Any of volume and retailers, which do not fall below the baseline's, and a range's support, which stays "
        "within it.",
        ["volume", "retailers"],
        default=[],
    )
    trade_budget: _Money | None = about("The most money for all discounts and deal fees.", 50_000, default=None)
    max_deal_changes: int | None = about(
        "The most periods in which a product's deal at a retailer differs from the baseline's.",
        4,
        default=None,
        ge=0,
        le=limits.MAX_PERIODS,
    )
    max_deals: int | None = about(
        "The most products on a deal at one retailer at once.", 3, default=None, ge=0, le=limits.MAX_PRODUCTS
    )
    periods: int | None = about(
        "The periods to plan, from history or a year's totals.", 13, default=None, ge=1, le=limits.MAX_PERIODS
    )
    period_length: PeriodLength | None = about("Where the file does not show it.", "week", default=None)
    start: datetime.date | None = about(
        "The season's first day.",
        "2027-01-04",
        default=None,
        ge=datetime.date(1900, 1, 1),
        le=datetime.date(9000, 1, 1),
    )
    decimal_mark: Literal[".", ","] | None = about(
        "For a file whose numbers, such as 1,250, do not show it.", ".", default=None
    )
    keep_sales: str | None = about(
        "What the fit of a history must not set aside: 'all', zones, or a zone and period.", "all", default=None
    )
    name: Text | None = about("The season's name, for people.", "Spring rain jacket", default=None)
    sku: Text | None = about("The product's code in the ERP. Price lists need it.", "RJ-200", default=None)
    currency: Text | None = about("The ISO 4217 code of all money. Price lists need it.", "EUR", default=None)

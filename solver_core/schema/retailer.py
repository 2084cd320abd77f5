"""A retailer: how it sets its prices, and where its terms differ from the instance's contract."""

from collections.abc import Iterator
from typing import Literal

from solver_core.schema.base import ByPeriod, Complaint, Cost, Count, Earnings, Input, Number, Price, Share, Text, about
from solver_core.schema.deals import Deals
from solver_core.schema.terms import Prices

Behaviour = Literal["optimal", "uniform", "rule"]


class Pricing(Input):
    """How a retailer sets its store and online prices. All but `behaviour` are for a retailer who follows a rule."""

    behaviour: Behaviour | None = about(
        "'optimal': the online price and each store's price that gain it most. 'uniform': the one price for all of "
        "them that does. 'rule': its regular price, moved by deals and by the direct price. "
        "By default 'rule' if all its zones give a forecast, and otherwise 'optimal'.",
        "rule",
        default=None,
    )
    regular_price: ByPeriod[Price] | None = about(
        "Its price without a deal: a number, or a list by period. By default the forecast's.", 79.99, default=None
    )
    pass_through: Number = about(
        "The money that it takes off its price for each unit of a deal's discount.", 1.2, default=1.0, ge=0, le=1_000
    )
    follows_direct: Share = about(
        "The share, 0 to 1, of the way that it follows a lower direct price down.", 0.5, default=0.0
    )
    min_margin: Share | None = about(
        "The least share of its price, below 1, that it keeps after the wholesale price. "
        "By default 0; required with follows_direct.",
        0.2,
        default=None,
    )

    def conflicts(self) -> Iterator[Complaint]:
        if self.follows_direct and self.min_margin is None:
            yield (
                ("min_margin",),
                "Is required with follows_direct, or the plan would walk the retailer's price down to its cost: "
                "add it, such as 0.2 for 20%.",
            )
        if (self.min_margin or 0) > 1 - 1e-6:
            yield ("min_margin",), "Must be a fraction below 1: write 20% as 0.2."


class OwnTerms(Input):
    """The fields of the instance's contract that differ for one retailer. Null inherits."""

    wholesale_price: Cost | None = about("Money that it pays per unit that it sells.", 52, default=None)
    dropship_share: Share | None = about("Its share, 0 to 1, of the profit on a dropship sale.", 0.2, default=None)
    dropship: bool | None = about("Whether it takes dropship orders at all.", True, default=None)
    store_holding_paid_by: Literal["retailer", "manufacturer"] | None = about(
        "Who pays for stock in its stores; 'manufacturer' is consignment.", "manufacturer", default=None
    )
    retailer_min_profit: Earnings | None = about(
        "The least that it must earn over the season, in money.", 0, default=None
    )
    max_cover_periods: Count | None = about(
        "A delivery must be sold within this many periods, its own included.", 3, default=None, ge=1
    )
    min_fill_rate: Share | None = about(
        "The least share, 0 to 1, of its demand that each of its stores must sell in each period.", 0.9, default=None
    )
    shortage_penalty: Cost | None = about("Money paid to it for each unit short.", 3, default=None)
    retailer_min_trading_margin: Earnings | None = about(
        "The least that it must earn before closing-stock costs and shortage penalties, in money.", 41_000, default=None
    )
    deals: Deals | None = about(
        "Replaces the instance's deals whole.", {"offers": [{"id": "cut", "discount": 4}]}, default=None
    )


class Retailer(Input):
    """Retailers share the direct price, the factory and the warehouse. They do not compete with each other."""

    id: Text = about("Unique among the retailers.", "chain")
    contract: OwnTerms = OwnTerms()
    pricing: Pricing = Pricing()
    prices: Prices | None = about(
        "The prices that it may charge, in money. By default the instance's.", [69.99, 74.99, 79.99], default=None
    )

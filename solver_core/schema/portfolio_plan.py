"""The answer for a portfolio: the total, the load on what is shared, and each product's plan."""

from typing import Literal

from pydantic import BaseModel, Field

from solver_core.schema.base import about, absent_unless, optional
from solver_core.schema.evidence import Backtest
from solver_core.schema.instance import Period
from solver_core.schema.plan import (
    BindingLimit,
    Changes,
    DealEvent,
    Notice,
    Plan,
    Profit,
    Quality,
    events_field,
)
from solver_core.schema.review import Review, replan_field
from solver_core.schema.risk import Risk
from solver_core.schema.wording import Worded, wording_of


class ResourceLoad(BaseModel):
    """One resource. Each list is by period, in the resource's own unit."""

    id: str = about("From the request.", "line-1")
    capacity: list[float] = about("From the request.", [900, 900, 450])
    used: list[float] = about("The sum of usage × production.", [812.5, 900, 450])
    value: list[float | None] = about(
        "Money that one more unit would earn, with prices, deals and delivery dates fixed. Null if the time ran out.",
        [0, 0.1, 0.2],
    )
    replanned_value: list[float | None] = about(
        "About how much money each further unit would earn if the portfolio were planned again. Null if unknown.",
        [0, 6.4, 6.5],
    )
    used_if_hedged: list[float] | None = absent_unless("the request has uncertainty", [880, 900, 450])


class RetailerTotal(BaseModel):
    """One retailer over all products."""

    id: str = about("From the request.", "chain")
    trade_spend: float = about("Its discounts and deal fees, in money.", 39_120.0)
    trading_margin: float = about("Its profit before closing-stock costs and shortage penalties, in money.", 241_650.1)
    deals: list[int] = about("By period, how many products are on a deal there.", [3, 2, 0])
    max_deals: list[int] | None = optional("From the request, by period.", [3, 3, 3])
    supported: int = about("Its periods with support, counted for each product.", 5, default=0)
    max_supported: int | None = optional("From the request.", 6)
    trade_budget: float | None = optional("From the request.", 40_000)
    trade_budget_value: float | None = optional(
        "About how much money each further unit of its budget would earn. Null without one, or if unknown.", 0.35
    )
    min_trading_margin: float | None = optional("From the request, or what the baselines give it.", 240_900.0)
    min_trading_margin_cost: float | None = optional(
        "About how much money each further unit of that floor would cost. Null without one, or if unknown.", 0.2
    )


class RangeTotals(BaseModel):
    """The plan against the terms for the whole range."""

    units: float = about("Sold, over all products, channels and periods.", 250_130.0)
    min_units: float | None = optional("From the request.", 250_000)
    min_units_cost: float | None = optional(
        "About how much money each further unit of that floor would cost. Null without one, or if unknown.", 0.11
    )
    retailers: list[RetailerTotal] = Field(description="In the order in which the products first name them.")
    binding: list[BindingLimit] = Field(description="The terms that the plan is right up against.")


class PortfolioBaseline(Worded):
    """What today's prices and deals earn, with the best supply plan within the shared resources."""

    status: Literal["feasible", "infeasible", "unknown"] = about(
        "'unknown' means that the time ran out with neither a supply plan nor a proof.", "feasible"
    )
    profit: Profit | None = None
    trade_spend: float | None = optional("In money. Null without a profit.", 41000.0)
    units: float | None = optional("Sold, over all products, channels and periods. Null without a profit.", 248_300.0)
    gap: float | None = optional("How far from the best its supply plan may be, as a fraction.", 0.0)
    reason: str | None = optional("Why there is no profit.", "line-1 is 40 short by period 3.")
    reason_wording: str | None = wording_of("reason", "line-1 is 40 short by W03.", None)
    flags: list[Notice] | None = absent_unless("it breaks a term for the range")
    events: list[DealEvent] | None = events_field()


class Gain(Profit):
    """The plan's profits less the baseline's."""

    relative: float | None = about(
        "The manufacturer's gain as a fraction of |its baseline profit|. Null where that is near 0.", 0.042
    )


class ProductError(Worded):
    """Why a product has no plan."""

    code: str = about("A stable name.", "capacity_shortfall")
    message: str = about("For people.", "Capacity falls short: by the end of period 3, 40 units are missing.")
    remedy: str = about("What to change.", "Raise factory.capacity by 14 a period, to 764.")
    wording: str = wording_of("message", "Capacity falls short: by the end of W03, 40 units are missing.")
    remedy_wording: str = wording_of("remedy", "Raise “Capacity” by 14 a period, to 764.")


class ProductResult(BaseModel):
    """One product. All but `plan` is what a table of products needs."""

    sku: str = about("From the request.", "RJ-200")
    name: str | None = optional("From the request.", "Spring rain jacket")
    status: Literal["succeeded", "infeasible", "failed", "cancelled"] = about(
        "Only a product that has succeeded has a plan. With shared limits, all have.", "succeeded"
    )
    profit: Profit | None = None
    uplift: Gain | None = None
    trade_spend: float | None = optional("In money. Null without a plan.", 6120.0)
    warnings: list[Notice] = Field(default=[], description="Those of its plan.")
    error: ProductError | None = None
    plan: Plan | None = None


class PortfolioPlan(BaseModel):
    """The totals are over the products that have a plan."""

    profit: Profit
    quality: Quality
    currency: str | None = about("The products'.", "EUR")
    periods: list[Period] = Field(description="The labels and dates that the products give.")
    resources: list[ResourceLoad] = Field(description="In the request's order.")
    trade_spend: float = about("All products' discounts and deal fees, in money.", 49210.0)
    trade_budget: float | None = about("From the request.", 50000)
    trade_budget_value: float | None = about(
        "About how much money each further unit of budget would earn. Null without a budget, or if unknown.", 0.35
    )
    range: RangeTotals | None = absent_unless("the products' deals are planned together")
    events: list[DealEvent] | None = events_field()
    warnings: list[Notice] = Field(description="Those about the whole. Each product has its own.")
    baseline: PortfolioBaseline | None = optional("Null unless every product has one.")
    uplift: Gain | None = None
    backtest: Backtest | None = absent_unless("a product's evidence has one. It is their sum")
    risk: Risk | None = absent_unless("the request has uncertainty")
    review: Review | None = replan_field()
    changes: Changes | None = replan_field()
    products: list[ProductResult] = Field(description="In the request's order.")

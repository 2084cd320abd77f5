"""The answer: a plan, how good it is, and why it is as it is."""

import datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from solver_core.schema.base import about, absent_unless, extension, optional
from solver_core.schema.evidence import Backtest, Source
from solver_core.schema.review import Review, replan_field
from solver_core.schema.risk import Risk
from solver_core.schema.terms import Contract
from solver_core.schema.wording import Worded, wording_of

StopReason = Literal["optimal", "gap_reached", "converged", "time_limit", "cancelled"]
NO_DIRECT_PRICE = "no_direct_price"
NOTHING_SELLS = "next_to_nothing_sells"
_BY_RETAILER = "In the request's order. Empty in a plan that the first release stored."


class Profit(BaseModel):
    """Profits over the season."""

    manufacturer: float = about("In money.", 9825.02)
    retailer: float = about("Of all retailers together, in money.", 824.8)
    supply_chain: float = about("The sum of the two, in money.", 10649.82)


class Breakdown(BaseModel):
    """Named lines that sum to each side's profit. Costs are negative."""

    manufacturer: dict[str, float] = about("Money by line.", {"wholesale_revenue": 27000.0, "production": -17174.98})
    retailer: dict[str, float] = about("Money by line.", {"store_revenue": 27824.8, "wholesale_cost": -27000.0})


class Quality(BaseModel):
    """How close to optimal the plan is."""

    method: str = about("The method that was asked for.", "auto")
    seconds: float = about("Seconds of solving.", 0.8)
    stop_reason: StopReason = about("Why the search ended.", "gap_reached")
    upper_bound: float | None = about("Proven: no plan earns the manufacturer more money. Null if unknown.", 9830.1)
    gap: float | None = about("absolute_gap / max(|upper_bound|, |profit|), a fraction.", 0.0005)
    absolute_gap: float | None = about("upper_bound − the manufacturer's profit, in money.", 5.08)
    retailer_regret: float = about("Money that the retailers who optimise could gain by other prices.", 0.0)
    gap_to_uplift: float | None = extension(
        "absolute_gap / the manufacturer's uplift: the most that the plan may have left, as a fraction of what it "
        "gains. Absent without a bound, or without a gain.",
        0.012,
    )

    def beside(self, uplift: Profit | None) -> Self:
        if self.absolute_gap is None or not uplift or uplift.manufacturer < 0.005:
            return self
        return self.model_copy(update={"gap_to_uplift": self.absolute_gap / uplift.manufacturer})


class ByChannel(BaseModel):
    """Units in each channel."""

    store: float = about("Units.", 9.1)
    online: float = about("Units.", 2.1)
    direct: float = about("Units.", 1.8)
    dropship: float = about("Units.", 13.4)


class ZonePlan(BaseModel):
    """One zone in one period."""

    zone: str = about("The zone's id.", "north")
    store_price: float | None = about("The retailer's price, in money. Null without a store channel.", 139)
    lead_time: float = about("Promised on direct and dropship orders, in the request's unit.", 2)
    replenishment: float = about("Units delivered to the store.", 61.3)
    store_stock: float = about("Units in the store at the end of the period.", 50.1)
    demand: ByChannel
    sales: ByChannel


class RetailerPeriod(BaseModel):
    """One retailer in one period."""

    retailer: str = about("The retailer's id.", "chain")
    online_price: float | None = about("Its price, in money. Null without an online channel.", 75.19)
    deal: str | None = about("The id of the offer that is run. Null for none.", "cut")
    wholesale_price: float = about("Money per unit, less the deal's discount.", 48)
    taken: float = extension("The share of its customers that deals take. Absent for none.", 0.12, default=0.0)


class RetailerResult(BaseModel):
    """One retailer over the season."""

    id: str = about("From the request; 'retailer' where it lists none.", "chain")
    profit: float = about("In money.", 41200.5)
    trading_margin: float = about("Its profit before closing-stock costs and shortage penalties, in money.", 41650.1)
    min_trading_margin: float | None = extension("The least that the rules allow. Absent without one.", 41000.0)
    trade_spend: float = about("The discounts and fees that the manufacturer pays it, in money.", 6120.0)
    taken_after_season: float = extension(
        "The shares of its customers that deals take after the season, added up. Absent for none.", 0.2, default=0.0
    )
    breakdown: dict[str, float] = about("Lines that sum to its profit.", {"store_revenue": 27824.8})


class DealEvent(BaseModel):
    """One offer at one retailer in consecutive periods, against the same plan without it. Both are supplied in full."""

    sku: str | None = about("The product's.", "G001")
    retailer: str = about("The retailer's id.", "chain")
    offer: str = about("The offer's id.", "leaflet")
    first_period: int = about("Counted from 1.", 3)
    last_period: int = about("Included.", 4)
    units: float = about("Sold in that retailer's stores and online in those periods.", 5200)
    extra_units: float = about("Of those, how many more than without the event.", 3100)
    units_taken: float = about("Lost within the season in other channels, periods, retailers and products.", 900)
    spend: float = about("Its discounts and fees, in money.", 2880)
    gain: float = about(
        "The manufacturer's over all products, in money: after the spend and what is taken after the season, with "
        "units at their unit cost, and without store deliveries, stock or set-ups.",
        640,
    )
    retailer_gain: float = about("The change in that retailer's trading margin over all products, in money.", 1210)


def events_field() -> Any:
    return absent_unless("a retailer has offers")


class PeriodPlan(BaseModel):
    """One period."""

    period: int = about("Counted from 1.", 1)
    label: str | None = optional("From the request.", "W01")
    start: datetime.date | None = optional("The first day, from the request.", "2027-01-04")
    end: datetime.date | None = optional("The last day, from the request.", "2027-01-10")
    direct_price: float = about(
        "The manufacturer's price on direct and dropship orders, in money. "
        "Do not load it in the periods that a no_direct_price warning lists: there it is arbitrary.",
        138,
    )
    online_price: float | None = about(
        "The retailer's price, in money. Null without an online channel, and where there are several retailers.", 140
    )
    retailers: list[RetailerPeriod] = Field(default=[], description=_BY_RETAILER)
    production: float = about("Units made.", 48.0)
    warehouse_stock: float = about("Units in the warehouse at the end of the period.", 170.2)
    zones: list[ZonePlan] = Field(description="In the request's order.")


class Notice(Worded):
    """Something that a planner should know, with the setting to change."""

    code: str = about("A stable name.", "retailer_loses_money")
    message: str = about("For people.", "The retailer loses 828.90. Set contract.retailer_min_profit to prevent it.")
    wording: str = wording_of("message", "The retailer loses 828.90. Set “Retailer's least profit” to prevent it.")
    periods: list[int] = about("In no_direct_price: the periods, counted from 1. Otherwise empty.", [3], default=[])


class BaselineScore(Worded):
    """What today's prices, lead times and deals earn, with the retailers' response and the best supply plan."""

    status: Literal["feasible", "infeasible", "unknown"] = about(
        "'unknown' means that the time ran out with neither a supply plan nor a proof.", "feasible"
    )
    profit: Profit | None = None
    breakdown: Breakdown | None = None
    retailers: list[RetailerResult] = Field(default=[], description=f"{_BY_RETAILER} Empty too without a profit.")
    units: float | None = optional("Sold, over all channels and periods. Null without a profit.", 24_830.0)
    gap: float | None = optional("How far from the best its supply plan may be, as a fraction.", 0.0)
    reason: str | None = optional("Why there is no profit.", "Supply is 40 units short by period 3.")
    reason_wording: str | None = wording_of("reason", "Supply is 40 units short by W03.", None)
    keeps_rules: bool = about("Whether it is on the price and lead-time lists and keeps the rules.", True)
    flags: list[Notice] = Field(description="Each way in which it does not.")
    events: list[DealEvent] | None = events_field()


class Uplift(Profit):
    """The plan's profits less the baseline's."""

    relative: float | None = about(
        "The manufacturer's uplift as a fraction of |its baseline profit|. Null where that is near 0.", 0.042
    )
    breakdown: Breakdown


class BindingLimit(Worded):
    """A rule or limit that the plan is right up against."""

    path: str = about("The field of the request.", "instance.factory.capacity")
    message: str = about("For people.", "Production is at capacity in periods 3 to 5.")
    wording: str = wording_of("message", "Production is at capacity in W03 to W05.")
    periods: list[int] = about("Where it binds, counted from 1. Empty for a limit on the whole season.", [3, 4, 5])
    zones: list[str] = about("Where it binds. Empty for a limit on all zones.", ["north"])


class Explanation(BaseModel):
    """Why this plan."""

    binding: list[BindingLimit] = Field(description="The rules and limits that bind.")
    capacity_value: float | None = about(
        "Money that the manufacturer gains from one more unit of capacity per period, with what it builds ahead, "
        "at the same prices, deals, lead times and delivery dates. Null if the time ran out first.",
        12.4,
    )
    trade_budget_value: float | None = optional(
        "About how much money the manufacturer gains from each further unit of trade budget, when the deals are "
        "chosen anew. Deals come whole, so this is an average. Null without a budget, or if the time ran out first.",
        0.35,
    )


class DealChange(BaseModel):
    """Consecutive periods in which a retailer's events are not those of the earlier plan."""

    sku: str | None = about("The product's.", "G001")
    retailer: str = about("The retailer's id.", "chain")
    first_period: int = about("Counted from 1.", 3)
    last_period: int = about("Included.", 4)
    earlier: list[str | None] = about("In each of them, the earlier plan's offer, or null for none.", ["cut", None])
    now: list[str | None] = about("This plan's, likewise.", ["leaflet", "leaflet"])
    spend: float = about("The spend of this plan's events there, less that of the earlier ones.", 1200)
    gain: float = about("Their gain, likewise. Both are at the demand that is now expected.", 310)


class PriceChange(BaseModel):
    """A period whose direct price is not that of the earlier plan."""

    sku: str | None = about("The product's.", "G001")
    period: int = about("Counted from 1.", 3)
    earlier: float = about("In money.", 89.99)
    now: float = about("In money.", 84.99)


class Changes(BaseModel):
    """What a replan changes of the plan that it replaces. Its `uplift` is what all of them gain together."""

    deals: list[DealChange] = Field(description="By product, retailer and period.")
    direct_prices: list[PriceChange] = Field(description="By product and period.")


class PlanEvidence(BaseModel):
    """How far to trust the demand. The proof in `quality` takes it as exact."""

    source: Source = about("From the request.", "history")
    periods: int | None = about("Of history, from the request.", 121)
    forecast_error: float | None = about("On periods that the fit did not see, as a fraction. Null if unknown.", 0.38)
    zones_left_out: list[str] = about("The history's zones that the plan lacks.", ["Total"])
    usual_units: float | None = about("What the channels with a past sold in a mean period. Null for none.", 17100)
    planned_units: float | None = about("What the plan sells in those, in a mean period.", 18350)
    message: str = about(
        "For people, to show beside the proof.",
        "The proof is about the model only. On periods that it had not seen, its forecast was off by 38%.",
    )


class Plan(BaseModel):
    """The manufacturer's decisions and the retailer's response to them."""

    checks: int = about("The edition of the checks behind the warnings. It rises when some are added.", 2, default=2)
    contract: Contract
    capacity: float = about("Units per period.", 48.0)
    profit: Profit
    breakdown: Breakdown
    retailers: list[RetailerResult] = Field(default=[], description=_BY_RETAILER)
    quality: Quality
    periods: list[PeriodPlan] = Field(description="In order.")
    events: list[DealEvent] | None = events_field()
    warnings: list[Notice] = Field(description="What to check before the plan is used.")
    explanation: Explanation | None = None
    baseline: BaselineScore | None = None
    uplift: Uplift | None = None
    evidence: PlanEvidence | None = absent_unless("the request has evidence")
    backtest: Backtest | None = absent_unless("the request's evidence has one")
    risk: Risk | None = absent_unless("the request has uncertainty")
    review: Review | None = replan_field()
    changes: Changes | None = replan_field()

    @property
    def sells_nothing(self) -> bool:
        return any(notice.code == NOTHING_SELLS for notice in self.warnings)

    @property
    def direct_prices(self) -> list[float | None]:
        """By period, with None where nothing decides it."""
        undecided = {period for notice in self.warnings if notice.code == NO_DIRECT_PRICE for period in notice.periods}
        return [None if period.period in undecided else period.direct_price for period in self.periods]


class TracePoint(BaseModel):
    """The state of the search at one moment."""

    iteration: int = about("Counted from 0.", 12)
    seconds: float = about("Seconds since solving began.", 0.42)
    phase: str = about("What the method was doing.", "bound")
    manufacturer_profit: float | None = about("Of the best plan so far, in money. Null before the first.", 9811.4)
    retailer_profit: float | None = about("Of that same plan, in money.", 830.2)
    upper_bound: float | None = about("The best proven bound so far, in money. Null before the first.", 9902.7)


def relative_gap(profit: float, upper_bound: float) -> float:
    scale = max(abs(upper_bound), abs(profit))
    return max(upper_bound - profit, 0.0) / scale if scale else 0.0


def relative_change(change: float, before: float) -> float | None:
    """None where `before` is so near 0 that a percentage would mislead: it shows as 0.00, or is 1% of the change."""
    return change / abs(before) if abs(before) >= max(0.005, 0.01 * abs(change)) else None

"""The plan as it goes over the wire."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.market import ONLINE, STORE, Market
from solver_core.methods.run import OPTIMAL
from solver_core.report.baseline import breakdown_of, profit_of, retailer_results, uplift
from solver_core.report.changes import changes_from, what_gave_way
from solver_core.report.events import own_events
from solver_core.report.evidence import plan_evidence
from solver_core.report.explanation import binding_limits
from solver_core.report.notices import notices
from solver_core.runtime.threads import Threads
from solver_core.schema import CHANNELS, Options, Plan
from solver_core.schema.plan import (
    BaselineScore,
    DealEvent,
    Explanation,
    Notice,
    PeriodPlan,
    Quality,
    StopReason,
    relative_gap,
)
from solver_core.schema.request import Baseline
from solver_core.schema.review import Review
from solver_core.schema.wording import method_named, named


@dataclass(frozen=True)
class SearchReport:
    """What is known of a search when its best plan is written out."""

    options: Options
    seconds: float
    bound: float
    unless_proven: StopReason
    baseline: BaselineScore | None
    failure: str | None
    seeks_proof: bool = True  # a product's plan does not, where the proof is its portfolio's
    review: Review | None = None
    earlier: Baseline | None = None  # with a review, the plan that is replaced
    capacity_value: float | None = None
    trade_budget_value: float | None = None
    events: list[DealEvent] | None = None  # given where they span a range


def plan_document(market: Market, plan: Evaluation, search: SearchReport) -> Plan:
    if not plan.valid:
        raise AssertionError(f"A plan failed its audit: {plan.faults} {plan.broken_rules}")
    market = market.under(plan.decisions.deal)
    quality = quality_of(plan.manufacturer_profit, plan.revenue, market.money_tolerance, plan.retailer_regret, search)
    with closing(Threads(1)) as threads:
        events = own_events(market, plan.decisions, threads) if search.events is None else search.events
    gain = uplift(plan, search.baseline) if search.baseline else None
    document = Plan(
        contract=market.instance.contract,
        capacity=plan.decisions.capacity,
        profit=profit_of(plan),
        breakdown=breakdown_of(plan),
        retailers=retailer_results(market, plan),
        quality=quality.beside(gain),
        periods=list(_periods(market, plan)),
        events=events if market.has_deals else None,
        warnings=[
            *what_gave_way(search.review),
            *notices(market, plan, search.baseline),
            *gap_not_reached(quality, search),
        ],
        explanation=Explanation(
            binding=binding_limits(market, plan, search.trade_budget_value),
            capacity_value=search.capacity_value,
            trade_budget_value=search.trade_budget_value,
        ),
        baseline=search.baseline,
        uplift=gain,
        evidence=plan_evidence(market, plan),
        backtest=market.instance.evidence.backtest if market.instance.evidence else None,
        review=search.review,
    )
    if search.review and search.earlier:
        document.changes = changes_from(search.earlier, document, market.instance.sku)
    return document


def bound_to_report(market: Market, bound: float, plan: Evaluation | None) -> float | None:
    if plan is None:
        return bound if math.isfinite(bound) else None
    return bound_over(plan.manufacturer_profit, plan.revenue, market.money_tolerance, bound)


def bound_over(profit: float, revenue: float, rounding: float, bound: float) -> float | None:
    """Never below the plan. A bound that is, by more than rounding, is no proof, and is withheld."""
    if not math.isfinite(bound):
        return None
    if abs(bound - profit) <= 2 * rounding:
        return profit + 0.0
    return max(bound, profit) if bound >= profit - OPTIMAL * (revenue + abs(profit)) else None


def stop_reason(
    profit: float, bound: float | None, revenue: float, gap: float, unless_proven: StopReason
) -> StopReason:
    if bound is not None and bound - profit <= max(OPTIMAL * revenue, 1e-9 * abs(profit)):
        return "optimal"
    return "gap_reached" if bound is not None and relative_gap(profit, bound) <= gap else unless_proven


def quality_of(profit: float, revenue: float, rounding: float, regret: float, search: SearchReport) -> Quality:
    bound = bound_over(profit, revenue, rounding, search.bound)
    return Quality(
        method=search.options.method,
        seconds=search.seconds,
        stop_reason=stop_reason(profit, bound, revenue, search.options.gap, search.unless_proven),
        upper_bound=bound,
        gap=None if bound is None else relative_gap(profit, bound),
        absolute_gap=None if bound is None else bound - profit,
        retailer_regret=regret,
    )


def gap_not_reached(quality: Quality, search: SearchReport) -> list[Notice]:
    if quality.stop_reason in ("optimal", "gap_reached") or not search.seeks_proof:
        return []
    withheld = quality.upper_bound is None and search.bound < math.inf
    if quality.gap is not None:
        proven = float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(100 * quality.gap))  # never understated
        asked = f"{named('options.gap')} asks for {100 * search.options.gap:g}%"
        finding = f"The profit is proven within {proven:g}% of the best, and {asked}."
    elif withheld:
        finding = "The bound came out below this plan's profit, so it is no proof and is withheld."
    else:
        finding = "Nothing is proven about how far this plan is from the best."
    if withheld:
        remedy = f"Check the request for amounts of very different sizes, and try another {named('options.method')}."
    elif search.failure:
        remedy = f"{search.failure}. Solve again with more memory, or with another {named('options.method')}."
    elif quality.stop_reason == "cancelled":
        remedy = "The search was stopped. Solve again, and let it finish."
    elif search.options.method != "auto":
        remedy = f"Use the method {method_named('auto')}, which searches until the gap is proven."
    elif quality.stop_reason == "time_limit":
        remedy = f"Raise {named('options.time_limit')}, or accept a larger {named('options.gap')}."
    else:
        remedy = f"More time would not close it. Accept a larger {named('options.gap')}, or use fewer prices or offers."
    return [Notice(code="gap_not_reached", message=f"{finding} The plan keeps every rule. {remedy}")]


def _periods(market: Market, plan: Evaluation) -> Iterator[PeriodPlan]:
    decisions, calendar = plan.decisions, market.instance.periods
    store_price = decisions.store_price.astype(object)
    store_price[~market.has_channel[:, STORE]] = None
    store_stock, warehouse_stock = np.maximum(plan.store_stock, 0.0), np.maximum(plan.warehouse_stock, 0.0)
    tables = (store_price, decisions.lead_time, decisions.replenishment, store_stock, plan.demand, plan.sales)
    ids = [zone.id for zone in market.instance.zones]
    has_online = market.by_retailer(market.has_channel[:, ONLINE], np.logical_or)

    def retailers(period: int) -> list[dict[str, Any]]:
        return [
            {
                "retailer": account.id,
                "online_price": float(decisions.online_price[r, period]) if has_online[r] else None,
                "deal": account.offers[deal - 1].id if deal else None,
                "wholesale_price": float(f"{account.contract.wholesale_price - market.discount[r, deal]:.15g}"),
                "taken": float(market.taken[r, period]),
            }
            for r, (account, deal) in enumerate(zip(market.accounts, decisions.deal[:, period], strict=True))
        ]

    def zones(period: int) -> list[dict[str, Any]]:
        columns = (table[..., period].T.tolist() for table in tables)
        return [
            {
                "zone": zone,
                "store_price": price,
                "lead_time": lead_time,
                "replenishment": replenishment,
                "store_stock": stock,
                "demand": dict(zip(CHANNELS, demand, strict=True)),
                "sales": dict(zip(CHANNELS, sales, strict=True)),
            }
            for zone, price, lead_time, replenishment, stock, demand, sales in zip(ids, *columns, strict=True)
        ]

    for period in range(market.periods):
        terms = retailers(period)
        yield PeriodPlan(
            period=period + 1,
            **(dict(calendar[period]) if calendar else {}),
            direct_price=float(decisions.direct_price[period]),
            online_price=terms[0]["online_price"] if market.retailers == 1 else None,
            retailers=terms,
            production=float(decisions.production[period]),
            warehouse_stock=float(warehouse_stock[period]),
            zones=zones(period),
        )

"""The plan as it goes over the wire."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver_core.game.evaluate import Evaluation
from solver_core.game.market import ONLINE, STORE, Market
from solver_core.methods.run import OPTIMAL
from solver_core.report.baseline import breakdown_of, profit_of, uplift
from solver_core.report.explanation import binding_limits
from solver_core.report.notices import notices
from solver_core.schema import CHANNELS, Options, Plan
from solver_core.schema.plan import BaselineScore, Explanation, PeriodPlan, Quality, StopReason, relative_gap


@dataclass(frozen=True)
class Standing:
    """How a search stands when its best plan is written out."""

    options: Options
    seconds: float
    bound: float
    unless_proven: StopReason
    baseline: BaselineScore | None
    capacity_value: float | None = None


def plan_document(market: Market, plan: Evaluation, standing: Standing) -> Plan:
    if not plan.valid:
        raise AssertionError(f"A plan failed its audit: {plan.faults} {plan.broken_rules}")
    return Plan(
        contract=market.contract,
        capacity=plan.decisions.capacity,
        profit=profit_of(plan),
        breakdown=breakdown_of(plan),
        quality=_quality(market, plan, standing),
        periods=_periods(market, plan),
        warnings=notices(market, plan),
        explanation=Explanation(binding=binding_limits(market, plan), capacity_value=standing.capacity_value),
        baseline=standing.baseline,
        uplift=uplift(plan, standing.baseline) if standing.baseline else None,
    )


def bound_to_report(market: Market, bound: float, plan: Evaluation | None) -> float | None:
    """Never below the plan. A bound that is, by more than rounding, is no proof, and is withheld."""
    if not math.isfinite(bound):
        return None
    if plan is None:
        return bound
    profit = plan.manufacturer_profit
    if abs(bound - profit) <= 2 * market.money_tolerance:
        return profit + 0.0
    return max(bound, profit) if bound >= profit - OPTIMAL * (plan.revenue + abs(profit)) else None


def _quality(market: Market, plan: Evaluation, standing: Standing) -> Quality:
    bound, profit, reason = (
        bound_to_report(market, standing.bound, plan),
        plan.manufacturer_profit,
        standing.unless_proven,
    )
    if bound is not None and bound - profit <= max(OPTIMAL * plan.revenue, 1e-9 * abs(profit)):
        reason = "optimal"
    elif bound is not None and relative_gap(profit, bound) <= standing.options.gap:
        reason = "gap_reached"
    return Quality(
        method=standing.options.method,
        seconds=standing.seconds,
        stop_reason=reason,
        upper_bound=bound,
        gap=None if bound is None else relative_gap(profit, bound),
        absolute_gap=None if bound is None else bound - profit,
        retailer_regret=plan.retailer_regret,
    )


def _periods(market: Market, plan: Evaluation) -> list[PeriodPlan]:
    decisions, calendar = plan.decisions, market.instance.periods
    store_price = decisions.store_price.astype(object)
    store_price[~market.has_channel[:, STORE]] = None
    store_stock, warehouse_stock = np.maximum(plan.store_stock, 0.0), np.maximum(plan.warehouse_stock, 0.0)
    tables = (store_price, decisions.lead_time, decisions.replenishment, store_stock, plan.demand, plan.sales)
    ids, has_online = [zone.id for zone in market.instance.zones], market.has_channel[:, ONLINE].any()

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

    return [
        PeriodPlan.model_validate(
            {
                "period": period + 1,
                **(dict(calendar[period]) if calendar else {}),
                "direct_price": float(decisions.direct_price[period]),
                "online_price": float(decisions.online_price[period]) if has_online else None,
                "production": float(decisions.production[period]),
                "warehouse_stock": float(warehouse_stock[period]),
                "zones": zones(period),
            }
        )
        for period in range(market.periods)
    ]

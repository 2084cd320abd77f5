"""A plan reduced to what a study compares, so that a result never has to load the plans."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from solver_core.schema import CHANNELS, Instance, Plan, PortfolioPlan, PortfolioRequest
from solver_core.schema.base import SHIPPED
from solver_core.schema.plan import ByChannel
from solver_core.schema.risk import Risk
from solver_core.studies.result import BaselineDigest, Digest, MeanPrices, RetailerDigest, RiskDigest
from solver_core.studies.subjects import retailer_ids


def digest(plan: Plan, instance: Instance | None = None) -> Digest:
    """Without the instance, a channel that the retailer closed cannot be told from a stock-out, and the mean online
    price lacks its VAT."""
    ids = [retailer.id for retailer in plan.retailers]
    return _digest(plan, _sums(plan, instance), ids).model_copy(update={"capacity": plan.capacity})


def portfolio_digest(summary: PortfolioPlan, plans: Iterable[Plan | None], request: PortfolioRequest) -> Digest:
    """`plans` are by product. One is held at a time."""
    sums = Counter[Hashable]()
    for plan, product in zip(plans, request.products, strict=True):
        sums.update(_sums(plan, product.instance) if plan else {})
    return _digest(summary, sums, retailer_ids(request))


def _sums(plan: Plan, instance: Instance | None) -> dict[Hashable, Any]:
    """All that adds up over products."""
    cells = [(period, zone) for period in plan.periods for zone in period.zones]
    sums: dict[Hashable, Any] = {name: sum(getattr(zone.sales, name) for _, zone in cells) for name in CHANNELS}
    for name in SHIPPED:
        sums[name, "paid"] = sum(period.direct_price * getattr(zone.sales, name) for period, zone in cells)
    sums["store", "paid"] = sum((zone.store_price or 0.0) * zone.sales.store for _, zone in cells)
    # A plan does not say whose online price a zone pays.
    sums["online", "paid"] = plan.breakdown.retailer.get("online_revenue", 0) * (
        instance.vat_factor if instance else 1.0
    )
    sums["waited"] = sum(zone.lead_time * (zone.sales.direct + zone.sales.dropship) for _, zone in cells)
    sums["ordered"] = sum(zone.demand.direct for _, zone in cells)
    sums["wanted"] = _wanted(plan, instance) if instance else sum(z.demand.store + z.demand.online for _, z in cells)
    sums["production"] = sum(period.production for period in plan.periods)
    for position, retailer in enumerate(plan.retailers):
        sums[retailer.id, "profit"], sums[retailer.id, "spend"] = retailer.profit, retailer.trade_spend
        sums[retailer.id, "deals"] = sum(period.retailers[position].deal is not None for period in plan.periods)
    return sums


def _digest(plan: Plan | PortfolioPlan, sums: dict[Hashable, Any], ids: Sequence[str]) -> Digest:
    today = plan.baseline
    return Digest(
        profit=plan.profit,
        gap=plan.quality.gap,
        absolute_gap=plan.quality.absolute_gap,
        production=sums["production"],
        sales=ByChannel(**{name: sums[name] for name in CHANNELS}),
        mean_price=MeanPrices(**{name: _mean(sums[name, "paid"], sums[name]) for name in CHANNELS}),
        direct_fill_rate=_fill_rate(sums["direct"], sums["ordered"]),
        retail_fill_rate=_fill_rate(sums["store"] + sums["online"], sums["wanted"]),
        trade_spend=sum(sums[id, "spend"] for id in ids),
        retailers=[
            RetailerDigest(
                id=id, profit=sums[id, "profit"], trade_spend=sums[id, "spend"], deal_periods=sums[id, "deals"]
            )
            for id in ids
        ],
        mean_lead_time=_mean(sums["waited"], sums["direct"] + sums["dropship"]),
        warnings=[warning.code for warning in plan.warnings],
        risk=_ranges(plan.risk) if plan.risk else None,
        baseline=BaselineDigest(profit=today.profit, units=today.units)
        if today and today.profit and today.units
        else None,
    )


def _wanted(plan: Plan, instance: Instance) -> float:
    from solver_core.accounting import PlanAccounts  # which loads NumPy

    return float(PlanAccounts(instance, plan).wanted.sum())


def _ranges(risk: Risk) -> RiskDigest:
    return RiskDigest(profit=risk.as_planned.profit, hedged_profit=risk.hedged.profit if risk.hedged else None)


def _fill_rate(sales: float, demand: float) -> float | None:
    return min(sales / demand, 1.0) if demand else None


def _mean(total: float, weight: float) -> float | None:
    return float(f"{total / weight:.12g}") if weight > 0 else None  # one price all season is that price, to the digit

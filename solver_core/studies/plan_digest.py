"""A plan reduced to what a study compares, so that a result never has to load the plans."""

from collections.abc import Iterable

from solver_core.schema import CHANNELS, Instance, Plan
from solver_core.schema.plan import ByChannel
from solver_core.schema.risk import Risk
from solver_core.studies.result import Digest, MeanPrices, RetailerDigest, RiskDigest


def digest(plan: Plan, instance: Instance | None = None) -> Digest:
    """Without the instance, a channel that the retailer closed cannot be told from a stock-out, and the mean online
    price lacks its VAT."""
    cells = [(period, zone) for period in plan.periods for zone in period.zones]
    sales = ByChannel(**{name: sum(getattr(zone.sales, name) for _, zone in cells) for name in CHANNELS})
    demand = ByChannel(**{name: sum(getattr(zone.demand, name) for _, zone in cells) for name in CHANNELS})
    wanted = _wanted(plan, instance) if instance else demand.store + demand.online
    # A plan does not say whose online price a zone pays.
    paid_online = plan.breakdown.retailer["online_revenue"] * (instance.vat_factor if instance else 1.0)
    online_price = paid_online / sales.online if sales.online else None
    return Digest(
        profit=plan.profit,
        gap=plan.quality.gap,
        absolute_gap=plan.quality.absolute_gap,
        capacity=plan.capacity,
        production=sum(period.production for period in plan.periods),
        sales=sales,
        mean_price=MeanPrices(
            store=_mean((zone.store_price, zone.sales.store) for _, zone in cells),
            online=_mean([(online_price, sales.online)]),
            direct=_mean((period.direct_price, zone.sales.direct) for period, zone in cells),
            dropship=_mean((period.direct_price, zone.sales.dropship) for period, zone in cells),
        ),
        direct_fill_rate=_fill_rate(sales.direct, demand.direct),
        retail_fill_rate=_fill_rate(sales.store + sales.online, wanted),
        trade_spend=sum(retailer.trade_spend for retailer in plan.retailers),
        retailers=[
            RetailerDigest(
                id=retailer.id,
                profit=retailer.profit,
                trade_spend=retailer.trade_spend,
                deal_periods=sum(period.retailers[position].deal is not None for period in plan.periods),
            )
            for position, retailer in enumerate(plan.retailers)
        ],
        mean_lead_time=_mean((zone.lead_time, zone.sales.direct + zone.sales.dropship) for _, zone in cells),
        warnings=[warning.code for warning in plan.warnings],
        risk=_ranges(plan.risk) if plan.risk else None,
    )


def _wanted(plan: Plan, instance: Instance) -> float:
    from solver_core.accounting import PlanAccounts  # which loads NumPy

    return float(PlanAccounts(instance, plan).wanted.sum())


def _ranges(risk: Risk) -> RiskDigest:
    return RiskDigest(profit=risk.as_planned.profit, hedged_profit=risk.hedged.profit if risk.hedged else None)


def _fill_rate(sales: float, demand: float) -> float | None:
    return min(sales / demand, 1.0) if demand else None


def _mean(weighted: Iterable[tuple[float | None, float]]) -> float | None:
    pairs = [(value, weight) for value, weight in weighted if value is not None and weight > 0]
    if not pairs:
        return None
    mean = sum(value * weight for value, weight in pairs) / sum(weight for _, weight in pairs)
    return float(f"{mean:.12g}")  # one price all season is that price, to the digit

"""The portfolio's plan, from its products'."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solver_core.game.merged_notices import merged
from solver_core.game.words import listing
from solver_core.portfolios.limits import Limits
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.packing import total_sample
from solver_core.portfolios.steps import Outcome
from solver_core.portfolios.subproblems import Hedged, Written
from solver_core.report.changes import all_changes, what_gave_way
from solver_core.report.document import SearchReport, gap_not_reached, quality_of
from solver_core.risk.assessment import cut_short
from solver_core.risk.figures import TODAY, Sample, hedge_figures, prospects
from solver_core.schema.evidence import Backtest
from solver_core.schema.plan import DealEvent, Notice, Profit, StopReason, relative_change
from solver_core.schema.portfolio_plan import (
    Gain,
    PortfolioBaseline,
    PortfolioPlan,
    ProductResult,
    RangeTotals,
    ResourceLoad,
)
from solver_core.schema.risk import Hedge, Prospects, Risk, ServiceLevel
from solver_core.schema.wording import named

_NEARLY_FULL = 0.98  # whole plans rarely use up a resource that holds them back
# Products' warnings that put the whole plan in doubt, the gravest first.
_GRAVE = (
    "manufacturer_loses_money",
    "next_to_nothing_sells",
    "support_unlike_today",
    "retailer_loses_money",
    "volume_unlike_past",
)


@dataclass(frozen=True)
class SearchFindings:
    """What the search knows beyond the products' plans. The lists are as `Limits.most`."""

    bound: float | None
    revenue: float
    unless_proven: StopReason
    baseline: PortfolioBaseline | None
    values: list[float] | None
    prices: list[float] | None
    range: RangeTotals | None = None
    warnings: Sequence[Notice] = ()
    hedged_in_time: bool = True  # within the shared resources


def outcome(
    outline: Outline, products: list[Written | ProductResult], findings: SearchFindings, seconds: float
) -> Outcome:
    """A product without a plan has only its result. The shared limits are audited here, on the plans as written."""
    written, limits = [each for each in products if isinstance(each, Written)], Limits.of(outline.shared)
    results = [each.result if isinstance(each, Written) else each for each in products]
    production, if_hedged = np.zeros((2, len(products), limits.periods))
    for each in written:
        production[each.products], if_hedged[each.products] = each.production, (each.hedged or each).production
    spend = np.array([result.trade_spend or 0.0 for result in results])
    load, hedged_load = limits.load(production, spend), limits.load(if_hedged, spend)
    if not limits.hold(np.maximum(load, hedged_load)):
        raise AssertionError("A portfolio failed its audit: a shared limit is broken.")
    profit = total([result.profit for result in results if result.profit])
    bound = math.inf if findings.bound is None else findings.bound
    search = SearchReport(outline.options, seconds, bound, findings.unless_proven, None, None)
    regret = sum(each.retailer_regret for each in written)
    quality = quality_of(profit.manufacturer, findings.revenue, 0.0, regret, search)
    baseline, values, prices = findings.baseline, findings.values, findings.prices
    risk = _risk(written, bool(baseline and baseline.profit)) if outline.uncertainty else None
    if baseline:
        baseline.events = _joined([each.baseline.events for each in written if each.baseline])
        sold = [each.baseline.units for each in written if each.baseline]
        baseline.units = math.fsum(filter(None, sold)) if baseline.profit and None not in sold else None
    uplift = _gain(profit, baseline.profit) if baseline and baseline.profit else None
    summary = PortfolioPlan(
        profit=profit,
        quality=quality.beside(uplift),
        currency=outline.currency,
        periods=outline.periods,
        resources=list(_loads(outline, limits, load, hedged_load if risk and risk.hedged else None, values, prices)),
        trade_spend=float(load[-1]),
        trade_budget=outline.shared.budget if outline.shared.budget < math.inf else None,
        trade_budget_value=round(prices[-1], 2) if prices and outline.shared.budget < math.inf else None,
        range=findings.range,
        events=_joined([each.events for each in written]),
        warnings=[
            *what_gave_way(outline.review),
            *_warnings(outline, results, baseline),
            *findings.warnings,
            *gap_not_reached(quality, search),
        ],
        baseline=baseline,
        uplift=uplift,
        backtest=Backtest.summed([each.backtest for each in written]),
        risk=risk,
        review=outline.review,
        changes=all_changes([each.changes for each in written if each.changes]),
        products=results,
    )
    if risk and outline.uncertainty:
        summary.warnings += [
            *cut_short(risk, outline.uncertainty, findings.hedged_in_time),
            *_short_of_service(written),
        ]
    return Outcome(summary, [each.plan.encode() if isinstance(each, Written) else None for each in products])


def total(profits: list[Profit]) -> Profit:
    manufacturer, retailer = (
        math.fsum(getattr(each, side) for each in profits) for side in ("manufacturer", "retailer")
    )
    return Profit(manufacturer=manufacturer, retailer=retailer, supply_chain=manufacturer + retailer)


def _joined(events: list[list[DealEvent] | None]) -> list[DealEvent] | None:
    return None if all(own is None for own in events) else [event for own in events for event in own or ()]


def _risk(written: list[Written], has_baseline: bool) -> Risk:
    def summed(packed: list[bytes]) -> Sample:
        sample = total_sample(packed)
        return sample if has_baseline else sample._replace(baseline_profit=np.nan * sample.profit)

    sample, parts = summed([each.sample for each in written if each.sample]), [e.hedged for e in written if e.hedged]
    as_planned = Prospects(**prospects(sample, TODAY), stock_out_chance={})
    risk = Risk(draws=len(sample.profit), as_planned=as_planned, hedged=None)
    if len(parts) == len(written):  # an earlier release may have written some
        production = np.sum([own.production for own in parts], axis=0)
        more = production.sum() - sum(sum(each.production) for each in written)
        figures = hedge_figures(summed([own.sample for own in parts]), sample, TODAY, more, _service_level(parts))
        risk.hedged = Hedge(**figures, stock_out_chance={}, production=production.tolist(), order_up_to={})
    return risk


def _service_level(parts: list[Hedged]) -> ServiceLevel | None:
    if not (levels := [own.service_level for own in parts if own.service_level]):
        return None
    demanded = [total_sample([own.sample]).demanded.mean() + 1e-100 for own in parts]
    return ServiceLevel(
        target=levels[0].target,
        is_reached=all(own.is_reached for own in levels),
        cost=math.fsum(own.cost for own in levels),
        fill_rate_without=np.average([own.fill_rate_without for own in levels], weights=demanded),
    )


def _short_of_service(written: list[Written]) -> Iterator[Notice]:
    levels = {each.result.sku: each.hedged.service_level for each in written if each.hedged}
    if short := [sku for sku, level in levels.items() if level and not level.is_reached]:
        message = f"The hedge is short of {named('uncertainty.service_level')} for {listing(short)}. Each says how far."
        yield Notice(code="service_level_not_reached", message=message)


def _gain(profit: Profit, before: Profit) -> Gain:
    gains = {side: after - getattr(before, side) for side, after in profit}
    return Gain(**gains, relative=relative_change(gains["manufacturer"], before.manufacturer))


def _loads(
    outline: Outline,
    limits: Limits,
    load: np.ndarray,
    if_hedged: np.ndarray | None,
    values: list[float] | None,
    prices: list[float] | None,
) -> Iterator[ResourceLoad]:
    def figures(vector: np.ndarray, resource: int, digits: int) -> list[float]:
        return [float(f"{each:.{digits}g}") for each in limits.by_resource(vector)[resource]]

    unknown: list[float | None] = [None] * limits.periods
    full, nearly_full = load >= limits.most * (1 - 1e-6), load >= limits.most * _NEARLY_FULL
    for r, name in enumerate(outline.resource_ids):
        yield ResourceLoad(
            id=name,
            capacity=outline.shared.capacity[r],
            used=figures(load, r, 12),
            used_if_hedged=None if if_hedged is None else figures(if_hedged, r, 12),
            value=unknown if values is None else list(figures(np.array(values) * full, r, 6)),
            replanned_value=unknown if prices is None else list(figures(np.array(prices) * nearly_full, r, 3)),
        )


def products_warnings(by_sku: Mapping[str, Sequence[Notice]]) -> Iterator[Notice]:
    """The grave kinds in full. Then every kind by name, the rarest first, since what all products have says least."""
    for code in _GRAVE:
        yield from merged({sku: [each for each in own if each.code == code] for sku, own in by_sku.items()}, 1)
    kinds: dict[str, list[str]] = defaultdict(list)
    for sku, own in by_sku.items():
        for code in dict.fromkeys(each.code for each in own):
            kinds[code].append(sku)
    named_kinds = [
        f"{code.replace('_', ' ')} ({'all' if 1 < len(skus) == len(by_sku) else listing(skus)})"
        for code, skus in sorted(kinds.items(), key=lambda kind: (kind[0] not in _GRAVE, len(kind[1])))
    ]
    if named_kinds:
        message = f"Read the warnings in the products' plans: {'; '.join(named_kinds)}."
        yield Notice(code="products_with_warnings", message=message)


def _warnings(outline: Outline, results: list[ProductResult], baseline: PortfolioBaseline | None) -> Iterator[Notice]:
    if left_out := [result.sku for result in results if result.status != "succeeded"]:
        yield Notice(
            code="products_without_a_plan",
            message=f"The totals and the proof leave out what has no plan: {listing(left_out)}. Each says why.",
        )
    yield from products_warnings({result.sku: result.warnings for result in results})
    if outline.has_shared_limits and outline.baselines and not (baseline and baseline.profit):
        why = (
            f"Today's prices have no supply plan together. {baseline.marked('reason')}"
            if baseline
            else "Some products lack one."
        )
        yield Notice(
            code="baselines_stand_alone",
            message=f"The portfolio has no baseline profit. {why} So each product's baseline is scored as if it had "
            "the shared resources to itself, and its uplift includes what sharing them costs.",
        )
    if baseline and (baseline.trade_spend or 0.0) > outline.shared.budget * (1 + 1e-8):
        yield Notice(
            code="baseline_over_trade_budget",
            message=f"Today's deals cost more than {named('trade_budget')}, so the uplift is over a plan that is not "
            "allowed.",
        )
    if unused := [name for r, name in enumerate(outline.resource_ids) if not any(u[r] for u in outline.shared.usage)]:
        yield Notice(code="resource_unused", message=f"No product uses {listing(unused)}: check the products' usage.")

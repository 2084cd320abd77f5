"""A plan in one screen: what matters first, then its periods and zones."""

from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.table import Table

from omniprice.terminal.retailers import show_retailers
from omniprice.terminal.risk import show_review, show_risk
from omniprice.terminal.text import (
    count,
    figure,
    gap,
    price,
    price_span,
    show,
    show_hidden,
    show_list,
    show_title,
    show_warnings,
    table,
)
from solver_core.schema import CHANNELS, Instance, Plan, PortfolioPlan
from solver_core.schema.plan import Explanation, Profit, Quality, ZonePlan

_ZONES_SHOWN = 20
_SALES_HEADINGS = [f"{channel.title()}\nsales" for channel in CHANNELS]
_WHY_IT_ENDED = {
    "time_limit": " The time ran out: a longer --time-limit may do better.",
    "cancelled": " Stopped early.",
}


def show_plan(console: Console, plan: Plan, instance: Instance) -> None:
    size = count(len(instance.zones), "zone"), count(instance.period_count, "period")
    show_title(console, instance.name or "Season plan", instance.sku, *size)
    retailers = "Retailers" if len(plan.retailers) > 1 else "Retailer"
    show(console, profits(plan, instance.currency, retailers))
    if not plan.sells_nothing:  # the proof would lend it a trust that it does not deserve
        show(console, closeness(plan.quality))
        if plan.evidence:
            console.print(plan.evidence.message)
    show_warnings(console, "Warnings", plan.warnings)
    if plan.review:
        show_review(console, plan.review)
    if plan.risk:
        show_risk(console, plan.risk, [period.label or f"period {period.period}" for period in plan.periods])
    if baseline := plan.baseline:
        flags = [baseline.reason, *(flag.message for flag in baseline.flags)]
        show_list(
            console, "About keeping the earlier plan" if plan.review else "About the baseline", filter(None, flags)
        )
    units = ",.1f" if plan.capacity < 1_000 else ",.0f"  # so that a large chain's figures fit 80 columns
    show_retailers(console, plan, instance, units)
    show(console, _periods(plan, units), "", _zones(plan, units))
    show_hidden(console, len(instance.zones) - _ZONES_SHOWN, "zone")
    if plan.explanation:
        show_list(console, "Why this plan", _reasons(plan.explanation))


def profits(plan: Plan | PortfolioPlan, currency: str | None, retailers: str) -> Table:
    def row(name: str, profit: Profit, spec: str = ",.2f") -> list[str]:
        return [name, *(figure(value, spec) for value in (profit.manufacturer, profit.retailer, profit.supply_chain))]

    rows = [row(f"Profit ({currency})" if currency else "Profit", plan.profit)]
    if plan.uplift and plan.baseline and plan.baseline.profit:
        baseline = "Keeping the earlier plan" if isinstance(plan, Plan) and plan.review else "Baseline"
        rows += [row(baseline, plan.baseline.profit), row("Uplift", plan.uplift, "+,.2f")]
    return table(["", "Manufacturer", retailers, "Together"], rows)


def closeness(quality: Quality) -> str:
    if quality.stop_reason == "optimal":
        verdict = "Proven optimal: no plan earns the manufacturer more."
    elif quality.gap is None:
        verdict = "Not proven: a better plan may exist."
    else:
        verdict = f"Proven within {gap(quality.gap)} of the best: no plan earns over {figure(quality.upper_bound)}."
    return f"{verdict}{_WHY_IT_ENDED.get(quality.stop_reason, '')} ({quality.method}, {quality.seconds:.1f} s)"


def _periods(plan: Plan, units: str) -> Table:
    has_one_retailer = len(plan.retailers) <= 1
    rows = (
        [
            period.label or str(period.period),
            price(direct_price),
            *[price(period.online_price)] * has_one_retailer,
            *_sales(period.zones, units),
            figure(period.production, units),
            figure(period.warehouse_stock, units),
        ]
        for period, direct_price in zip(plan.periods, plan.direct_prices, strict=True)
    )
    prices = ["Direct\nprice", *["Online\nprice"] * has_one_retailer]
    return table(["Period", *prices, *_SALES_HEADINGS, "Made", "Closing\nstock"], rows)


def _zones(plan: Plan, units: str) -> Table:
    by_zone = zip(*(period.zones[:_ZONES_SHOWN] for period in plan.periods), strict=True)
    rows = (
        [
            season[0].zone,
            price_span(entry.store_price for entry in season),
            *_sales(season, units),
            str(sum(entry.replenishment > 0 for entry in season)),
        ]
        for season in by_zone
    )
    return table(["Zone", "Store price", *_SALES_HEADINGS, "Deliveries"], rows)


def _reasons(explanation: Explanation) -> Iterator[str]:
    yield from (limit.message for limit in explanation.binding)
    if explanation.capacity_value is not None:
        worth = figure(explanation.capacity_value, "+,.2f")
        yield f"One more unit of capacity a period is worth {worth}, at the same prices and delivery dates."
    if explanation.trade_budget_value is not None:
        yield f"One more unit of trade budget is worth about {figure(explanation.trade_budget_value, '+,.2f')}."


def _sales(entries: Sequence[ZonePlan], units: str) -> list[str]:
    return [figure(sum(getattr(entry.sales, channel) for entry in entries), units) for channel in CHANNELS]

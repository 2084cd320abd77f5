"""A job's or a portfolio's plan in one screen: what matters first, and then its tables."""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import Console

from interchange.results import evidence, portfolios, profits, quantities
from interchange.results.columns import net_price
from interchange.results.events import BASELINE, PLAN, events
from interchange.results.planned import Planned, PlannedProduct, period_names, vat_note
from interchange.results.reviews import review_tables, tables_so_far
from interchange.results.table import ResultTable
from omniprice.terminal.risk import show_review, show_risk
from omniprice.terminal.tables import show_table
from omniprice.terminal.text import count, figure, gap, price, show, show_list, show_title, show_warnings
from solver_core.schema import Plan, PortfolioPlan
from solver_core.schema.plan import Explanation, Quality
from solver_core.schema.portfolio_plan import ProductResult, RangeTotals
from solver_core.schema.review import Review

_ROWS_SHOWN = 20
_WHY_IT_ENDED = {
    "time_limit": " The time ran out: a longer --time-limit may do better.",
    "cancelled": " Stopped early.",
}


def show_plan(console: Console, planned: Planned) -> None:
    plan, instance = planned.plan, planned.instance
    own = plan if isinstance(plan, Plan) else None
    if isinstance(planned, PlannedProduct):
        title, facts = instance.name or "Season plan", [instance.sku, count(len(instance.zones), "zone")]
    else:
        title, facts = planned.request.name or "Portfolio", [count(len(planned.instances), "product")]
    money = instance.currency and f"in {instance.currency}"
    show_title(console, title, *facts, count(instance.period_count, "period"), money)
    show_table(console, profits.profits(plan))
    if likely := evidence.likely_uplift(plan):
        show(console, likely)
    if plan.backtest:
        show_table(console, evidence.backtest(plan.backtest))
    if note := vat_note(planned):
        show(console, note)
    if not (own and own.sells_nothing):  # the proof would lend it a trust that it does not deserve
        show(console, *filter(None, [_closeness(plan.quality), profits.money_left(plan)]))
        if own and own.evidence:
            console.print(own.evidence.message)
    show_warnings(console, "Warnings", plan.warnings)
    if plan.review:
        show_review(console, plan.review)
    _show_titled(console, review_tables(plan).values())
    if plan.risk:
        show_risk(console, plan.risk, period_names(instance))
    baseline = "keeping the earlier plan" if plan.review else "the baseline"
    show_list(console, f"About {baseline}", (remark for remark, _ in profits.baseline_remarks(plan)))
    if isinstance(planned, PlannedProduct):
        _show_product(console, planned)
    else:
        _show_products(console, planned.plan)
    all_events = events(plan)
    for calendar, title in ((PLAN, "Events of this plan"), (BASELINE, f"Events of {baseline}")):
        if calendar == BASELINE and len(all_events) > _ROWS_SHOWN:  # the plan's own fill the screen
            continue
        if table := all_events.where([each == calendar for each in all_events["calendar"].values]):
            show(console, f"{title}, each against the same calendar without it", style="bold")
            show_table(console, table, _ROWS_SHOWN, "event")


def show_season_so_far(console: Console, review: Review) -> None:
    show_review(console, review)
    _show_titled(console, tables_so_far(review, is_range=not review.zones).values())


def _show_titled(console: Console, tables: Iterable[ResultTable]) -> None:
    for table in tables:
        show(console, table.title, style="bold")
        show_table(console, table, _ROWS_SHOWN)


def _show_product(console: Console, product: PlannedProduct) -> None:
    plan, instance = product.plan, product.instance
    if instance.has_trade_terms:
        show_table(console, profits.retailers(product), _ROWS_SHOWN, "retailer")
    if instance.has_deals:
        spend = sum(retailer.trade_spend for retailer in plan.retailers)
        show_list(console, f"Deals: {_spend(spend, instance.rules.trade_budget)}", _deals(product))
    show_table(console, quantities.periods(product))
    show_table(console, quantities.zones(product), _ROWS_SHOWN, "zone")
    if plan.explanation:
        show_list(console, "Why this plan", _reasons(plan.explanation))


def _show_products(console: Console, plan: PortfolioPlan) -> None:
    def rank(product: ProductResult) -> list[float]:
        """By uplift where there is one, and then by profit."""
        return [-each.manufacturer if each else float("inf") for each in (product.uplift, product.profit)]

    show_list(console, "Without a plan", _failures(plan.products), "bold red")
    if plan.resources:
        show_table(console, portfolios.resources(plan))
    if plan.trade_budget is not None:
        show(console, f"Deals: {_spend(plan.trade_spend, plan.trade_budget)}.", *_budget_value(plan.trade_budget_value))
    if plan.range:
        show_table(console, portfolios.range_terms(plan.range), _ROWS_SHOWN, "retailer")
        show_list(console, "Terms for the range", _range_remarks(plan.range))
    table = portfolios.products(plan).sorted_by([*map(rank, plan.products)])
    show_table(console, table.where([profit is not None for profit in table["profit"].values]), _ROWS_SHOWN, "product")


def _closeness(quality: Quality) -> str:
    if quality.stop_reason == "optimal":
        verdict = "Proven optimal: no plan earns the manufacturer more."
    elif quality.gap is None:
        verdict = "Not proven: a better plan may exist."
    else:
        verdict = f"Proven within {gap(quality.gap)} of the best: no plan earns over {figure(quality.upper_bound)}."
    return f"{verdict}{_WHY_IT_ENDED.get(quality.stop_reason, '')} ({quality.method}, {quality.seconds:.1f} s)"


def _spend(amount: float, budget: float | None) -> str:
    return f"trade spend of {figure(amount)}" + ("" if budget is None else f", of a budget of {figure(budget)}")


def _deals(product: PlannedProduct) -> Iterator[str]:
    names = period_names(product.instance)
    for retailer, run in zip(product.retailers[:_ROWS_SHOWN], product.offers_run, strict=False):
        if retailer.offers and not any(run):
            yield f"{retailer.id}: no deal."
        for offer in retailer.offers:
            if periods := ", ".join(name for name, its in zip(names, run, strict=True) if its == offer):
                net = price(net_price(retailer, offer))
                yield f"{retailer.id}: {offer.id} in {periods}, at a net wholesale price of {net}."


def _failures(products: Sequence[ProductResult]) -> Iterator[str]:
    failed = [product for product in products if product.status != "succeeded"]
    for product in failed[:_ROWS_SHOWN]:
        cause = f" {product.error.message} {product.error.remedy}" if product.error else ""
        yield f"{product.sku}: {product.status}.{cause}"
    if (hidden := len(failed) - _ROWS_SHOWN) > 0:
        yield f"And {count(hidden, 'more product')}."


def _reasons(explanation: Explanation) -> Iterator[str]:
    yield from (limit.message for limit in explanation.binding)
    if explanation.capacity_value is not None:
        worth = figure(explanation.capacity_value, "+,.2f")
        yield f"One more unit of capacity a period is worth {worth}, at the same prices and delivery dates."
    yield from _budget_value(explanation.trade_budget_value)


def _range_remarks(whole: RangeTotals) -> Iterator[str]:
    yield from (limit.message for limit in whole.binding)
    if whole.min_units is not None:
        cost = "" if whole.min_units_cost is None else f" One more would cost about {figure(whole.min_units_cost)}."
        yield f"It sells {figure(whole.units, ',.0f')} units, over a floor of {figure(whole.min_units, ',.0f')}.{cost}"


def _budget_value(value: float | None) -> Iterator[str]:
    if value is not None:
        yield f"One more unit of trade budget is worth about {figure(value, '+,.2f')}."

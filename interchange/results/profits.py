"""What a plan earns against its baseline: for each side, line by line, and for each retailer."""

import math
from collections.abc import Iterator, Mapping, Sequence

from interchange.results.columns import PlanColumns
from interchange.results.planned import PlannedProduct
from interchange.results.table import Medium, ResultColumn, ResultTable, differences, pluck
from solver_core.schema import Plan, PortfolioPlan
from solver_core.schema.fields import in_words
from solver_core.schema.wording import versions

_LINES = {"taken_after_season": "Sales that deals take after the season"}  # the others are their names in words


def profits(plan: Plan | PortfolioPlan) -> ResultTable:
    sides = {"manufacturer": "Manufacturer", "retailer": _retailers_name(plan), "supply_chain": "Supply chain"}
    today = plan.baseline.profit if plan.baseline else None
    scores = [plan.profit, today, plan.uplift] if today and plan.uplift else [plan.profit]
    amounts = _compared(plan, [[getattr(score, side) for side in sides] for score in scores])
    return ResultTable("Profit", [ResultColumn("Profit", "text", [*sides.values()]), *amounts])


def money_left(plan: Plan | PortfolioPlan) -> str:
    """A sentence on what the gap may cost. It is rounded up, so that it never claims more than was proven."""
    quality = plan.quality
    if quality.stop_reason == "optimal" or not quality.absolute_gap:
        return ""
    sentence = f"A better plan could earn at most {math.ceil(quality.absolute_gap * 100) / 100:,.2f} more"
    if plan.uplift and quality.gap_to_uplift:
        share = math.ceil(round(quality.gap_to_uplift * 1_000, 9)) / 1_000
        sentence += f", which is {share:,.1%} of this plan's uplift of {plan.uplift.manufacturer:,.2f}"
    return f"{sentence}."


def baseline_remarks(plan: Plan | PortfolioPlan) -> list[tuple[str, str]]:
    """Why it has no profit, and which rules it breaks: each in the API's words, and in a planner's."""
    if not (baseline := plan.baseline):
        return []
    flags = baseline.flags or []
    return [versions(remark) for remark in (baseline.marked("reason"), *(flag.marked() for flag in flags)) if remark]


def profit_lines(plan: Plan) -> Iterator[ResultTable]:
    """The manufacturer's, all retailers' together, and each retailer's if there are several."""

    def table(name: str, breakdowns: Sequence[Mapping[str, float]]) -> ResultTable:
        lines = dict.fromkeys(line for breakdown in breakdowns for line in breakdown)
        labels = ResultColumn("Line", "text", [_LINES.get(line) or in_words(line) for line in lines])
        amounts = _compared(plan, [[breakdown.get(line, 0.0) for line in lines] for breakdown in breakdowns])
        return ResultTable(name, [labels, *amounts], total_label="Profit")

    scores = [plan, plan.baseline, plan.uplift] if plan.baseline and plan.uplift else [plan]
    yield table("Manufacturer", pluck(scores, "breakdown.manufacturer"))
    yield table(_retailers_name(plan), pluck(scores, "breakdown.retailer"))
    for i, retailer in enumerate(plan.retailers if len(plan.retailers) > 1 else []):
        breakdowns = [planned := retailer.breakdown]
        if plan.baseline and plan.uplift:
            today = plan.baseline.retailers[i].breakdown
            breakdowns += [today, {line: planned.get(line, 0.0) - today.get(line, 0.0) for line in planned | today}]
        yield table(f"Retailer {retailer.id}", breakdowns)


def retailers(product: PlannedProduct) -> ResultTable:
    rows, plan, instance = PlanColumns(product, "retailer"), product.plan, product.instance
    today = plan.baseline.retailers if plan.baseline else []
    contracts = [retailer.contract for retailer in product.retailers]
    shares = [contract.dropship_share if contract.dropship else "none" for contract in contracts]

    def compared(label: str, field: str, change: str) -> list[ResultColumn]:
        # A plan of the first release has only the total profit, which is its sole retailer's.
        planned = pluck(plan.retailers, field) or [plan.profit.retailer if field == "profit" else None]
        if not today:
            return [ResultColumn(label, "money", planned)]
        before = pluck(today, field)
        return [
            ResultColumn(label, "money", planned),
            ResultColumn(f"{label}, baseline", "money", before, ~Medium.TERMINAL, _baseline_name(plan)),
            ResultColumn(f"{label}, uplift", "money_change", differences(planned, before), caption=change),
        ]

    *margins, margin_change = compared("Trading margin", "trading_margin", "Change in trading margin")
    spend, *spend_changes = compared("Trade spend", "trade_spend", "")
    columns = [
        rows.retailer(),
        rows.price_range("Online price", "online").only(Medium.TERMINAL),
        *compared("Profit", "profit", "Change"),
        *(column.only(Medium.FILES) for column in margins),
        margin_change.only(~Medium.TERMINAL).on_screen_if(today and instance.rules.retailers_no_worse_off),
        spend.on_screen_if(instance.has_deals),
        *(column.only(~Medium.SCREENS) for column in spend_changes),
        ResultColumn(
            "Periods with a deal", "count", [sum(map(bool, run)) for run in product.offers_run], ~Medium.SCREENS
        ),
        rows.shortage(),
        ResultColumn("Pricing", "text", pluck(product.retailers, "behaviour"), caption="How it prices"),
        ResultColumn("Wholesale price", "price", pluck(contracts, "wholesale_price"), Medium.FILES),
        ResultColumn("Dropship share", "share", shares, Medium.FILES),
        ResultColumn("Store stock paid by", "text", pluck(contracts, "store_holding_paid_by"), Medium.FILES),
    ]
    about = "Over the season. The trading margin is the profit before closing-stock costs and shortage penalties."
    total_label = "All retailers" if rows.has_several_retailers else None
    return ResultTable("Retailers", columns, "Retailer by retailer", about, total_label=total_label)


def _compared(plan: Plan | PortfolioPlan, amounts: Sequence[Sequence[float]]) -> list[ResultColumn]:
    """`amounts` are the plan's and, if it has a baseline, the baseline's and the uplift."""
    planned, *others = amounts
    columns = [ResultColumn("Plan", "money", planned, caption="This plan")]
    if others:
        columns.append(ResultColumn("Baseline", "money", others[0], caption=_baseline_name(plan)))
        columns.append(ResultColumn("Uplift", "money_change", others[1], caption="Change"))
    return columns


def _baseline_name(plan: Plan | PortfolioPlan) -> str:
    return "Earlier plan" if plan.review else "Today"


def _retailers_name(plan: Plan | PortfolioPlan) -> str:
    return "All retailers" if isinstance(plan, PortfolioPlan) or len(plan.retailers) > 1 else "Retailer"

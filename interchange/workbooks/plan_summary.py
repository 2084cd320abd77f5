"""The sheets of a plan that justify it: what it earns, how good it is, and why it is as it is."""

from interchange.trade import allows_stock_outs, has_deals, shortage_in
from interchange.workbooks.book import MONEY, PERCENT, UNITS, Book, Column, Formatted, Sheet, text_column
from interchange.workbooks.plan_columns import money_in
from interchange.workbooks.plan_risk import add_risk_in_words
from solver_core.schema import Instance, Plan, PortfolioPlan
from solver_core.schema.plan import PlanEvidence, Quality
from solver_core.schema.wording import named, versions

_RETAILERS_A_PAGE = 3
_STOP_REASONS = {
    "optimal": "The plan is proven optimal.",
    "gap_reached": "The search stopped once the plan was proven as close to the optimum as was asked.",
    "converged": "The search stopped when it found nothing better.",
    "time_limit": "The search stopped at its time limit.",
    "cancelled": "The search was stopped early.",
}


def add_summary(book: Book, plan: Plan, instance: Instance) -> None:
    product = f"SKU {instance.sku}. " if instance.sku else ""
    size = f"Zones: {len(instance.zones)}. Periods: {instance.period_count}."
    sheet = summary_sheet(book, instance.name or "Season plan", product + money_in(instance.currency) + size)
    for add_section in (_profits, _warnings, _review, _risk, _trade, _quality, _terms, _explanation):
        before = sheet.row
        add_section(sheet, plan, instance)
        sheet.row += sheet.row > before


def summary_sheet(book: Book, title: str, explanation: str) -> Sheet:
    """With a column of words and three of money. A portfolio's and a study's are alike."""
    columns = [text_column("", 52), *[Column("", 18, MONEY)] * 3]
    return Sheet(book, "Summary", title, explanation, columns, portrait=True, gridlines=False)


def add_profit_lines(book: Book, plan: Plan) -> None:
    baseline = plan.baseline.breakdown if plan.baseline and plan.uplift else None
    headings = ["Plan", "Baseline", "Uplift"] if baseline else ["Plan"]
    columns = [text_column("Line", 36), *(Column(heading, 18, MONEY) for heading in headings)]
    sheet = Sheet(book, "Profit", "Revenue and costs", "Over the season. Costs are negative.", columns, portrait=True)
    sheet.add_header()
    breakdowns = [plan.breakdown, baseline, plan.uplift.breakdown] if baseline and plan.uplift else [plan.breakdown]
    for side in ("manufacturer", "retailer"):
        _add_lines(sheet, _side(side, plan), [getattr(breakdown, side) for breakdown in breakdowns])
    page_starts = []
    for i, retailer in enumerate(plan.retailers if len(plan.retailers) > 1 else []):
        page_starts += [sheet.row] * (i % _RETAILERS_A_PAGE == 0)
        amounts = [planned := retailer.breakdown]
        if baseline and plan.baseline:
            today = plan.baseline.retailers[i].breakdown
            amounts += [today, {line: planned.get(line, 0.0) - today.get(line, 0.0) for line in planned | today}]
        _add_lines(sheet, f"Retailer {retailer.id}", amounts)
    sheet.worksheet.set_h_pagebreaks(page_starts)


def _add_lines(sheet: Sheet, title: str, amounts: list[dict[str, float]]) -> None:
    sheet.add_title(title)
    lines = dict.fromkeys(line for by_line in amounts for line in by_line)
    sheet.add_rows((_words(line), *(by_line.get(line, 0.0) for by_line in amounts)) for line in lines)
    totals = (float(sum(by_line.values())) for by_line in amounts)
    sheet.worksheet.set_row(sheet.row, 19)  # or the figures touch the rule above them
    sheet.add_rows([("Profit", *totals)], bold=True, top=1, valign="vcenter")
    sheet.row += 1


def add_profits(sheet: Sheet, plan: Plan | PortfolioPlan) -> None:
    baseline = plan.baseline.profit if plan.baseline else None
    compared = [baseline, plan.uplift] if baseline and plan.uplift else []
    sheet.add_band("Profit", "Plan", *(["Baseline", "Uplift"] if compared else []))
    for side in ("manufacturer", "retailer", "supply_chain"):
        row = (_side(side, plan), *(getattr(profit, side) for profit in (plan.profit, *compared)))
        sheet.add_rows([row], bold=side == "manufacturer")
    if plan.uplift and plan.uplift.relative is not None:
        sheet.add_rows([("The manufacturer's uplift, relative", None, None, Formatted(plan.uplift.relative, PERCENT))])


def _profits(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    add_profits(sheet, plan)
    if plan.baseline:
        for remark in filter(None, [plan.baseline.reason_wording, *(flag.wording for flag in plan.baseline.flags)]):
            sheet.add_paragraph(f"Baseline: {remark}")


def _warnings(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    if plan.warnings:
        sheet.add_band("Check before use")
    for warning in plan.warnings:
        sheet.add_paragraph(warning.wording)


def _review(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    if plan.review:
        sheet.add_band("The season so far")
        sheet.add_paragraph(f"{plan.review.message} The other figures here are for the periods that are left.".strip())


def _risk(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    if plan.risk:
        add_risk_in_words(sheet, plan.risk)


def _trade(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    rows: list[tuple[str, object]] = []
    if has_deals(instance):
        rows.append(("Trade spend", sum(retailer.trade_spend for retailer in plan.retailers)))
        if instance.rules.trade_budget is not None:
            rows.append(("Trade budget", instance.rules.trade_budget))
    if allows_stock_outs(instance):
        shortage = sum(shortage_in(zone) for period in plan.periods for zone in period.zones)
        rows.append(("Shortage, in units", Formatted(shortage, UNITS)))
    if rows:
        sheet.add_band("Deals and stock-outs")
        sheet.add_rows(rows)


def _quality(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    if plan.sells_nothing:  # the proof would lend it a trust that it does not deserve
        return
    add_quality(sheet, plan.quality, plan.evidence)


def add_quality(sheet: Sheet, quality: Quality, evidence: PlanEvidence | None = None) -> None:
    sheet.add_band("How close to optimal")
    sheet.add_paragraph(_STOP_REASONS[quality.stop_reason])
    if quality.upper_bound is not None:
        sheet.add_rows(
            [
                ("No plan earns the manufacturer more than", quality.upper_bound),
                ("Gap to that bound", Formatted(quality.gap, PERCENT)),
            ]
        )
    if evidence and evidence.forecast_error is not None:
        sheet.add_rows([("Forecast error", Formatted(evidence.forecast_error, PERCENT))])
    sheet.add_paragraph(evidence.message if evidence else "The proof is about the model only.")
    sheet.add_rows([("Method", quality.method), ("Seconds of solving", quality.seconds)])


def _terms(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    contract = plan.contract
    sheet.add_band("Terms")
    if instance.retailers:
        sheet.add_paragraph("Each retailer's terms are on the sheet Retailers.")
    else:
        share = Formatted(contract.dropship_share, PERCENT) if contract.dropship else "none"
        sheet.add_rows(
            [
                ("Wholesale price", contract.wholesale_price),
                ("Retailer's dropship share", share),
                ("Store stock is paid for by the", contract.store_holding_paid_by),
            ]
        )
    sheet.add_rows([("Capacity, in units a period", Formatted(plan.capacity, UNITS))])


def _explanation(sheet: Sheet, plan: Plan, instance: Instance) -> None:
    if not (explanation := plan.explanation):
        return
    sheet.add_band("Why this plan")
    if explanation.capacity_value is not None:
        sheet.add_rows([("One more unit of capacity a period is worth", explanation.capacity_value)])
    if explanation.trade_budget_value is not None:
        sheet.add_rows([("One more unit of trade budget is worth about", explanation.trade_budget_value)])
    for limit in explanation.binding:
        sheet.add_paragraph(f"{limit.wording} ({versions(named(limit.path))[1]})")
    if not explanation.binding:
        sheet.add_paragraph("No rule or limit binds.")


def _side(side: str, plan: Plan | PortfolioPlan) -> str:
    several = isinstance(plan, PortfolioPlan) or len(plan.retailers) > 1
    return "All retailers" if side == "retailer" and several else _words(side)


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()

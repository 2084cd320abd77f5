"""The sheet that justifies a job's or a portfolio's plan: what it earns, how good it is, and why it is as it is."""

from interchange.results import portfolios, profits
from interchange.results.evidence import backtest, likely_uplift
from interchange.results.planned import Planned, PlannedProduct, money_in, vat_note
from interchange.workbooks.book import (
    CHANCE,
    MONEY,
    PERCENT,
    UNITS,
    WHOLE,
    Book,
    Formatted,
    Sheet,
    SheetColumn,
    text_column,
)
from interchange.workbooks.table_sheet import add_section
from solver_core.schema import Plan, PortfolioPlan
from solver_core.schema.wording import named, versions

_CAPACITY_VALUE = "One more unit of capacity a period is worth"
_BUDGET_VALUE = "One more unit of trade budget is worth about"
_STOP_REASONS = {
    "optimal": "The plan is proven optimal.",
    "gap_reached": "The search stopped once the plan was proven as close to the optimum as was asked.",
    "converged": "The search stopped when it found nothing better.",
    "time_limit": "The search stopped at its time limit.",
    "cancelled": "The search was stopped early.",
}


def add_summary(book: Book, planned: Planned) -> None:
    instance = planned.instance
    if isinstance(planned, PlannedProduct):
        title, size = instance.name or "Season plan", f"Zones: {len(instance.zones)}"
    else:
        title, size = planned.request.name or "Portfolio plan", f"Products: {len(planned.instances):,}"
    sku = f"SKU {instance.sku}. " if isinstance(planned, PlannedProduct) and instance.sku else ""
    about = f"{sku}{money_in(instance.currency)}{size}. Periods: {instance.period_count}. {vat_note(planned)}"
    sheet = summary_sheet(book, title, about.strip())
    for add in (
        _profits,
        _backtest,
        _warnings,
        _review,
        _risk,
        _trade,
        _resources,
        _quality,
        _terms,
        _explanation,
        _range,
    ):
        before = sheet.row
        add(sheet, planned)
        sheet.row += sheet.row > before


def summary_sheet(book: Book, title: str, explanation: str) -> Sheet:
    """With a column of words and three of money. A study's is alike."""
    columns = [text_column("", 52), *[SheetColumn("", 18, MONEY)] * 3]
    return Sheet(book, "Summary", title, explanation, columns, portrait=True, gridlines=False)


def _add_figures(sheet: Sheet, figures: dict[str, float | None], number_format: str = MONEY) -> None:
    """Those that are known."""
    sheet.add_rows((name, Formatted(value, number_format)) for name, value in figures.items() if value is not None)


def _profits(sheet: Sheet, planned: Planned) -> None:
    plan, table = planned.plan, profits.profits(planned.plan)
    manufacturer, *others = table.rows()
    sheet.add_band(*(column.label for column in table.columns))
    sheet.add_rows([manufacturer], bold=True)
    sheet.add_rows(others)
    if plan.uplift and plan.uplift.relative is not None:
        sheet.add_rows([("The manufacturer's uplift, relative", None, None, Formatted(plan.uplift.relative, PERCENT))])
    if likely := likely_uplift(plan):
        sheet.add_paragraph(likely)
    if planned.caveat:
        sheet.add_paragraph(planned.caveat)
    if isinstance(plan, Plan):
        for _, remark in profits.baseline_remarks(plan):
            sheet.add_paragraph(f"Baseline: {remark}")


def _backtest(sheet: Sheet, planned: Planned) -> None:
    if planned.plan.backtest:
        add_section(sheet, backtest(planned.plan.backtest), {"units": WHOLE, "share_change": f"+{CHANCE};-{CHANCE};0%"})


def _warnings(sheet: Sheet, planned: Planned) -> None:
    plan = planned.plan
    remarks = [warning.wording for warning in plan.warnings]
    if isinstance(plan, PortfolioPlan):
        remarks += [f"Baseline: {each}" for _, each in profits.baseline_remarks(plan)]
        if planned.left_out:
            remarks.append(f"Products without a plan: {len(planned.left_out):,}. The sheet Warnings says why.")
        if any(product.warnings for product in plan.products):
            remarks.append("The products' own warnings are on the sheet Warnings.")
    if remarks:
        sheet.add_band("Check before use")
    for remark in remarks:
        sheet.add_paragraph(remark)


def _review(sheet: Sheet, planned: Planned) -> None:
    if review := planned.plan.review:
        sheet.add_band("The season so far")
        sheet.add_paragraph(f"{review.message} The other figures here are for the periods that are left.".strip())


def _risk(sheet: Sheet, planned: Planned) -> None:
    if risk := planned.plan.risk:
        sheet.add_band("When demand is not as forecast")
        sheet.add_paragraph(risk.as_planned.message)
        if risk.hedged:
            sheet.add_paragraph(f"{risk.hedged.message} The hedged quantities are on the sheet Hedge.")


def _trade(sheet: Sheet, planned: Planned) -> None:
    if isinstance(planned, PlannedProduct):
        instance = planned.instance
        if instance.has_deals or instance.allows_stock_outs:
            sheet.add_band("Deals and stock-outs")
        if instance.has_deals:
            spend = sum(retailer.trade_spend for retailer in planned.plan.retailers)
            _add_figures(sheet, {"Trade spend": spend, "Trade budget": instance.rules.trade_budget})
        if instance.allows_stock_outs:
            _add_figures(sheet, {"Shortage, in units": float(planned.accounts.volumes.short.sum())}, UNITS)
        return
    plan = planned.plan
    today = plan.baseline.trade_spend if plan.baseline else None
    if plan.trade_spend or today or plan.trade_budget is not None:
        sheet.add_band("Deals", "Plan", "" if today is None else "Baseline")
        sheet.add_rows([("Trade spend", plan.trade_spend, today)])
        _add_figures(sheet, {"Trade budget": plan.trade_budget, _BUDGET_VALUE: plan.trade_budget_value})


def _resources(sheet: Sheet, planned: Planned) -> None:
    if isinstance(planned.plan, PortfolioPlan) and planned.plan.resources:
        add_section(sheet, portfolios.resources(planned.plan), {"count": "0"})


def _quality(sheet: Sheet, planned: Planned) -> None:
    plan, quality = planned.plan, planned.plan.quality
    if isinstance(plan, Plan) and plan.sells_nothing:  # the proof would lend it a trust that it does not deserve
        return
    evidence = plan.evidence if isinstance(plan, Plan) else None
    sheet.add_band("How close to optimal")
    sheet.add_paragraph(_STOP_REASONS[quality.stop_reason])
    _add_figures(sheet, {"No plan earns the manufacturer more than": quality.upper_bound})
    errors = {"Gap to that bound": quality.gap, "Forecast error": evidence.forecast_error if evidence else None}
    _add_figures(sheet, errors, PERCENT)
    caveat = evidence.message if evidence else "The proof is about the model only."
    sheet.add_paragraph(f"{profits.money_left(plan)} {caveat}".strip())
    sheet.add_rows([("Method", quality.method), ("Seconds of solving", quality.seconds)])


def _terms(sheet: Sheet, planned: Planned) -> None:
    if not isinstance(planned, PlannedProduct):
        return
    contract = planned.plan.contract
    sheet.add_band("Terms")
    if planned.instance.retailers:
        sheet.add_paragraph("Each retailer's terms are on the sheet Retailers.")
    else:
        terms = {
            "Wholesale price": contract.wholesale_price,
            "Retailer's dropship share": Formatted(contract.dropship_share, PERCENT) if contract.dropship else "none",
            "Store stock is paid for by the": contract.store_holding_paid_by,
        }
        sheet.add_rows(terms.items())
    _add_figures(sheet, {"Capacity, in units a period": planned.plan.capacity}, UNITS)


def _explanation(sheet: Sheet, planned: Planned) -> None:
    if not (isinstance(planned, PlannedProduct) and (why := planned.plan.explanation)):
        return
    sheet.add_band("Why this plan")
    _add_figures(sheet, {_CAPACITY_VALUE: why.capacity_value, _BUDGET_VALUE: why.trade_budget_value})
    for limit in why.binding:
        sheet.add_paragraph(f"{limit.wording} ({versions(named(limit.path))[1]})")
    if not why.binding:
        sheet.add_paragraph("No rule or limit binds.")


def _range(sheet: Sheet, planned: Planned) -> None:
    if not (isinstance(planned.plan, PortfolioPlan) and (whole := planned.plan.range)):
        return
    sheet.add_band("Terms for the range")
    _add_figures(sheet, {"Units sold": whole.units, "Least units to sell": whole.min_units}, UNITS)
    _add_figures(sheet, {"One more unit of that floor costs about": whole.min_units_cost})
    for limit in whole.binding:
        sheet.add_paragraph(limit.wording)
    sheet.add_paragraph("Each retailer's totals are on the sheet Range terms.")

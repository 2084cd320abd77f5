"""The files that are handed out.

A portfolio's `plans` have an entry for each product of its request, None for one without a plan. One is held at a time.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Literal

from interchange.price_lists import ErpNames, PriceListFormat, Vat, price_list_records, vat_in
from interchange.results.planned import LeftOut, Planned, PlannedPortfolio, PlannedProduct, retailer_named
from interchange.results.table import csv_of
from interchange.tables.csv_writer import write_csv
from solver_core.schema import Baseline, Instance, InvalidInput, Plan, PortfolioPlan, PortfolioRequest, Request
from solver_core.studies import StudyResult

PlanFormat = Literal["xlsx", "csv"]
SheetFormat = Literal["xlsx", "html"]

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
CSV = "text/csv; charset=utf-8"
HTML = "text/html; charset=utf-8"
TEMPLATES = files("interchange") / "templates"


@dataclass(frozen=True)
class Download:
    content: bytes
    media_type: str
    filename: str  # letters, digits and hyphens, so that it is safe in a header
    # A file for an ERP has no place to say these itself.
    left_out: tuple[LeftOut, ...] = ()  # of a portfolio
    vat: Vat | None = None  # in a price list's prices, where the request has any


def write_request(request: Request) -> Download:
    """The request as a workbook that `read_body` takes back unchanged."""
    from interchange.requests.writer import request_workbook

    return Download(request_workbook(request), XLSX, filename(request.instance.sku, "request.xlsx"))


def write_template() -> Download:
    """A small synthetic request as a workbook, to overwrite. It has every sheet, and a guide to them."""
    from interchange.requests.writer import request_workbook

    request = Request.model_validate_json((TEMPLATES / "request.json").read_bytes())
    return Download(request_workbook(request, whole=True), XLSX, filename(request.instance.sku, "request.xlsx"))


def write_portfolio_request(request: PortfolioRequest) -> Download:
    """The request as a workbook that `read_body` takes back unchanged."""
    from interchange.requests.writer import portfolio_workbook

    return Download(portfolio_workbook(request), XLSX, filename(request.name or "portfolio", "request.xlsx"))


def write_portfolio_template() -> Download:
    """A small synthetic portfolio as a workbook, to overwrite. It has every sheet, and a guide to them."""
    from interchange.requests.writer import portfolio_workbook

    request = PortfolioRequest.model_validate_json((TEMPLATES / "portfolio.json").read_bytes())
    return Download(portfolio_workbook(request, whole=True), XLSX, "portfolio.xlsx")


def write_history_template() -> Download:
    """Synthetic sales history for the zones of the request template, to overwrite."""
    return Download((TEMPLATES / "history.csv").read_bytes(), CSV, "history.csv")


def write_plan(plan: Plan, instance: Instance, format: PlanFormat, baseline: Baseline | None = None) -> Download:
    """The plan for people: a workbook, with the `baseline` beside its prices, or CSV with a row a period and zone."""
    return plan_file(PlannedProduct(plan, instance, baseline), format)


def write_portfolio_plan(
    summary: PortfolioPlan, request: PortfolioRequest, plans: Iterable[Plan | None], format: PlanFormat
) -> Download:
    """For people: a workbook, or CSV with a row for each product, period and zone."""
    return plan_file(PlannedPortfolio(summary, request, plans), format)


def write_price_list(
    plan: Plan, instance: Instance, format: PriceListFormat, names: ErpNames | None = None, file: PlanFormat = "csv"
) -> Download:
    """The direct prices for an ERP. Raises `InvalidInput` without such prices, a SKU, a currency or dates."""
    return price_list_file(PlannedProduct(plan, instance), format, names, file)


def write_portfolio_price_list(
    summary: PortfolioPlan,
    request: PortfolioRequest,
    plans: Iterable[Plan | None],
    format: PriceListFormat,
    names: ErpNames | None = None,
    file: PlanFormat = "csv",
) -> Download:
    """All direct prices for an ERP. Raises `InvalidInput` without any, or without a currency or dates."""
    return price_list_file(PlannedPortfolio(summary, request, plans), format, names, file)


def write_deal_calendar(plan: Plan, instance: Instance, retailer: str | None = None) -> Download:
    """Each retailer's deals and net prices by period, or one's, as CSV. Raises `InvalidInput` for an unknown one."""
    return deal_calendar_file(PlannedProduct(plan, instance), retailer)


def write_portfolio_deal_calendar(
    summary: PortfolioPlan, request: PortfolioRequest, plans: Iterable[Plan | None], retailer: str | None = None
) -> Download:
    """All products' deals and net prices, or those for one retailer. Raises `InvalidInput` for an unknown one."""
    return deal_calendar_file(PlannedPortfolio(summary, request, plans), retailer)


def write_hedge(plan: Plan, instance: Instance, format: PlanFormat) -> Download:
    """The hedged production and stock levels beside the plan's own. Raises `InvalidInput` if the plan has no hedge."""
    return hedge_file(PlannedProduct(plan, instance), format)


def write_study(result: StudyResult, instance: Instance | PortfolioRequest) -> Download:
    """A study's result as a workbook for people."""
    from interchange.workbooks.study_writer import study_workbook

    subject = instance.sku if isinstance(instance, Instance) else instance.name
    return Download(study_workbook(result, instance), XLSX, filename(subject, f"{result.kind}-study.xlsx"))


def plan_file(planned: Planned, format: PlanFormat) -> Download:
    if format == "csv":
        from interchange.results.quantities import all_zones_by_period

        return _download(planned, csv_of(all_zones_by_period(planned)), "plan.csv")
    from interchange.workbooks.plan_writer import plan_workbook

    return _download(planned, plan_workbook(planned), "plan.xlsx")


def price_list_file(planned: Planned, format: PriceListFormat, names: ErpNames | None, file: PlanFormat) -> Download:
    names = names or ErpNames()
    records, vat = price_list_records(planned, format, names), vat_in(planned, format, names)
    header, rows = list(records[0]), [list(record.values()) for record in records]
    if file == "csv":
        content = write_csv(header, rows, has_keys=True)
    else:
        from interchange.workbooks.book import bare_workbook

        content = bare_workbook([header, *rows])
    name = "prices" if format == "csv" else f"prices-{format.replace('_', '-')}"
    name += f"-VAT-{vat}" if vat else ""
    return replace(_download(planned, content, f"{name}.{file}"), vat=vat)


def deal_calendar_file(planned: Planned, retailer: str | None) -> Download:
    from interchange.results.quantities import deal_calendar

    calendars = (deal_calendar(product) for product in planned)
    if retailer is not None:
        retailer = retailer_named(retailer, *planned.instances)
        calendars = (table.where([id == retailer for id in table["retailer"].values]) for table in calendars)
    return _download(planned, csv_of(calendars), "deal-calendar.csv", retailer)


def retailer_sheet_file(planned: Planned, retailer: str | None, format: SheetFormat) -> Download:
    """Not even its name has anything that the retailer should not see. Raises `InvalidInput` for an unknown one."""
    from interchange.printouts.retailer_sheet import retailer_page
    from interchange.results.retailer_sheet import RetailerSheet
    from interchange.workbooks.retailer_writer import retailer_workbook

    sheet = RetailerSheet(planned, retailer)
    content, media_type = (retailer_page(sheet), HTML) if format == "html" else (retailer_workbook(sheet), XLSX)
    lacking = tuple(each for each in planned.left_out if each.sku in sheet.unplanned)
    return Download(content, media_type, filename(sheet.retailer, f"season-plan.{format}"), lacking)


def events_file(planned: Planned) -> Download:
    from interchange.results.events import events

    return _download(planned, csv_of([events(planned.plan)]), "events.csv")


def hedge_file(planned: Planned, format: PlanFormat) -> Download:
    from interchange.results.quantities import all_hedges, hedge
    from interchange.workbooks.table_sheet import workbook_of

    if not (planned.plan.risk and (whole := planned.plan.risk.hedged)):
        raise InvalidInput.at("uncertainty", "This plan has no hedge: add uncertainty to its request, and plan again.")
    tables = (hedge(product) for product in planned)
    content = csv_of(tables) if format == "csv" else workbook_of(all_hedges([*tables], whole))
    return _download(planned, content, f"hedge.{format}")


def _download(planned: Planned, content: bytes, ending: str, retailer: str | None = None) -> Download:
    media_type = CSV if ending.endswith(".csv") else XLSX
    return Download(content, media_type, filename(planned.subject, ending, retailer), tuple(planned.left_out))


def filename(subject: str | None, ending: str, retailer: str | None = None) -> str:
    words = (word for name in (subject, retailer) for word in re.findall("[A-Za-z0-9]+", (name or "")[:40]))
    return "-".join([*words, ending])

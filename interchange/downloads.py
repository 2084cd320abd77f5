"""The files that are handed out."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files
from itertools import chain
from typing import Literal

from interchange.deal_calendar import CALENDAR_HEADINGS, calendar_rows, retailer_named
from interchange.hedge_rows import HEDGE_HEADINGS, hedge_rows
from interchange.plan_rows import PlanRows
from interchange.portfolios.planned import LeftOut
from interchange.price_lists import (
    ErpNames,
    PriceListFormat,
    missing_for_a_price_list,
    price_list_records,
    unfit_prices,
)
from interchange.tables.csv_writer import write_csv
from solver_core.schema import Baseline, Instance, InvalidInput, Plan, Request
from solver_core.schema.base import MAX_FAULTS
from solver_core.schema.input_warnings import with_current_warnings
from solver_core.studies import StudyResult

PlanFormat = Literal["xlsx", "csv"]

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
CSV = "text/csv; charset=utf-8"
TEMPLATES = files("interchange") / "templates"


@dataclass(frozen=True)
class Download:
    content: bytes
    media_type: str
    filename: str  # letters, digits and hyphens, so that it is safe in a header
    left_out: tuple[LeftOut, ...] = ()  # of a portfolio. A file for an ERP has no place to say so itself


def write_request(request: Request) -> Download:
    """The request as a workbook that `read_body` takes back unchanged."""
    from interchange.requests.writer import request_workbook

    return Download(request_workbook(request), XLSX, filename(request.instance.sku, "request.xlsx"))


def write_template() -> Download:
    """A small synthetic request as a workbook, to overwrite. It has every sheet, and a guide to them."""
    from interchange.requests.writer import request_workbook

    request = Request.model_validate_json((TEMPLATES / "request.json").read_bytes())
    return Download(request_workbook(request, whole=True), XLSX, filename(request.instance.sku, "request.xlsx"))


def write_history_template() -> Download:
    """Synthetic sales history for the zones of the request template, to overwrite."""
    return Download((TEMPLATES / "history.csv").read_bytes(), CSV, "history.csv")


def write_plan(plan: Plan, instance: Instance, format: PlanFormat, baseline: Baseline | None = None) -> Download:
    """The plan for people: a workbook, with the `baseline` beside its prices, or CSV with a row a period and zone."""
    plan = with_current_warnings(plan, instance)
    if format == "csv":
        rows = PlanRows(plan, instance)
        content = write_csv(rows.csv_headings, rows.by_zone(rows.csv_headings))
        return Download(content, CSV, filename(instance.sku, "plan.csv"))
    from interchange.workbooks.plan_writer import plan_workbook

    return Download(plan_workbook(plan, instance, baseline), XLSX, filename(instance.sku, "plan.xlsx"))


def write_hedge(plan: Plan, instance: Instance, format: PlanFormat) -> Download:
    """The hedged production and stock levels beside the plan's own. Raises `InvalidInput` if the plan has no hedge."""
    if not (plan.risk and plan.risk.hedged):
        raise InvalidInput.at("uncertainty", "This plan has no hedge: add uncertainty to its request, and plan again.")
    if format == "csv":
        content = write_csv(HEDGE_HEADINGS, hedge_rows(plan, instance, plan.risk.hedged))
        return Download(content, CSV, filename(instance.sku, "hedge.csv"))
    from interchange.workbooks.plan_hedge import hedge_workbook

    return Download(hedge_workbook(plan, instance, plan.risk.hedged), XLSX, filename(instance.sku, "hedge.xlsx"))


def write_price_list(
    plan: Plan, instance: Instance, format: PriceListFormat, names: ErpNames | None = None
) -> Download:
    """The direct prices as CSV for an ERP. Raises `InvalidInput` without such prices, a SKU, a currency or dates."""
    plan = with_current_warnings(plan, instance)
    if faults := [*filter(None, [unfit_prices(plan, instance)]), *missing_for_a_price_list(instance)]:
        raise InvalidInput(faults[:MAX_FAULTS])
    content, ending = price_list_file([(plan, instance)], format, names)
    return Download(content, CSV, filename(instance.sku, ending))


def write_deal_calendar(plan: Plan, instance: Instance, retailer: str | None = None) -> Download:
    """Each retailer's deals and net prices by period, or one's, as CSV. Raises `InvalidInput` for an unknown one."""
    retailer = retailer_named(retailer, instance) if retailer is not None else None
    content = write_csv(CALENDAR_HEADINGS, calendar_rows(plan, instance, retailer))
    return Download(content, CSV, filename(instance.sku, "deal-calendar.csv", retailer))


def write_study(result: StudyResult, instance: Instance) -> Download:
    """A study's result as a workbook for people."""
    from interchange.workbooks.study_writer import study_workbook

    return Download(study_workbook(result, instance), XLSX, filename(instance.sku, f"{result.kind}-study.xlsx"))


def price_list_file(
    products: Iterable[tuple[Plan, Instance]], format: PriceListFormat, names: ErpNames | None
) -> tuple[bytes, str]:
    """Its content, and the end of its name."""
    records = price_list_records(products, format, names or ErpNames())
    first = next(records)
    content = write_csv(list(first), (list(record.values()) for record in chain([first], records)))
    return content, "prices.csv" if format == "csv" else f"prices-{format.replace('_', '-')}.csv"


def filename(subject: str | None, ending: str, retailer: str | None = None) -> str:
    words = (word for name in (subject, retailer) for word in re.findall("[A-Za-z0-9]+", (name or "")[:40]))
    return "-".join([*words, ending])

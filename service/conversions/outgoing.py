"""From stored documents to files and results."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import interchange
from interchange import Download, ErpNames, PlanFormat, PriceListFormat, downloads
from interchange.results import page
from interchange.results.planned import Planned, PlannedPortfolio, PlannedProduct
from service.views import JobError
from solver_core.schema import Instance, InvalidInput, Plan, PortfolioPlan, PortfolioRequest, Request, parse
from solver_core.schema.base import ModelT
from solver_core.schema.input_warnings import with_current_warnings
from solver_core.schema.takes import with_others_takes, without_takes_on_others
from solver_core.schema.wording import versions
from solver_core.studies import Digest, Outcome, PortfolioStudyRequest, StudyRequest, StudyResult, summarise
from solver_core.studies.request import AnyStudy
from storage.packing import Stored
from storage.records import CellRecord


@dataclass(frozen=True)
class StoredPortfolio:
    summary: Stored
    plans: Sequence[Stored | None]

    @property
    def least_size(self) -> int:
        return self.summary.least_size + sum(len(plan.body) for plan in self.plans if plan)


StoredPlan = Stored | StoredPortfolio


def with_newer_warnings(plan: Stored, request: Stored) -> Stored:
    earlier = _plan(plan)
    checked = with_current_warnings(earlier, _parsed(Request, request).instance)
    return plan if checked is earlier else Stored.of(checked.model_dump_json().encode())


def product_request(request: Stored, plan: Stored | None) -> Stored:
    """As a job of its own. It is stored as it stands in its portfolio, where its takes may name other products."""
    asked, planned = request.unpack(), plan.unpack() if plan else b""
    if b'"takes":' not in asked and b'"taken":' not in planned:
        return request
    data = json.loads(asked)
    instance = without_takes_on_others(parse(Instance, data["instance"]))
    if planned:
        instance = with_others_takes(instance, Plan.model_validate_json(planned))
    return Stored.of(parse(Request, data | {"instance": instance}).model_dump_json().encode())


def plan_file(plan: StoredPlan, request: Stored, format: PlanFormat, is_in_study: bool) -> tuple[Download, Stored]:
    """The file without its content, and that compressed: the gateway copies what a process answers several times."""
    file = downloads.plan_file(_planned(plan, request, is_in_study), format)
    return replace(file, content=b""), Stored.of(file.content)


def price_list(
    plan: StoredPlan, request: Stored, format: PriceListFormat, names: ErpNames, file: PlanFormat
) -> Download:
    return downloads.price_list_file(_planned(plan, request), format, names, file)


def deal_calendar(plan: StoredPlan, request: Stored, retailer: str | None) -> Download:
    return downloads.deal_calendar_file(_planned(plan, request), retailer)


def retailer_sheet(plan: StoredPlan, request: Stored, retailer: str | None, format: downloads.SheetFormat) -> Download:
    return downloads.retailer_sheet_file(_planned(plan, request), retailer, format)


def events(plan: StoredPlan, request: Stored) -> Download:
    return downloads.events_file(_planned(plan, request))


def product_tables(plan: Stored, request: Stored) -> Stored:
    tables = page.product_tables(PlannedProduct(_plan(plan), _parsed(Request, request).instance))
    return Stored.of(tables.model_dump_json().encode())


def portfolio_tables(summary: Stored) -> Stored:
    tables = page.portfolio_tables(PortfolioPlan.model_validate_json(summary.unpack()))
    return Stored.of(tables.model_dump_json().encode())


def hedge(plan: StoredPlan, request: Stored, format: PlanFormat) -> Download:
    planned = _planned(plan, request)
    if not planned.plan.risk and isinstance(plan, Stored) and _parsed(Request, request).uncertainty:
        message = "The job was cut short before it came to the hedge: submit its request again, and let it finish."
        raise InvalidInput.at("uncertainty", message)
    return downloads.hedge_file(planned, format)


def request_workbook(stored: Stored, model: type[Request | PortfolioRequest]) -> Download:
    if model is PortfolioRequest:
        return interchange.write_portfolio_request(_parsed(PortfolioRequest, stored))
    return interchange.write_request(_parsed(Request, stored))


def study_result(request: Stored, cells: Sequence[CellRecord]) -> StudyResult:
    return _summary(_study(request, cells), cells)


def study_workbook(request: Stored, cells: Sequence[CellRecord]) -> Download:
    study = _study(request, cells)
    return interchange.write_study(_summary(study, cells), study.subject)


def _study(request: Stored, cells: Sequence[CellRecord]) -> AnyStudy:
    return _parsed(PortfolioStudyRequest, request) if cells[0].is_portfolio else _parsed(StudyRequest, request)


def _summary(study: AnyStudy, cells: Sequence[CellRecord]) -> StudyResult:
    return summarise(study, dict(enumerate(map(_outcome_of, cells))))


def _plan(stored: Stored) -> Plan:
    return Plan.model_validate_json(stored.unpack())


def _planned(stored: StoredPlan, request: Stored, is_in_study: bool = False) -> Planned:
    if isinstance(stored, StoredPortfolio):
        plans = (_plan(plan) if plan else None for plan in stored.plans)  # one is parsed at a time
        summary = PortfolioPlan.model_validate_json(stored.summary.unpack())
        return PlannedPortfolio(summary, _parsed(PortfolioRequest, request), plans, is_in_study)
    asked = _parsed(Request, request)
    return PlannedProduct(_plan(stored), asked.instance, asked.baseline, is_in_study)


def _parsed(model: type[ModelT], request: Stored) -> ModelT:
    return parse(model, json.loads(request.unpack()))


def _outcome_of(cell: CellRecord) -> Outcome:
    digest = Digest.model_validate_json(cell.digest) if cell.digest else None
    cause = JobError(**cell.error) if cell.error else None
    error, wording = versions(f"{cause.marked()} {cause.marked('remedy')}") if cause else (None, None)
    job_id, portfolio_id = (None, cell.id) if cell.is_portfolio else (cell.id, None)
    return Outcome(cell.status, job_id, digest, error, wording, portfolio_id)

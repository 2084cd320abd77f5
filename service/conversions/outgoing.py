"""From stored documents to files and results."""

import json
from collections.abc import Sequence
from dataclasses import replace

import interchange
from interchange import Download, ErpNames, PlanFormat, PriceListFormat
from solver_core.schema import Plan, Request, parse
from solver_core.schema.input_warnings import reviewed
from solver_core.studies import Digest, Outcome, StudyRequest, StudyResult, summarise
from storage.documents import Stored
from storage.lookups import CellRecord


def reviewed_plan(plan: Stored, request: Stored) -> Stored:
    earlier = Plan.model_validate_json(plan.unpack())
    checked = reviewed(earlier, _request(request).instance)
    return plan if checked is earlier else Stored.of(checked.model_dump_json().encode())


def plan_file(plan: Stored, request: Stored, format: PlanFormat) -> tuple[Download, Stored]:
    """The file without its content, and that compressed: the gateway copies what a process answers several times."""
    asked = _request(request)
    file = interchange.write_plan(Plan.model_validate_json(plan.unpack()), asked.instance, format, asked.baseline)
    return replace(file, content=b""), Stored.of(file.content)


def price_list(plan: Stored, request: Stored, format: PriceListFormat, names: ErpNames) -> Download:
    return interchange.write_price_list(
        Plan.model_validate_json(plan.unpack()), _request(request).instance, format, names
    )


def deal_calendar(plan: Stored, request: Stored, retailer: str | None) -> Download:
    return interchange.write_deal_calendar(
        Plan.model_validate_json(plan.unpack()), _request(request).instance, retailer
    )


def request_workbook(request: Stored) -> Download:
    return interchange.write_request(_request(request))


def study_result(request: Stored, cells: Sequence[CellRecord]) -> StudyResult:
    return _summary(_study(request), cells)


def study_workbook(request: Stored, cells: Sequence[CellRecord]) -> Download:
    study = _study(request)
    return interchange.write_study(_summary(study, cells), study.instance)


def _study(stored: Stored) -> StudyRequest:
    return parse(StudyRequest, json.loads(stored.unpack()))


def _summary(study: StudyRequest, cells: Sequence[CellRecord]) -> StudyResult:
    return summarise(study, dict(enumerate(map(_outcome_of, cells))))


def _request(stored: Stored) -> Request:
    return parse(Request, json.loads(stored.unpack()))


def _outcome_of(cell: CellRecord) -> Outcome:
    digest = Digest.model_validate_json(cell.digest) if cell.digest else None
    error = f"{cell.error['message']} {cell.error['remedy']}" if cell.error else None
    return Outcome(cell.status, cell.job_id, digest, error)

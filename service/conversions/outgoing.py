"""From stored JSON to files and results."""

import json
from collections.abc import Sequence

import interchange
from interchange import Download, ErpNames, PlanFormat, PriceListFormat
from solver_core.schema import Plan, Request, parse
from solver_core.studies import Digest, Outcome, StudyRequest, StudyResult, summarise
from storage.lookups import CellRecord


def plan_file(plan: bytes, request: bytes, format: PlanFormat) -> Download:
    return interchange.write_plan(Plan.model_validate_json(plan), _request(request).instance, format)


def price_list(plan: bytes, request: bytes, format: PriceListFormat, names: ErpNames) -> Download:
    return interchange.write_price_list(Plan.model_validate_json(plan), _request(request).instance, format, names)


def request_workbook(request: bytes) -> Download:
    return interchange.write_request(_request(request))


def study_result(request: bytes, cells: Sequence[CellRecord]) -> StudyResult:
    return summarise(parse(StudyRequest, json.loads(request)), dict(enumerate(map(_outcome_of, cells))))


def _request(stored: bytes) -> Request:
    return parse(Request, json.loads(stored))


def _outcome_of(cell: CellRecord) -> Outcome:
    digest = Digest.model_validate_json(cell.digest) if cell.digest else None
    error = f"{cell.error['message']} {cell.error['remedy']}" if cell.error else None
    return Outcome(cell.status, cell.job_id, digest, error)

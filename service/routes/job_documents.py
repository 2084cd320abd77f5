"""What a job holds: its plan, price list, trace and request."""

import json
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

import interchange
from service.addresses import BaseUrl, ThisUrl
from service.bodies import BINARY, XLSX, off_the_loop
from service.finding import AnyCase, OwnJob
from service.gateway import Gateway, TheGateway
from service.presenting import accepted, attachment, documented_202, job_view, json_bytes
from service.problems import Refusal, documented
from service.views import Job
from solver_core.schema import Plan, Request, TracePoint, parse
from solver_core.schema.base import about
from solver_core.schema.input_warnings import is_reviewed, reviewed
from storage import documents
from storage.records import JobRecord, NotFound
from storage.tables import job_documents
from worker.reporter import MAX_TRACE_POINTS

router = APIRouter(tags=["jobs"])

_FORMAT = Query(description="The format of the answer.", examples=["xlsx"])
_TEXT = {"schema": {"type": "string"}}
_LIKE_A_PLAN = documented_202(Job, "The job is still pending.") | documented(404, 409, 422)
_NO_PLAN = {
    "code": "cancelled",
    "message": "The job was cancelled before it had a plan.",
    "remedy": "Submit it again.",
}


class Trace(BaseModel):
    """How the latest attempt's profit and bound converged."""

    points: list[TracePoint] = Field(description=f"In order, thinned evenly to at most {MAX_TRACE_POINTS:,}.")


class PriceListQuery(interchange.ErpNames):
    format: Annotated[interchange.PriceListFormat, AnyCase] = about("The ERP to import into.", "odoo", default="csv")


@router.get(
    "/jobs/{id}/plan",
    response_model=Plan,
    responses={200: {"description": "The plan.", "content": {XLSX: BINARY, "text/csv": _TEXT}}, **_LIKE_A_PLAN},
)
async def get_plan(
    gateway: TheGateway,
    base_url: BaseUrl,
    here: ThisUrl,
    job: OwnJob,
    format: Annotated[Literal["json", "xlsx", "csv"], _FORMAT, AnyCase] = "json",
) -> Response:
    """The plan of a job that has succeeded, or the best that a cancelled one had found."""
    if job.pending:
        return accepted(job_view(job, base_url, gateway.settings), here)
    _require_plan(job)
    if format == "json":
        stored = await to_thread.run_sync(_read, gateway, job, "plan")
        return json_bytes(stored if is_reviewed(stored) else await off_the_loop(gateway, _review, gateway, job, stored))
    return attachment(
        await off_the_loop(
            gateway, lambda: interchange.write_plan(_plan(gateway, job), _request(gateway, job).instance, format)
        )
    )


@router.get(
    "/jobs/{id}/price-list",
    response_class=Response,
    responses={200: {"description": "A file to import.", "content": {"text/csv": _TEXT}}, **_LIKE_A_PLAN},
)
async def get_price_list(
    gateway: TheGateway, base_url: BaseUrl, here: ThisUrl, job: OwnJob, query: Annotated[PriceListQuery, Query()]
) -> Response:
    """The manufacturer's prices with their validity dates. The instance must have a SKU, a currency and dates."""
    if job.pending:
        return accepted(job_view(job, base_url, gateway.settings), here)
    _require_plan(job)

    def write() -> interchange.Download:
        return interchange.write_price_list(_plan(gateway, job), _request(gateway, job).instance, query.format, query)

    return attachment(await off_the_loop(gateway, write))


@router.get("/jobs/{id}/trace", response_model=Trace, responses=documented(404))
def get_trace(gateway: TheGateway, job: OwnJob) -> Response:
    """The best profit and the bound over time. It grows while the job runs."""
    try:
        return json_bytes(_read(gateway, job, "trace"))
    except NotFound:
        return json_bytes(Trace(points=[]).model_dump_json())


@router.get(
    "/jobs/{id}/request",
    response_model=Request,
    responses={200: {"description": "The request.", "content": {XLSX: BINARY}}, **documented(404, 422)},
)
async def get_job_request(
    gateway: TheGateway, job: OwnJob, format: Annotated[Literal["json", "xlsx"], _FORMAT, AnyCase] = "json"
) -> Response:
    """What was submitted, in canonical form. `POST /jobs` takes either format back."""
    if format == "json":
        return json_bytes(await to_thread.run_sync(_read, gateway, job, "request"))
    return attachment(await off_the_loop(gateway, lambda: interchange.write_request(_request(gateway, job))))


def _require_plan(job: JobRecord) -> None:
    if not job.has_plan:
        cause = job.error or _NO_PLAN
        detail = f"{cause['message']} {cause['remedy']}"
        raise Refusal(409, cause["code"], detail, job_status=job.status, remedy=cause["remedy"])


def _read(gateway: Gateway, job: JobRecord, kind: documents.Kind) -> bytes:
    return documents.read(gateway.database, job_documents, job.id, kind)


def _plan(gateway: Gateway, job: JobRecord) -> Plan:
    return Plan.model_validate_json(_read(gateway, job, "plan"))


def _review(gateway: Gateway, job: JobRecord, stored: bytes) -> bytes | str:
    plan = Plan.model_validate_json(stored)
    checked = reviewed(plan, _request(gateway, job).instance)
    return stored if checked is plan else checked.model_dump_json()


def _request(gateway: Gateway, job: JobRecord) -> Request:
    return parse(Request, json.loads(_read(gateway, job, "request")))

"""What a job holds: its plan, price list, deal calendar, trace and request."""

from collections.abc import Callable
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

import interchange
from service.addresses import BaseUrl, ThisUrl
from service.bodies import BINARY, XLSX
from service.conversions import outgoing
from service.finding import AnyCase, OwnJob
from service.gateway import Gateway, TheGateway
from service.offloading import Arguments, T
from service.presenting import accepted, attachment, documented_202, job_view, json_bytes, stored_json
from service.problems import Refusal, documented
from service.views import Job
from solver_core.schema import Plan, Request, TracePoint, limits
from solver_core.schema.base import about
from solver_core.schema.input_warnings import is_reviewed
from storage import documents
from storage.documents import Stored
from storage.records import JobRecord, NotFound
from storage.tables import job_documents
from worker.reporter import MAX_TRACE_POINTS

router = APIRouter(tags=["jobs"])

_FORMAT = Query(description="The format of the answer.", examples=["xlsx"])
_RETAILER = Query(description="Only the retailer with this id.", examples=["chain"], max_length=limits.MAX_TEXT)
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
        plan = await to_thread.run_sync(_read, gateway, job, "plan")
        if not is_reviewed(next(plan.pieces())):
            plan = await _convert_plan(gateway, job, outgoing.reviewed_plan)
        return await to_thread.run_sync(stored_json, plan)
    return await to_thread.run_sync(attachment, *await _convert_plan(gateway, job, outgoing.plan_file, format))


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
    names = interchange.ErpNames.model_validate(query.model_dump(exclude={"format"}, exclude_unset=True))
    return attachment(await _convert_plan(gateway, job, outgoing.price_list, query.format, names))


@router.get(
    "/jobs/{id}/deal-calendar",
    response_class=Response,
    responses={
        200: {"description": "A row for each retailer and period.", "content": {"text/csv": _TEXT}},
        **_LIKE_A_PLAN,
    },
)
async def get_deal_calendar(
    gateway: TheGateway,
    base_url: BaseUrl,
    here: ThisUrl,
    job: OwnJob,
    retailer: Annotated[str | None, _RETAILER] = None,
) -> Response:
    """Each retailer's deals with their dates, net wholesale prices, expected sales and trade spend."""
    if job.pending:
        return accepted(job_view(job, base_url, gateway.settings), here)
    _require_plan(job)
    return attachment(await _convert_plan(gateway, job, outgoing.deal_calendar, retailer))


@router.get("/jobs/{id}/trace", response_model=Trace, responses=documented(404))
def get_trace(gateway: TheGateway, job: OwnJob) -> Response:
    """The best profit and the bound over time. It grows while the job runs."""
    try:
        return stored_json(_read(gateway, job, "trace"))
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
    request = await to_thread.run_sync(_read, gateway, job, "request")
    if format == "json":
        return await to_thread.run_sync(stored_json, request)
    return attachment(await gateway.offloader.run(request.least_size, outgoing.request_workbook, request))


def _require_plan(job: JobRecord) -> None:
    if not job.has_plan:
        cause = job.error or _NO_PLAN
        detail = f"{cause['message']} {cause['remedy']}"
        raise Refusal(409, cause["code"], detail, job_status=job.status, remedy=cause["remedy"])


def _read(gateway: Gateway, job: JobRecord, kind: documents.Kind) -> Stored:
    return documents.read(gateway.database, job_documents, job.id, kind)


async def _convert_plan(
    gateway: Gateway, job: JobRecord, conversion: Callable[[Stored, Stored, *Arguments], T], *arguments: *Arguments
) -> T:
    plan = await to_thread.run_sync(_read, gateway, job, "plan")
    request = await to_thread.run_sync(_read, gateway, job, "request")
    return await gateway.offloader.run(plan.least_size, conversion, plan, request, *arguments)

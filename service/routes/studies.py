"""Studies: each fans out into ordinary jobs or portfolios, and its result compares them."""

from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from service import examples, stopping
from service.addresses import BaseUrl, ThisUrl
from service.bodies import XLSX, Body, documented_body
from service.conversions import outgoing
from service.finding import OwnStudy
from service.gateway import TheGateway
from service.listing import Listing
from service.openapi import documented_200, documented_submission
from service.presenting import accepted, attachment, documented_202, json_bytes, stored_json, study_view
from service.problems import Refusal, documented
from service.queries import JsonOrWorkbook
from service.submitting import TheSubmitter
from service.tenants import Tenant
from service.views import Study, StudyPage
from solver_core.studies import StudyResult
from solver_core.studies.request import AnyStudy
from storage import cancelling, documents, lookups
from storage.tables import study_documents

router = APIRouter(tags=["studies"])

_SCHEMAS = [{"$ref": f"#/components/schemas/{name}"} for name in ("StudyRequest", "PortfolioStudyRequest")]
_BODY = documented_body({"anyOf": _SCHEMAS}, examples=examples.STUDIES)
_PENDING = documented_202(Study, "The study is still pending.") | documented(404, 409, 422)
_PARTIAL = Query(alias="partial", description="Answer 200 at once, with the rows so far.", examples=[True])


@router.post("/studies", **documented_submission(Study, "The study and all its cells are stored."), openapi_extra=_BODY)
async def submit_study(submitter: TheSubmitter, body: Body) -> Response:
    """Queue a job or a portfolio for each cell. Poll `Location` until it stops answering 202."""
    receipt = await submitter.submit_study(body)
    study = study_view(receipt.record, submitter.base_url)
    return accepted(study, study.links.result, receipt.replayed)


@router.get("/studies", responses=documented(422))
def list_studies(
    gateway: TheGateway, tenant: Tenant, base_url: BaseUrl, query: Annotated[Listing, Query()]
) -> StudyPage:
    """The caller's studies, newest first."""
    found = lookups.list_studies(gateway.database, query.for_tenant(tenant))
    items = [study_view(study, base_url) for study in found[: query.limit]]
    return StudyPage(items=items, next=query.next_page(f"{base_url}/studies", found))


@router.get("/studies/{id}", responses=documented(404))
async def get_study(base_url: BaseUrl, study: OwnStudy) -> Study:
    """The study's status, and its cells counted by status."""
    return study_view(study, base_url)


@router.get(
    "/studies/{id}/result", response_model=StudyResult, responses=documented_200("The result.", XLSX) | _PENDING
)
async def get_study_result(
    gateway: TheGateway,
    base_url: BaseUrl,
    here: ThisUrl,
    study: OwnStudy,
    so_far: Annotated[bool, _PARTIAL] = False,
    format: JsonOrWorkbook = "json",
) -> Response:
    """A row for each cell, and what they say together. A cancelled study keeps the rows that it has."""
    if study.pending and not so_far:
        return accepted(study_view(study, base_url), here)
    request = await to_thread.run_sync(documents.read, gateway.database, study_documents, study.id, "request")
    cells = await to_thread.run_sync(lookups.cells_of, gateway.database, study)
    size = request.least_size + sum(len(cell.digest or b"") for cell in cells)
    refused = study.status == "failed" and not so_far
    if format == "xlsx" and not refused:
        return attachment(await gateway.offloader.run(size, outgoing.study_workbook, request, cells))
    result = await gateway.offloader.run(size, outgoing.study_result, request, cells)
    if refused:
        cause = next(row.marked("error") for row in result.rows if row.error)
        remedy = "Add ?partial=true to see each row's cause."
        raise Refusal(409, "study_failed", f"No cell has an answer. {cause}", job_status="failed", remedy=remedy)
    return json_bytes(result.model_dump_json())


@router.get("/studies/{id}/request", response_model=AnyStudy, responses=documented(404))
def get_study_request(gateway: TheGateway, study: OwnStudy) -> Response:
    """What was submitted, in canonical form."""
    return stored_json(documents.read(gateway.database, study_documents, study.id, "request"))


@router.post("/studies/{id}/cancel", responses=documented(404))
async def cancel_study(gateway: TheGateway, tenant: Tenant, base_url: BaseUrl, study: OwnStudy) -> Study:
    """Stop all its cells, each as a job or a portfolio is stopped. The rows so far stay available."""
    look_again = partial(lookups.find_study, gateway.database, tenant, study.id)
    if study.of_portfolios:
        return study_view(await stopping.wind_up(gateway, study, look_again), base_url)
    return study_view(await stopping.cancel(gateway.database, study, look_again), base_url)


@router.delete("/studies/{id}", status_code=204, responses=documented(404))
def delete_study(gateway: TheGateway, study: OwnStudy) -> None:
    """Remove the study with all its cells. Those that are running stop."""
    cancelling.delete(gateway.database, study.id)

"""Submitting, finding, cancelling and deleting jobs."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response

from service import examples, stopping
from service.addresses import BaseUrl
from service.bodies import XLSX, Body, documented_body
from service.conversions import incoming
from service.finding import OwnJob, refuse_a_cell
from service.gateway import TheGateway
from service.listing import Listing
from service.openapi import documented_200, documented_submission
from service.presenting import accepted, attachment, job_view, json_bytes
from service.problems import documented
from service.queries import AnyCase, JsonOrWorkbook
from service.submitting import TheSubmitter, check_callback
from service.tenants import Tenant
from service.views import Job, JobPage, Validation
from solver_core.schema.base import Text, about, optional
from storage import cancelling, lookups

router = APIRouter(tags=["jobs"])

_Id = Annotated[Text, AnyCase]
_REQUEST = documented_body({"$ref": "#/components/schemas/Request"}, XLSX, examples=examples.REQUESTS)
_VALID = documented_200("The request is valid.", XLSX) | documented(413, 422)


class JobListing(Listing):
    study_id: _Id | None = optional("Only this study's jobs.", "7d9e2b64-31c8-4f7a-b0d2-c5a81e6f4093")
    parent_id: _Id | None = optional("Only this job's replans.", "5c2e8a17-9b40-4d6f-8e31-a7f0c4d92b58")
    standalone: bool = about("Leave out the jobs of studies.", True, default=False)


@router.post(
    "/jobs", **documented_submission(Job, "The job is stored, and will end exactly once."), openapi_extra=_REQUEST
)
async def submit_job(gateway: TheGateway, submitter: TheSubmitter, body: Body) -> Response:
    """Queue a request, as JSON or as a workbook. Poll `Location` until it stops answering 202."""
    receipt = await submitter.submit_job(body)
    job = job_view(receipt.record, submitter.base_url, gateway.settings)
    return accepted(job, job.links.plan, receipt.replayed)


@router.post("/validate", response_model=Validation, responses=_VALID, openapi_extra=_REQUEST)
async def validate_request(
    gateway: TheGateway, tenant: Tenant, body: Body, format: JsonOrWorkbook = "json"
) -> Response:
    """Check a request without queueing it, and get it back in canonical form or as a workbook."""
    most = gateway.settings.max_time_limit_seconds
    heading, answer = await gateway.offloader.run(body.likely_size, incoming.validation, body, most, format)
    check_callback(heading.callback_url, tenant, gateway)
    return json_bytes(answer) if isinstance(answer, str) else attachment(answer)


@router.get("/jobs", responses=documented(422))
def list_jobs(gateway: TheGateway, tenant: Tenant, base_url: BaseUrl, query: Annotated[JobListing, Query()]) -> JobPage:
    """The caller's jobs, newest first."""
    search = query.for_tenant(tenant)
    found = lookups.list_jobs(gateway.database, search, query.study_id, query.standalone, query.parent_id)
    items = [job_view(job, base_url, gateway.settings) for job in found[: query.limit]]
    return JobPage(items=items, next=query.next_page(f"{base_url}/jobs", found))


@router.get("/jobs/{id}", responses=documented(404))
async def get_job(gateway: TheGateway, base_url: BaseUrl, job: OwnJob) -> Job:
    """The job's status and progress."""
    return job_view(job, base_url, gateway.settings)


@router.post("/jobs/{id}/cancel", responses=documented(404))
async def cancel_job(gateway: TheGateway, tenant: Tenant, base_url: BaseUrl, job: OwnJob) -> Job:
    """Stop the job, within two seconds. Its best plan so far stays available. One that has ended stays as it is."""
    ended = await stopping.cancel(gateway.database, job, partial(lookups.find_job, gateway.database, tenant, job.id))
    return job_view(ended, base_url, gateway.settings)


@router.delete("/jobs/{id}", status_code=204, responses=documented(404, 409))
def delete_job(gateway: TheGateway, job: OwnJob) -> None:
    """Remove the job with its request, plan and trace. If it is running, it stops."""
    refuse_a_cell("job", job)
    cancelling.delete(gateway.database, job.id)

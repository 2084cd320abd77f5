"""Planning the rest of a season again."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from service import examples
from service.bodies import XLSX, Body, documented_body
from service.handing_out import no_plan
from service.presenting import accepted, documented_202, job_view
from service.problems import Refusal, documented
from service.queries import TableQuery
from service.submitting import ParentOrFirstAnswer, TheSubmitter
from service.views import Job
from solver_core.estimation.reading import Reading
from solver_core.schema.base import about
from storage.records import JobRecord

router = APIRouter(tags=["jobs"])


class ReplanJob(Job):
    """The job that plans the rest of a season."""

    reading: Reading | None = Field(
        description="How a file of sales was understood. It is not stored.", exclude_if=lambda own: own is None
    )


class ReplanQuery(TableQuery):
    """What a file of sales cannot say. Each stands for the JSON body's field of that name."""

    periods_done: int | None = about("How many periods are over. By default, up to the last sales.", 2, default=None)
    warehouse_stock: float | None = about("Units now. By default, what the plan and sales leave.", 640, default=None)
    update_demand: bool | None = about("False keeps the remaining demand as it was.", True, default=None)
    deals_from_file: bool | None = about("False ignores what the file shows of the deals.", True, default=None)
    reference: str | None = about("By default, that of the plan that is replaced.", "PO-2027-0042", default=None)


@router.post(
    "/jobs/{id}/replans",
    status_code=202,
    response_model=ReplanJob,
    responses=documented_202(ReplanJob, "The new job is stored.") | documented(404, 409, 413, 422, 429),
    openapi_extra=documented_body({"$ref": "#/components/schemas/Replan"}, "text/csv", XLSX, examples=examples.REPLANS),
)
async def submit_replan(
    submitter: TheSubmitter, parent: ParentOrFirstAnswer, body: Body, query: Annotated[ReplanQuery, Query()]
) -> Response:
    """Queue a job for the periods that this job's plan has left, given what was sold, as JSON or in a file."""
    if isinstance(parent, JobRecord):
        _require_a_plan(parent)
        receipt, reading = await submitter.submit_replan(parent, body, query.model_dump())
    else:
        receipt, reading = parent, None
    job = job_view(receipt.record, submitter.base_url, submitter.gateway.settings)
    return accepted(ReplanJob(**dict(job), reading=reading), job.links.plan, receipt.replayed)


def _require_a_plan(parent: JobRecord) -> None:
    if parent.pending:
        remedy = "Wait for it to end, or cancel it to keep its best plan so far."
        detail = f"This job has no plan to replace yet. {remedy}"
        raise Refusal(409, "job_pending", detail, job_status=parent.status, remedy=remedy)
    if not parent.has_plan:
        raise no_plan("job", parent.status, parent.error)

"""Reviewing a season so far, and planning the rest of it again."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from service import examples
from service.bodies import XLSX, Body, documented_body
from service.conversions.incoming import Payload
from service.finding import OwnJob, OwnPortfolio
from service.handing_out import no_plan
from service.presenting import accepted, documented_202, job_view, json_bytes, portfolio_view
from service.problems import Refusal, documented
from service.queries import TableQuery
from service.submitting import JobOrFirstAnswer, PortfolioOrFirstAnswer, Submitter, TheSubmitter
from service.views import Job, Portfolio
from solver_core.estimation.reading import Reading
from solver_core.schema.base import about
from solver_core.schema.review import Review
from storage.records import SolveRecord
from storage.submissions import Receipt

router = APIRouter()


class _WithReading(BaseModel):
    reading: Reading | None = Field(
        description="How a file of sales was understood. It is not stored.", exclude_if=lambda own: own is None
    )


class ReplanJob(_WithReading, Job):
    """The job that plans the rest of a season."""


class ReplanPortfolio(_WithReading, Portfolio):
    """The portfolio that plans the rest of a season."""


class ReplanQuery(TableQuery):
    """What a file of sales cannot say. Each stands for the JSON body's field of that name."""

    periods_done: int | None = about("How many periods are over. By default, up to the last sales.", 2, default=None)
    warehouse_stock: float | None = about("Units now. By default, what the plan and sales leave.", 640, default=None)
    update_demand: bool | None = about("False keeps the remaining demand as it was.", True, default=None)
    deals_from_file: bool | None = about("False ignores what the file shows of the deals.", True, default=None)
    relax: bool | None = about("True lets limits give way where there is no plan otherwise.", True, default=None)
    max_deal_changes: int | None = about(
        "The most periods with another deal, for each product and retailer.", 2, default=None
    )
    reference: str | None = about("By default, that of the plan that is replaced.", "PO-2027-0042", default=None)


def _documented(subject: str, answer: type[BaseModel], bodies: dict[str, Any]) -> dict[str, Any]:
    return {
        "tags": [f"{subject}s"],
        "status_code": 202,
        "response_model": answer,
        "responses": documented_202(answer, f"The new {subject} is stored.") | documented(404, 409, 413, 422, 429),
        "openapi_extra": _body(bodies),
    }


def _of_a_review(tag: str, bodies: dict[str, Any]) -> dict[str, Any]:
    responses = documented(404, 409, 413, 422)
    return {"tags": [tag], "response_model": Review, "responses": responses, "openapi_extra": _body(bodies)}


def _body(bodies: dict[str, Any]) -> dict[str, Any]:
    return documented_body({"$ref": "#/components/schemas/Replan"}, "text/csv", XLSX, examples=bodies)


@router.post("/jobs/{id}/replans", **_documented("job", ReplanJob, examples.REPLANS))
async def submit_replan(
    submitter: TheSubmitter, parent: JobOrFirstAnswer, body: Body, query: Annotated[ReplanQuery, Query()]
) -> Response:
    """Queue a job for the periods that this job's plan has left, given what was sold, as JSON or in a file."""
    receipt, reading = await _submitted("job", submitter, parent, body, query)
    job = job_view(receipt.record, submitter.base_url, submitter.gateway.settings)
    return accepted(ReplanJob(**dict(job), reading=reading), job.links.plan, receipt.replayed)


@router.post("/portfolios/{id}/replans", **_documented("portfolio", ReplanPortfolio, examples.PORTFOLIO_REPLANS))
async def submit_portfolio_replan(
    submitter: TheSubmitter, parent: PortfolioOrFirstAnswer, body: Body, query: Annotated[ReplanQuery, Query()]
) -> Response:
    """Queue a portfolio for the periods that this one's plan has left. Each sale names its product."""
    receipt, reading = await _submitted("portfolio", submitter, parent, body, query)
    portfolio = portfolio_view(receipt.record, submitter.base_url, submitter.gateway.settings)
    return accepted(ReplanPortfolio(**dict(portfolio), reading=reading), portfolio.links.plan, receipt.replayed)


async def _submitted(
    subject: str, submitter: Submitter, parent: SolveRecord | Receipt[Any], body: Payload, query: ReplanQuery
) -> tuple[Receipt[Any], Reading | None]:
    if isinstance(parent, Receipt):
        return parent, None
    require_a_plan(subject, parent)
    return await submitter.submit_replan(parent, body, query.model_dump())


@router.post("/jobs/{id}/reviews", **_of_a_review("jobs", examples.REPLANS))
async def review_job(
    submitter: TheSubmitter, job: OwnJob, body: Body, query: Annotated[ReplanQuery, Query()]
) -> Response:
    """The review that a replan with this body would have, also once all periods are done. Nothing is stored."""
    require_a_plan("job", job)
    return json_bytes(await submitter.review(job, body, query.model_dump(), for_the_page=False))


@router.post("/portfolios/{id}/reviews", **_of_a_review("portfolios", examples.PORTFOLIO_REPLANS))
async def review_portfolio(
    submitter: TheSubmitter, portfolio: OwnPortfolio, body: Body, query: Annotated[ReplanQuery, Query()]
) -> Response:
    """As for a job."""
    require_a_plan("portfolio", portfolio)
    return json_bytes(await submitter.review(portfolio, body, query.model_dump(), for_the_page=False))


def require_a_plan(subject: str, parent: SolveRecord) -> None:
    if parent.pending:
        remedy = "Wait for it to end, or cancel it to keep its best plan so far."
        detail = f"This {subject} has no plan yet. {remedy}"
        raise Refusal(409, "job_pending", detail, job_status=parent.status, remedy=remedy)
    if not parent.has_plan:
        raise no_plan(subject, parent.status, parent.error)

"""A dropped file as JSON, for the page to show before anything is started. These routes are no part of the API."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from service.bodies import Body
from service.conversions import incoming, seasons
from service.conversions.incoming import Payload
from service.finding import OwnJob, OwnPortfolio
from service.gateway import Gateway, TheGateway
from service.presenting import json_bytes
from service.routes.readings import SalesQuery
from service.routes.replans import require_a_plan
from service.starting import stored_request
from service.submitting import TheSubmitter
from storage.records import SolveRecord

router = APIRouter(include_in_schema=False)


@router.post("/preview")
async def preview_request(gateway: TheGateway, body: Body) -> Response:
    """A season's request or a portfolio's, whichever the file holds."""
    most = gateway.settings.max_time_limit_seconds
    return json_bytes(await gateway.offloader.run(body.portfolio_size, incoming.request_preview, body, most))


@router.post("/preview/review")
async def preview_review(gateway: TheGateway, body: Body) -> Response:
    """A season's review of its history, as the tables that a replan's review has."""
    return json_bytes(await gateway.offloader.run(body.likely_size, seasons.review_tables, body))


@router.post("/jobs/{id}/replans/preview")
async def preview_sales(
    gateway: TheGateway, job: OwnJob, body: Body, query: Annotated[SalesQuery, Query()]
) -> Response:
    """A file of sales as the body of a replan. Unlike the file, that can carry `changes`."""
    return await _as_replan(gateway, job, body, query)


@router.post("/portfolios/{id}/replans/preview")
async def preview_portfolio_sales(
    gateway: TheGateway, portfolio: OwnPortfolio, body: Body, query: Annotated[SalesQuery, Query()]
) -> Response:
    return await _as_replan(gateway, portfolio, body, query)


@router.post("/jobs/{id}/reviews/preview")
async def preview_job_review(submitter: TheSubmitter, job: OwnJob, body: Body) -> Response:
    """The review with its tables."""
    require_a_plan("job", job)
    return json_bytes(await submitter.review(job, body, {}, for_the_page=True))


@router.post("/portfolios/{id}/reviews/preview")
async def preview_portfolio_review(submitter: TheSubmitter, portfolio: OwnPortfolio, body: Body) -> Response:
    require_a_plan("portfolio", portfolio)
    return json_bytes(await submitter.review(portfolio, body, {}, for_the_page=True))


async def _as_replan(gateway: Gateway, planned: SolveRecord, body: Payload, query: SalesQuery) -> Response:
    request = await to_thread.run_sync(stored_request, gateway.database, planned)
    size = body.likely_size + request.least_size
    return json_bytes(await gateway.offloader.run(size, incoming.replan_preview, body, request, query.model_dump()))

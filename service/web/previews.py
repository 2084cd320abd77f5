"""A dropped file as JSON, for the page to show before anything is started. These routes are no part of the API."""

import json
from typing import Annotated, Any

from anyio import to_thread
from fastapi import APIRouter, Query, Response

import interchange
from service.bodies import Body
from service.conversions.incoming import Payload
from service.finding import OwnJob
from service.gateway import TheGateway
from service.presenting import json_bytes
from service.queries import TableQuery
from solver_core.schema import Request, parse
from solver_core.schema.base import refuse
from storage import documents
from storage.packing import Stored
from storage.tables import job_documents

router = APIRouter(include_in_schema=False)


class SalesQuery(TableQuery):
    periods_done: int | None = None


@router.post("/preview")
async def preview_request(gateway: TheGateway, body: Body) -> Response:
    """A season's request or a portfolio's, whichever the file holds."""
    most = gateway.settings.max_time_limit_seconds
    return json_bytes(await gateway.offloader.run(body.portfolio_size, _as_request, body, most))


@router.post("/jobs/{id}/replans/preview")
async def preview_sales(
    gateway: TheGateway, job: OwnJob, body: Body, query: Annotated[SalesQuery, Query()]
) -> Response:
    """A file of sales as the body of a replan. Unlike the file, that can carry `changes`."""
    request = await to_thread.run_sync(documents.read, gateway.database, job_documents, job.id, "request")
    size = body.likely_size + request.least_size
    return json_bytes(await gateway.offloader.run(size, _as_replan, body, request, query.model_dump()))


def _as_request(body: Payload, max_time_limit: float | None) -> str:
    request = interchange.read_job_or_portfolio(body.content, **_how_sent(body))
    time_limit = min(request.options.time_limit, max_time_limit or request.options.time_limit)
    options = request.options.model_copy(update={"time_limit": time_limit})
    return request.model_copy(update={"options": options}).model_dump_json()


def _as_replan(body: Payload, stored: Stored, query: dict[str, Any]) -> str:
    request = parse(Request, json.loads(stored.unpack()))
    replan = interchange.read_replan(body.content, request, **query, **_how_sent(body))
    refuse(replan.conflicts_with(request.instance))
    return replan.model_copy(update={"periods_done": replan.done}).model_dump_json(exclude_none=True)


def _how_sent(body: Payload) -> dict[str, Any]:
    return {"content_type": body.content_type, "content_encoding": body.content_encoding, "max_bytes": body.max_bytes}

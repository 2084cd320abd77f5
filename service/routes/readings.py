"""How a file of sales is understood, before anything is made of it."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from service.bodies import XLSX, Body, Export, documented_body
from service.conversions import incoming
from service.conversions.incoming import Payload
from service.finding import OwnJob, OwnPortfolio
from service.gateway import Gateway, TheGateway
from service.presenting import json_bytes
from service.problems import documented
from service.queries import AnyCase, TableQuery
from service.routes.seasons import ROWS
from service.starting import stored_request
from solver_core.estimation.reading import Reading
from solver_core.schema.base import about
from solver_core.schema.evidence import Source
from storage.records import SolveRecord

router = APIRouter(tags=["files"])

_BODY = documented_body(ROWS, "text/csv", XLSX)


class ReadingQuery(TableQuery):
    source: Annotated[Source, AnyCase] = about("What the file holds.", "history")
    products: list[str] = about("Read it as a range, as /seasons does.", ["all"], default=[])
    brands: list[str] = about("Of those products, only these brands' are to be planned.", ["Aurora"], default=[])


class SalesQuery(TableQuery):
    periods_done: int | None = about("How many periods are over. By default, up to the last sales.", 2, default=None)


@router.post("/readings", response_model=Reading, responses=documented(413, 422), openapi_extra=_BODY)
async def read_file(gateway: TheGateway, body: Export, query: Annotated[ReadingQuery, Query()]) -> Response:
    """Show how a forecast or a history is understood, with its faults and questions. Nothing is stored."""
    arguments = body, query.source, query.options(), query.products, query.brands
    return json_bytes(await gateway.offloader.run_apart(incoming.file_reading, *arguments))


@router.post("/jobs/{id}/readings", response_model=Reading, responses=documented(404, 413, 422), openapi_extra=_BODY)
async def read_sales(gateway: TheGateway, job: OwnJob, body: Body, query: Annotated[SalesQuery, Query()]) -> Response:
    """Show how a file of this job's actual sales is understood, with its faults and questions. Nothing is stored."""
    return await _sales_reading(gateway, job, body, query)


@router.post(
    "/portfolios/{id}/readings", response_model=Reading, responses=documented(404, 413, 422), openapi_extra=_BODY
)
async def read_portfolio_sales(
    gateway: TheGateway, portfolio: OwnPortfolio, body: Body, query: Annotated[SalesQuery, Query()]
) -> Response:
    """Show how a file of this portfolio's actual sales is understood. Nothing is stored."""
    return await _sales_reading(gateway, portfolio, body, query)


async def _sales_reading(gateway: Gateway, planned: SolveRecord, body: Payload, query: SalesQuery) -> Response:
    request = await to_thread.run_sync(stored_request, gateway.database, planned)
    size, arguments = body.likely_size + request.least_size, (body, request, query.options(), query.periods_done)
    return json_bytes(await gateway.offloader.run(size, incoming.reading, *arguments))

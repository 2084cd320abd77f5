"""A request from a forecast or from history."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from service.bodies import BINARY, XLSX, SeasonBody, documented_body
from service.conversions import incoming
from service.gateway import TheGateway
from service.presenting import json_bytes
from service.problems import documented
from service.queries import AnyCase, TableQuery
from solver_core.estimation import FitOptions, Pooling
from solver_core.schema import parse
from solver_core.schema.base import about
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Season

router = APIRouter(tags=["files"])

ROWS = {
    "type": "array",
    "description": "The table's rows, with its headings as their fields.",
    "items": {"type": "object"},
    "examples": [[{"zone": "north", "price": 49.9, "W14": 120, "W15": 150}]],
}
_INTO = {**BINARY["schema"], "description": "A request to put the demand into, as JSON or a workbook."}
_COSTS = {**BINARY["schema"], "description": "For a range: a table of SKU, unit cost and wholesale price."}


class SeasonQuery(TableQuery, Answers, extra="ignore"):
    source: Annotated[Source, AnyCase] = about("What the file holds.", "forecast")
    pool: Annotated[Pooling, AnyCase] | None = about("What a history's zones share.", "partial", default=None)
    switching: float | None = about("Stands in for a history's market sizes.", 0.25, default=None)
    keep: bool = about("With a request: keep its zones and channels, and refit those that can be.", True, default=False)


@router.post(
    "/seasons",
    response_model=Season,
    responses=documented(413, 422),
    openapi_extra=documented_body(ROWS, "text/csv", XLSX, other_parts={"request": _INTO, "costs": _COSTS}),
)
async def build_season(gateway: TheGateway, sent: SeasonBody, query: Annotated[SeasonQuery, Query()]) -> Response:
    """Build a request from a forecast or sales history, or ask for what the file cannot tell. Nothing is stored."""
    answers = Answers.model_validate(query.model_dump(include=set(Answers.model_fields)))
    options = parse(FitOptions, query.model_dump(include=set(FitOptions.model_fields)))
    return json_bytes(
        await gateway.offloader.run_apart(incoming.season, sent, query.source, answers, options, query.keep)
    )

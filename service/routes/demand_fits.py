"""Demand from sales history."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from service.bodies import XLSX, Body, documented_body
from service.conversions import incoming
from service.finding import AnyCase
from service.gateway import TheGateway
from service.presenting import json_bytes
from service.problems import documented
from solver_core.estimation import DemandFit, Pooling
from solver_core.schema import CHANNELS

router = APIRouter(tags=["files"])

_CONTROLS = Query(description="Other columns that move sales, separated by commas.", examples=[["promotion"]])
_POOL = Query(description="What the zones share, where history is thin.", examples=["sensitivities"])
_ROW: dict[str, Any] = {
    "zone": {"type": "string", "description": "The zone's id.", "examples": ["north"]},
    "period": {"type": "string", "description": "A date, a number or a label.", "examples": ["2026-03-02"]},
    "channel": {"type": "string", "enum": list(CHANNELS), "description": "What sold.", "examples": ["store"]},
    "price": {"type": "number", "description": "What customers were asked, in money.", "examples": [79.99]},
    "units": {"type": "number", "description": "Units sold. 0 is data.", "examples": [41]},
    "market_size": {"type": "number", "description": "Potential customers, buyers or not.", "examples": [380]},
}
_LEAD_TIME = {"type": "number", "description": "Promised on direct and dropship, in any one unit.", "examples": [2]}
_HISTORY = {
    "type": "array",
    "description": "A row for each zone, period and channel. Controls are further fields.",
    "items": {
        "title": "HistoryRow",
        "type": "object",
        "properties": {**_ROW, "lead_time": _LEAD_TIME},
        "required": list(_ROW),
    },
}


@router.post(
    "/demand-fits",
    response_model=DemandFit,
    responses=documented(413, 422),
    openapi_extra=documented_body(_HISTORY, "text/csv", XLSX),
)
async def fit_demand(
    gateway: TheGateway,
    body: Body,
    controls: Annotated[list[str], _CONTROLS] = [],  # noqa: B006 (FastAPI copies it)
    pool: Annotated[Pooling, _POOL, AnyCase] = "none",
) -> Response:
    """Fit each zone's logit demand to sales history, as CSV, a workbook or JSON. Nothing is stored."""
    names = [name for listed in controls for name in listed.split(",")]
    return json_bytes(await gateway.offloader.run_apart(incoming.demand_fit, body, names, pool))

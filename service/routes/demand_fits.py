"""Demand from sales history."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from service.bodies import XLSX, Body, documented_body
from service.conversions import incoming
from service.finding import AnyCase
from service.gateway import TheGateway
from service.presenting import json_bytes
from service.problems import documented
from solver_core.estimation import DemandFit, FitOptions, HistoryPreview, Pooling
from solver_core.schema import CHANNELS, parse

router = APIRouter(tags=["files"])

_CONTROLS = Query(description="Other columns that move sales, separated by commas.", examples=[["promotion"]])
_POOL = Query(description="What the zones share, where history is thin.", examples=["sensitivities"])
_COLUMNS = Query(description="Which heading holds what.", examples=[["zone:Store,units:Cartons"]])
_WHERE = Query(description="Only the rows with these values.", examples=[["type:conventional"]])
_SWITCHING = Query(description="Stands in for market sizes: the share of customers who buy.", examples=[0.25])
_HORIZON = Query(description="Forecast this many periods after the file's last.", examples=[13])
_ROW: dict[str, Any] = {
    "zone": {"type": "string", "description": "The zone's id.", "examples": ["north"]},
    "period": {"type": "string", "description": "A date, a number or a label.", "examples": ["2026-03-02"]},
    "channel": {"type": "string", "enum": list(CHANNELS), "description": "What sold.", "examples": ["store"]},
    "price": {"type": "number", "description": "What customers were asked, in money.", "examples": [79.99]},
    "units": {"type": "number", "description": "Units sold. 0 is data.", "examples": [41]},
    "lead_time": {
        "type": "number",
        "description": "Promised on direct and dropship, in any one unit.",
        "examples": [2],
    },
    "retailer": {"type": "string", "description": "Who runs the zone's store.", "examples": ["chain"]},
    "wholesale_price": {"type": "number", "description": "What the retailer paid, in money.", "examples": [52]},
    "market_size": {"type": "number", "description": "Potential customers, buyers or not.", "examples": [380]},
}
_HISTORY = {
    "type": "array",
    "description": "A row for each zone, period and channel. Controls are further fields.",
    "items": {
        "title": "HistoryRow",
        "type": "object",
        "properties": _ROW,
        "required": ["zone", "period", "price", "units"],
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
    pool: Annotated[Pooling | None, _POOL, AnyCase] = None,
    columns: Annotated[list[str], _COLUMNS] = [],  # noqa: B006
    where: Annotated[list[str], _WHERE] = [],  # noqa: B006
    switching: Annotated[float | None, _SWITCHING] = None,
    horizon: Annotated[int | None, _HORIZON] = None,
) -> Response:
    """Fit each zone's logit demand to sales history, as CSV, a workbook or JSON. Nothing is stored."""
    reading = {"controls": controls, "columns": columns, "where": where}
    options = parse(FitOptions, reading | {"pool": pool, "switching": switching, "horizon": horizon})
    return json_bytes(await gateway.offloader.run_apart(incoming.demand_fit, body, options))


@router.post(
    "/demand-fits/preview",
    response_model=HistoryPreview,
    responses=documented(413, 422),
    openapi_extra=documented_body(_HISTORY, "text/csv", XLSX),
)
async def preview_history(
    gateway: TheGateway,
    body: Body,
    columns: Annotated[list[str], _COLUMNS] = [],  # noqa: B006
    where: Annotated[list[str], _WHERE] = [],  # noqa: B006
) -> Response:
    """Show a file's first rows, and guess its columns, controls and products. Nothing is stored."""
    options = parse(FitOptions, {"columns": columns, "where": where})
    return json_bytes(await gateway.offloader.run_apart(incoming.history_preview, body, options))

"""Demand from sales history."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from service.bodies import XLSX, Body, documented_body
from service.conversions import incoming
from service.gateway import TheGateway
from service.presenting import json_bytes
from service.problems import documented
from service.queries import AnyCase, TableQuery
from solver_core.estimation import DemandFit, FitOptions, HistoryPreview, Pooling
from solver_core.schema import CHANNELS, parse
from solver_core.schema.base import about

router = APIRouter(tags=["files"])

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
_BODY = documented_body(_HISTORY, "text/csv", XLSX)


class FitQuery(TableQuery):
    pool: Annotated[Pooling, AnyCase] | None = about("What the zones share.", "sensitivities", default=None)
    switching: float | None = about("Stands in for market sizes: the share of customers who buy.", 0.25, default=None)
    horizon: int | None = about("Forecast this many periods after the file's last.", 13, default=None)
    keep_sales: str | None = about(
        "What the fit must not set aside: 'all', zones, or a zone and period.", "all", default=None
    )
    vat: float | None = about("The rate of VAT in the prices, which wholesale prices lack.", 0.19, default=None)


@router.post("/demand-fits", response_model=DemandFit, responses=documented(413, 422), openapi_extra=_BODY)
async def fit_demand(gateway: TheGateway, body: Body, query: Annotated[FitQuery, Query()]) -> Response:
    """Fit each zone's logit demand to sales history, as CSV, a workbook or JSON. Nothing is stored."""
    options = parse(FitOptions, query.model_dump())
    return json_bytes(await gateway.offloader.run_apart(incoming.demand_fit, body, options))


@router.post("/demand-fits/preview", response_model=HistoryPreview, responses=documented(413, 422), openapi_extra=_BODY)
async def preview_history(gateway: TheGateway, body: Body, query: Annotated[TableQuery, Query()]) -> Response:
    """Show a file's first rows, and guess its columns, controls and products. Nothing is stored."""
    options = parse(FitOptions, query.model_dump())
    return json_bytes(await gateway.offloader.run_apart(incoming.history_preview, body, options))

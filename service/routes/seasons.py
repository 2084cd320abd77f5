"""A request from a forecast or from history: at once, or on a worker."""

import re
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Depends, Header, Query, Response

from interchange.sales.orders import Refused, SeasonOrder, Upload
from service import stopping
from service.addresses import BaseUrl
from service.bodies import BINARY, XLSX, FurtherParts, SeasonBody, documented_body
from service.conversions import seasons
from service.conversions.incoming import Payload
from service.finding import OwnSeason
from service.gateway import Gateway, TheGateway
from service.handing_out import no_plan
from service.presenting import accepted, documented_202, json_bytes, season_view, stored_json
from service.problems import Refusal, documented
from service.queries import AnyCase, TableQuery
from service.submitting import Submitter, TheSubmitter
from service.tenants import Tenant
from service.views import SeasonJob
from solver_core.estimation import FitOptions, Pooling
from solver_core.schema import parse
from solver_core.schema.base import about
from solver_core.schema.evidence import Source
from solver_core.seasons import Answers, Season
from storage import cancelling, documents, lookups
from storage.packing import Kind, Stored
from storage.records import REFUSED, JobRecord, NotFound
from storage.tables import job_documents

router = APIRouter(tags=["files"])

ROWS = {
    "type": "array",
    "description": "The table's rows, with its headings as their fields.",
    "items": {"type": "object"},
    "examples": [[{"zone": "north", "price": 49.9, "W14": 120, "W15": 150}]],
}
_PARTS = {
    "request": {**BINARY["schema"], "description": "A request to put the demand into, as JSON or a workbook."},
    "costs": {**BINARY["schema"], "description": "For a range: a table of SKU, unit cost and wholesale price."},
}
_FURTHER_PARTS = {"content": {"multipart/form-data": {"schema": {"type": "object", "properties": _PARTS}}}}
_QUEUED = documented_202(SeasonJob, "With `Prefer: respond-async`: a worker builds it.") | documented(413, 422, 429)
_PREFER = Header(description="With respond-async, a worker builds the season.", examples=["respond-async"])


class SeasonQuery(TableQuery, Answers, extra="ignore"):
    source: Annotated[Source, AnyCase] = about("What the file holds.", "forecast")
    pool: Annotated[Pooling, AnyCase] | None = about("What a history's zones share.", "partial", default=None)
    switching: float | None = about("Stands in for a history's market sizes.", 0.25, default=None)
    keep: bool = about("With a request: keep its zones and channels, and refit those that can be.", True, default=False)

    def order(self, file: Upload, parts: dict[str, Payload]) -> SeasonOrder:
        uploads = {name: Upload(**asdict(part)) for name, part in parts.items() if name != "file"}
        order = SeasonOrder(
            source=self.source,
            answers=Answers.model_validate(self.model_dump(include=set(Answers.model_fields))),
            options=parse(FitOptions, self.model_dump(include=set(FitOptions.model_fields))),
            keep=self.keep,
            file=file,
            into=uploads.get("request"),
            costs=uploads.get("costs"),
        )
        order.check()
        return order


async def _prefers_a_worker(prefer: Annotated[str, _PREFER] = "") -> bool:
    return bool(re.search(r"(?i)(^|,)\s*respond-async\s*($|[,;])", prefer))


Asked = Annotated[SeasonQuery, Query()]
OnAWorker = Annotated[bool, Depends(_prefers_a_worker)]


@router.post(
    "/seasons",
    response_model=Season,
    responses=_QUEUED,
    openapi_extra=documented_body(ROWS, "text/csv", XLSX, other_parts=_PARTS),
)
async def build_season(submitter: TheSubmitter, parts: SeasonBody, query: Asked, on_a_worker: OnAWorker) -> Response:
    """Build a request from a forecast or sales history, or ask for what the file cannot tell.

    Nothing is stored, unless a worker is to build it.
    """
    file = parts["file"]
    order = query.order(Upload(**asdict(file) | {"content": b""}), parts)
    return await _built(submitter, order, file.content, on_a_worker)


@router.post(
    "/seasons/{id}/answers",
    response_model=Season,
    responses=_QUEUED | documented(404),
    openapi_extra={"requestBody": _FURTHER_PARTS},
)
async def answer_again(
    submitter: TheSubmitter, season: OwnSeason, parts: FurtherParts, query: Asked, on_a_worker: OnAWorker
) -> Response:
    """As POST /seasons, with this season's file. Where its fit still holds, the answer comes at once."""
    gateway = submitter.gateway
    order = query.order(SeasonOrder.model_validate_json((await _read(gateway, season, "request")).unpack()).file, parts)
    with suppress(NotFound):
        kept = await _read(gateway, season, "state")
        if built := await gateway.offloader.run_apart(seasons.from_kept_demand, order, kept):
            return json_bytes(built)
    return await _built(submitter, order, await _read(gateway, season, "file"), on_a_worker)


@router.get("/seasons/{id}", responses=documented(404))
async def get_season(gateway: TheGateway, base_url: BaseUrl, season: OwnSeason) -> SeasonJob:
    """The status and progress of a season that a worker builds."""
    return await _view(gateway, season, base_url)


@router.get(
    "/seasons/{id}/result",
    response_model=Season,
    responses=documented_202(SeasonJob, "It is pending.") | documented(404, 409, 413, 422),
)
async def get_season_result(gateway: TheGateway, base_url: BaseUrl, season: OwnSeason) -> Response:
    """What a plain POST /seasons would have answered, whether that is the season or a refusal."""
    if season.pending:
        view = await _view(gateway, season, base_url)
        return accepted(view, view.links.result)
    if season.status == "succeeded":
        return await to_thread.run_sync(stored_json, await _read(gateway, season, "answer"))
    if season.status == "cancelled":
        raise Refusal(409, "cancelled", "It was cancelled: send the file again.", job_status=season.status)
    if season.error and season.error["code"] == REFUSED:
        raise Refused.model_validate_json((await _read(gateway, season, "answer")).unpack()).error()
    raise no_plan("season", season.status, season.error)


@router.post("/seasons/{id}/cancel", responses=documented(404))
async def cancel_season(gateway: TheGateway, tenant: Tenant, base_url: BaseUrl, season: OwnSeason) -> SeasonJob:
    """Stop building it, within two seconds. One that has ended stays as it is."""
    look_again = partial(lookups.find_season, gateway.database, tenant, season.id)
    return await _view(gateway, await stopping.cancel(gateway.database, season, look_again), base_url)


@router.delete("/seasons/{id}", status_code=204, responses=documented(404))
def delete_season(gateway: TheGateway, season: OwnSeason) -> None:
    """Remove it with its file and its fit. If it is running, it stops."""
    cancelling.delete(gateway.database, season.id)


async def _built(submitter: Submitter, order: SeasonOrder, file: bytes | Stored, on_a_worker: bool) -> Response:
    if not on_a_worker:
        return json_bytes(await submitter.gateway.offloader.run_apart(seasons.season, order, file))
    receipt = await submitter.submit_season(order, file)
    view = season_view(receipt.record, 0.0, submitter.base_url, submitter.gateway.settings)
    return accepted(view, view.links.result, receipt.replayed)


async def _view(gateway: Gateway, season: JobRecord, base_url: str) -> SeasonJob:
    share = 0.0
    if season.status == "running":
        with suppress(NotFound):
            share = float((await _read(gateway, season, "trace")).unpack())
    return season_view(season, share, base_url, gateway.settings)


async def _read(gateway: Gateway, season: JobRecord, kind: Kind) -> Stored:
    return await to_thread.run_sync(documents.read, gateway.database, job_documents, season.id, kind)

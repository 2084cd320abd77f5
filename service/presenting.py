"""From stored records to answers."""

from typing import Any
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from interchange import Download
from service import views
from service.problems import RETRY_AFTER
from service.settings import GatewaySettings
from solver_core.schema.base import ModelT
from solver_core.schema.plan import relative_gap
from storage.packing import Stored
from storage.records import JobRecord, PortfolioRecord, Record, SolveRecord, StudyRecord

_POLL_AGAIN_SECONDS = 1
_ACCEPTED_HEADERS = {
    "Location": {"description": "The absolute URL to poll until it stops answering 202.", "schema": {"type": "string"}},
    **RETRY_AFTER,
}
_HEADER_BYTES = 2_500  # enough for any one SKU, and within what proxies take


def job_view(job: JobRecord, base_url: str, settings: GatewaySettings) -> views.Job:
    return views.Job(
        **_shared(job),
        sku=job.sku,
        study_id=job.study_id,
        parent_id=job.parent_id,
        attempt=job.attempt,
        progress=views.JobProgress(phase=job.phase or ("queued" if job.pending else "done"), **_figures(job, settings)),
        error=views.JobError(**job.error) if job.error else None,
        links=_links(views.JobLinks, f"{base_url}/jobs/{job.id}"),
    )


def portfolio_view(portfolio: PortfolioRecord, base_url: str, settings: GatewaySettings) -> views.Portfolio:
    progress = views.PortfolioProgress(
        phase=_phase_of(portfolio),
        **_figures(portfolio, settings),
        round=portfolio.round,
        tasks=portfolio.tasks,
        tasks_done=portfolio.tasks - portfolio.open_tasks,
        seconds=round(portfolio.elapsed, 3),
    )
    return views.Portfolio(
        **_shared(portfolio),
        product_count=portfolio.product_count,
        study_id=portfolio.study_id,
        parent_id=portfolio.parent_id,
        progress=progress,
        error=views.JobError(**portfolio.error) if portfolio.error else None,
        links=_links(views.PortfolioLinks, f"{base_url}/portfolios/{portfolio.id}"),
    )


def season_view(season: JobRecord, share: float, base_url: str, settings: GatewaySettings) -> views.SeasonJob:
    progress = views.SeasonProgress(
        phase=season.phase or ("queued" if season.pending else "done"),
        share=1.0 if season.status == "succeeded" else share,
        stalled=_is_stalled(season, settings),
    )
    error, links = season.error, _links(views.SeasonLinks, f"{base_url}/seasons/{season.id}")
    return views.SeasonJob(
        **_shared(season), progress=progress, error=views.JobError(**error) if error else None, links=links
    )


def study_view(study: StudyRecord, base_url: str) -> views.Study:
    cells = {name: f"{base_url}/{name}?study_id={study.id}" for name in ("jobs", "portfolios")}
    links = _links(views.StudyLinks, f"{base_url}/studies/{study.id}", **cells)
    counts = dict(study.counts.items(), total=sum(study.counts.values()))
    own = {"sku": study.sku, "kind": study.kind, "counts": counts, "links": links}
    return views.Study.model_validate(_shared(study) | own)


def accepted(view: BaseModel, location: str, replayed: bool = False) -> Response:
    """The 202 that workflow engines follow."""
    headers = {"Location": location, "Retry-After": str(_POLL_AGAIN_SECONDS)}
    if replayed:
        headers["Idempotent-Replayed"] = "true"
    return Response(view.model_dump_json(), 202, headers, "application/json")


def documented_202(view: type[BaseModel], description: str) -> dict[int | str, dict[str, Any]]:
    return {202: {"model": view, "description": description, "headers": _ACCEPTED_HEADERS}}


def json_bytes(content: bytes | str) -> Response:
    return Response(content, media_type="application/json")


def stored_json(document: Stored) -> Response:
    """Call it off the event loop."""
    return _in_pieces(list(document.pieces()), "application/json", {})


def attachment(download: Download, content: Stored | None = None) -> Response:
    """With `content`, which stands for the download's own, call it off the event loop."""
    headers = {"Content-Disposition": f'attachment; filename="{download.filename}"', **_left_out(download)}
    if download.vat:
        headers["X-VAT"] = download.vat
    return _in_pieces(list(content.pieces()) if content else [download.content], download.media_type, headers)


def _in_pieces(pieces: list[bytes], media_type: str, headers: dict[str, str]) -> Response:
    if len(pieces) == 1:
        return Response(pieces[0], headers=headers, media_type=media_type)
    length = {"Content-Length": str(sum(map(len, pieces)))}
    return StreamingResponse(pieces, headers=headers | length, media_type=media_type)


def _shared(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in views.Submitted.model_fields}


def _links(model: type[ModelT], link: str, **elsewhere: str) -> ModelT:
    below = {name: f"{link}/{name.replace('_', '-')}" for name in model.model_fields}
    return model(**below | {"self": link} | elsewhere)


def _figures(record: SolveRecord, settings: GatewaySettings) -> dict[str, Any]:
    profit, bound = record.best_profit, record.upper_bound
    return {
        "best_profit": profit,
        "upper_bound": bound,
        "gap": None if profit is None or bound is None else relative_gap(profit, bound),
        "last_heartbeat": record.heartbeat_at,
        "stalled": _is_stalled(record, settings),
    }


def _phase_of(portfolio: PortfolioRecord) -> str:
    if not portfolio.pending:
        return "done"
    return "cancelling" if portfolio.cancel_requested else portfolio.phase or portfolio.step_phase or "queued"


def _is_stalled(record: SolveRecord, settings: GatewaySettings) -> bool:
    if record.status == "running" and record.active_at:
        return (record.read_at - record.active_at).total_seconds() > settings.lease_seconds / 2
    return record.pending and not record.has_workers


def _left_out(download: Download) -> dict[str, str]:
    """A file for an ERP has no place to say this itself."""
    if not download.left_out:
        return {}
    skus = ",".join(quote(product.sku, safe="") for product in download.left_out)
    first_skus = f"{skus},"[:_HEADER_BYTES].rpartition(",")[0]
    return {"X-Left-Out-Count": str(len(download.left_out)), "X-Left-Out": first_skus}

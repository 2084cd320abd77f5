"""From stored records to answers."""

from typing import Any

from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from interchange import Download
from service import views
from service.problems import RETRY_AFTER
from service.settings import GatewaySettings
from solver_core.schema.plan import relative_gap
from storage.documents import Stored
from storage.records import JobRecord, Record, StudyRecord

_POLL_AGAIN_SECONDS = 1
_ACCEPTED_HEADERS = {
    "Location": {"description": "The absolute URL to poll until it stops answering 202.", "schema": {"type": "string"}},
    **RETRY_AFTER,
}


def job_view(job: JobRecord, base_url: str, settings: GatewaySettings) -> views.Job:
    link, profit, bound = f"{base_url}/jobs/{job.id}", job.best_profit, job.upper_bound
    progress = views.JobProgress(
        phase=job.phase or ("queued" if job.pending else "done"),
        best_profit=profit,
        upper_bound=bound,
        gap=None if profit is None or bound is None else relative_gap(profit, bound),
        last_heartbeat=job.heartbeat_at,
        stalled=_is_stalled(job, settings),
    )
    links = {name: f"{link}/{name.replace('_', '-')}" for name in views.JobLinks.model_fields} | {"self": link}
    return views.Job(
        **_shared(job),
        study_id=job.study_id,
        attempt=job.attempt,
        progress=progress,
        error=views.JobError(**job.error) if job.error else None,
        links=views.JobLinks(**links),
    )


def study_view(study: StudyRecord, base_url: str) -> views.Study:
    link = f"{base_url}/studies/{study.id}"
    links = views.StudyLinks(
        self=link,
        result=f"{link}/result",
        request=f"{link}/request",
        jobs=f"{base_url}/jobs?study_id={study.id}",
        cancel=f"{link}/cancel",
    )
    counts = dict(study.counts.items(), total=sum(study.counts.values()))
    return views.Study.model_validate({**_shared(study), "kind": study.kind, "counts": counts, "links": links})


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
    headers = {"Content-Disposition": f'attachment; filename="{download.filename}"'}
    return _in_pieces(list(content.pieces()) if content else [download.content], download.media_type, headers)


def _in_pieces(pieces: list[bytes], media_type: str, headers: dict[str, str]) -> Response:
    if len(pieces) == 1:
        return Response(pieces[0], headers=headers, media_type=media_type)
    length = {"Content-Length": str(sum(map(len, pieces)))}
    return StreamingResponse(pieces, headers=headers | length, media_type=media_type)


def _shared(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in views.Submitted.model_fields}


def _is_stalled(job: JobRecord, settings: GatewaySettings) -> bool:
    if job.status == "running" and job.active_at:
        return (job.read_at - job.active_at).total_seconds() > settings.lease_seconds / 2
    return job.status == "queued" and not job.has_workers

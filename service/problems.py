"""Errors as RFC 9457 problem documents. Every error of the other layers is mapped to HTTP here, once."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import structlog
from anyio import BrokenWorkerProcess
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from interchange import FileRefused, TooLarge, Unreadable
from solver_core.estimation.reading import Reading
from solver_core.schema import Fault, InvalidInput
from solver_core.schema.base import about
from solver_core.schema.wording import Worded, either, wording_of
from storage.errors import SetupError, Unavailable
from storage.records import NotFound, Status

log = structlog.get_logger()

MEDIA_TYPE = "application/problem+json"
_MEANINGS = {
    400: "`bad_request`: the Host header or the upload is malformed.",
    401: "`unauthorized`: the API key is missing or unknown.",
    403: "`foreign_host` or `foreign_origin`: a server without keys answers only its own address and page.",
    404: "`not_found`: it does not exist, or it is another tenant's.",
    409: "There is no plan to answer with, or to replace. `code`, `detail` and `remedy` give the cause.",
    413: "`too_large`: the body is past the limit on size or nesting that `detail` names.",
    422: "`invalid_input`, `unreadable` or `idempotency_key_reused`. `errors` lists each fault by its path.",
    429: "`queue_full`: the tenant has too many jobs waiting. Try again after `Retry-After`.",
    500: "`internal_error`: a fault of the service. The log has more under `request_id`.",
    503: "`database_unavailable` or `interrupted`: try again after `Retry-After`, with the same `Idempotency-Key`.",
}
RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}, "example": 2}}


class Problem(Worded):
    """An error, after RFC 9457."""

    type: str = about("A URI that names the kind of problem.", "urn:omniprice:problem:invalid_input")
    title: str = about("The HTTP status in words.", "Unprocessable Entity")
    status: int = about("The HTTP status.", 422)
    code: str = about("A stable name for the kind of problem.", "invalid_input")
    detail: str = about("For people.", "instance.factory.unit_cost: Must not be negative: use 0 or more.")
    detail_wording: str = wording_of("detail", "Must not be negative: use 0 or more.")
    errors: list[Fault] | None = Field(description="In a 422: each fault.", default=None)
    reading: Reading | None = Field(description="In a 422 about a file of sales: how it was read.", default=None)
    job_status: Status | None = about(
        "In a 409 about a plan: how the job, portfolio or product ended.", "infeasible", default=None
    )
    remedy: str | None = about("In a 409 about a plan: what to change.", "Raise factory.capacity to 44.", default=None)
    remedy_wording: str | None = wording_of("remedy", "Raise “Capacity” to 44.", None)
    request_id: str | None = about("Finds this request in the logs.", "5f0c2a9e41d74b6c", default=None)


class Refusal(Exception):
    """A problem that a route or a middleware has named itself."""

    def __init__(
        self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **members: Any
    ) -> None:
        super().__init__(detail)
        self.status, self.code, self.detail, self.headers, self.members = status, code, detail, headers, members

    def response(self) -> Response:
        problem = Problem(
            type=f"urn:omniprice:problem:{self.code}",
            title=HTTPStatus(self.status).phrase,
            status=self.status,
            code=self.code,
            detail=self.detail,
            request_id=structlog.contextvars.get_contextvars().get("request_id"),
            **self.members,
        )
        return Response(problem.model_dump_json(exclude_none=True), self.status, self.headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """These errors, for a route's `responses`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status: {"description": _MEANINGS[status], "content": content}
        | ({"headers": RETRY_AFTER} if status in (429, 503) else {})
        for status in statuses
    }


def install(app: FastAPI) -> None:
    async def answer(request: Request, error: Exception) -> Response:
        response = _refusal_for(error).response()
        if response.status_code == 405:
            response.headers["Allow"] = _allowed_methods(request) or "GET, HEAD"  # a static file has no route
        return response

    ours = (Refusal, NotFound, InvalidInput, Unreadable, TooLarge, SetupError, Unavailable)
    for kind in (*ours, RequestValidationError, HTTPException, ClientDisconnect, BrokenWorkerProcess):
        app.add_exception_handler(kind, answer)


def _refusal_for(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case NotFound():
            return Refusal(
                404, "not_found", "There is no such job, study, portfolio or season. It may have been deleted."
            )
        case FileRefused():
            return _invalid("invalid_input", error.faults, reading=error.reading)
        case InvalidInput():
            return _invalid("invalid_input", error.faults)
        case RequestValidationError():
            faults = [
                Fault(path=str(fault["loc"][-1]), message=fault["msg"].removeprefix("Value error, "))
                for fault in error.errors()
            ]
            return _invalid("invalid_input", faults)
        case Unreadable():
            return _invalid("unreadable", [Fault(path="", message=error.marked)])
        case TooLarge():
            return Refusal(413, "too_large", error.marked)
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return Refusal(error.status_code, code, str(error.detail), error.headers)
        case ClientDisconnect():
            return Refusal(400, "bad_request", "The connection closed before the body had arrived.")
        case BrokenWorkerProcess():
            log.warning("conversion_interrupted")
            detail = "The process that read or wrote this document was stopped, or ran out of memory. Try again."
            return Refusal(503, "interrupted", detail, {"Retry-After": "2"})
    log.warning("database_unavailable", reason=str(error))
    detail = "The database cannot be used at the moment. Try again shortly."
    return Refusal(503, "database_unavailable", detail, {"Retry-After": "2"})


def _allowed_methods(request: Request) -> str:
    """The router names only those of the first route with this path."""
    return ", ".join(
        method
        for method in ("GET", "HEAD", "POST", "DELETE")
        if any(route.matches({**request.scope, "method": method})[0] == Match.FULL for route in request.app.routes)
    )


def _invalid(code: str, faults: list[Fault], **members: Any) -> Refusal:
    more = f" ({len(faults) - 1} more in errors.)" if len(faults) > 1 else ""
    return Refusal(422, code, either(f"{InvalidInput(faults[:1])}{more}", faults[0].wording), errors=faults, **members)

"""The parts of the OpenAPI document that FastAPI cannot work out from the routes."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import FastAPI, Header
from fastapi.openapi.constants import REF_TEMPLATE
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.bodies import BINARY, XLSX
from service.presenting import documented_202
from service.problems import Problem, documented
from solver_core.schema.base import about
from storage.records import Status

DESCRIPTION = """\
Plans a season for a manufacturer that sells directly and through retailers: prices, trade deals, production and
deliveries. It proves how close to optimal the plan is. Post a request to `/jobs`, then poll the answer's `Location`
until it stops answering 202.

Money is in the instance's one currency, quantities are units of the product, and shares are fractions from 0 to 1.
The schemas show the canonical form. Requests are also taken as middleware sends them: numbers in strings, empty
strings for absent fields, other charsets, gzip. A workbook may be xlsx, ods or xls. Errors are RFC 9457
problem documents.
"""
TAGS = [
    {"name": "jobs", "description": "One request, one plan."},
    {"name": "portfolios", "description": "Many products that share lines and a trade budget, in one plan."},
    {"name": "studies", "description": "Many plans, compared."},
    {"name": "files", "description": "Demand from sales history, and templates."},
    {"name": "operations", "description": "For load balancers and monitoring."},
]


class EventData(BaseModel):
    """The job, study or portfolio that has ended."""

    id: str = about("Its id.", "0b7c1f0e-5d0a-4c1e-9d53-6a2f4e8b7c10")
    status: Status = about("How it ended.", "succeeded")
    reference: str | None = about("The caller's own key.", "PO-2027-0042")
    links: dict[str, str] = about("'self', and 'plan' or 'result'.", {"self": "https://omniprice.example/jobs/0b7c"})


class Event(BaseModel):
    """What a callback_url is sent."""

    type: str = about("'job.', 'study.' or 'portfolio.', and the status.", "job.succeeded")
    timestamp: datetime = about("When it ended, in UTC.", "2027-01-04T08:00:09Z")
    data: EventData


def ended(
    event: Event,
    webhook_id: Annotated[str, Header(description="The same in every retry of one event.")],
    webhook_timestamp: Annotated[int, Header(description="When this attempt was sent, in seconds since 1970.")],
    webhook_signature: Annotated[str, Header(description="As Standard Webhooks describes, version v1.")],
) -> None:
    """Sent to a request's `callback_url` when its job, study or portfolio ends, until the answer is 2xx."""


def documented_200(description: str, *file_types: str) -> dict[int | str, dict[str, Any]]:
    """For a route that can answer with a file."""
    content = {name: BINARY if name == XLSX else {"schema": {"type": "string"}} for name in file_types}
    return {200: {"description": description, "content": content}}


def documented_submission(view: type[BaseModel], description: str) -> dict[str, Any]:
    """The arguments of a route that queues something."""
    responses = documented_202(view, description) | documented(413, 422, 429)
    return {"status_code": 202, "response_model": view, "responses": responses}


def install(app: FastAPI) -> None:
    app.webhooks.post("ended", status_code=204)(ended)
    generate = app.openapi

    def document() -> dict[str, Any]:
        return app.openapi_schema or _complete(generate(), needs_key=bool(app.state.gateway.settings.api_keys))

    app.openapi = document  # type: ignore[method-assign]


def _complete(document: dict[str, Any], needs_key: bool) -> dict[str, Any]:
    from solver_core.replanning import Replan

    schemas = document["components"]["schemas"]
    # No route takes or gives these through FastAPI.
    _, more = models_json_schema([(Problem, "validation"), (Replan, "validation")], ref_template=REF_TEMPLATE)
    schemas.update(more["$defs"] | schemas)
    # FastAPI gives every operation with a parameter a 422 of its own shape, which this service never sends.
    for path in (*document["paths"].values(), *document["webhooks"].values()):
        for operation in path.values():
            if "application/json" in operation["responses"].get("422", {}).get("content", {}):
                del operation["responses"]["422"]
            if "security" in operation and not needs_key:
                operation["security"].append({})
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    return document

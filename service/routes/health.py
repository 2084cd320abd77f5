"""Liveness and readiness. Neither needs a key."""

from typing import Literal

import structlog
from fastapi import APIRouter
from pydantic import BaseModel

from service.gateway import TheGateway
from service.problems import Refusal, documented
from solver_core.schema.base import about
from storage import workers
from storage.errors import SetupError, Unavailable

log = structlog.get_logger()
router = APIRouter(tags=["operations"])


class Health(BaseModel):
    """The process answers."""

    status: Literal["ok"] = about("Always 'ok'.", "ok")


class Readiness(BaseModel):
    """The gateway can accept jobs and will not lose them."""

    status: Literal["ready", "degraded"] = about(
        "'degraded' where jobs wait: for a worker if there is none, or up to a second longer without the broker.",
        "ready",
    )
    database: Literal["ok"] = about("It takes writes, in this release's schema. Otherwise there is a 503.", "ok")
    broker: Literal["ok", "unreachable", "embedded"] = about("'embedded' where the gateway solves jobs itself.", "ok")
    worker_slots: int = about("How many jobs the living workers can solve at once.", 4)


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_health() -> Health:
    """Whether the process is alive. It asks nothing of the database."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented(503))
def check_readiness(gateway: TheGateway) -> Readiness:
    """Whether to send this gateway traffic."""
    try:
        gateway.database.require_writable()
        gateway.database.require_current_schema()
    except (SetupError, Unavailable) as error:
        log.warning("not_ready", reason=str(error))
        # A driver's own words may name hosts and users, and this route needs no key.
        is_ours = isinstance(error, SetupError) or error.__cause__ is None
        detail = str(error) if is_ours else "The database does not answer, or is read-only. The log has the cause."
        raise Refusal(503, "database_unavailable", detail, {"Retry-After": "10"}) from None
    slots = workers.live_slots(gateway.database)
    broker: Literal["ok", "unreachable", "embedded"] = "embedded"
    if gateway.publisher:
        broker = "ok" if gateway.publisher.is_reachable() else "unreachable"
    status: Literal["ready", "degraded"] = "ready" if slots and broker != "unreachable" else "degraded"
    return Readiness(status=status, database="ok", broker=broker, worker_slots=slots)

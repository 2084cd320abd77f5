"""Webhook events. One is written in the transaction that ends its subject, and kept until it is delivered."""

import json
import uuid
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import sqlalchemy as sa

from storage import counters
from storage.clock import now
from storage.database import Database
from storage.tables import outbox

_PLACES = {"job": ("jobs", "plan"), "study": ("studies", "result"), "portfolio": ("portfolios", "plan")}


@dataclass(frozen=True)
class DueEvent:
    id: str
    tenant: str
    url: str
    payload: str
    attempt: int


def announce(connection: sa.Connection, subject: Literal["job", "study", "portfolio"], ended: sa.RowMapping) -> None:
    if not ended.callback_url:
        return
    collection, answer = _PLACES[subject]
    link = f"{ended.base_url}/{collection}/{ended.id}"
    payload = {
        "type": f"{subject}.{ended.status}",
        "timestamp": ended.finished_at.isoformat(),
        "data": {
            "id": ended.id,
            "status": ended.status,
            "reference": ended.reference,
            "links": {"self": link, answer: f"{link}/{answer}"},
        },
    }
    event = {"id": f"msg_{uuid.uuid4().hex}", "tenant": ended.tenant, "url": ended.callback_url}
    connection.execute(sa.insert(outbox).values(**event, payload=json.dumps(payload), due_at=now()))


def claim_due(database: Database, lease_seconds: float, but_not_for: Collection[str] = ()) -> DueEvent | None:
    """An event of any tenant but those named. It falls due again after the lease, in case its sender dies."""
    wanted = (outbox.c.due_at <= now()) & outbox.c.tenant.not_in(but_not_for)
    due = sa.select(outbox.c.id).where(wanted).order_by(outbox.c.due_at).limit(1).correlate(None)
    with database.statements() as connection:
        if connection.scalar(due) is None:
            return None
    take = (
        sa.update(outbox)
        .where(outbox.c.id == due.with_for_update(skip_locked=True).scalar_subquery())
        .values(attempt=outbox.c.attempt + 1, due_at=now(lease_seconds))
        .returning(outbox.c.id, outbox.c.tenant, outbox.c.url, outbox.c.payload, outbox.c.attempt)
    )
    with database.transaction() as connection:
        row = connection.execute(take).first()
    return DueEvent(*row) if row else None


def postpone(database: Database, event: DueEvent, seconds: float) -> None:
    with database.transaction() as connection:
        connection.execute(sa.update(outbox).where(outbox.c.id == event.id).values(due_at=now(seconds)))
        counters.add(connection, {("webhooks", "retried"): 1})


def close(database: Database, event: DueEvent, outcome: Literal["delivered", "abandoned"]) -> None:
    with database.transaction() as connection:
        connection.execute(sa.delete(outbox).where(outbox.c.id == event.id))
        counters.add(connection, {("webhooks", outcome): 1})

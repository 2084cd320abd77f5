"""The state of the whole queue, for operators."""

from dataclasses import dataclass

import sqlalchemy as sa

from storage import workers
from storage.clock import now
from storage.counters import Key
from storage.database import Database
from storage.records import PENDING
from storage.tables import IS_JOB, counters, jobs, outbox, portfolios


@dataclass(frozen=True)
class Statistics:
    pending_jobs: dict[str, int]
    pending_portfolios: int
    running_steps: int
    longest_wait_seconds: float
    worker_slots: int
    pending_webhooks: int
    totals: dict[Key, float]


def gather(database: Database) -> Statistics:
    by_status = (
        sa.select(jobs.c.status, sa.func.count()).where(jobs.c.status.in_(PENDING), IS_JOB).group_by(jobs.c.status)
    )
    oldest = sa.select(sa.func.min(jobs.c.created_at), now()).where(jobs.c.status == "queued", IS_JOB)
    pending_portfolios = sa.select(sa.func.count()).where(portfolios.c.finished_at.is_(None))
    running_steps = sa.select(sa.func.count()).where(jobs.c.status == "running", ~IS_JOB)
    slots = workers.live_slots(database)
    with database.statements() as connection:
        created_at, read_at = connection.execute(oldest).one()
        return Statistics(
            pending_jobs=dict.fromkeys(PENDING, 0) | dict(connection.execute(by_status).all()),
            pending_portfolios=connection.execute(pending_portfolios).scalar_one(),
            running_steps=connection.execute(running_steps).scalar_one(),
            longest_wait_seconds=(read_at - created_at).total_seconds() if created_at else 0.0,
            worker_slots=slots,
            pending_webhooks=connection.execute(sa.select(sa.func.count()).select_from(outbox)).scalar_one(),
            totals={(name, label): value for name, label, value in connection.execute(sa.select(counters))},
        )

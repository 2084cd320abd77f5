"""Cancelling and deleting. Callers have checked the tenant; an id names a job, or a study with all its jobs."""

import sqlalchemy as sa

from storage.database import Database
from storage.endings import end_jobs
from storage.records import PENDING
from storage.tables import jobs, studies


def request_cancel(database: Database, id: str) -> None:
    """What waits ends now. What runs is asked to hand in its best plan."""
    with database.transaction() as connection:
        flag = sa.update(jobs).where(_named(id), jobs.c.status.in_(PENDING)).values(cancel_requested=True)
        connection.execute(flag)
        connection.execute(
            sa.update(studies).where(studies.c.id == id, studies.c.status.in_(PENDING)).values(cancel_requested=True)
        )
        end_jobs(connection, _named(id) & (jobs.c.status == "queued"), "cancelled")


def force_cancel(database: Database, id: str) -> None:
    """End it without its worker's answer. The plan that was last stored stays."""
    with database.transaction() as connection:
        end_jobs(connection, _named(id), "cancelled")


def delete(database: Database, id: str) -> None:
    """Documents go with their owners, and a worker stops at its next heartbeat."""
    with database.room_to_delete(), database.transaction() as connection:
        connection.execute(sa.delete(jobs).where(_named(id)))
        connection.execute(sa.delete(studies).where(studies.c.id == id))


def _named(id: str) -> sa.ColumnElement[bool]:
    return (jobs.c.id == id) | (jobs.c.study_id == id)

"""Deleting what is old, in short transactions, so that the queue goes on meanwhile."""

from datetime import datetime

import sqlalchemy as sa

from storage import cancelling
from storage.clock import now
from storage.database import Database
from storage.tables import IS_SEASON, jobs, portfolios, studies

_BATCH = 200
_SEASON_SECONDS = 86_400


def purge(database: Database, older_than_days: float) -> tuple[int, int, int]:
    """How many single jobs, studies and portfolios were deleted. A study's cells go only with it."""
    cutoff = now(-older_than_days * 86_400)
    with database.room_to_delete():
        database.require_current_schema()
        job_count = _purge_jobs(database, cutoff)
        study_count = _purge_one_by_one(database, cutoff, studies)
        return job_count, study_count, _purge_one_by_one(database, cutoff, portfolios, portfolios.c.study_id.is_(None))


def purge_seasons(database: Database) -> None:
    """They hold whole exports, and nobody can list them, so they go a day after their end whatever else is kept."""
    with database.statements() as connection:
        old = connection.scalars(
            sa.select(jobs.c.id).where(jobs.c.finished_at < now(-_SEASON_SECONDS), IS_SEASON)
        ).all()
    for id in old:
        cancelling.delete(database, id)


def _purge_jobs(database: Database, cutoff: sa.ColumnElement[datetime]) -> int:
    old_jobs = sa.select(jobs.c.number).where(jobs.c.finished_at < cutoff, jobs.c.cell == 0).limit(_BATCH)
    job_count, deleted = 0, _BATCH
    while deleted == _BATCH:
        with database.transaction(may_take_long=True) as connection:
            deleted = connection.execute(sa.delete(jobs).where(jobs.c.number.in_(old_jobs.correlate(None)))).rowcount
        job_count += deleted
    return job_count


def _purge_one_by_one(
    database: Database, cutoff: sa.ColumnElement[datetime], table: sa.Table, *only: sa.ColumnElement[bool]
) -> int:
    with database.statements() as connection:
        old = connection.scalars(sa.select(table.c.id).where(table.c.finished_at < cutoff, *only)).all()
    for id in old:
        cancelling.delete(database, id)
    return len(old)

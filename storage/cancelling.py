"""Cancelling and deleting. Callers have checked the tenant. An `id` may name a study, with all its cells."""

import sqlalchemy as sa

from storage import steps
from storage.database import Database
from storage.endings import end_jobs
from storage.records import PENDING
from storage.tables import jobs, portfolios, studies


def request_cancel(database: Database, id: str) -> None:
    """What waits ends now. What runs is asked to hand in its best plan."""
    with database.transaction() as connection:
        connection.execute(_flag(jobs, _named(id)))
        connection.execute(_flag(studies, studies.c.id == id))
        end_jobs(connection, _named(id) & (jobs.c.status == "queued"), "cancelled")


def force_cancel(database: Database, id: str) -> None:
    """End it without its worker's answer. The plan that was last stored stays."""
    with database.transaction() as connection:
        end_jobs(connection, _named(id), "cancelled")


def delete(database: Database, id: str) -> None:
    """Documents go with their owners, and a worker stops at its next heartbeat."""
    its_steps = jobs.c.portfolio_id.in_(_portfolio_ids(id))
    with database.room_to_delete(), database.transaction() as connection:
        connection.execute(sa.delete(jobs).where(_named(id)))
        connection.execute(sa.delete(jobs).where(its_steps, jobs.c.status.in_(PENDING)))
        connection.execute(_portfolio_ids(id).with_for_update())  # from here on, no step is added
        connection.execute(sa.delete(jobs).where(its_steps))
        connection.execute(sa.delete(portfolios).where(_named(id, portfolios)))
        connection.execute(sa.delete(studies).where(studies.c.id == id))


def wind_up(database: Database, id: str) -> list[str]:
    """Have each portfolio write out its best plan. Gives the ids of the steps that are now due."""
    # Committed first, so that a round which begins meanwhile either sees the flag or is seen below.
    with database.transaction() as connection:
        flagged = connection.scalars(_flag(portfolios, _named(id, portfolios)).returning(portfolios.c.id)).all()
        connection.execute(_flag(studies, studies.c.id == id))
    return [step for portfolio_id in flagged for step in _drop_tasks(database, portfolio_id)]


def _drop_tasks(database: Database, portfolio_id: str) -> list[str]:
    pending = (jobs.c.portfolio_id == portfolio_id) & jobs.c.status.in_(PENDING)
    with database.transaction() as connection:
        is_task = jobs.c.step == "task"
        hurry = sa.update(jobs).where(pending, ~steps.IS_FIRST).values(cell=steps.URGENT, cancel_requested=is_task)
        connection.execute(hurry)
        # Before the first advance has ended, there is nothing to keep.
        return end_jobs(connection, pending & (steps.IS_FIRST | (is_task & (jobs.c.status == "queued"))), "cancelled")


def _flag(table: sa.Table, which: sa.ColumnElement[bool]) -> sa.Update:
    return sa.update(table).where(which, table.c.status.in_(PENDING)).values(cancel_requested=True)


def _portfolio_ids(id: str) -> sa.Select[str]:
    return sa.select(portfolios.c.id).where(_named(id, portfolios)).order_by(portfolios.c.number)


def _named(id: str, table: sa.Table = jobs) -> sa.ColumnElement[bool]:
    return (table.c.id == id) | (table.c.study_id == id)

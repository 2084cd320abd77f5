"""Cancelling and deleting. Callers have checked the tenant. A plain `id` names a job, or a study with all its jobs."""

import sqlalchemy as sa

from storage import steps
from storage.database import Database
from storage.endings import end_jobs
from storage.records import PENDING
from storage.tables import jobs, portfolios, studies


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


def wind_up(database: Database, portfolio_id: str) -> list[str]:
    """Have a portfolio write out its best plan. Gives the id of the step that is now due, if any."""
    pending = (jobs.c.portfolio_id == portfolio_id) & jobs.c.status.in_(PENDING)
    # Committed first, so that a round which begins meanwhile either sees the flag or is seen below.
    with database.transaction() as connection:
        flag = sa.update(portfolios).where(portfolios.c.id == portfolio_id, portfolios.c.status.in_(PENDING))
        connection.execute(flag.values(cancel_requested=True))
    with database.transaction() as connection:
        is_task = jobs.c.step == "task"
        hurry = sa.update(jobs).where(pending, ~steps.IS_FIRST).values(cell=steps.URGENT, cancel_requested=is_task)
        connection.execute(hurry)
        # Before the first advance has ended, there is nothing to keep.
        return end_jobs(connection, pending & (steps.IS_FIRST | (is_task & (jobs.c.status == "queued"))), "cancelled")


def delete_portfolio(database: Database, portfolio_id: str) -> None:
    its_steps, this = jobs.c.portfolio_id == portfolio_id, portfolios.c.id == portfolio_id
    with database.room_to_delete(), database.transaction() as connection:
        connection.execute(sa.delete(jobs).where(its_steps, jobs.c.status.in_(PENDING)))
        connection.execute(sa.select(portfolios.c.id).where(this).with_for_update())  # from here on, no step is added
        connection.execute(sa.delete(jobs).where(its_steps))
        connection.execute(sa.delete(portfolios).where(this))


def _named(id: str) -> sa.ColumnElement[bool]:
    return (jobs.c.id == id) | (jobs.c.study_id == id)

"""A portfolio's steps in the queue. Each is a row among the jobs, and so is claimed, leased and retried as they are.

An `advance` makes a round of tasks, and the last of those to end queues the next `advance`.
"""

import uuid
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from storage.clock import now
from storage.tables import jobs, portfolios

URGENT = -1  # as a `cell`, it comes before the tenant's single jobs
IS_FIRST = (jobs.c.step == "advance") & (jobs.c.cell == 1)
_SPARE_SECONDS = 600  # an advance cannot be asked to stop, so its limit only ends one that hangs


def insert(
    connection: sa.Connection, portfolio: sa.RowMapping, cell: int, steps: Sequence[dict[str, Any]]
) -> list[str]:
    """Their ids. Their numbers keep their order."""
    shared = {"tenant": portfolio.tenant, "request_id": portfolio.request_id, "portfolio_id": portfolio.id}
    shared["cell"] = URGENT if portfolio.cancel_requested else cell
    rows = [{"id": str(uuid.uuid4()), **shared, **step} for step in steps]
    if rows:
        connection.execute(sa.insert(jobs).values(created_at=now()), rows)
    return [row["id"] for row in rows]


def count_down(connection: sa.Connection, portfolio_id: str, ended_tasks: int) -> list[str]:
    """Queue the next advance if no task is open, and give its id. The row's lock makes exactly one task the last."""
    fewer = sa.update(portfolios).where(portfolios.c.id == portfolio_id)
    fewer = fewer.values(open_tasks=portfolios.c.open_tasks - ended_tasks)
    portfolio = connection.execute(fewer.returning(portfolios)).mappings().one()
    if portfolio.open_tasks:
        return []
    advance = {"step": "advance", "status": "queued", "time_limit": portfolio.time_limit + _SPARE_SECONDS}
    return insert(connection, portfolio, portfolio.round + 1, [advance])

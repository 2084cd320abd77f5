"""Which workers are alive. Only reports and the size of tasks rest on this: each job has a lease of its own."""

import sqlalchemy as sa

from storage.clock import now
from storage.database import Database, upsert
from storage.tables import workers

_ALIVE = workers.c.lease_expires_at > now()
ANY_ALIVE = sa.exists().where(_ALIVE, workers.c.slots > 0)


def check_in(database: Database, worker_id: str, host: str, slots: int, lease_seconds: float) -> None:
    state = {"slots": slots, "lease_expires_at": now(lease_seconds)}
    with database.transaction() as connection:
        insert = upsert(connection, workers).values(id=worker_id, host=host, **state)
        connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_=state))


def check_out(database: Database, worker_id: str) -> None:
    """Also forgets the workers that died without doing so."""
    with database.transaction() as connection:
        connection.execute(sa.delete(workers).where((workers.c.id == worker_id) | ~_ALIVE))


def live_slots(database: Database, host: str | None = None) -> int:
    query = sa.select(sa.func.sum(workers.c.slots)).where(_ALIVE)
    with database.statements() as connection:
        return int(connection.scalar(query if host is None else query.where(workers.c.host == host)) or 0)

"""Cancelling, so that the answer already shows the end."""

import time
from collections.abc import Callable

from anyio import sleep, to_thread

from service.gateway import Gateway
from storage import cancelling
from storage.database import Database
from storage.records import RecordT

_PATIENCE_SECONDS = 1.75  # a worker that is alive answers sooner
_WIND_UP_SECONDS = 5.0
_LOOK_SECONDS = 0.05


async def cancel(database: Database, record: RecordT, look_again: Callable[[], RecordT]) -> RecordT:
    if not record.pending:
        return record
    deadline = time.monotonic() + _PATIENCE_SECONDS
    await to_thread.run_sync(cancelling.request_cancel, database, record.id)
    while (record := await _await_end(look_again, deadline)).pending:
        await to_thread.run_sync(cancelling.force_cancel, database, record.id)
    return record


async def wind_up(gateway: Gateway, record: RecordT, look_again: Callable[[], RecordT]) -> RecordT:
    """A portfolio is never ended by force: its best plan is not stored until workers have written it out."""
    if not record.pending:
        return record
    gateway.announce(await to_thread.run_sync(cancelling.wind_up, gateway.database, record.id))
    return await _await_end(look_again, time.monotonic() + _WIND_UP_SECONDS)


async def _await_end(look_again: Callable[[], RecordT], deadline: float) -> RecordT:
    while (record := await to_thread.run_sync(look_again)).pending and time.monotonic() < deadline:
        await sleep(_LOOK_SECONDS)
    return record

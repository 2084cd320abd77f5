"""Cancelling, so that the answer already shows the end."""

import time
from collections.abc import Callable

from anyio import sleep, to_thread

from storage import cancelling
from storage.database import Database
from storage.records import RecordT

_PATIENCE_SECONDS = 1.75  # a worker that is alive answers sooner
_LOOK_SECONDS = 0.05


async def cancel(database: Database, record: RecordT, look_again: Callable[[], RecordT]) -> RecordT:
    if not record.pending:
        return record
    deadline = time.monotonic() + _PATIENCE_SECONDS
    await to_thread.run_sync(cancelling.request_cancel, database, record.id)
    while (record := await to_thread.run_sync(look_again)).pending:
        if time.monotonic() < deadline:
            await sleep(_LOOK_SECONDS)
        else:
            await to_thread.run_sync(cancelling.force_cancel, database, record.id)
    return record

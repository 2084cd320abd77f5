"""Queues again the jobs whose workers have gone quiet. Every gateway and worker runs one."""

import time
from collections.abc import Callable

import structlog

from storage import attempts
from storage.database import Database
from storage.errors import Unavailable
from worker.routine import Routine
from worker.settings import Settings

log = structlog.get_logger()


class Sweeper(Routine):
    def __init__(self, settings: Settings, database: Database, on_requeue: Callable[[str], object]) -> None:
        super().__init__("sweeper", self._sweep, settings.poll_seconds)
        self._settings, self._database, self._on_requeue = settings, database, on_requeue
        self._patient_until = 0.0

    def _sweep(self) -> None:
        try:
            expired = attempts.expired_jobs(self._database)
        except Unavailable:
            # No worker can renew a lease meanwhile. Once the database is back, they get time to do so.
            self._patient_until = time.monotonic() + self._settings.lease_seconds / 2
            raise
        if time.monotonic() < self._patient_until:
            return
        for job_id in expired:
            if attempts.reclaim(self._database, job_id, self._settings.max_attempts):
                log.warning("lease_expired", job_id=job_id)
                self._on_requeue(job_id)

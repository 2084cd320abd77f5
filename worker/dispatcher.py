"""Fills a worker's slots from the queue. Celery workers and the embedded default run this same code."""

import socket
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import structlog

from solver_core.runtime.cores import available_cores
from storage import attempts, workers
from storage.attempts import Claim
from storage.database import Database
from storage.errors import SetupError, Unavailable
from storage.records import StepKind
from worker.attempt import Attempt
from worker.job_attempt import JobAttempt
from worker.routine import Routine
from worker.season_attempt import SeasonAttempt
from worker.settings import Settings
from worker.solver_pool import SolverPool
from worker.solver_process import SolverProcess
from worker.step_attempts import AdvanceAttempt, TaskAttempt

log = structlog.get_logger()

_ATTEMPTS: dict[StepKind | None, type[Attempt]] = {
    None: JobAttempt,
    "advance": AdvanceAttempt,
    "task": TaskAttempt,
    "wind_up": TaskAttempt,
    "season": SeasonAttempt,
}


class Dispatcher:
    def __init__(
        self,
        settings: Settings,
        database: Database,
        slots: int | None = None,
        announce: Callable[[list[str]], None] | None = None,
    ) -> None:
        """`announce` tells other workers of the steps that this one has queued."""
        self._settings, self._database, self._announce = settings, database, announce
        self._id = uuid.uuid4().hex
        self._cores = available_cores()
        self.slots = slots or settings.concurrency or self._cores
        self._running: list[Claim] = []
        self._solvers = SolverPool()
        self._changed = threading.Condition()
        self._leave = threading.Event()
        self._threads = ThreadPoolExecutor(self.slots, thread_name_prefix="slot")
        self._claiming = Routine("dispatcher", self._fill_slots, settings.poll_seconds)
        self._presence = Routine("presence", self._check_in, settings.lease_seconds / 4)

    def start(self) -> None:
        with suppress(Unavailable, SetupError):
            self._check_in()
        self._presence.start()
        self._claiming.start()
        log.info("worker_started", slots=self.slots, cores=self._cores)

    def wake(self) -> None:
        """There may be work."""
        self._claiming.wake()

    def wait_for_slot(self, timeout: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: len(self._running) < self.slots, timeout)

    def stop(self) -> None:
        """Let running jobs finish within the grace period, and give the others back to the queue."""
        self._claiming.stop()
        self._presence.stop()
        with suppress(Unavailable, SetupError):
            workers.check_out(self._database, self._id)
        with self._changed:
            log.info("worker_draining", jobs=len(self._running))
            self._changed.wait_for(lambda: not self._running, self._settings.shutdown_grace_seconds)
        self._leave.set()
        with self._changed:
            self._changed.wait_for(lambda: not self._running)
        self._solvers.close()
        self._threads.shutdown()

    def _check_in(self) -> None:
        self._solvers.replenish()
        slots = self.slots if self._solvers.can_solve() else 0
        workers.check_in(self._database, self._id, socket.gethostname(), slots, self._settings.lease_seconds)

    def _fill_slots(self) -> None:
        """A worker whose solver cannot start leaves the jobs to others, or it would use up their attempts."""
        while len(self._running) < self.slots and not self._claiming.stopping and self._solvers.can_solve():
            claim = attempts.claim_next(self._database, self._settings.lease_seconds, self._settings.max_running_jobs)
            if claim is None:
                return
            with self._changed:
                self._running.append(claim)
            self._threads.submit(self._run, claim)

    def _run(self, claim: Claim) -> None:
        ids = {"job_id": claim.job_id, "study_id": claim.study_id, "request_id": claim.request_id}
        structlog.contextvars.clear_contextvars()
        if claim.step:
            ids |= {"portfolio_id": claim.portfolio_id, "step": claim.step}
        structlog.contextvars.bind_contextvars(**ids, attempt=claim.attempt)
        solver = None
        try:
            solver = self._solvers.take()
            arguments = self._settings, self._database, claim, lambda: self._share_of(claim), self._leave
            if (queued := _ATTEMPTS[claim.step](*arguments).run(solver)) and self._announce:
                with suppress(Unavailable):  # more messages than slots would wake nobody
                    self._announce(queued[: workers.live_slots(self._database)])
        except Exception:
            log.exception("attempt_abandoned")  # its lease runs out, and the sweeper takes over
            time.sleep(self._settings.poll_seconds)
        finally:
            self._free_slot(claim, solver)

    def _free_slot(self, claim: Claim, solver: SolverProcess | None) -> None:
        if solver:
            self._solvers.give_back(solver)
        if not self._claiming.stopping and self._solvers.can_solve():
            self._solvers.replenish()
        with self._changed:
            self._running.remove(claim)
            self._changed.notify_all()
        self.wake()

    def _share_of(self, claim: Claim) -> int:
        with self._changed:
            return share_of(self._cores, len(self._running), self._running.index(claim))


def share_of(cores: int, jobs: int, place: int) -> int:
    """The running jobs divide the cores among them, and the earliest get what is left over."""
    share, spare = divmod(cores, jobs)
    return max(share + (place < spare), 1)

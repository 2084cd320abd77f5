"""One attempt at what was claimed: watch the solver process, keep the lease, and record how it ends."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import structlog

from solver_core.runtime.children import Exited
from storage import attempts
from storage.attempts import Claim, LeaseLost, News
from storage.database import Database
from storage.errors import Unavailable
from storage.records import Cause, NotFound, Status
from worker import causes, messages
from worker.settings import Settings
from worker.solver_process import WARM_UP_SECONDS, SolverProcess

log = structlog.get_logger()
T = TypeVar("T")

HEARTBEAT_SECONDS = 0.25
STOP_SECONDS = 1.1  # with the heartbeat in which a cancel is seen, well under two seconds
_WORK_SECONDS = 0.03  # of the processor: a process that only waits for a hung one takes long to use as much


@dataclass(frozen=True)
class Verdict:
    """`queued` gives the job back: with a cause after a failure, and without one at a shutdown."""

    status: Status
    cause: Cause | None = None


class Attempt(ABC):
    """A subclass says what the solver process is told to do, and what is kept of its answers."""

    def __init__(
        self, settings: Settings, database: Database, claim: Claim, threads: Callable[[], int], leave: threading.Event
    ) -> None:
        self._settings, self._database, self._claim = settings, database, claim
        self._threads, self._leave = threads, leave
        self._news = News()
        self._cancelled = self._solving = False
        self._threads_given = 0
        self._processor_seconds = 0.0
        self._deadline = self._kill_at = math.inf

    def run(self, solver: SolverProcess) -> list[str]:
        """Leaves the solver idle or dead. Gives the ids of the steps that its end has queued."""
        solver.job_id, began = self._claim.job_id, time.monotonic()
        log.info("attempt_started")
        try:
            verdict = self._watch(solver)
            queued = self._patiently(self._record, verdict)
            seconds, cause = round(time.monotonic() - began, 3), verdict.cause and verdict.cause.code
            log.info("attempt_ended", status=verdict.status, cause=cause, seconds=seconds)
            return queued
        except (LeaseLost, NotFound):
            log.warning("lease_lost")
            return []
        finally:
            if self._solving:
                solver.kill()

    @abstractmethod
    def _order(self, threads: int) -> messages.Order:
        """Asked for once the solver is warm."""

    @abstractmethod
    def _keep(self, message: object) -> None:
        """Take what the solver has found."""

    @abstractmethod
    def _overrun(self) -> Verdict:
        """It was stopped at its deadline."""

    def _seconds_to_stop(self) -> float:
        return STOP_SECONDS

    def _finish(self, verdict: Verdict) -> list[str]:
        return attempts.finish(self._database, self._claim, self._news, verdict.status, verdict.cause)

    def _watch(self, solver: SolverProcess) -> Verdict:
        next_heartbeat = time.monotonic() + HEARTBEAT_SECONDS
        while True:
            if solver.is_warm and not self._solving:
                self._begin(solver)
            message = solver.receive(timeout=max(min(next_heartbeat, self._kill_at) - time.monotonic(), 0))
            if verdict := self._hear(message):
                return verdict
            if time.monotonic() >= next_heartbeat:
                verdict = self._check_usage(solver)
                self._heartbeat()
                next_heartbeat = time.monotonic() + HEARTBEAT_SECONDS
            # What the solver has already said is heard out before it is judged.
            if verdict := verdict or (self._steer(solver) if message is None else None):
                return verdict

    def _begin(self, solver: SolverProcess) -> None:
        self._threads_given = self._threads()
        order = self._patiently(self._order, self._threads_given)
        self._solving, self._news.phase = True, "starting"
        self._start_the_clock()
        solver.send(order)

    def _start_the_clock(self, after: float = 0.0) -> None:
        self._deadline = time.monotonic() + after + 1.1 * self._claim.time_limit + self._settings.overrun_seconds

    def _hear(self, message: object) -> Verdict | None:
        match message:
            case messages.Compiling():
                self._start_the_clock(after=WARM_UP_SECONDS)
            case messages.Ready() if self._solving:
                self._start_the_clock()
            case messages.Ended():
                self._solving = message.how == "out_of_memory"  # such a process is not used again
                return self._verdict_on(message)
            case Exited(code):
                return Verdict("queued", causes.crash(code) if self._solving else causes.NOT_STARTED)
            case _:
                self._keep(message)
        return None

    def _verdict_on(self, ended: messages.Ended) -> Verdict:
        match ended.how:
            case "planned":
                return Verdict("succeeded")
            case "stopped":
                return self._cut_short()
            case "infeasible":
                return Verdict("infeasible", Cause(ended.code, ended.message, ended.remedy))
            case "no_plan":
                return Verdict("failed", causes.NO_PLAN)
            case "out_of_memory":
                return Verdict("queued", causes.OUT_OF_MEMORY)
            case "error":
                return Verdict("queued", causes.solver_error(ended.message))

    def _check_usage(self, solver: SolverProcess) -> Verdict | None:
        processor_seconds, memory = solver.usage()
        if abs(processor_seconds - self._processor_seconds) >= _WORK_SECONDS:  # it falls when a process ends
            self._news.active, self._processor_seconds = True, processor_seconds
        limit = self._settings.max_solver_memory_mb
        return Verdict("queued", causes.OUT_OF_MEMORY) if self._solving and limit and memory > limit * 2**20 else None

    def _heartbeat(self) -> None:
        if not self._solving:
            self._news.phase = "warming_up"
        try:
            self._cancelled = attempts.heartbeat(self._database, self._claim, self._news, self._settings.lease_seconds)
            self._news = News()
        except Unavailable as error:
            log.debug("heartbeat_missed", reason=str(error))  # the solve goes on, and the news keeps

    def _steer(self, solver: SolverProcess) -> Verdict | None:
        now = time.monotonic()
        must_stop = self._cancelled or self._leave.is_set() or now >= self._deadline
        if must_stop and not self._solving:
            return self._cut_short()
        if solver.is_overdue:
            solver.kill()
            return Verdict("queued", causes.NOT_STARTED)
        if now >= self._kill_at:
            return self._cut_short()
        if must_stop and self._kill_at == math.inf:
            solver.send(messages.Stop())
            self._kill_at = now + self._seconds_to_stop()
        elif self._solving and (threads := self._threads()) != self._threads_given:
            self._threads_given = threads
            solver.send(messages.UseThreads(threads))
        return None

    def _cut_short(self) -> Verdict:
        if self._cancelled:
            return Verdict("cancelled")
        return Verdict("queued") if time.monotonic() < self._deadline else self._overrun()

    def _record(self, verdict: Verdict) -> list[str]:
        if verdict.status != "queued":
            return self._finish(verdict)
        attempts.give_up(self._database, self._claim, self._news, verdict.cause, self._settings.max_attempts)
        return []

    def _patiently(self, action: Callable[..., T], *arguments: object) -> T:
        """Wait for the database to come back, unless the worker is leaving: the sweeper then takes over."""
        while True:
            try:
                return action(*arguments)
            except Unavailable:
                if self._leave.wait(HEARTBEAT_SECONDS):
                    raise

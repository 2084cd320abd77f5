"""One attempt at one job: watch the solver process, keep the lease, and record how it ends."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import structlog

from storage import attempts, documents
from storage.attempts import Claim, LeaseLost, News, StoredPlan
from storage.database import Database
from storage.documents import Document
from storage.errors import Unavailable
from storage.records import Cause, NotFound, Status
from storage.tables import job_documents
from worker import causes, messages
from worker.settings import Settings
from worker.solver_process import WARM_UP_SECONDS, Exited, SolverProcess

log = structlog.get_logger()
T = TypeVar("T")

# A cancel is seen within one heartbeat, and the solver then has this long: together well under two seconds.
HEARTBEAT_SECONDS = 0.25
STOP_SECONDS = 1.1
_WORK_SECONDS = 0.03  # of the processor: a process that only waits for a hung one takes long to use as much


@dataclass(frozen=True)
class Verdict:
    """`queued` gives the job back: with a cause after a failure, and without one at a shutdown."""

    status: Status
    cause: Cause | None = None


class Attempt:
    def __init__(
        self, settings: Settings, database: Database, claim: Claim, threads: Callable[[], int], leave: threading.Event
    ) -> None:
        self._settings, self._database, self._claim = settings, database, claim
        self._threads, self._leave = threads, leave
        self._news = News()
        self._checkpoint: messages.Checkpoint | None = None
        self._cancelled = self._solving = False
        self._threads_given = 0
        self._processor_seconds = 0.0
        self._deadline = self._kill_at = math.inf

    def run(self, solver: SolverProcess) -> None:
        """Leaves the solver idle or dead."""
        solver.job_id, began = self._claim.job_id, time.monotonic()
        log.info("attempt_started")
        try:
            request = self._patiently(documents.read, self._database, job_documents, self._claim.job_id, "request")
            verdict = self._watch(solver, request.unpack())
            self._patiently(self._record, verdict)
            seconds = round(time.monotonic() - began, 3)
            log.info(
                "attempt_ended", status=verdict.status, cause=verdict.cause and verdict.cause.code, seconds=seconds
            )
        except (LeaseLost, NotFound):
            log.warning("lease_lost")
        finally:
            if self._solving:
                solver.kill()

    def _watch(self, solver: SolverProcess, request: bytes) -> Verdict:
        next_heartbeat = time.monotonic() + HEARTBEAT_SECONDS
        while True:
            if solver.is_warm and not self._solving:
                self._begin(solver, request)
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

    def _begin(self, solver: SolverProcess, request: bytes) -> None:
        self._solving, self._threads_given, self._news.phase = True, self._threads(), "starting"
        self._start_the_clock()
        solver.send(messages.Solve(request, self._threads_given))

    def _start_the_clock(self, after: float = 0.0) -> None:
        self._deadline = time.monotonic() + after + 1.1 * self._claim.time_limit + self._settings.overrun_seconds

    def _hear(self, message: object) -> Verdict | None:
        match message:
            case messages.Compiling():
                self._start_the_clock(after=WARM_UP_SECONDS)
            case messages.Ready() if self._solving:
                self._start_the_clock()
            case messages.Trace(points, phase, best_profit, upper_bound):
                trace = Document.pack("trace", points)
                self._news = replace(
                    self._news, trace=trace, phase=phase, best_profit=best_profit, upper_bound=upper_bound
                )
            case messages.Checkpoint():
                self._keep(message)
            case messages.Ended():
                self._solving = message.how == "out_of_memory"  # such a process is not used again
                return self._verdict_on(message)
            case Exited(code):
                return Verdict("queued", causes.crash(code) if self._solving else causes.NOT_STARTED)
        return None

    def _keep(self, checkpoint: messages.Checkpoint) -> None:
        self._checkpoint = checkpoint
        packed = [Document.pack("plan", checkpoint.plan)]
        if self._claim.study_id:
            packed.append(Document.pack("digest", checkpoint.digest))
        self._news.plan = StoredPlan(packed, checkpoint.profit, checkpoint.gap)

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
            self._kill_at = now + STOP_SECONDS
        elif self._solving and (threads := self._threads()) != self._threads_given:
            self._threads_given = threads
            solver.send(messages.UseThreads(threads))
        return None

    def _cut_short(self) -> Verdict:
        if self._cancelled:
            return Verdict("cancelled")
        if time.monotonic() < self._deadline:
            return Verdict("queued")
        if self._checkpoint is None:
            return Verdict("failed", causes.OVERRUN)
        # Parsing a large plan would stall the process for seconds, and it may be a gateway.
        plan = self._checkpoint.plan.replace(b'"stop_reason":"cancelled"', b'"stop_reason":"time_limit"', 1)
        self._keep(replace(self._checkpoint, plan=plan))
        return Verdict("succeeded")

    def _record(self, verdict: Verdict) -> None:
        if verdict.status == "queued":
            attempts.give_up(self._database, self._claim, self._news, verdict.cause, self._settings.max_attempts)
            return
        if verdict.status == "succeeded" and self._checkpoint:
            if self._news.plan is None:  # a heartbeat had it, and may have kept an earlier attempt's instead
                self._keep(self._checkpoint)
            self._news.upper_bound = self._checkpoint.upper_bound
        attempts.finish(self._database, self._claim, self._news, verdict.status, verdict.cause)

    def _patiently(self, action: Callable[..., T], *arguments: object) -> T:
        """Wait for the database to come back, unless the worker is leaving: the sweeper then takes over."""
        while True:
            try:
                return action(*arguments)
            except Unavailable:
                if self._leave.wait(HEARTBEAT_SECONDS):
                    raise

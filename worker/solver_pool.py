"""A worker's idle solver processes, and whether new ones can start."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import structlog

from worker.solver_process import SolverProcess

log = structlog.get_logger()


class SolverPool:
    def __init__(self) -> None:
        # On Linux a child dies with the thread that started it, so one lasting thread starts them all.
        self._starter = ThreadPoolExecutor(1, "starter", initializer=_shield_children)
        self._idle: list[SolverProcess] = []
        self._lent = 0
        self._lock = threading.Lock()
        self._is_broken = False

    def can_solve(self) -> bool:
        """False from a start that failed until one has succeeded."""
        with self._lock:
            self._inspect()
            return not self._is_broken

    def replenish(self) -> None:
        """Keep one process, which warms up before a job comes. Further ones start when jobs first need them."""
        with self._lock, suppress(OSError):
            self._inspect()
            if not self._idle and (self._is_broken or not self._lent):
                self._idle.append(self._start())

    def take(self) -> SolverProcess:
        with self._lock:
            self._inspect()
            solver = self._idle.pop() if self._idle else self._start()
            self._lent += 1
            return solver

    def give_back(self, solver: SolverProcess) -> None:
        with self._lock:
            self._idle.append(solver)
            self._lent -= 1

    def close(self) -> None:
        for solver in self._idle:
            solver.kill()
        self._starter.shutdown()

    def _start(self) -> SolverProcess:
        try:
            return self._starter.submit(SolverProcess).result()
        except OSError as error:
            self._note_failure(str(error))
            raise

    def _inspect(self) -> None:
        """Drops the dead, and puts the warm ones last."""
        for solver in self._idle:
            if solver.is_overdue:
                solver.kill()
        alive = [solver for solver in self._idle if solver.is_alive]
        if any(solver.is_warm for solver in alive):
            self._is_broken = False
        elif any(not solver.is_warm and solver not in alive for solver in self._idle):
            self._note_failure("It ended or hung while it loaded: see solver_output.")
        self._idle = sorted(alive, key=lambda solver: solver.is_warm)

    def _note_failure(self, reason: str) -> None:
        self._is_broken = True
        log.error("solver_cannot_start", reason=reason)


def _shield_children() -> None:
    """systemd signals every process of a service, but only the worker may decide when a solver stops.

    A child inherits this thread's mask and hands it on, so there is no moment at which it could be hit.
    """
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM, signal.SIGINT})

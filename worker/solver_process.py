"""The worker's handle on one solver process."""

import queue
import time
from contextlib import suppress

import psutil
import structlog

from solver_core.runtime.children import Child, import_path
from worker import messages

log = structlog.get_logger()

WARM_UP_SECONDS = 900
# Taken now, since Celery puts the working directory on the path at times.
_VARIABLES = {"PYTHONPATH": import_path()}


class SolverProcess(Child):
    def __init__(self) -> None:
        self.is_warm = False
        self.job_id: str | None = None
        self._warm_by = time.monotonic() + WARM_UP_SECONDS
        self._inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        super().__init__("worker.child", _VARIABLES, self._hear, self._log)

    @property
    def is_overdue(self) -> bool:
        """Whether it has hung while it loads."""
        return not self.is_warm and time.monotonic() > self._warm_by

    def receive(self, timeout: float) -> object:
        """The next message, or None."""
        try:
            return self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None

    def usage(self) -> tuple[float, int]:
        """Processor seconds so far, and bytes of memory now, with all its descendants."""
        seconds, memory = 0.0, 0
        for process in self._family():
            with suppress(psutil.Error):
                times = process.cpu_times()
                seconds += times.user + times.system + times.children_user + times.children_system
                memory += process.memory_info().rss
        return seconds, memory

    def kill(self) -> None:
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        super().kill()

    def _family(self) -> list[psutil.Process]:
        """HiGHS may have a process of its own. In a Windows venv, python.exe only launches the real one."""
        with suppress(psutil.Error):
            if self.is_alive:  # or its id may be another process's by now
                head = psutil.Process(self.pid)
                return [head, *head.children(recursive=True)]
        return []

    def _hear(self, message: object) -> None:
        self.is_warm |= isinstance(message, messages.Ready)
        self._inbox.put(message)

    def _log(self, line: str) -> None:
        log.warning("solver_output", job_id=self.job_id, line=line)

"""The worker's handle on one solver process. No call on it can block for long, even if the child is frozen."""

import os
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import psutil
import structlog

from solver_core.runtime.children import import_path
from worker import messages

log = structlog.get_logger()

_SECRET_PREFIX = "OMNIPRICE_"
WARM_UP_SECONDS = 900
# Taken now, since Celery puts the working directory on the path at times.
_IMPORT_PATH = import_path()


@dataclass(frozen=True)
class Exited:
    """The last message of every process. A negative code is a signal."""

    code: int


class SolverProcess:
    def __init__(self) -> None:
        environment = {name: value for name, value in os.environ.items() if not name.startswith(_SECRET_PREFIX)}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "worker.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment | {"PYTHONPATH": _IMPORT_PATH},
            # Ctrl-C is for the worker, which then decides. The first is for POSIX, and the second for Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._head = psutil.Process(self._process.pid)
        self._warm_by = time.monotonic() + WARM_UP_SECONDS
        self._inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self.is_warm = False
        self.job_id: str | None = None
        streams = self._process.stdin, self._process.stdout, self._process.stderr
        for pump, stream in zip((self._write, self._read, self._relay), streams, strict=True):
            threading.Thread(target=pump, args=(stream,), daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    @property
    def is_overdue(self) -> bool:
        """Whether it has hung while it loads."""
        return not self.is_warm and time.monotonic() > self._warm_by

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def receive(self, timeout: float) -> object:
        """The next message, or None."""
        try:
            return self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None

    def usage(self) -> tuple[float, int]:
        """Processor seconds so far, and bytes of memory now, with all its descendants."""
        seconds, memory = 0.0, 0
        for process in (self._head, *self._descendants()):
            with suppress(psutil.Error):
                times = process.cpu_times()
                seconds += times.user + times.system + times.children_user + times.children_system
                memory += process.memory_info().rss
        return seconds, memory

    def kill(self) -> None:
        for process in self._descendants():
            with suppress(psutil.Error):
                process.kill()
        self._process.kill()
        self._process.wait()

    def _descendants(self) -> list[psutil.Process]:
        """HiGHS may have a process of its own. In a Windows venv, python.exe only launches the real one."""
        try:
            return self._head.children(recursive=True)
        except psutil.Error:
            return []

    def _write(self, stream: IO[bytes]) -> None:
        with suppress(OSError), stream:
            while (message := self._outbox.get()) is not None:
                messages.send(stream, message)

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            for message in messages.receive(stream):
                self.is_warm |= isinstance(message, messages.Ready)
                self._inbox.put(message)
        self._outbox.put(None)
        self._inbox.put(Exited(self._process.wait()))

    def _relay(self, stream: IO[bytes]) -> None:
        with stream:
            for line in stream:
                log.warning("solver_output", job_id=self.job_id, line=line.decode(errors="replace").rstrip())

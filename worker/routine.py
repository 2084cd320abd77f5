"""A background duty that outlives its own errors."""

import threading
from collections.abc import Callable

import structlog

from storage.errors import SetupError, Unavailable

log = structlog.get_logger()


class Routine:
    """Calls `duty` on a thread of its own, every `interval` seconds and whenever it is woken."""

    def __init__(self, name: str, duty: Callable[[], object], interval: float) -> None:
        self._name, self._duty, self._interval = name, duty, interval
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)
        self.stopping = False

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self.stopping = True
        self.wake()
        self._thread.join(timeout=5)

    def _repeat(self) -> None:
        last_complaint = None
        while not self.stopping:
            self._woken.clear()
            try:
                self._duty()
                last_complaint = None
            except (Unavailable, SetupError) as error:
                if (complaint := str(error)) != last_complaint:
                    log.warning("database_unavailable", routine=self._name, reason=complaint)
                last_complaint = complaint
            except Exception:
                log.exception("routine_failed", routine=self._name)
            if not self.stopping:
                self._woken.wait(self._interval)

"""When work must end."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


class Stopped(Exception):
    """The time is up, or the caller asked to stop."""


class Clock:
    def __init__(
        self, seconds: float, should_stop: Callable[[], bool] | None = None, started: float | None = None
    ) -> None:
        self.started = time.monotonic() if started is None else started
        self.deadline = self.started + seconds
        self.cancelled = False
        self.on_look: Callable[[], None] = lambda: None  # called whenever someone asks whether to stop
        self._should_stop, self._hurry_after = should_stop, math.inf

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def stopped(self) -> bool:
        """Whether the time is up or the caller has cancelled. Ask at least every tenth of a second."""
        self.cancelled = self.cancelled or bool(self._should_stop and self._should_stop())
        self.on_look()
        return self.cancelled or self.remaining <= 0

    def checkpoint(self) -> None:
        if self.stopped():
            raise Stopped

    @property
    def hurried(self) -> bool:
        """Whether refining should give way to the next step, with whatever it has reached."""
        return time.monotonic() > self._hurry_after

    @contextmanager
    def hurry_after(self, seconds: float) -> Iterator[None]:
        before = self._hurry_after
        self._hurry_after = min(before, time.monotonic() + seconds)
        try:
            yield
        finally:
            self._hurry_after = before

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """Give the block a deadline of its own, and go on after it when that stops it."""
        deadline = self.deadline
        self.deadline = min(deadline, time.monotonic() + seconds)
        try:
            with suppress(Stopped):
                yield
        finally:
            self.deadline = deadline

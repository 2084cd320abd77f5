"""Keeps reading and writing documents from stalling the other requests."""

import gc
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_process, to_thread

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

_SMALL_BYTES = 50_000
_AT_ONCE = 3  # each holds a whole document as objects


class Offloader:
    """In a thread, work holds the GIL against every other request. So only small work, which is brief, gets one."""

    def __init__(self) -> None:
        self._threads, self._processes = CapacityLimiter(_AT_ONCE), CapacityLimiter(_AT_ONCE)

    async def run(self, size: int, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """`size` is the bytes of the input."""
        if size <= _SMALL_BYTES:
            return await to_thread.run_sync(work, *arguments, limiter=self._threads)
        return await self.run_apart(work, *arguments)

    async def run_apart(self, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """In a process, which imports `work`'s module: keep that free of the gateway, so that it starts quickly."""
        return await to_process.run_sync(_without_gc, work, arguments, cancellable=True, limiter=self._processes)


def _without_gc(work: Callable[[*Arguments], T], arguments: tuple[*Arguments]) -> T:
    gc.disable()  # or it would walk the rows again and again while they pile up
    try:
        return work(*arguments)
    finally:
        gc.enable()

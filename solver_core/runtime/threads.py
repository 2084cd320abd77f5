"""How a kernel's work is shared among threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from itertools import pairwise
from typing import cast

from threadpoolctl import ThreadpoolController

_WORK_WORTH_A_THREAD = 40_000  # inner-loop steps; under this, handing over costs more than it saves
_WORK_BETWEEN_CHECKS = 50_000_000


_libraries = cache(ThreadpoolController)  # found on first use, when NumPy's and SciPy's are loaded


def one_blas_thread() -> AbstractContextManager[object]:
    """The matrices are small, and the cores may be shared with other solves."""
    return cast(AbstractContextManager[object], _libraries().limit(limits=1))


class Threads:
    """The cores that one solve was given. Unlike numba's own pool, several can be in use in one process."""

    def __init__(self, count: int | Callable[[], int]) -> None:
        self._count = count if callable(count) else lambda: count
        self._pool = ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="omniprice-kernel")  # started on demand

    def split(
        self, task: Callable[[int, int], object], items: int, work: float, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        """Call `task(first, stop)` on consecutive parts of range(items), and `checkpoint` between batches of them."""
        threads = min(items, int(work // _WORK_WORTH_A_THREAD))
        threads = max(1, min(threads, self._count())) if threads > 1 else 1
        parts = min(items, threads * (1 + int(work // _WORK_BETWEEN_CHECKS)))
        spans = list(pairwise(items * part // parts for part in range(parts + 1)))
        for batch in range(0, parts, threads):
            checkpoint()
            pending = [self._pool.submit(task, *span) for span in spans[batch + 1 : batch + threads]]
            task(*spans[batch])
            for part in pending:
                part.result()

    def close(self) -> None:
        self._pool.shutdown()

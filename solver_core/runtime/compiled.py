"""Array types, the decorator for compiled kernels, and how a kernel's work is shared among threads."""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

NEGLIGIBLE = 30.0  # a term this many temperatures below the largest adds nothing to a soft maximum
_WORK_WORTH_A_THREAD = 40_000  # inner-loop steps; under this, handing over costs more than it saves
_WORK_BETWEEN_CHECKS = 50_000_000


def _compiled(function: FunctionT, **options: Any) -> FunctionT:
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    return cast(FunctionT, jit(function))


def kernel(function: FunctionT) -> FunctionT:
    """Compiled on first use, kept on disk, and run without the interpreter's lock."""
    return _compiled(function, _nrt=True)


def lean_kernel(function: FunctionT) -> FunctionT:
    """A kernel that makes no arrays, and so skips counting references, which can cost more than its own work."""
    return _compiled(function, _nrt=False)


def vector_kernel(function: FunctionT) -> FunctionT:
    """A lean kernel whose sums may be reordered, so that it can use vector instructions. No NaN may reach it."""
    return _compiled(function, _nrt=False, fastmath={"reassoc", "contract", "nsz", "nnan", "arcp"})


@kernel
def soft_max(one: float, other: float, temperature: float) -> float:
    """Never below the maximum, and equal to it at temperature 0."""
    high, low = max(one, other), min(one, other)
    if low == -np.inf or high - low >= NEGLIGIBLE * temperature:
        return high
    return high + temperature * math.log1p(math.exp((low - high) / temperature))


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

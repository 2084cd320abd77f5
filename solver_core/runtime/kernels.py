"""Getting kernels ready before they are needed, with the compiling shared among processes."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from typing import Any

import numba
import numpy as np
from filelock import FileLock

from solver_core.runtime import cache, fingerprint
from solver_core.runtime.children import import_path
from solver_core.runtime.cores import available_cores

_SECONDS_TO_WAIT = 120  # for a process that is compiling the same kernel
_MOST_HELPERS = 2  # one kernel is a third of all the work, so more would gain nothing


class Kernel:
    """Calls the compiled function, or the plain one within `interpreted`."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.function, self.compiled = function, numba.njit(**options)(function)
        fingerprint.compile_options[function] = options
        self._cache = self.compiled._cache = cache.KernelCache(function)

    def __call__(self, *arguments: Any) -> Any:
        if (calls := _calls.get()) is None:
            return self.compiled(*arguments)
        if self not in calls:
            calls[self] = tuple(map(self.compiled.typeof_pyval, arguments))
        return self.function(*arguments)

    def is_on_disk(self, types: tuple[Any, ...]) -> bool:
        return self._cache.read(types, self.compiled.targetctx.codegen()) is not None


Calls = dict[Kernel, tuple[Any, ...]]  # each kernel that was called, with the types of its arguments
_calls: ContextVar[Calls | None] = ContextVar("calls", default=None)


@contextmanager
def interpreted() -> Iterator[Calls]:
    """In this thread, kernels run as plain Python."""
    calls: Calls = {}
    token = _calls.set(calls)
    try:
        with np.errstate(all="ignore"):
            yield calls
    finally:
        _calls.reset(token)


def load(calls: Calls, helper: list[str], on_compile: Callable[[], None]) -> None:
    """Load these kernels, and compile those that are not on disk.

    `helper` holds Python's arguments for a process that calls `compile_unclaimed` on the same kernels.
    """
    missing = {kernel: types for kernel, types in calls.items() if not kernel.is_on_disk(types)}
    if missing:
        on_compile()
    with ExitStack() as helpers:
        if len(missing) > 1 and helpers.enter_context(_claim("helpers", 0)) and cache.writable_folder():
            for _ in range(min(available_cores() - 1, _MOST_HELPERS)):
                with suppress(OSError):
                    helpers.enter_context(_running(helper))
        compile_unclaimed(missing)
        for kernel, types in calls.items():
            with _claim(kernel.function.__name__, _SECONDS_TO_WAIT) if kernel in missing else nullcontext():
                kernel.compiled.compile(types)


def compile_unclaimed(calls: Calls) -> None:
    """Compile those that no other process is compiling."""
    for kernel, types in calls.items():
        with _claim(kernel.function.__name__, 0) as claimed:
            if claimed:
                kernel.compiled.compile(types)


@contextmanager
def _claim(name: str, seconds: float) -> Iterator[bool]:
    """False if another process has it. Where no lock can be made, everyone may go ahead."""
    with ExitStack() as held:
        claimed = True
        try:
            if folder := cache.writable_folder():
                held.enter_context(FileLock(folder / f"{name}.lock", timeout=seconds))
        except TimeoutError:
            claimed = False
        except (OSError, NotImplementedError):
            pass
        yield claimed


@contextmanager
def _running(arguments: list[str]) -> Iterator[None]:
    """Whatever becomes of the process, its kernels are compiled here if they are not on disk."""
    nowhere = subprocess.DEVNULL
    path = {"PYTHONPATH": import_path()}
    command = [sys.executable, "-P", *arguments]
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=os.environ | path) as process:
        try:
            yield
        finally:
            process.kill()

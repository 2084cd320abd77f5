"""Runs HiGHS apart from its caller, so that it keeps deadlines and cannot take a plan down with it.

A small program gets a thread of its own: HiGHS fixes its number of threads once for each calling thread, and fails
if the host program has chosen another. A large one gets a process that can be killed, since HiGHS can spend minutes
on it without looking at the clock. Run as a module, this file is that process.
"""

import math
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solver_core.milp.highs import Effort, Finding, Program, Values, run_highs, slopes
from solver_core.runtime.children import Child, Exited, ParentProcess

_LARGE_MIXED = 1_500  # integer variables
_LARGE_LINEAR = 60_000  # variables that are not fixed
_POLL_SECONDS = 0.05
_Deliver = Callable[[tuple[bool, Finding]], None]  # whether it is the last, and a finding


def solve_program(
    program: Program,
    effort: Effort,
    should_stop: Callable[[], bool],
    on_finding: Callable[[Finding], None] = lambda _: None,
) -> Finding:
    """If HiGHS fails or is stopped, what it had found is returned. Both functions are called from this thread."""
    integers, unfixed = int(program.integer.sum()), int((program.low < program.high).sum())
    large = integers > _LARGE_MIXED or unfixed > _LARGE_LINEAR / (10 if integers else 1)
    messages: queue.SimpleQueue[tuple[bool, Finding]] = queue.SimpleQueue()
    known, waiting = Finding(math.inf), False
    with (_in_process if large else _in_thread)(program, effort, messages.put) as go_on:
        while not should_stop():
            if waiting:
                go_on()
            try:
                last, finding = messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                waiting = False
                continue
            if last:
                return replace(known, failure=finding.failure) if finding.failure else finding
            known, waiting = Finding(finding.bound, known.values if finding.values is None else finding.values), True
            on_finding(finding)
    return known


def slopes_of(program: Program, rows: NDArray[np.int64], nudge: float, effort: Effort) -> Values | None:
    with ThreadPoolExecutor(1, "omniprice-highs") as thread:
        return thread.submit(slopes, program, rows, nudge, effort).result()


def _failed(cause: str) -> tuple[bool, Finding]:
    return True, Finding(math.inf, failure=cause)


@contextmanager
def _in_thread(program: Program, effort: Effort, deliver: _Deliver) -> Iterator[Callable[[], None]]:
    """HiGHS waits after each finding until it is told to go on, so that where it is stopped is not left to chance."""
    turn, stop = threading.Semaphore(0), threading.Event()

    def report(finding: Finding) -> None:
        if not stop.is_set():
            deliver((False, finding))
            turn.acquire()

    def work() -> None:
        try:
            deliver((True, run_highs(program, effort, report, stop.is_set)))
        except Exception as error:
            deliver(_failed(f"HiGHS raised {type(error).__name__}"))

    thread = threading.Thread(target=work, name="omniprice-highs")
    thread.start()
    try:
        yield turn.release
    finally:
        stop.set()
        turn.release()
        thread.join()


@contextmanager
def _in_process(program: Program, effort: Effort, deliver: _Deliver) -> Iterator[Callable[[], None]]:
    def hear(message: tuple[bool, Finding] | Exited) -> None:
        if isinstance(message, Exited):
            message = _failed(f"HiGHS's process ended with exit code {message.code}, perhaps for want of memory")
        deliver(message)

    with ExitStack() as afterwards:
        try:
            child = Child(__name__, {"OPENBLAS_NUM_THREADS": "1"}, hear)
            afterwards.callback(child.kill)
            child.send((program, effort))
        except OSError as error:
            deliver(_failed(f"HiGHS's process could not be started ({error.strerror})"))
        yield lambda: None


def _serve() -> None:
    tasks: queue.SimpleQueue[tuple[Program, Effort]] = queue.SimpleQueue()
    parent = ParentProcess()
    parent.listen(tasks.put)
    last = run_highs(*tasks.get(), lambda finding: parent.send((False, finding)), lambda: False)
    parent.send((True, last))


if __name__ == "__main__":
    _serve()

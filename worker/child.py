"""The solver process. It solves one request after another, knows no database, and dies with its worker."""

import ctypes
import json
import os
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import solver_core
from solver_core.runtime.children import take_the_streams
from solver_core.schema import parse
from worker import messages
from worker.messages import Ended
from worker.reporter import Reporter

_PR_SET_PDEATHSIG = 1


@dataclass
class Task:
    request: bytes
    threads: int
    reporter: Reporter


def main() -> None:
    _die_before_the_worker()
    incoming, outgoing = take_the_streams()
    send = partial(messages.send, outgoing)
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, tasks, send), daemon=True).start()
    solver_core.warm_up("auto")
    send(messages.Ready())
    while True:
        send(_solve(tasks.get(), send))


def _die_before_the_worker() -> None:
    if sys.platform == "linux":
        # The end of standard input says the same, but a kernel that holds the GIL would delay that.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")  # when memory runs out, this process goes first


def _listen(incoming: IO[bytes], tasks: queue.SimpleQueue[Task], send: Callable[[object], None]) -> None:
    try:
        task = None
        for message in messages.receive(incoming):
            if isinstance(message, messages.Solve):
                task = Task(message.request, message.threads, Reporter(send))
                tasks.put(task)
            elif task and isinstance(message, messages.UseThreads):
                task.threads = message.threads
            elif task and isinstance(message, messages.Stop):
                task.reporter.request_stop()
    finally:
        os._exit(0)


def _solve(task: Task, send: Callable[[object], None]) -> Ended:
    reporter, plan = task.reporter, None
    try:
        request = parse(solver_core.Request, json.loads(task.request))
        solver_core.warm_up(request.options.method, on_compile=lambda: send(messages.Compiling()))
        send(messages.Ready())
        plan = solver_core.solve(
            request.instance,
            request.options,
            reporter.on_progress,
            lambda: reporter.should_stop,
            baseline=request.baseline,
            threads=lambda: task.threads,
        )
        return Ended("stopped" if plan.quality.stop_reason == "cancelled" else "planned")
    except solver_core.Infeasible as proof:
        return Ended("infeasible", proof.code, proof.cause, proof.remedy)
    except solver_core.NoPlanFound:
        return Ended("stopped" if reporter.should_stop else "no_plan")
    except MemoryError:
        return Ended("out_of_memory")
    except Exception as error:
        traceback.print_exc()
        return Ended("error", message=f"{type(error).__name__}: {error}"[:300])
    finally:
        reporter.close(plan)


if __name__ == "__main__":
    main()

"""Times tasks on whichever version of the project is on the import path, so it uses only public functions.

Each line of input names a task and a file. Each line of output has the CPU seconds that it took, or why it failed.
"""

import gc
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import interchange
import solver_core


def job(body: bytes) -> None:
    request = interchange.read_body(solver_core.Request, body)
    solver_core.solve(request.instance, request.options, baseline=request.baseline, threads=1).model_dump_json()


def portfolio(body: bytes) -> None:
    solver_core.solve_portfolio(interchange.read_body(solver_core.PortfolioRequest, body)).model_dump_json()


def fit(body: bytes) -> None:
    interchange.fit_history(body, guess=True).model_dump_json()


def workbooks(body: bytes) -> Callable[[], None]:
    """Only the function that it returns is timed."""
    request = interchange.read_body(solver_core.Request, body)
    plan = solver_core.solve(request.instance, request.options, threads=1)

    def write_and_read() -> None:
        interchange.read_body(solver_core.Request, interchange.write_request(request).content)
        interchange.write_plan(plan, request.instance, "xlsx")

    return write_and_read


def cpu_seconds() -> float:
    """With the processes that have ended, such as HiGHS's."""
    return time.process_time() + os.times().children_user + os.times().children_system


def seconds_of(task: str, body: bytes) -> float:
    whole_tasks = {"job": job, "portfolio": portfolio, "fit": fit}
    work = workbooks(body) if task == "workbooks" else lambda: whole_tasks[task](body)
    gc.collect()
    began = cpu_seconds()
    work()
    return cpu_seconds() - began


if __name__ == "__main__":
    solver_core.warm_up("auto")
    for line in sys.stdin:
        task, path = json.loads(line)
        try:
            print(json.dumps({"seconds": seconds_of(task, Path(path).read_bytes())}), flush=True)
        except Exception as error:  # an older version lacks a function, or refuses a newer field
            print(json.dumps({"error": f"{type(error).__name__}: {error}"}), flush=True)

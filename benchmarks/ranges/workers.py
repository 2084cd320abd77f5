"""Records the CPU time of each step and task of a large synthetic range, and works out how long many workers take."""

import argparse
import heapq
import json
import time
from dataclasses import replace

import solver_core
from benchmarks.ranges.requests import BRAND
from solver_core import portfolios

_GAP, _TIME_LIMIT = 0.02, 86_400  # so that no step is hurried by the one core that does all the work


def round_seconds(tasks: list[float], workers: int) -> float:
    """Each task in turn goes to the worker that is free first."""
    free_at = [0.0] * workers
    for seconds in tasks:
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ranges.workers", description=__doc__)
    parser.add_argument("--products", type=int, default=2_000)
    parser.add_argument("--workers", type=int, default=20)
    given = parser.parse_args()
    data = replace(BRAND, products=given.products, periods=13).request(0)
    request = json.dumps(data | {"options": {"gap": _GAP, "time_limit": _TIME_LIMIT}}).encode()
    solver_core.warm_up()
    state, answers, serial, elapsed = None, list[bytes | None](), 0.0, 0.0
    while True:
        began = time.process_time()
        step = portfolios.advance(request, state, answers, elapsed=elapsed, slots=given.workers)
        alone, state, answers, tasks = time.process_time() - began, step.state, [], []
        for task in step.tasks:
            began = time.process_time()
            answers.append(portfolios.perform(task.body, elapsed=elapsed + alone))
            tasks.append(time.process_time() - began)
        serial, elapsed = serial + alone, elapsed + alone + round_seconds(tasks, given.workers)
        print(f"{step.point.phase:10} step {alone:6.1f} s, {len(tasks):4} tasks {sum(tasks):7.1f} s", flush=True)
        if step.outcome:
            gap = step.outcome.summary.quality.gap
            print(f"{given.workers} workers: {elapsed:.0f} s, of which {serial:.0f} s are serial. Gap {gap:.2%}")
            return


if __name__ == "__main__":
    main()

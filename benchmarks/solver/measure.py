"""One timed solve in a warm process of its own, watched for its memory."""

import math
import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.solver.families import Data
from solver_core import Instance, NoPlanFound, Options, Progress, solve, warm_up
from solver_core.schema.plan import relative_gap


@dataclass(frozen=True)
class Measurement:
    profit: float  # −inf without a plan
    bound: float  # inf without one
    seconds: float
    first_plan: float  # seconds
    gaps: list[tuple[float, float]]  # seconds, and the proven gap then
    megabytes: float = 0.0

    @property
    def gap(self) -> float:
        return relative_gap(self.profit, self.bound) if math.isfinite(self.bound - self.profit) else math.inf


class Solver(ProcessPoolExecutor):
    def __init__(self) -> None:
        super().__init__(1, multiprocessing.get_context("spawn"))
        self._process = psutil.Process(self.submit(_warm_up).result())

    def measure(self, instance: Data, options: Options) -> Measurement:
        """Peak memory is the resident size of the process and its children, libraries included."""
        running, peak = self.submit(_solve, instance, options), 0
        while True:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [self._process, *self._process.children()]))
            if wait([running], timeout=0.05).done:
                return replace(running.result(), megabytes=peak / 1e6)


def first_plan_seconds() -> tuple[float, float]:
    """`omniprice solve` on the example, from start to end: with no kernels on disk, and then with them."""
    example, seconds = Path(__file__).parents[2] / "examples" / "rain-jacket.json", []
    with TemporaryDirectory() as empty:
        for _ in range(2):
            began, command = time.monotonic(), [sys.executable, "-m", "omniprice", "solve", str(example)]
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": empty}, capture_output=True, check=True)
            seconds.append(time.monotonic() - began)
    return seconds[0], seconds[1]


def _warm_up() -> int:
    warm_up()
    return psutil.Process().pid


def _solve(data: Data, options: Options) -> Measurement:
    instance, first_plan, gaps = Instance.model_validate(data), math.inf, []

    def note(progress: Progress) -> None:
        nonlocal first_plan
        if (profit := progress.point.manufacturer_profit) is not None:
            first_plan = min(first_plan, progress.point.seconds)
            if (bound := progress.point.upper_bound) is not None:
                gaps.append((progress.point.seconds, relative_gap(profit, bound)))

    began, profit, bound = time.monotonic(), -math.inf, math.inf
    with suppress(NoPlanFound):
        plan = solve(instance, options, note)
        profit, bound = plan.profit.manufacturer, plan.quality.upper_bound or math.inf
    return Measurement(profit, bound, time.monotonic() - began, first_plan, gaps)

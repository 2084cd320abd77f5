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

import solver_core
from benchmarks.solver.families import Data
from omniprice.runners.rounds import solve_portfolio
from omniprice.terminal.progress import ProgressLine
from solver_core import (
    Infeasible,
    NoPlanFound,
    Plan,
    PortfolioPlan,
    PortfolioRequest,
    Progress,
    Request,
    solve_request,
    warm_up,
)
from solver_core.schema.plan import relative_gap


@dataclass(frozen=True)
class Measurement:
    profit: float  # −inf without a plan
    bound: float  # inf without one, and −inf where there can be no plan
    seconds: float
    profits: list[tuple[float, float]]  # seconds, and the best plan's profit then
    gaps: list[tuple[float, float]]  # seconds, and the proven gap then
    megabytes: float = 0.0

    @property
    def gap(self) -> float:
        return relative_gap(self.profit, self.bound) if math.isfinite(self.bound - self.profit) else math.inf

    @property
    def first_plan(self) -> float:
        return min((seconds for seconds, _ in self.profits), default=math.inf)

    def seconds_to_plan(self, gap: float) -> float:
        """Until it had a plan that the final bound proves to be within this gap."""
        bounded = self.profits if math.isfinite(self.bound) else []
        return min((at for at, profit in bounded if relative_gap(profit, self.bound) <= gap), default=math.inf)

    def seconds_to_prove(self, gap: float) -> float:
        return min((at for at, proven in [*self.gaps, (self.seconds, self.gap)] if proven <= gap), default=math.inf)


class Solver(ProcessPoolExecutor):
    def __init__(self, in_cpu_time: bool = False) -> None:
        """`in_cpu_time` puts all work on one thread, and makes every clock count that process's CPU time."""
        super().__init__(1, multiprocessing.get_context("spawn"))
        self._process, self._in_cpu_time = psutil.Process(self.submit(_warm_up).result()), in_cpu_time

    def measure(self, request: Data) -> Measurement:
        """Peak memory is the resident size of the process and its children, libraries included."""
        running, peak = self.submit(_solve, request, self._in_cpu_time), 0
        while True:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(each.memory_info().rss for each in [self._process, *self._process.children(True)]))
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


class _Trace(ProgressLine):
    """Keeps what the command line would show."""

    def __init__(self) -> None:
        super().__init__(quiet=False)
        self.profits: list[tuple[float, float]] = []
        self.gaps: list[tuple[float, float]] = []

    def search(self, seconds: float, profit: float | None, bound: float | None, *_: object, **__: object) -> None:
        if profit is not None:
            self.profits.append((seconds, profit))
            if bound is not None:
                self.gaps.append((seconds, relative_gap(profit, bound)))

    def note(self, progress: Progress) -> None:
        self.search(progress.point.seconds, progress.point.manufacturer_profit, progress.point.upper_bound)


def _solve(data: Data, in_cpu_time: bool = False) -> Measurement:
    if in_cpu_time:
        time.monotonic = time.process_time
    request, trace = (PortfolioRequest if "products" in data else Request).model_validate(data), _Trace()
    began, profit, bound = time.monotonic(), -math.inf, math.inf
    try:
        plan: Plan | PortfolioPlan
        if isinstance(request, Request):
            plan = solve_request(request, trace.note, threads=1 if in_cpu_time else None)
        elif in_cpu_time:
            plan = solver_core.solve_portfolio(
                request, lambda at: trace.search(at.seconds, at.manufacturer_profit, at.upper_bound)
            )
        else:
            plan = solve_portfolio(request, trace, lambda: False)
        profit, bound = plan.profit.manufacturer, plan.quality.upper_bound or math.inf
        trace.search(time.monotonic() - began, profit, None)
    except Infeasible:
        bound = -math.inf
    except NoPlanFound:
        pass
    return Measurement(profit, bound, time.monotonic() - began, trace.profits, trace.gaps)

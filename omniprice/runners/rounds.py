"""A portfolio's rounds on this machine: in this process, and in a solver process for each further core."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial

import structlog

from omniprice.terminal.progress import ProgressLine
from solver_core.portfolios import Step, Task, advance, perform
from solver_core.runtime.children import Exited
from solver_core.runtime.cores import available_cores
from solver_core.schema import Plan, PortfolioPlan, PortfolioRequest
from worker import messages
from worker.solver_pool import SolverPool
from worker.solver_process import SolverProcess

_LOOK_SECONDS = 0.05


@dataclass
class _Round:
    tasks: Sequence[Task]
    waiting: deque[int]
    answers: dict[int, bytes | None] = field(default_factory=dict)

    def take(self) -> int | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None


def solve_portfolio(
    request: PortfolioRequest, progress: ProgressLine, should_stop: Callable[[], bool]
) -> PortfolioPlan:
    text = request.model_dump_json().encode()
    with closing(_Crew(progress, should_stop)) as crew:
        step = advance(text, None, [], elapsed=0, slots=crew.size)
        while step.outcome is None:
            answers = crew.answer(step)
            step = advance(text, step.state, answers, elapsed=crew.elapsed, slots=crew.size, cancelled=should_stop())
    for product, plan in zip(step.outcome.summary.products, step.outcome.plans, strict=True):
        product.plan = Plan.model_validate_json(plan) if plan else None
    return step.outcome.summary


class _Crew:
    """No task waits for a solver process to load, and one that such a process fails at is done again here."""

    def __init__(self, progress: ProgressLine, should_stop: Callable[[], bool]) -> None:
        if not structlog.is_configured():  # what the solver processes print would go to standard output
            structlog.configure(logger_factory=structlog.stdlib.LoggerFactory())
        self._progress, self._should_stop = progress, should_stop
        self._began = time.monotonic()
        self.size = available_cores()
        self._pool, self._threads = SolverPool(), ThreadPoolExecutor(self.size)
        self._solvers: list[SolverProcess] = []

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def close(self) -> None:
        for solver in self._solvers:
            solver.kill()
        self._threads.shutdown()
        self._pool.close()

    def answer(self, step: Step) -> list[bytes | None]:
        places = range(len(step.tasks))
        round = _Round(step.tasks, deque(places))
        while len(self._solvers) < min(self.size, len(step.tasks)) - 1:
            self._solvers.append(self._pool.take())
        helpers = [self._threads.submit(self._help, solver, round) for solver in self._solvers]
        while (place := round.take()) is not None:
            self._perform(step, round, place)
        for helper in helpers:
            helper.result()
        for place in places:
            if place not in round.answers:
                self._perform(step, round, place)
        return [round.answers[place] for place in places]

    def _perform(self, step: Step, round: _Round, place: int) -> None:
        figures = self.elapsed, step.point.manufacturer_profit, step.point.upper_bound
        self._progress.search(*figures, tasks=(len(round.answers), len(round.tasks)))
        task, answer = round.tasks[place], None
        must_stop, threads = partial(self._must_stop, task), self._share_of_cores(round)
        if not must_stop():
            try:
                answer = perform(task.body, elapsed=self.elapsed, should_stop=must_stop, threads=threads)
            except Exception as error:  # the portfolio goes on without this answer
                self._progress.say(f"A task failed ({type(error).__name__}: {error}).")
        round.answers[place] = answer

    def _help(self, solver: SolverProcess, round: _Round) -> None:
        while solver.is_alive and round.waiting:
            if not solver.is_warm:
                solver.receive(_LOOK_SECONDS)
            elif (place := round.take()) is not None and not self._must_stop(round.tasks[place]):
                self._delegate(solver, round, place)

    def _delegate(self, solver: SolverProcess, round: _Round, place: int) -> None:
        task = round.tasks[place]
        solver.send(messages.Perform(task.body, self.elapsed, self._share_of_cores(round)))
        while not isinstance(message := solver.receive(_LOOK_SECONDS), messages.Ended | Exited):
            if isinstance(message, messages.Answer):
                round.answers[place] = message.body
            elif self._must_stop(task):
                solver.send(messages.Stop())

    def _must_stop(self, task: Task) -> bool:
        return self._should_stop() and not task.winds_up

    def _share_of_cores(self, round: _Round) -> int:
        return max(self.size // len(round.tasks), 1)

"""The pricing game and its methods. The numerical libraries load on the first solve, not on import."""

import time
from collections.abc import Callable

from solver_core.schema import (
    Baseline,
    Instance,
    InvalidInput,
    Options,
    Plan,
    PortfolioPlan,
    PortfolioRequest,
    Request,
    TracePoint,
    Uncertainty,
    parse,
)
from solver_core.schema.outcome import Infeasible, NoPlanFound, Progress
from solver_core.schema.request import Method
from solver_core.schema.start import refuse_an_id

__all__ = [
    "Baseline",
    "Infeasible",
    "Instance",
    "InvalidInput",
    "NoPlanFound",
    "Options",
    "Plan",
    "PortfolioPlan",
    "PortfolioRequest",
    "Progress",
    "Request",
    "Uncertainty",
    "solve",
    "solve_portfolio",
    "solve_request",
    "warm_up",
]


def solve(
    instance: Instance,
    options: Options | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    *,
    baseline: Baseline | None = None,
    uncertainty: Uncertainty | None = None,
    threads: int | Callable[[], int] | None = None,
) -> Plan:
    """The audited Stackelberg plan. Raises `Infeasible` with a proof's cause, or `NoPlanFound`.

    `should_stop` is asked often, so it must be cheap. Once it says yes, the best plan so far is returned.
    `threads` defaults to the cores that this process may use; a function is asked again before each parallel step.
    """
    parts = {"instance": instance, "options": options, "baseline": baseline, "uncertainty": uncertainty}
    return solve_request(parse(Request, parts), on_progress, should_stop, threads=threads)


def solve_request(
    request: Request,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    *,
    threads: int | Callable[[], int] | None = None,
) -> Plan:
    """As `solve`, for a whole request."""
    from solver_core.solving.steps import run

    refuse_an_id(request.start_from)
    warm_up(request.options.method)
    return run(request, on_progress, should_stop, threads)[0]


def solve_portfolio(
    request: PortfolioRequest,
    on_progress: Callable[[TracePoint], None] = lambda _: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> PortfolioPlan:
    """As `solve`, for several products, one at a time in this process. `portfolios` has the steps for many."""
    from solver_core import portfolios

    warm_up("auto")
    body, began, state, answers = request.model_dump_json().encode(), time.monotonic(), None, list[bytes]()
    while True:
        elapsed = time.monotonic() - began
        step = portfolios.advance(body, state, answers, elapsed=elapsed, slots=1, cancelled=should_stop())
        on_progress(step.point)
        if step.outcome:
            pieces = portfolios.whole_plan(step.outcome.summary.model_dump_json().encode(), step.outcome.plans)
            return PortfolioPlan.model_validate_json(b"".join(pieces))
        state, answers = step.state, []
        for task in step.tasks:
            answers.append(portfolios.perform(task.body, elapsed=time.monotonic() - began, should_stop=should_stop))


def warm_up(method: Method | None = None, on_compile: Callable[[], None] = lambda: None) -> None:
    """Load the kernels that this method needs, or all. The first solve does so before its clock starts.

    `on_compile` is called first if some must be compiled, which happens once in an installation.
    """
    from solver_core.solving.warm_up import load_kernels

    load_kernels(method not in ("auto", "exact"), on_compile)

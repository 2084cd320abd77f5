"""The pricing game and its methods. The numerical libraries load on the first solve, not on import."""

from collections.abc import Callable

from solver_core.schema import Baseline, Instance, InvalidInput, Options, Plan, Request
from solver_core.schema.outcome import Infeasible, NoPlanFound, Progress
from solver_core.schema.request import Method

__all__ = [
    "Baseline",
    "Infeasible",
    "Instance",
    "InvalidInput",
    "NoPlanFound",
    "Options",
    "Plan",
    "Progress",
    "Request",
    "solve",
    "warm_up",
]


def solve(
    instance: Instance,
    options: Options | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    *,
    baseline: Baseline | None = None,
    threads: int | Callable[[], int] | None = None,
) -> Plan:
    """The audited Stackelberg plan. Raises `Infeasible` with a proof's cause, or `NoPlanFound`.

    `should_stop` is asked often, so it must be cheap. Once it says yes, the best plan so far is returned.
    `threads` defaults to the cores that this process may use; a function is asked again before each parallel step.
    """
    from solver_core.solving.steps import run

    options = options or Options()
    warm_up(options.method)
    return run(instance, options, baseline, on_progress, should_stop, threads)


def warm_up(method: Method | None = None, on_compile: Callable[[], None] = lambda: None) -> None:
    """Load the kernels that this method needs, or all. The first solve does so before its clock starts.

    `on_compile` is called first if some must be compiled, which happens once in an installation.
    """
    from solver_core.solving.rehearsal import load_kernels

    load_kernels(method not in ("auto", "exact"), on_compile)

"""Planning several products together, in rounds of tasks that any process can run.

`advance` takes the answers to one round and gives the next. It keeps nothing between calls, so the loss of a process
costs only the call that it was in. The numerical libraries load on the first call, not on import.
"""

from collections.abc import Callable, Sequence

from solver_core.portfolios.steps import Outcome, Step, Task, whole_plan

__all__ = ["Outcome", "Step", "Task", "advance", "perform", "whole_plan"]


def advance(
    request: bytes,
    state: bytes | None,
    answers: Sequence[bytes | None],
    *,
    elapsed: float,
    slots: int,
    cancelled: bool = False,
    gives_up: bool = False,
) -> Step:
    """The next step. Raises `Infeasible` with a proof's cause, or `NoPlanFound`.

    `request` is the JSON of a valid `PortfolioRequest`. `state` is the last step's, or None at the start. `answers`
    are to its tasks, in their order, with None for one that was dropped or that failed for good. `elapsed` is the
    seconds since the start, and `slots` is how many tasks can run at once. Once `cancelled`, all tasks wind up.
    After a step has failed, `gives_up` ends the search with the best plan that the state holds.
    """
    from solver_core.portfolios.coordinator import next_step

    return next_step(request, state, answers, elapsed, slots, cancelled, gives_up)


def perform(
    task: bytes, *, elapsed: float, should_stop: Callable[[], bool] | None = None, threads: int | Callable[[], int] = 1
) -> bytes:
    """The answer to a task's body. Once `should_stop` says yes, it holds what has been found so far."""
    from solver_core.portfolios.tasks import answer

    return answer(task, elapsed, should_stop, threads)

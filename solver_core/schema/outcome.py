"""What a solve reports while it runs, and the two ways in which it can end without a plan."""

from collections.abc import Callable
from dataclasses import dataclass

from solver_core.schema.plan import Plan, TracePoint


@dataclass(frozen=True)
class Progress:
    """A trace point. `best_plan` builds the audited best plan so far, which takes a while on a large instance."""

    point: TracePoint
    best_plan: Callable[[], Plan] | None


class Infeasible(Exception):
    """Proven: no plan satisfies the instance."""

    def __init__(self, code: str, cause: str, remedy: str) -> None:
        super().__init__(code, cause, remedy)
        self.code, self.cause, self.remedy = code, cause, remedy

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class NoPlanFound(Exception):
    """The search ended, or was stopped, with neither a plan nor a proof that there is none."""

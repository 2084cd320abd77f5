"""What a solve reports while it runs, and the two ways in which it can end without a plan."""

from collections.abc import Callable
from dataclasses import dataclass

from solver_core.schema.base import Location
from solver_core.schema.plan import Plan, TracePoint
from solver_core.schema.wording import versions


@dataclass(frozen=True)
class Progress:
    """A trace point. `best_plan` builds the audited best plan so far, which takes a while on a large instance."""

    point: TracePoint
    best_plan: Callable[[], Plan] | None


class Infeasible(Exception):
    """Proven: no plan satisfies the instance."""

    def __init__(self, code: str, cause: str, remedy: str, least: dict[Location, float] | None = None) -> None:
        self.least = least or {}  # by field of the instance: it is proven that no tighter figure will do
        self.fixes: list[dict[Location, float | bool | None]] = []  # the changes that the remedy lists
        self.code, self.cause, self.remedy = code, versions(cause)[0], versions(remedy)[0]
        self.marked_cause, self.marked_remedy, self.marked = cause, remedy, f"{cause} {remedy}"  # for both readers
        super().__init__(code, self.cause, self.remedy)

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


class NoPlanFound(Exception):
    """The search ended, or was stopped, with neither a plan nor a proof that there is none."""

    def __init__(self, reason: str = "") -> None:
        super().__init__(versions(reason)[0])
        self.marked = reason

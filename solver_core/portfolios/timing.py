"""How a portfolio's time is shared out, and how subproblems are grouped into tasks."""

import time
from dataclasses import dataclass, field

from solver_core import tuning
from solver_core.portfolios.outline import Outline
from solver_core.portfolios.subproblems import AnySubproblem
from solver_core.risk.assessment import likely_seconds


@dataclass
class Timing:
    """All in seconds since the portfolio's start."""

    at_start: float  # of this step
    deadline: float
    slots: int
    cancelled: bool
    gives_up: bool  # the last step failed, so this one solves nothing and ends with what there is
    is_first_step: bool = False
    _began: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return self.at_start + time.monotonic() - self._began

    @property
    def left(self) -> float:
        return self.deadline - self.elapsed

    def keep_time_to_write(self, outline: Outline) -> None:
        limit = outline.options.time_limit
        to_write = tuning.SECONDS_TO_WRITE[0] * len(outline.skus) + tuning.SECONDS_TO_WRITE[1] * outline.zone_periods
        to_write += likely_seconds(outline.uncertainty, outline.zone_periods, products=len(outline.skus))
        least, most = (share * limit for share in tuning.SHARE_FOR_WRITING)
        self.deadline = limit - min(max(to_write / self.slots, least), most)

    def share_out(self, outline: Outline, subproblems: list[AnySubproblem], seconds: float) -> None:
        """Raise each one's time limit to its share, by its size, of a round of so many seconds."""
        sizes = [
            sum(outline.zones[product] + tuning.ZONES_IN_OVERHEAD for product in each.products) for each in subproblems
        ]
        total = sum(sizes)
        for subproblem, size in zip(subproblems, sizes, strict=True):
            share = seconds * min(self.slots * size / total, 1.0)
            subproblem.seconds = max(subproblem.seconds, share, tuning.LEAST_SUBPROBLEM_SECONDS)


def batches(subproblems: list[AnySubproblem], likely: list[float], slots: int) -> list[list[AnySubproblem]]:
    """The longest go first, and tasks shrink towards the end of the round, so that all slots finish together."""
    grouped: list[list[AnySubproblem]] = []
    left, room = sum(likely), 0.0
    for seconds, subproblem in sorted(zip(likely, subproblems, strict=True), key=lambda pair: -pair[0]):
        if seconds >= room:
            grouped.append([])
            room = min(max(left / (2 * slots), tuning.TASK_SECONDS[0]), tuning.TASK_SECONDS[1])
        grouped[-1].append(subproblem)
        left, room = left - seconds, room - seconds
    return grouped

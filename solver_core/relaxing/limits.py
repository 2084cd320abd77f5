"""The limits that may give way, each with its place in the request and its words."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from solver_core.game.words import amount
from solver_core.runtime.compiled import Floats
from solver_core.schema import limits
from solver_core.schema.base import Location, path_of
from solver_core.schema.review import Relaxed

RAISE, LOWER = 1, -1
_COUNTS = ("max_deals", "max_supported")  # which are exact, and need no margin
_MARGIN = 2e-6  # of a figure, so that a solver's tolerance cannot leave a plan just short of it


class Stage(IntEnum):
    """A later one gives way only where the earlier ones cannot help."""

    SAFETY_STOCK = 0
    SERVICE = 1
    TERMS = 2
    GOODS = 3  # dropship orders cannot be refused, and stock that is in a store cannot be taken back


@dataclass(frozen=True, eq=False)
class Limit:
    at: Location  # in the request
    stage: Stage
    asked: Floats  # one figure, or one for each period
    direction: int
    step: float  # to which it is rounded
    words: str  # its name, as in "the trade budget with chain"
    most: float  # by which it can give way
    is_share: bool = False
    by_period: bool = False

    def loosened(self, by: Floats) -> Any:
        """Its figure for the request. Only the entries that give way are rounded."""
        signed = self.direction * self.asked + np.minimum(by, self.most)
        margin = -_MARGIN if self.at[-1] in _COUNTS else _MARGIN * np.abs(signed)
        rounded = np.round(self.direction * np.ceil((signed + margin) / self.step) * self.step, 9)
        least = 0.0 if self.most <= self.asked.max() else -np.inf
        figures = np.where(by > 0, rounded.clip(least, limits.MAX_MONEY), self.asked) + 0.0
        return figures.tolist() if self.by_period else float(figures[0])

    def reported(self, used: Any, sku: str | None) -> Relaxed:
        if self.by_period:
            change = np.abs(np.array(used) - self.asked)
            count = np.count_nonzero(change)
            how = f"by up to {amount(change.max())} in {'one period' if count == 1 else f'{count} periods'}"
        elif self.is_share:
            how = f"from {100 * self.asked[0]:.4g}% to {100 * used:.4g}%"
        else:
            how = f"by {amount(abs(used - self.asked[0]))} to {amount(used)}"
        verb, whose = "raised" if self.direction == RAISE else "lowered", f" for {sku}" if sku else ""
        asked = self.asked.tolist() if self.by_period else float(self.asked[0])
        return Relaxed(path=path_of(self.at), asked=asked, used=used, words=f"{self.words}{whose} is {verb} {how}")

"""One side's problem as a search sees it: some free variables, a score, and the best point so far."""

import math

import numpy as np
from numpy.typing import NDArray

from solver_core.methods.paper import state as layout
from solver_core.methods.paper.scoring import assign_all, current_score
from solver_core.methods.paper.state import State
from solver_core.runtime.compiled import Ints

SLICE_OF_WORK = 4_000_000  # in the kernels' own count of steps: some 20 ms between looks at the clock
_LEAST_PENALTY, _MOST_PENALTY = 0.5, 1e9
Values = NDArray[np.int32] | Ints


class Space:
    def __init__(self, blank: State, level: int, values: Values) -> None:
        self._blank = blank
        own = ("values", "best", "terms", "totals", "zones", "periods", "cells", "lots")
        self.state = blank._replace(**{name: getattr(blank, name).copy() for name in own})
        self._terms = self.state.terms[0]
        self._terms["level"], self._terms["penalty"], self._terms["best_score"] = level, 2.0, -math.inf
        self.sizes: Ints = blank.variables["count"]
        self.free = np.flatnonzero(np.isin(blank.variables["kind"], _kinds_moved(blank, level)) & (self.sizes > 1))
        self.load(values)
        self._best_before, self._least_violation = self.best_score, self.violation

    @property
    def work(self) -> int:
        return int(self._terms["work"])

    @property
    def best_score(self) -> float:
        """Of the best point that breaks no constraint, or −inf."""
        return float(self._terms["best_score"])

    @property
    def violation(self) -> float:
        return float(self.state.totals[0]["violation"])

    @property
    def best(self) -> Values:
        """The best point that breaks no constraint; until there is one, the current point."""
        return (self.state.best if self.best_score > -math.inf else self.state.values).copy()

    def score(self) -> float:
        return current_score(self.state)

    def load(self, values: Values) -> None:
        """Work everything out afresh, which also clears the rounding that many moves leave in the totals."""
        values = values.astype(np.int64)
        for name in ("values", "totals", "zones", "periods", "cells"):
            getattr(self.state, name).view(np.uint8)[...] = getattr(self._blank, name).view(np.uint8)
        assign_all(self.state, values)
        # The money in play. Profit alone would not do, as it can be near 0.
        self.profit_scale = max(abs(self.score()), 0.1 * float(self.state.totals[0]["turnover"]), 1e-100)

    def randomize(self, rng: np.random.Generator, variables: Ints) -> None:
        values = self.state.values.astype(np.int64)
        values[variables] = self.state.variables["first"][variables] + rng.integers(self.sizes[variables])
        assign_all(self.state, values)

    def end_round(self) -> bool:
        """Return to the best point, and say whether the round improved it.

        The penalty rises after a round that ends outside the constraints, and eases after one that ends inside.
        The best plans lie on their edge, so the search has to be able to cross it.
        """
        self.score()
        penalty = self._terms["penalty"] * (2.0 if self.violation else 0.9)
        self._terms["penalty"] = min(max(penalty, _LEAST_PENALTY), _MOST_PENALTY)
        gained = self.best_score > self._best_before + 1e-6 * self.profit_scale
        gained |= self.violation < 0.999 * self._least_violation
        self._best_before, self._least_violation = self.best_score, min(self._least_violation, self.violation)
        self.load(self.best)
        return gained


def _kinds_moved(state: State, level: int) -> list[int]:
    if level == layout.RETAILER:
        return [layout.ONLINE_PRICE, layout.STORE_PRICE]
    # A retailer that can gain nothing is indifferent, and then the online price is the manufacturer's to choose.
    indifferent = level == layout.LEADER_ANTICIPATING and (state.responses.gain.min(axis=2) == 0).all(axis=0).any()
    moves = [layout.DIRECT_PRICE, layout.LEAD_TIME, layout.DELIVERY, layout.HEADROOM]
    return [*moves, layout.ONLINE_PRICE] if indifferent else moves

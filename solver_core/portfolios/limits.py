"""The limits that products share, as one vector: each resource by period, and then the trade budget."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.milp.highs import Effort, Program
from solver_core.milp.isolation import slopes_of
from solver_core.milp.program import ProgramBuilder
from solver_core.portfolios.subproblems import DualPrices, Shared
from solver_core.runtime.compiled import Floats, Ints

_NUDGE = 1e-5  # of a typical product's load
_LARGE = 20_000  # variables: beyond this, the interior point method is quicker than the simplex


@dataclass(frozen=True, eq=False)
class Limits:
    usage: Floats  # [product, resource]
    most: Floats  # inf for no budget
    periods: int

    @classmethod
    def of(cls, shared: Shared) -> Self:
        usage = np.array(shared.usage, dtype=float).reshape(len(shared.usage), len(shared.capacity))
        return cls(usage, np.append(shared.capacity, shared.budget), shared.periods)

    def by_resource(self, vector: Floats) -> Floats:
        """[resource, period]."""
        return vector[:-1].reshape(-1, self.periods)

    def load(self, production: Floats, spend: Floats) -> Floats:
        """Of this production [product, period] and spend [product]."""
        return np.append(self.usage.T @ production, spend.sum())

    def worth(self, prices: Floats) -> float:
        """Of all that there is, at these prices."""
        return float(prices[prices > 0] @ self.most[prices > 0])

    def dual_prices(self, product: int, prices: Floats) -> DualPrices:
        return DualPrices(production=(self.usage[product] @ self.by_resource(prices)).tolist(), spend=float(prices[-1]))

    def hold(self, load: Floats) -> bool:
        """The audit of the shared limits."""
        largest = np.append(self.by_resource(self.most).max(axis=1, initial=0).repeat(self.periods), self.most[-1])
        return bool((load <= self.most + 1e-7 * self.most + 1e-10 * largest).all())


class SharedRows:
    """The limits as rows of a program, each in a unit near one product's load, with a variable for its overuse."""

    def __init__(
        self, builder: ProgramBuilder, limits: Limits, production: Ints, units: Floats, spenders: Ints, spend: Floats
    ) -> None:
        """`production` [product, period] counts in `units` [product]. Each of `spenders` costs its `spend`."""
        load = limits.usage * units[:, None]
        typical = np.append(load.sum(axis=0) / np.maximum((load > 0).sum(axis=0), 1), np.abs(spend).max(initial=0))
        typical = np.where(typical > 0, typical, 1.0)
        self.unit = np.append(typical[:-1].repeat(limits.periods), typical[-1])
        self.index = builder.rows(len(limits.most), high=limits.most / self.unit)
        self.overuse = builder.variables(len(limits.most), high=0.0)
        builder.add(self.index, self.overuse, -1.0)
        product, resource = np.nonzero(load)
        rows = self.index[:-1].reshape(-1, limits.periods)[resource]
        builder.add(rows, production[product], (load[product, resource] / typical[resource])[:, None])
        builder.add(self.index[-1], spenders, spend / typical[-1])

    def with_overuse(self, program: Program, cost: Floats) -> Program:
        """`cost` is of a unit of each limit, in the program's own money."""
        objective, high = program.objective.copy(), program.high.copy()
        objective[self.overuse], high[self.overuse] = -cost * self.unit, np.inf
        return replace(program, objective=objective, high=high)

    def for_least_overuse(self, program: Program) -> Program:
        """Of equal ones, that which comes last: it shows when a limit runs short."""
        cost = (1 + 1e-6 * np.arange(len(self.unit))[::-1]) / self.unit
        return self.with_overuse(replace(program, objective=0 * program.objective, constant=0.0), cost)

    def values(self, program: Program, money_unit: float, seconds: float) -> Floats | None:
        """What one more unit of each limit would earn."""
        found = slopes_of(program, self.index, _NUDGE, linear_effort(program, seconds))
        return None if found is None else np.where(found > 1e-9, found * money_unit / self.unit, 0.0)


def linear_effort(program: Program, seconds: float) -> Effort:
    return Effort(seconds, interior=len(program.low) > _LARGE)

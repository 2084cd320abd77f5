"""Eq. (master): each product mixes its columns, and all production is timed together within the shared limits."""

from dataclasses import dataclass, replace

import numpy as np

from solver_core import tuning
from solver_core.milp.factory import Factories, add_factories
from solver_core.milp.highs import Effort, Finding, Program
from solver_core.milp.isolation import solve_program
from solver_core.milp.program import ProgramBuilder
from solver_core.portfolios.limits import Limits, SharedRows, linear_effort
from solver_core.portfolios.subproblems import Column, Supply
from solver_core.runtime.compiled import Flags, Floats, Ints

_DUST = 1e-9  # of a product's busiest period
_SECONDS = 600.0  # a linear program takes a small part of the round that it follows; this only ends a hang


@dataclass(frozen=True, eq=False)
class Mix:
    value: float
    pools: list[list[Column]]
    weights: list[Floats]  # [product][column], as is the next
    reduced_costs: list[Floats]  # what taking it would cost at these prices
    production: Floats  # [product, period]
    capacity: Floats  # [product], as are the next two
    spend: Floats
    profit: Floats
    prices: Floats  # as `Limits.most`, and so is the next
    overuse: Floats

    @property
    def likeliest(self) -> Ints:
        return np.array([own.argmax() for own in self.weights])

    @property
    def sureness(self) -> Floats:
        return np.array([own.max() for own in self.weights])


def _factories_of(supplies: list[Supply]) -> Factories:
    """Capacity that costs nothing may as well be the largest."""
    terms = Factories._make(np.array([supply.factory[name] for supply in supplies]) for name in Factories._fields)
    is_free = terms.level + terms.prebuild_periods == 0
    return terms._replace(least_capacity=np.where(is_free, terms.most_capacity, terms.least_capacity))


class Master:
    def __init__(
        self, limits: Limits, supplies: list[Supply], pools: list[list[Column]], runs: Flags | None = None
    ) -> None:
        """Without `runs` [product, period] production is smooth, and each column pays its `cost_of_runs`."""
        self.limits, self.supplies, self.pools = limits, supplies, pools
        columns = [column for pool in pools for column in pool]
        self._owner = np.repeat(np.arange(len(pools)), [len(pool) for pool in pools])
        self._first = np.searchsorted(self._owner, np.arange(len(pools)))
        shipped, self._spend = np.array([each.shipped for each in columns]), np.array([p.spend for p in columns])
        earnings = np.array([each.earnings for each in columns])
        self.factories = factories = _factories_of(supplies)
        self.in_runs = factories.has_runs
        if runs is None:
            earnings = earnings - [each.cost_of_runs for each in columns]
            factories = factories._replace(min_run=0 * factories.min_run, setup_cost=0 * factories.setup_cost)
        else:
            factories = factories.running(runs | ~self.in_runs[:, None], runs)
        self._factories = factories
        unwanted = factories.opening_stock + factories.least_capacity * (
            factories.level + factories.prebuild_periods > 0
        )
        unwanted += factories.safety_stock.max(axis=1) + (factories.least_production + factories.min_run).max(axis=1)
        unit = np.maximum(np.maximum.reduceat(shipped.max(axis=1), self._first), 1e-4 * unwanted)
        self._unit = np.where(unit > 0, unit, 1.0)
        self._money_unit = (
            float(np.mean(np.abs(earnings)) + np.mean(factories.making_cost[:, 0] * self._unit)) / 100 or 1.0
        )

        builder = ProgramBuilder(lambda: None)
        self._weight = builder.variables(len(columns))
        builder.add(builder.rows(len(pools), 1.0, 1.0)[self._owner], self._weight)
        builder.earn(self._weight, earnings)
        self._capacity, self._production, self._stock, balance, self._runs = add_factories(
            builder, factories, self._unit
        )
        builder.add(balance[self._owner], self._weight[:, None], shipped / self._unit[self._owner, None])
        self.rows = SharedRows(builder, limits, self._production, self._unit, self._weight, self._spend)
        self._program = builder.build(self._money_unit)

    @property
    def own_runs(self) -> Flags:
        """[product, period]: those of each product's first column."""
        return np.array([pool[0].runs or [False] * self.limits.periods for pool in self.pools])

    def with_runs(self, runs: Flags) -> "Master":
        return Master(self.limits, self.supplies, self.pools, runs) if self.in_runs.any() else self

    def mix_taking(self, taken: dict[int, int]) -> Mix | None:
        """The best mix in which each of these products takes this of its columns."""
        low = self._program.low.copy()
        low[self._weight[[self._first[product] + column for product, column in taken.items()]]] = 1.0
        return self._solve(replace(self._program, low=low))

    def mix(self, overuse_cost: Floats | None = None) -> Mix | None:
        """The best mix. With a cost on each limit's overuse there always is one, and no price is above that cost."""
        if overuse_cost is None:
            return self._solve(self._program)
        return self._solve(self.rows.with_overuse(self._program, overuse_cost / self._money_unit))

    def least_overuse(self) -> Mix | None:
        return self._solve(self.rows.for_least_overuse(self._program))

    def values(self, seconds: float) -> Floats | None:
        return self.rows.values(self._program, self._money_unit, seconds)

    def whole_choice(self, seconds: float) -> Ints | None:
        """By HiGHS: one column for each product, such that they fit together."""
        program = replace(self._program, integer=np.isin(np.arange(len(self._program.low)), self._weight))
        effort = Effort(seconds, tuning.GAP_OF_A_CHOICE, nodes=tuning.NODES_FOR_A_CHOICE, light=True)
        values = solve_program(program, effort, lambda: False).values
        return None if values is None else np.flatnonzero(values[self._weight] > 0.5) - self._first

    def _solve(self, program: Program) -> Mix | None:
        found = solve_program(program, linear_effort(program, _SECONDS), lambda: False)
        return None if found.duals is None else self._mix_of(program, found)

    def _mix_of(self, program: Program, found: Finding) -> Mix:
        assert found.values is not None and found.duals is not None  # noqa: PT018
        values, unit, money, factories = found.values, self._unit, self._money_unit, self._factories
        weights, earned = values[self._weight], self._program.objective * values * money
        capacity = np.clip(values[self._capacity] * unit, factories.least_capacity, factories.most_capacity)
        most, made = factories.availability * capacity[:, None], values[self._production] * unit[:, None]
        full = (made > most - _DUST * np.minimum(unit[:, None], most)) | (factories.level[:, None] > 0)
        at_factory = earned[self._capacity] + (earned[self._production] + earned[self._stock]).sum(axis=1)
        at_factory[factories.has_runs] += earned[self._runs].sum(axis=1)
        made = np.where(full, most, np.where(made > _DUST * unit[:, None], made, 0.0))
        least = np.maximum(factories.least_production, factories.min_run * factories.must_run)
        overuse = values[self.rows.overuse]
        return Mix(
            value=found.bound * money,
            pools=self.pools,
            weights=np.split(weights, self._first[1:]),
            reduced_costs=np.split(program.reduced_costs(found.duals)[self._weight] * money, self._first[1:]),
            production=np.clip(made, least, factories.most_production),
            capacity=capacity,
            spend=np.add.reduceat(weights * self._spend, self._first),
            profit=np.add.reduceat(earned[self._weight], self._first) + at_factory - factories.fixed_cost,
            prices=np.where(found.duals > 1e-9, found.duals, 0.0)[self.rows.index] * money / self.rows.unit,
            overuse=np.where(overuse > 1e-7, overuse, 0.0) * self.rows.unit,
        )

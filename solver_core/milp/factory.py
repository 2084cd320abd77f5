"""Production and the warehouse, for one product or for several side by side."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.market import Market
from solver_core.game.production import RunDemand
from solver_core.milp.program import ProgramBuilder
from solver_core.runtime.compiled import Flags, Floats, Ints

_LONGEST = 16  # periods that a cut looks ahead


class Factories(NamedTuple):
    """Each is by product."""

    availability: Floats  # [product, period], as are the next six
    making_cost: Floats
    safety_stock: Floats
    least_production: Floats
    most_production: Floats  # at the most capacity. In runs, also no more than could be of use.
    min_run: Floats
    must_run: Floats  # 1 where the set-up is certain
    setup_cost: Floats
    least_capacity: Floats
    most_capacity: Floats
    level: Floats  # 1 on a level schedule
    prebuild_periods: Floats
    prebuild_cost: Floats
    holding_cost: Floats
    salvage_value: Floats
    opening_stock: Floats
    fixed_cost: Floats

    @classmethod
    def of(cls, market: Market, most_shipped: Floats | None = None) -> Self:
        """`most_shipped` [period] is the most that can leave the warehouse from then on; by default, one a customer."""
        factory, free = market.factory, np.isnan(market.committed)
        least, _ = market.production_range(market.least_capacity)
        _, most = market.production_range(market.most_capacity)
        if market.has_runs and factory.salvage_value - market.warehouse_holding_cost <= factory.unit_cost:
            useful = (market.size.sum() if most_shipped is None else most_shipped) + market.safety_stock.max()
            most = np.where(free, np.minimum(most, np.maximum(useful, market.min_run)), most)
        terms = {
            "safety_stock": market.safety_stock,
            "least_production": least,
            "most_production": most,
            "min_run": np.minimum(market.min_run, most) * free,
            "must_run": least > 0,
            "setup_cost": factory.setup_cost,
            "availability": market.availability,
            "making_cost": market.making_cost,
            "least_capacity": market.least_capacity,
            "most_capacity": market.most_capacity,
            "level": factory.schedule == "level",
            "prebuild_periods": factory.prebuild_periods,
            "prebuild_cost": market.prebuild_cost,
            "holding_cost": market.warehouse_holding_cost,
            "salvage_value": factory.salvage_value,
            "opening_stock": factory.opening_stock,
            "fixed_cost": market.fixed_cost,
        }
        return cls(**{name: np.array([value], dtype=float) for name, value in terms.items()})

    @property
    def has_runs(self) -> Flags:
        return np.asarray((self.setup_cost > 0) | self.min_run.any(axis=1))

    def running(self, may: Flags, must: Flags) -> Self:
        """With production only where it `may` be, and a set-up wherever it `must`."""
        return self._replace(most_production=self.most_production * may, must_run=np.maximum(self.must_run, must))


class Warehouses(NamedTuple):
    capacity: Ints  # variables [product]
    production: Ints  # variables [product, period], as is the next
    stock: Ints
    balance: Ints  # rows [product, period], to which the caller adds what leaves the warehouse
    runs: Ints  # variables [product that has runs, period]: 1 where it is set up


def add_factories(builder: ProgramBuilder, factories: Factories, unit: Floats) -> Warehouses:
    """Each product's quantities count in its `unit`."""
    availability, level, shape = factories.availability, factories.level[:, None], factories.availability.shape
    low, high = factories.least_capacity / unit, factories.most_capacity / unit
    capacity = builder.variables(len(unit), low, high)
    least, most = factories.least_production / unit[:, None], factories.most_production / unit[:, None]
    production = builder.variables(shape, least, most)
    stock = builder.variables(shape, factories.safety_stock / unit[:, None])
    chosen = np.flatnonzero((low < high) | (least > availability * high[:, None] * (1 + 1e-9)).any(axis=1))
    schedule = builder.rows((len(chosen), shape[1]), np.where(level[chosen], 0.0, -np.inf), 0.0)
    builder.add(schedule, production[chosen])
    builder.add(schedule, capacity[chosen, None], -availability[chosen])
    opening = (factories.opening_stock / unit)[:, None] * (np.arange(shape[1]) == 0)
    balance = builder.rows(shape, opening, opening)
    builder.add(balance, stock)
    builder.add(balance[:, 1:], stock[:, :-1], -1.0)
    builder.add(balance, production, -1.0)
    builder.add(balance[:, 0], capacity, -factories.prebuild_periods)
    builder.earn(capacity, -factories.prebuild_cost * unit)
    builder.earn(production, -factories.making_cost * unit[:, None])
    builder.earn(stock, -(factories.holding_cost * unit)[:, None])
    builder.earn(stock[:, -1], factories.salvage_value * unit)
    builder.constant -= float(factories.fixed_cost.sum())
    return Warehouses(capacity, production, stock, balance, _add_runs(builder, factories, unit, production))


class RunCuts(NamedTuple):
    """Rows to which the caller adds, in the warehouse's unit."""

    usual: Ints  # [period]: its sales, but no more than the usual ones
    stock: Ints  # [period but the last]: what the stores hold at its end


def add_run_cuts(
    builder: ProgramBuilder, market: Market, warehouse: Warehouses, unit: float, demand: RunDemand
) -> RunCuts:
    """Eq. (run-stock) for one product: what is sold before the next run is in stock now. It looks a few runs ahead."""
    periods, usual, factory = market.periods, demand.usual / unit, market.factory
    start, period = np.nonzero(np.triu(np.tri(periods, k=int(min(1.5 * demand.cycle(market) + 1, _LONGEST)))))
    arrivals = np.r_[0, demand.arrives.cumsum()]
    start, period = (each[(arrivals[period + 1] == arrivals[start]) & (usual[period] > 0)] for each in (start, period))
    wanted, kept = builder.variables(periods), builder.variables(len(start))
    sold = builder.rows(periods, high=-demand.extra / unit)
    builder.add(sold, wanted, -1.0)
    unless_made = builder.rows(len(start), low=0.0)
    builder.add(unless_made, kept)
    builder.add(unless_made, wanted[period], -1.0)
    for lag in range(int((period - start).max(initial=0)) + 1):
        own = start + lag <= period
        builder.add(unless_made[own], warehouse.runs[0, start[own] + lag], usual[period[own]])
    opening = factory.opening_stock + market.store_opening_stock.sum()
    in_stock = builder.rows(periods, low=np.r_[-opening, market.safety_stock[:-1]] / unit)
    builder.add(in_stock[0], warehouse.capacity, factory.prebuild_periods)
    builder.add(in_stock[1:], warehouse.stock[0, :-1])
    builder.add(in_stock[start], kept, -1.0)
    return RunCuts(sold, in_stock[1:])


def _add_runs(builder: ProgramBuilder, factories: Factories, unit: Floats, production: Ints) -> Ints:
    own = factories.has_runs
    made, must, most = production[own], factories.must_run[own], factories.most_production[own]
    runs = builder.variables(made.shape, must, np.maximum(must, most > 0), integer=True)
    builder.earn(runs, -factories.setup_cost[own, None])
    for size, sign in ((most, 1.0), (factories.min_run[own], -1.0)):
        rows = builder.rows(made.shape, high=0.0)
        builder.add(rows, made, sign)
        builder.add(rows, runs, -sign * size / unit[own, None])
    return runs

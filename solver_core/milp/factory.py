"""Production and the warehouse, for one product or for several side by side."""

from typing import NamedTuple, Self

import numpy as np

from solver_core.game.market import Market
from solver_core.milp.program import ProgramBuilder
from solver_core.runtime.compiled import Floats, Ints


class Factories(NamedTuple):
    """Each is by product."""

    availability: Floats  # [product, period], as is the next
    making_cost: Floats
    least_capacity: Floats
    most_capacity: Floats
    level: Floats  # 1 on a level schedule
    prebuild_periods: Floats
    prebuild_cost: Floats
    holding_cost: Floats
    salvage_value: Floats
    opening_stock: Floats
    opening_stock_cost: Floats

    @classmethod
    def of(cls, market: Market) -> Self:
        factory = market.factory
        terms = {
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
            "opening_stock_cost": market.opening_stock_cost,
        }
        return cls(**{name: np.array([value], dtype=float) for name, value in terms.items()})


class Warehouses(NamedTuple):
    capacity: Ints  # variables [product]
    production: Ints  # variables [product, period], as is the next
    stock: Ints
    balance: Ints  # rows [product, period], to which the caller adds what leaves the warehouse


def add_factories(builder: ProgramBuilder, factories: Factories, unit: Floats) -> Warehouses:
    """Each product's quantities count in its `unit`."""
    availability, level, shape = factories.availability, factories.level[:, None], factories.availability.shape
    low, high = factories.least_capacity / unit, factories.most_capacity / unit
    capacity = builder.variables(len(unit), low, high)
    production = builder.variables(shape, level * availability * low[:, None], availability * high[:, None])
    stock, chosen = builder.variables(shape), np.flatnonzero(low < high)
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
    builder.constant -= float(factories.opening_stock_cost.sum())
    return Warehouses(capacity, production, stock, balance)

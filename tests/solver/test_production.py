"""The production for given shipments, against a mixed-integer program of the same factory."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import Instance
from solver_core.game.market import Market
from solver_core.game.production import best_supply, least_capacity_for
from solver_core.milp.factory import Factories, add_factories
from solver_core.milp.highs import Effort
from solver_core.milp.isolation import solve_program
from solver_core.milp.program import ProgramBuilder
from tests.support.markets import plain_market


def market_for(shipped, **factory):
    zone = {"id": "north", "forecast": {"store": {"units": list(shipped), "price": 80}}}
    return Market.of(Instance.model_validate(plain_market(factory=factory, zones=[zone])["instance"]))


def random_factory(seed, periods=12):
    random = np.random.default_rng(seed)

    def one_of(*values):
        return values[random.integers(len(values))]

    shipped, capacity = random.uniform(0, 200, periods) * (random.random(periods) > 0.15), one_of(160, 300, 450, 5000)
    market = market_for(
        shipped,
        capacity=capacity,
        holding_cost=one_of(0, 0.3, 2),
        salvage_value=one_of(0, 30, 31),
        opening_stock=one_of(0, 150, 400),
        min_run=one_of(0, 120, 160, 280),
        setup_cost=one_of(0, 40, 400),
        safety_stock=one_of(0, 30, random.uniform(0, 90, periods).tolist()),
        availability=one_of(1, random.choice([0, 0.5, 1, 1, 1, 1.2], periods).tolist()),
        committed=one_of(None, [one_of(None, None, None, None, 0, 70) for _ in shipped]),
    )
    return replace(market, production_dual_price=random.uniform(0, one_of(0, 3), periods)), shipped


def optimum(market, shipped):
    builder = ProgramBuilder(lambda: None)
    warehouse = add_factories(builder, Factories.of(market), np.array([100.0]))
    builder.add(warehouse.balance, builder.variables(market.periods, shipped / 100, shipped / 100))
    return solve_program(builder.build(1.0), Effort(60), lambda: False).bound


@pytest.mark.parametrize("seed", range(30))
def test_the_production_for_given_shipments_is_all_but_the_best_and_is_found_if_there_is_any(seed):
    market, shipped = random_factory(seed)
    assert best_supply(market, shipped).profit == pytest.approx(optimum(market, shipped), rel=1e-4)


def test_wagner_and_whitins_demand_is_made_in_the_cheapest_runs():
    shipped = np.array([69, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56], dtype=float)
    market = market_for(shipped, setup_cost=100, holding_cost=1)
    assert best_supply(market, shipped).profit == pytest.approx(optimum(market, shipped), rel=1e-9)


def test_a_period_counts_only_from_the_capacity_at_which_it_makes_a_whole_run():
    shipped = np.array([10.0, 0, 300])
    half_first = {"availability": [0.5, 1, 1], "capacity": 1000}
    assert least_capacity_for(market_for(shipped, **half_first), shipped) == pytest.approx(124)
    assert least_capacity_for(market_for(shipped, **half_first, min_run=100), shipped) == pytest.approx(200)
    stocked = market_for(shipped, **half_first, min_run=100, opening_stock=10)
    assert least_capacity_for(stocked, shipped) == pytest.approx(150)

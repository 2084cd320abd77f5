"""Each kernel of the score against a plain twin: a fresh computation, the evaluator, a linear program, enumeration."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from solver_core.game.demand import Posted, trade_at
from solver_core.game.evaluate import evaluate
from solver_core.game.rules import price_breaches
from solver_core.methods.paper import state as layout
from solver_core.methods.paper.factory import chosen_capacity, run_factory
from solver_core.methods.paper.plans import decisions_of, starting_point
from solver_core.methods.paper.space import Space
from tests.paper_methods.spaces import SMALL, fresh_score, instance_of, prepare, prepared, random_space


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_the_score_after_each_move_is_that_of_a_full_recomputation(name):
    levels = [layout.RETAILER, layout.LEADER_AT_FIXED_PRICES, layout.LEADER_ANTICIPATING]
    for level in levels + [layout.LEADER_FIRST_ORDER] * (prepared(name)[0].market.zones == 1):
        space, rng = random_space(name, level)
        for _ in range(60):
            space.randomize(rng, rng.choice(space.free, rng.integers(1, 4)))
            assert space.score() == pytest.approx(fresh_score(name, level, space.state.values), abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_the_evaluator_agrees_on_which_points_are_plans_and_on_their_profits(name):
    run = prepared(name)[0]
    space, rng = random_space(name, layout.LEADER_ANTICIPATING)
    plans = 0
    for _ in range(3_000):  # a walk that drifts into the constraints, so that tight cases yield plans too
        before, score = space.state.values.copy(), space.score()
        space.randomize(rng, rng.choice(space.free, 2))
        trial = space.score()
        if not space.violation or rng.random() < 0.05:
            evaluation = evaluate(run.market, decisions_of(space.state, run.menu), run.threads)
            assert evaluation.valid == (space.violation == 0), evaluation.faults
        if not space.violation:
            assert evaluation.manufacturer_profit == pytest.approx(trial, abs=1e-4)
            assert evaluation.retailer_profit == pytest.approx(space.state.totals["retailer_profit"][0], abs=1e-4)
            plans += 1
        elif trial < score:
            space.load(before)
        if plans == 25:
            break
    assert plans == 25


def test_the_retailer_is_scored_on_its_gain():
    market = prepared("options-5")[0].market
    space, _ = random_space("options-5", layout.RETAILER)
    score, cells = space.score(), space.state.cells
    trade = trade_at(market, Posted(0, 0, *(cells[name] for name in Posted._fields[2:])))
    assert score == pytest.approx((trade.retailer_gain * market.size).sum())


@pytest.mark.parametrize(
    ("variables", "cover", "served_from"),
    [
        ([0, 0, 0, 0, 0], None, [0, 0, 0, 0, 0]),
        ([0, 0, 1, 0, 1], None, [0, 0, 2, 2, 4]),
        ([0, 0, 0, 2, 0], None, [0, 0, 0, 2, 2]),
        ([0, 0, 0, 0, layout.EARLIEST], None, [0, 0, 0, 0, 1]),
        ([0, 1, 3, 0, 0], None, [0, 1, 2, 2, 2]),
        ([0, 0, 0, 0, 0], 2, [0, 0, 2, 2, 4]),
        ([0, 0, 2, 0, 0], 2, [0, 0, 1, 3, 3]),
    ],
)
def test_delivery_variables_say_which_delivery_serves_each_period(variables, cover, served_from):
    run, blank = prepare(instance_of("paper-3x5", contract={"max_cover_periods": cover, "wholesale_price": 120}))
    values = starting_point(run, blank, np.random.default_rng(0))
    values[blank.variables["kind"] == layout.DELIVERY] = variables * 3
    for cells in Space(blank, layout.LEADER_ANTICIPATING, values).state.cells:
        assert cells["shipped"] == pytest.approx(np.bincount(served_from, cells["retail_sales"], 5))


def random_factory(seed):
    rng = np.random.default_rng(seed)
    terms, periods = np.zeros(1, layout.TERMS), np.zeros(rng.integers(1, 7), layout.PERIOD)
    terms["unit_cost"], terms["holding_cost"], terms["salvage_value"] = (
        10,
        rng.choice([0, 0.5, 3]),
        rng.choice([0, 6, 12]),
    )
    terms["prebuild_periods"], terms["opening_stock"] = rng.choice([0, 0.5, 2]), rng.choice([0, 30])
    terms["level_schedule"], terms["most_capacity"] = rng.integers(2), 500
    periods["required"] = rng.uniform(0, 20, len(periods))
    periods["optional"] = rng.uniform(0, 40, len(periods)) * rng.integers(2, size=len(periods))
    periods["optional_revenue"] = periods["optional"] * rng.uniform(-2, 25, len(periods))
    return terms[0], periods, rng.uniform(3, 40)


def factory_as_a_linear_program(terms, periods, capacity):
    """The variables are production and optional sales; None if the required units cannot be supplied."""
    count, ahead = len(periods), terms["prebuild_periods"] * capacity
    up_to = np.tri(count)
    flow, stock_without = np.hstack([up_to, -up_to]), terms["opening_stock"] + ahead - periods["required"].cumsum()
    per_unit_of_stock = terms["salvage_value"] * (np.arange(count) == count - 1) - terms["holding_cost"]
    margin = periods["optional_revenue"] / np.maximum(periods["optional"], 1e-9)
    earns = np.r_[[-terms["unit_cost"]] * count, margin] + per_unit_of_stock @ flow
    bounds = [(capacity * terms["level_schedule"], capacity)] * count + [(0, most) for most in periods["optional"]]
    best = linprog(-earns, -flow, stock_without, bounds=bounds)
    sunk = (
        terms["unit_cost"] * (terms["opening_stock"] + ahead)
        + terms["holding_cost"] * terms["prebuild_periods"] * ahead / 2
    )
    return per_unit_of_stock @ stock_without - sunk - best.fun if best.success else None


def test_the_greedy_factory_matches_a_linear_program():
    short = 0
    for seed in range(200):
        terms, periods, capacity = random_factory(seed)
        profit, shortfall, _ = run_factory(terms, periods, np.zeros(13, layout.LOT), capacity)
        expected = factory_as_a_linear_program(terms, periods, capacity)
        short += expected is None
        assert shortfall > 1e-9 if expected is None else (profit, shortfall) == pytest.approx((expected, 0), abs=1e-6)
    assert 10 < short < 100


def test_headroom_starts_at_the_least_capacity_that_works_and_ends_at_the_most():
    for seed in range(30):
        terms, periods, _ = random_factory(seed)
        capacities = [chosen_capacity(terms, periods, headroom) for headroom in range(layout.HEADROOMS)]
        assert np.diff(capacities).min() >= -1e-12
        assert capacities[-1] == 500
        assert factory_as_a_linear_program(terms, periods, capacities[0]) is not None
        assert capacities[0] == 0 or factory_as_a_linear_program(terms, periods, capacities[0] - 0.01) is None


@pytest.mark.parametrize(
    "rules",
    [
        {"markdown_only": True, "current": 143, "min": 132},
        {"max_change": 4, "pinned": [None, None, 144]},
        {"max_changes": 1, "current": 136, "pinned": [None, None, 140]},
        {"max_changes": 2, "max_change": 4, "current": 131, "pinned": [None, None, 136]},
        {"max_changes": 0},
    ],
)
def test_price_wishes_reach_every_path_that_keeps_the_rules_and_no_other(rules):
    prices = [130, 132, 136, 140, 144]
    run, blank = prepare(instance_of("paper-1x3", prices=prices, rules={"direct_price": rules}))
    allowed = {
        path
        for path in itertools.product(prices, repeat=3)
        if not any(price_breaches(run.market, np.array(path, dtype=float), np.ones((1, 3))))
    }
    values, reached = starting_point(run, blank, np.random.default_rng(0)), set()
    for values[:3] in itertools.product(*(range(v["first"], v["first"] + v["count"]) for v in blank.variables[:3])):
        reached.add(tuple(Space(blank, layout.LEADER_ANTICIPATING, values).state.cells["direct_price"][0]))
    assert reached == allowed

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp, softmax
from solver_core.bound.cells import Lines, at_cost
from solver_core.bound.lot_sizing import Store, size_cramped_lots, size_roomy_lots

from benchmarks.solver.families import season
from solver_core import Infeasible
from solver_core.bound.descent import Point, minimize
from solver_core.bound.relaxation import Multipliers, Relaxation, Smoothed
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.methods.auto import prove_bound
from tests.support.instances import case_data, random_data, run_for, solved


def whole_relaxation(data):
    run = run_for(data)
    domain = Domain.whole(run.menu)
    return Relaxation(run, Tables(domain), domain)


def any_multipliers(relaxation, random):
    guess, floored = Multipliers.first_guess(relaxation.tables), relaxation.run.market.retailer_floor is not None
    return replace(
        guess,
        scarcity=guess.scarcity + random.exponential(0.5, guess.scarcity.shape),
        floor=random.exponential(0.3, 1) * floored,
        consent=random.exponential(1, guess.consent.shape),
        no_returns=random.exponential(0.2, guess.no_returns.shape) * relaxation.tables.cramped[:, None],
        agreement=guess.agreement + random.normal(0, 5, guess.agreement.shape),
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_multipliers_give_a_bound(seed):
    data = random_data(seed) | {"rules": {"min_direct_fill_rate": seed % 3 / 2}}
    try:
        optimum = solved(data, method="exact").profit.manufacturer
    except Infeasible:
        return
    relaxation, random = whole_relaxation(data), np.random.default_rng(seed)
    for _ in range(5):
        multipliers = any_multipliers(relaxation, random)
        hard = relaxation.hard(multipliers).value
        assert hard >= optimum - 1e-6 * abs(optimum)
        assert Smoothed(relaxation, 1e-2).point(relaxation.vector(multipliers)).value >= hard - 1e-6 * abs(hard)


@pytest.mark.parametrize("name", ["paper-3x5-floor", "rules-replan", "options-5", "options-7"])
def test_the_gradient_is_the_slope_of_the_value(name):
    relaxation, random = whole_relaxation(case_data(name)), np.random.default_rng(0)
    smoothed, vector = Smoothed(relaxation, 0.05), relaxation.vector(any_multipliers(relaxation, random))
    gradient = smoothed.point(vector).gradient
    for part in range(5):
        step = np.zeros_like(vector)
        own = relaxation.parts(step)[part]
        own[...] = random.normal(0, 1e-4, own.shape)
        step *= vector != 0
        slope = (smoothed.point(vector + step).value - smoothed.point(vector - step).value) / 2
        assert slope == pytest.approx(gradient @ step, abs=1e-3 * np.abs(gradient * step).sum() + 1e-9)


def test_a_cell_is_worth_the_soft_maximum_of_its_lines():
    random = np.random.default_rng(0)
    value, sales = random.normal(0, 30, 203), random.uniform(0, 9, 203)
    lines, own = Lines(np.array([0, 3, 203]), value, sales, 4.0), (value - 2.5 * sales)[3:]
    assert at_cost(lines, 1, 2.5)[:2] == pytest.approx((4 * logsumexp(own / 4), softmax(own / 4) @ sales[3:]), rel=1e-5)
    assert at_cost(lines._replace(temperature=0.0), 1, 2.5)[0] == pytest.approx(own.max())


@pytest.mark.parametrize("cramped", [False, True])
def test_wagner_and_whitins_example_costs_864(cramped):
    sales = np.array([69.0, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56])
    set_up, to_the_end = np.array([85.0, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]), np.arange(12.0, 0, -1)
    spans = [(start, stop, 0) for start, stop in itertools.combinations(range(13), 2)]
    spans = [(0, 0, 3), *spans] if cramped else sorted(spans, key=lambda span: span[1])
    deliveries = np.full(12, np.inf)
    lots = np.array(spans, dtype=np.int16).T.copy()
    store = Store(
        *lots, to_the_end, set_up, sales, sales, 0.0, np.inf, 12, np.empty(len(spans)), deliveries, *np.zeros((2, 12))
    )
    size_lots = size_cramped_lots if cramped else size_roomy_lots
    assert size_lots(store, Lines(np.arange(13), sales * to_the_end, sales, 0.0))[0] == -864
    assert np.flatnonzero(deliveries == 0).tolist() == [0, 2, 4, 7, 9, 10]


def test_the_descent_finds_a_minimum_on_a_bound():
    random = np.random.default_rng(0)
    root = random.normal(size=(12, 12))
    hessian, target = root @ root.T + np.eye(12), np.r_[0, 0, random.uniform(1, 2, 4), random.normal(size=6)]
    pushing = np.r_[3.0, 1.0, np.zeros(10)]

    def at(x):
        slope = hessian @ (x - target)
        return Point(
            x, slope @ (x - target) / 2 + pushing @ x, slope + pushing, hessian.diagonal().copy(), np.zeros((2, 3))
        )

    assert minimize(at, np.ones(12), 6, 1e-14, lambda _: False).position == pytest.approx(target, abs=1e-4)


def test_opening_stock_that_outlasts_the_season_cannot_be_sold_back():
    data = season(12, 10, 11, seed=0)
    for zone in data["zones"]:
        zone["store"]["opening_stock"] = 0.6 * sum(zone["market_size"])
    run = run_for(data)
    prove_bound(run)
    assert run.bound == pytest.approx(solved(data, gap=0.002).profit.manufacturer, rel=0.003)

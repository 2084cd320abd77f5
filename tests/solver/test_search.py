import itertools
from contextlib import suppress

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks.solver.families import season
from solver_core import Infeasible
from solver_core.bound.factory import FactoryTerms
from solver_core.bound.pooling import first_guess
from solver_core.game.evaluate import evaluate
from solver_core.methods.auto.search import LocalSearch
from solver_core.methods.auto.search.production import best_supply
from tests.support.instances import random_data, solved, whole_relaxation
from tests.support.markets import random_instance


def searched(data, keep_options=False):
    whole = whole_relaxation(data)
    options = whole.domain.best_options(whole.tables.option_earnings[:, whole.domain.options])
    search = LocalSearch(whole, options, first_guess(whole), np.random.default_rng(0))
    search.run(keep_options)
    plan = search.decisions()
    return search.profit, plan and evaluate(whole.domain.menu.market, plan, whole.threads)


@pytest.mark.slow
@pytest.mark.parametrize("instance", [random_data, random_instance])
def test_the_search_finds_plans_that_pass_the_audit_and_earn_what_it_thinks(instance):
    found = feasible = 0
    for seed in range(80):
        with suppress(Infeasible):
            solved(instance(seed), gap=0.5)
            profit, plan = searched(instance(seed))
            feasible, found = feasible + 1, found + (plan is not None)
            if plan:
                assert (seed, plan.faults, plan.broken_rules) == (seed, [], {})
                assert profit == pytest.approx(plan.manufacturer_profit, abs=1e-6 * plan.revenue + 1e-9)
    assert found >= 0.9 * feasible > 40


@pytest.mark.slow
@pytest.mark.parametrize(("cover", "capacity", "opening"), list(itertools.product([None, 2], [None, 700], [0, 250])))
def test_with_fixed_prices_and_ample_supply_its_deliveries_are_the_best(cover, capacity, opening):
    data = season(1, 9, 2, seed=3) | {"prices": [79.99], "lead_times": [2]}
    data["contract"]["max_cover_periods"], data["factory"] = (
        cover,
        data["factory"] | {"capacity": 1e6, "prebuild_periods": 0},
    )
    data["zones"][0]["store"] |= {"capacity": capacity, "opening_stock": opening}
    assert searched(data)[0] == pytest.approx(solved(data, method="exact").profit.manufacturer, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_factorys_reply_is_that_of_a_general_solver(seed):
    random, level = np.random.default_rng(seed), seed % 4 == 0
    usable = random.choice([0, 1, 1.2], 6) if seed % 3 else np.ones(6)
    unit_cost, least = 2.0 + random.uniform(0, 2, 6) * (seed % 5 > 1), 1.0 if seed % 2 else 4.0
    factory = FactoryTerms(unit_cost, 1.5, 3.2, 1.0, np.zeros(6), least, 4.0, usable, 9.0, level)
    stock_cost, wanted = np.full(6, 0.1), random.uniform(0, 7, 6).cumsum() + random.uniform(0, 3, 6)

    def cost(supply, capacity):
        made = np.diff(supply, prepend=factory.opening_stock + factory.prebuild_periods * capacity)
        short = np.maximum(wanted - supply, 0)
        return (
            factory.unit_cost @ made + factory.prebuild_cost * capacity + stock_cost @ supply + 0.7 * short @ short / 2
        )

    def by_shares(x):
        return cost(factory.opening_stock + x[0] * (factory.prebuild_periods + (usable * x[1:]).cumsum()), x[0])

    bounds = [(factory.least_capacity, factory.most_capacity)] + [(level, 1)] * 6
    general = minimize(by_shares, np.r_[4.0, np.ones(6)], bounds=bounds, tol=1e-13)
    supply, capacity = best_supply(factory, stock_cost, wanted, 0.7)
    production = np.diff(supply, prepend=factory.opening_stock + factory.prebuild_periods * capacity)
    assert ((production >= -1e-9) & (production <= usable * capacity + 1e-9)).all()
    assert cost(supply, capacity) == pytest.approx(general.fun, rel=1e-6)

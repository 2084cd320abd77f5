"""Valid requests whose numbers differ by many orders of magnitude, or whose ties are everywhere."""

import numpy as np
import pytest

from benchmarks.solver.families import season
from solver_core import Instance
from tests.support.instances import EXPECTED, case_data, random_data, solved
from tests.support.reference import assert_valid

pytestmark = pytest.mark.parametrize("method", ["auto", "exact"])


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [1e12, 1e15, {"min": 0, "max": 1e12}])
def test_a_vast_capacity_is_as_good_as_an_ample_one(capacity, method):
    data = case_data("rules-replan")
    data["factory"]["capacity"] = 20_000
    ample = solved(data).profit.manufacturer
    data["factory"]["capacity"] = capacity
    plan = solved(data, method=method)
    assert (plan.profit.manufacturer, plan.quality.stop_reason) == (pytest.approx(ample), "optimal")


@pytest.mark.slow
@pytest.mark.parametrize("closed", [1e8, 1e12])
def test_a_price_at_which_nothing_sells_changes_nothing(closed, method):
    data = case_data("rules-replan")
    data["prices"] = [*Instance.model_validate(data).price_list, closed]
    plan = solved(data, method=method)
    assert plan.quality.upper_bound == pytest.approx(EXPECTED["rules-replan"]["manufacturer"], abs=0.02)
    assert_valid(Instance.model_validate(data), plan)


def test_a_season_without_customers_costs_only_its_stock(method):
    data = case_data("rules-replan")
    for zone in data["zones"]:
        zone["market_size"] = [0, 0]
    plan = solved(data, method=method)
    assert plan.profit.manufacturer == pytest.approx(-2_500 * (32 + 2 * 0.15))
    assert plan.quality.stop_reason == "optimal"


def test_an_indifferent_retailer_posts_the_online_price_that_suits_the_manufacturer(method):
    data = case_data("rules-replan") | {"lead_times": [3]}
    data["contract"] = {"wholesale_price": 500}
    assert {period.online_price for period in solved(data, method=method).periods} == {99.99}


@pytest.mark.slow
def test_the_least_capacity_is_sought_over_delivery_dates_that_tie(method):
    """Stock waits in the store for free, so what is made evenly can be shipped at once."""
    data = case_data("rules-replan")
    data["contract"]["store_holding_paid_by"] = "retailer"
    data["factory"] = {"unit_cost": 32, "holding_cost": 0.15, "capacity": {"min": 0, "max": 1e5}}
    for zone in data["zones"]:
        zone["store"]["replenishment_cost"] = 0
    plan = solved(data, method=method)
    data["factory"]["capacity"] = plan.capacity * 0.999
    assert solved(data).profit.manufacturer < plan.profit.manufacturer - 0.01


def test_a_best_profit_of_nothing_is_proven(method):
    data = case_data("rules-replan")
    data["factory"]["opening_stock"] = 0
    for zone in data["zones"]:
        zone["demand"] = {"store": {"attraction": -800, "price_sensitivity": 1}}
    quality = solved(data, method=method, gap=0.001).quality
    assert (quality.stop_reason, quality.upper_bound, quality.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize(("seed", "optimum"), [(30322, -33_989.31), (30265, -33_405.40)])
def test_periods_that_are_a_millionth_of_the_busiest(seed, optimum, method):
    data, random = random_data(seed, prices=5, leads=2), np.random.default_rng(seed)
    for zone in data["zones"]:
        zone["market_size"] = [size * float(random.choice([1, 1, 1e-5, 1e-6, 1e-7])) for size in zone["market_size"]]
    plan = solved(data, method=method)
    assert (plan.profit.manufacturer, plan.quality.upper_bound) == pytest.approx((optimum, optimum), abs=0.02)


@pytest.mark.slow
def test_a_menu_too_large_for_memory_leaves_a_plan_without_a_bound(method, patient_clock):
    data = season(20, 52, 201, seed=0)
    data["contract"] = {"wholesale_price": 500}
    assert solved(data, method=method, time_limit=4).quality.upper_bound is None

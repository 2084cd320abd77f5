"""Both methods on the game with forecasts, retailers, deals and stock-outs."""

import os

import pytest

from solver_core import Infeasible
from tests.solver.test_auto import handicap
from tests.support.instances import EXTENDED, extended_request, parsed
from tests.support.markets import checked_plan, random_market
from tests.support.reference import optimum_by_enumeration
from tests.support.runs import random_market_with_runs

SEEDS = int(os.environ.get("OMNIPRICE_TEST_SEEDS", 12))


@pytest.mark.slow
@pytest.mark.parametrize("name", EXTENDED)
def test_exact_reproduces_the_known_optimum(name):
    plan, known = checked_plan(extended_request(name), method="exact"), EXTENDED[name]["manufacturer"]
    assert plan.profit.manufacturer == pytest.approx(known, abs=0.01 + 1e-6 * abs(known))
    assert plan.quality.stop_reason == "optimal"


@pytest.mark.parametrize("name", EXTENDED)
def test_auto_encloses_the_known_optimum(name):
    plan = checked_plan(extended_request(name), gap=0.01)
    assert plan.profit.manufacturer - 0.01 <= EXTENDED[name]["manufacturer"] <= plan.quality.upper_bound + 0.01
    assert plan.quality.gap <= 0.01


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize("drawn", [random_market, random_market_with_runs])
@pytest.mark.usefixtures("no_remedies")
def test_exact_agrees_with_full_enumeration(drawn, seed):
    request = drawn(seed, *((2, 2, 2, 1), (1, 3, 2, 1), (3, 1, 3, 2))[seed % 3])
    optimum = optimum_by_enumeration(*parsed(request))
    if optimum is None:
        with pytest.raises(Infeasible):
            checked_plan(request, method="exact")
    else:
        assert checked_plan(request, method="exact").profit.manufacturer == pytest.approx(optimum, rel=1e-7, abs=1e-3)


@pytest.mark.parametrize(
    ("drawn", "seed"),
    [
        *((random_market, seed) for seed in (*range(SEEDS), 3596)),  # in the last, the best plan is right at a floor
        *((random_market_with_runs, seed) for seed in range(SEEDS // 2)),
        (random_market_with_runs, 50020),  # a millionth of a unit is ordered, for which presolve would start a run
    ],
)
@pytest.mark.usefixtures("no_remedies")
def test_auto_agrees_with_exact(drawn, seed, monkeypatch):
    request, gap, trace = drawn(seed, fewest=((1, 1), (2, 3))[seed % 4 > 1]), (0, 0.001)[seed % 2], []
    handicap(seed, monkeypatch)
    try:
        exact = checked_plan(request, method="exact")
    except Infeasible:
        with pytest.raises(Infeasible):
            checked_plan(request, gap=gap)
        return
    plan = checked_plan(request, on_progress=lambda progress: trace.append(progress.point), gap=gap)
    assert exact.quality.upper_bound is not None
    rounding = 1e-3 + 1e-7 * abs(exact.profit.manufacturer)
    least_bound = min(point.upper_bound for point in (*trace, plan.quality) if point.upper_bound is not None)
    assert least_bound >= exact.profit.manufacturer - rounding
    assert plan.profit.manufacturer <= exact.quality.upper_bound + rounding
    assert plan.quality.stop_reason == "optimal" or plan.quality.gap <= gap


@pytest.mark.slow
def test_a_market_too_large_for_exact_gets_a_valid_plan_with_a_proof():
    assert checked_plan(extended_request("market-24x13"), gap=0.03).quality.gap <= 0.03


@pytest.mark.slow
def test_auto_proves_that_floors_and_a_budget_leave_no_plan():
    with pytest.raises(Infeasible):
        checked_plan(random_market(2104), time_limit=60)

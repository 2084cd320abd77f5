import os
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

from benchmarks.solver.families import TERMS, awkward, season, with_term
from solver_core import Infeasible, Instance, Options, solve, tuning
from solver_core.bound import cooling
from solver_core.methods.auto import root, tree
from solver_core.methods.auto.search import LocalSearch
from tests.support.instances import EXPECTED, case, case_data, random_data, solved
from tests.support.reference import assert_valid

SEEDS = int(os.environ.get("OMNIPRICE_TEST_SEEDS", 45))
ONCE_WRONG = (174, 297, 895, 1754, 1937, 2263)


def handicap(seed, monkeypatch):
    """A small instance is settled at the root, or handed to HiGHS. Two seeds in three take a large one's road instead.

    One of them also has no local search. Otherwise the optimum is found first, and pruning it would not show.
    """
    if seed % 3:
        settings = {"WORK_WORTH_A_WORKING_SET": 0, "WORKING_SET_REACH": 4.0, "CUTS_PROMISE": 0.0, "FEW_CHOICES": -5}
        for name, value in settings.items():
            monkeypatch.setattr(tuning, name, value)
    if seed % 3 == 2:
        monkeypatch.setattr(LocalSearch, "run", lambda *_: None)


def instance_for(seed):
    """Every other pair of seeds has supply that binds and dear deliveries, or the root would settle nearly all."""
    if seed % 4 < 2 or seed in (174, 1754):
        return random_data(seed, *((3, 4, 6, 3), (4, 6, 5, 2))[seed % 7 == 6])
    data = random_data(seed, 3, 6, 5, 2, fewest=(2, 4))
    customers = np.mean([zone["market_size"] for zone in data["zones"]], axis=1).sum()
    data["prices"] = sorted({*data["prices"], 104.99})
    data["contract"] |= {"wholesale_price": 55, "retailer_min_profit": None}
    data["factory"] |= {"capacity": 0.3 * customers, "prebuild_periods": 1, "holding_cost": 1.5}
    for zone in data["zones"]:
        zone["store"]["replenishment_cost"] *= 2
    return data


@pytest.mark.parametrize("seed", sorted({*range(SEEDS), *ONCE_WRONG}))
@pytest.mark.usefixtures("no_remedies")
def test_auto_agrees_with_exact(seed, monkeypatch):
    data, gap, trace = instance_for(seed), (0, 0.001)[seed % 2], []
    handicap(seed, monkeypatch)
    try:
        exact = solved(data, method="exact")
    except Infeasible:
        with pytest.raises(Infeasible):
            solved(data, gap=gap)
        return
    plan = solved(data, on_progress=lambda progress: trace.append(progress.point), gap=gap)
    optimum = exact.profit.manufacturer
    rounding = 1e-3 + 1e-7 * abs(optimum)
    bounds = [plan.quality.upper_bound, *(point.upper_bound for point in trace if point.upper_bound is not None)]
    assert min(bounds) >= optimum - rounding
    assert plan.profit.manufacturer <= exact.quality.upper_bound + rounding
    assert plan.quality.stop_reason == "optimal" or plan.quality.gap <= gap
    for found in (exact, plan):
        assert_valid(Instance.model_validate(data), found)


@pytest.mark.slow
def test_those_seeds_reach_the_tree_the_pruning_the_cuts_and_wider_working_sets(monkeypatch):
    seen, reached = set(), Counter()

    def watch(owner, name, counts=lambda arguments, result: True):
        function = getattr(owner, name)

        def watched(*arguments):
            result = function(*arguments)
            seen.update([name] * counts(arguments, result))
            return result

        monkeypatch.setattr(owner, name, watched)

    watch(tree.Tree, "_visit")
    watch(tree, "pruned", lambda given, result: result[0].open_choices < given[0].relaxation.domain.open_choices)
    watch(root.LotCuts, "relaxation")
    watch(cooling.WorkingSet, "widened")
    for seed in (seed for seed in range(45) if seed % 3):
        seen.clear()
        with suppress(Infeasible), monkeypatch.context() as for_now:
            handicap(seed, for_now)
            solved(instance_for(seed), gap=(0, 0.001)[seed % 2])
        reached.update(seen)
    assert len(reached) == 4
    assert min(reached.values()) >= 3, reached


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, known in EXPECTED.items() if known["status"] != "infeasible"])
def test_auto_proves_every_known_case(name):
    plan, known = solved(case_data(name), gap=0.001), EXPECTED[name]
    assert plan.quality.gap <= 0.001
    assert plan.quality.upper_bound >= known["manufacturer"] - 0.01
    assert plan.profit.manufacturer <= known["upper_bound"] + 0.01
    if len(plan.periods[0].zones) <= 5:
        assert_valid(case(name), plan)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["paper-1x3", "paper-3x5", "paper-3x5-floor", "rules-markdown"])
def test_auto_proves_the_optimum_when_asked(name):
    plan = solved(case_data(name))
    assert plan.quality.stop_reason == "optimal"
    assert plan.profit.manufacturer == pytest.approx(EXPECTED[name]["manufacturer"], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("term", TERMS)
def test_no_term_costs_a_chain_its_bound(term):
    data = with_term(season(12, 10, 11, seed=0), term)
    plan = solved(data, gap=0.005)
    assert plan.quality.gap <= 0.005
    assert_valid(Instance.model_validate(data), plan)


def test_the_plan_does_not_depend_on_the_number_of_threads():
    one, three = (solve(case("season-20x13"), Options(time_limit=240), threads=count) for count in (1, 3))
    assert (one.periods, one.quality.upper_bound) == (three.periods, three.quality.upper_bound)


@pytest.mark.slow
def test_a_fine_price_list_gets_an_incentive_compatible_plan():
    assert solved(season(20, 13, 201, seed=1), gap=0.002, time_limit=120).quality.gap <= 0.002


@pytest.mark.slow
@pytest.mark.parametrize(
    "data",
    [
        awkward(3, 52, 11, seed=0, delivery_cost=3),
        awkward(20, 13, 11, seed=0, delivery_cost=3, peak_markets=0.7),
        awkward(6, 40, 11, seed=1, delivery_cost=8, peak_markets=3, store_holding_paid_by="manufacturer"),
    ],
    ids=["few zones ship early", "small stores", "long cycles fill the stores"],
)
def test_an_awkward_shape_is_proven_within_one_percent_and_planned_before_any_bound(data):
    trace = []
    plan = solved(data, on_progress=lambda progress: trace.append(progress.point), gap=0.01)
    unbounded = max(point.manufacturer_profit or 0 for point in trace if point.upper_bound is None)
    assert plan.quality.gap <= 0.01
    assert unbounded >= 0.98 * plan.quality.upper_bound


def test_a_market_that_has_a_plan_only_zone_by_zone_gets_a_close_bound():
    """Pooled into one zone with one lead time, it is infeasible."""
    data = case_data("paper-3x5")
    data["factory"]["capacity"] = 40
    data["contract"] |= {"wholesale_price": 134, "dropship_share": 0.3}
    plan = solved(data, gap=0.05, time_limit=20)
    assert plan.quality.stop_reason == "gap_reached"
    assert plan.quality.upper_bound >= 7_443

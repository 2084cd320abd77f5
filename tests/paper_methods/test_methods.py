import itertools
import time
from functools import cache

import numpy as np
import pytest

from solver_core import Baseline, Infeasible, Options, solve
from solver_core.methods import paper
from tests.paper_methods.spaces import EXPECTED, SMALL, instance_of, new_run

HIERARCHICAL = ["hierarchical_sa", "hierarchical_rd"]
ALL = [*HIERARCHICAL, "kkt_sa", "kkt_rd"]


def searched(instance, method, bound=None, **options):
    """The search alone: no other method's bound or fall-back. With a `bound`, it stops at the gap from it."""
    run = new_run(instance, method=method, **options)
    if bound is not None:
        run.prove(bound)
    paper.solve(run)
    return run


@cache
def traced(method, **options):
    trace = []
    plan = solve(instance_of("paper-1x3"), Options(method=method, gap=0, **options), trace.append)
    return plan, [progress.point for progress in trace]


def phases(trace):
    return [phase for phase, _ in itertools.groupby(point.phase for point in trace)]


@pytest.mark.slow
@pytest.mark.parametrize("method", ALL)
def test_each_method_comes_within_one_percent_on_every_small_case_that_it_takes(method):
    for name in SMALL:
        instance, optimum = instance_of(name), EXPECTED[name]["manufacturer"]
        if method in HIERARCHICAL or len(instance.zones) == 1:
            run = searched(instance, method, bound=optimum + 0.01, gap=0.009)
            assert optimum - 0.01 * abs(optimum) <= run.profit <= optimum + 0.01, name


@pytest.mark.slow
@pytest.mark.parametrize("method", ALL)
def test_one_seed_gives_one_path_and_one_plan(method):
    def path(trace):
        return [profit for profit, _ in itertools.groupby(point.manufacturer_profit for point in trace)]

    (plan, trace), (again, retrace) = traced(method), traced(method, seed=0)
    assert plan.quality.stop_reason in ("converged", "optimal")
    assert (again.periods, path(retrace)) == (plan.periods, path(trace))


@pytest.mark.parametrize("method", HIERARCHICAL)
@pytest.mark.slow
def test_the_trace_shows_the_alternation_and_then_what_anticipating_adds(method):
    (anticipating, trace), (alternating, short_trace) = traced(method), traced(method, anticipate=False)
    assert "alternation anticipation" in " ".join(phases(trace))
    assert "anticipation" not in phases(short_trace)
    assert alternating.quality.retailer_regret == 0
    assert alternating.profit.manufacturer < anticipating.profit.manufacturer <= anticipating.quality.upper_bound


@pytest.mark.slow
def test_the_kkt_methods_search_one_level():
    assert {"single_level", "alternation"} & set(phases(traced("kkt_sa")[1])) == {"single_level"}


def test_another_seed_starts_elsewhere():
    def first_profit(seed):
        return next(
            filter(
                None, (point.manufacturer_profit for point in traced("hierarchical_rd", anticipate=False, seed=seed)[1])
            )
        )

    assert first_profit(1) != first_profit(2)


@pytest.mark.slow
@pytest.mark.parametrize("method", HIERARCHICAL)
@pytest.mark.parametrize("name", ["paper-3x5-under-production", "paper-3x5-rationed"])
def test_the_alternation_alone_ends_with_a_plan_even_when_supply_is_tight(name, method):
    assert searched(instance_of(name), method, anticipate=False).best.valid


@pytest.mark.slow
def test_an_indifferent_retailer_posts_the_online_price_that_the_manufacturer_needs():
    """It has no margin, and only a low online price draws off the direct orders that cannot be supplied."""
    terms = {"contract": {"wholesale_price": 150, "dropship": False}, "factory": {"capacity": 4}}
    instance = instance_of("paper-1x3", rules={"min_direct_fill_rate": 1, "direct_price": {"max": 133}}, **terms)
    run = searched(instance, "hierarchical_rd")
    assert run.profit == pytest.approx(solve(instance, Options(method="exact", gap=0)).profit.manufacturer, rel=0.01)
    assert np.all(run.best.decisions.online_price < 145)


def test_a_baseline_is_the_starting_point():
    plan = traced("kkt_sa")[0]
    baseline = Baseline(
        direct_prices=[period.direct_price for period in plan.periods],
        lead_times=[[period.zones[0].lead_time for period in plan.periods]],
    )
    options = Options(method="hierarchical_sa", anticipate=False)
    assert solve(instance_of("paper-1x3"), options, baseline=baseline).uplift.manufacturer >= -1e-6


@pytest.mark.slow
def test_an_infeasible_instance_is_proven_so():
    with pytest.raises(Infeasible):
        solve(instance_of("paper-3x5-starved"), Options(method="hierarchical_rd"))


@pytest.mark.slow
@pytest.mark.parametrize("method", HIERARCHICAL)
def test_a_large_search_keeps_its_time_limit_and_has_a_plan(method, patient_clock):
    traced(method)  # compiles the kernels
    instance, started = instance_of("season-20x13"), time.process_time()
    plan = solve(instance, Options(method=method, time_limit=2, gap=0), threads=1)
    assert time.process_time() - started < 8
    assert plan.quality.stop_reason == "time_limit"
    assert 0 < plan.profit.manufacturer <= EXPECTED["season-20x13"]["upper_bound"]


@pytest.mark.slow
@pytest.mark.parametrize("method", HIERARCHICAL)
def test_a_stopped_search_keeps_its_best_plan(method):
    trace = []
    plan = solve(
        instance_of("season-5x8"),
        Options(method=method, gap=0),
        lambda progress: trace.append(progress.point),
        lambda: bool(trace) and trace[-1].phase == "anticipation",
    )
    assert plan.quality.stop_reason == "cancelled"
    assert plan.profit.manufacturer >= trace[-1].manufacturer_profit - 1e-6

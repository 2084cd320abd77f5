import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import highspy
import psutil
import pytest

from solver_core import NoPlanFound, Options, solve, warm_up
from solver_core.methods.run import Run
from tests.support.instances import EXPECTED, case, case_data, solved
from tests.support.reference import assert_valid

METHODS = ["auto", "exact", "hierarchical_sa", "hierarchical_rd"]
MARGIN = 5  # seconds of CPU, which a busy machine does not add to as it does to the wall clock


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_time_limit_is_kept_on_a_large_instance(method, patient_clock):
    def cpu_seconds():
        return sum(psutil.Process().cpu_times()[:4])  # with HiGHS's process, once it has ended

    warm_up()
    instance, children, began = case("season-100x26"), set(psutil.Process().children()), cpu_seconds()
    plan = solve(instance, Options(method=method, time_limit=3, gap=0), threads=1)
    assert cpu_seconds() - began < 3 + MARGIN
    assert plan.quality.stop_reason in ("time_limit", "optimal")
    assert set(psutil.Process().children()) <= children


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("reason", ["cancelled", "time_limit"])
def test_a_run_that_is_cut_short_returns_its_best_plan_and_says_so(method, reason, monkeypatch):
    profits, real_time = [], time.monotonic

    def note(progress):
        if progress.best_plan:
            profits.append(progress.point.manufacturer_profit)

    # The first plan is far from the best however fast the solver is, and the time is up or the caller stops there.
    monkeypatch.setattr(time, "monotonic", lambda: real_time() + 240 * bool(profits and reason == "time_limit"))
    options = Options(method=method, time_limit=240, gap=0)
    plan = solve(case("season-20x13"), options, note, lambda: bool(profits) and reason == "cancelled")
    assert (plan.quality.stop_reason, plan.profit.manufacturer) == (reason, pytest.approx(profits[-1]))
    remedy = {"cancelled": "let it finish", "time_limit": "time_limit" if method == "auto" else "the method auto"}
    assert remedy[reason] in warning_of(plan).message


def warning_of(plan):
    (warning,) = (warning for warning in plan.warnings if warning.code == "gap_not_reached")
    return warning


def test_a_proven_plan_has_no_warning_of_its_gap():
    assert "gap_not_reached" not in {warning.code for warning in solved(case_data("paper-3x5"), gap=0.01).warnings}


def test_a_bound_below_the_plan_is_withheld_with_a_warning(monkeypatch):
    prove = Run.prove
    monkeypatch.setattr(Run, "prove", lambda run, bound: prove(run, bound / 2))
    plan = solved(case_data("season-5x8"))
    assert (plan.quality.upper_bound, plan.quality.gap) == (None, None)
    assert "withheld" in warning_of(plan).message


@pytest.mark.slow
def test_the_plan_outlives_the_process_of_highs():
    killed = []

    def kill_highs():
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if "solver_core.milp.isolation" in child.cmdline():
                    child.kill()
                    killed.append(child)
        return False

    plan = solve(case("season-20x13"), Options(method="exact", time_limit=240), should_stop=kill_highs)
    assert killed
    assert "HiGHS's process ended" in warning_of(plan).message
    assert_valid(case("season-20x13"), plan)


def test_an_error_in_highs_is_no_proof_and_is_reported(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: highspy.HighsStatus.kError)
    plan = solved(case_data("paper-1x3"), method="exact")
    assert plan.quality.upper_bound is None
    assert "HiGHS failed" in warning_of(plan).message


@pytest.mark.slow
def test_the_host_may_use_highs_with_other_threads_before_and_after():
    def host_solves(threads):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run()

    def profit():
        return solved(case_data("paper-1x3"), method="exact").profit.manufacturer

    with ThreadPoolExecutor(1) as host:  # HiGHS keeps its number of threads for each calling thread
        steps = [host.submit(*step).result() for step in [(profit,), (host_solves, 2), (profit,), (host_solves, 2)]]
    assert steps == [pytest.approx(EXPECTED["paper-1x3"]["manufacturer"], abs=0.01), highspy.HighsStatus.kOk] * 2


def test_a_run_stopped_before_any_plan_says_so():
    with pytest.raises(NoPlanFound, match="stopped before"):
        solve(case("paper-3x5"), should_stop=lambda: True)


def test_a_run_out_of_time_claims_no_proof():
    with pytest.raises(NoPlanFound, match="neither a plan nor a proof"):
        solved(case_data("paper-3x5-starved"), time_limit=1e-9)


@pytest.mark.slow
def test_the_trace_only_improves_and_each_point_has_its_plan():
    reports = []
    plan = solved(case_data("paper-3x5"), on_progress=reports.append, gap=0.001)
    points = [report.point for report in reports]
    profits = [point.manufacturer_profit for point in points if point.manufacturer_profit is not None]
    bounds = [point.upper_bound for point in points if point.upper_bound is not None]
    assert [point.iteration for point in points] == list(range(len(points)))
    assert (profits, bounds) == (sorted(profits), sorted(bounds, reverse=True))
    assert (profits[-1], bounds[-1]) == pytest.approx((plan.profit.manufacturer, plan.quality.upper_bound))
    first = next(report for report in reports if report.best_plan)
    assert first.best_plan().profit.manufacturer == profits[0] < profits[-1]
    assert_valid(case("paper-3x5"), first.best_plan())


def test_the_warning_rounds_the_proven_gap_up():
    bounds = []
    plan = solve(
        case("paper-3x5"),
        Options(gap=0.0005),
        lambda progress: bounds.append(progress.point.upper_bound),
        should_stop=lambda: any(bounds),
    )
    proven, asked = map(float, re.findall(r"([\d.]+)%", warning_of(plan).message))
    assert (100 * plan.quality.gap <= proven <= 110 * plan.quality.gap, asked) == (True, 0.05)

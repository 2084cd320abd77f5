"""Both methods on jobs and portfolios with takes, events and terms for the whole range."""

import itertools
import math

import pytest

from solver_core import tuning
from solver_core.methods.calendars.cuts import cut
from tests.solver.test_auto import handicap
from tests.support.portfolios import take_a_large_portfolios_road
from tests.support.ranges import (
    RANGE_CASES,
    SEEDS,
    checked_or_none,
    dealing,
    leaflet,
    random_job_with_takes,
    random_range,
    range_case,
    request_of,
)
from tests.support.reference import Range, optimum_of, possible_trades

FEW_PLANS = range(8, 300)  # enough to choose from, and quick to enumerate

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("method", ["exact", "auto"])
@pytest.mark.parametrize("name", RANGE_CASES)
@pytest.mark.usefixtures("no_remedies")
def test_a_case_meets_its_known_optimum(name, method):
    gap, known = 0.005 * (method == "auto"), RANGE_CASES[name].get("manufacturer")
    plan = checked_or_none(range_case(name), method=method, gap=gap)
    assert (plan is None) == (RANGE_CASES[name]["status"] == "infeasible")
    if plan:
        rounding = 0.01 + 1e-6 * abs(known)
        assert plan.profit.manufacturer - rounding <= known <= plan.quality.upper_bound + rounding
        assert plan.quality.stop_reason == "optimal" or plan.quality.gap <= gap


def test_a_halo_may_need_more_than_the_capacity_that_stands_for_no_limit():
    assert checked_or_none(range_case("halo-without-capacity"), method="exact").quality.stop_reason == "optimal"


@pytest.mark.parametrize("method", ["exact", "auto"])
def test_what_todays_deals_take_after_the_season_is_no_part_of_the_bound(method, monkeypatch):
    monkeypatch.setattr(tuning, "TINY_PORTFOLIO", 0)
    monkeypatch.setattr(tuning, "SMALL_PORTFOLIO", 0)
    taker = dealing(leaflet(fee=5_000, takes=[{"share": 0.5, "after": 1, "skus": ["B"]}]), "A", today="...x")
    loser, trace = dealing(leaflet(fee=5_000), "B", today="....", contract={"margin_after_season": 1_000}), []
    plan = checked_or_none({"products": [taker, loser]}, trace, method=method, gap=0.001)
    assert plan.profit.manufacturer == pytest.approx(16_000)
    assert min(point.upper_bound for point in (*trace, plan.quality) if point.upper_bound) >= 16_000 - 1e-3
    assert plan.quality.gap <= 0.001


def tiny(drawn, seed):
    """The first draw that has few enough plans, with its reference."""
    for attempt in range(100):
        data = drawn(100 * seed + attempt, zones=2, periods=3 + (drawn is random_job_with_takes), prices=2, leads=1)
        whole = Range.of(request_of(data))
        own = map(possible_trades, whole.seasons, whole.products)
        if math.prod(len([*itertools.islice(trades, FEW_PLANS.stop)]) for trades in own) in FEW_PLANS:
            return data, whole
    raise AssertionError("No draw was small enough.")


# In the last range, one product spends a retailer's budget to the last bit, and the other nothing.
@pytest.mark.parametrize("seed", [*SEEDS[: len(SEEDS) // 2], 60160])
@pytest.mark.parametrize("drawn", [random_job_with_takes, random_range])
@pytest.mark.usefixtures("no_remedies")
def test_exact_agrees_with_full_enumeration(drawn, seed):
    data, whole = tiny(drawn, seed)
    optimum, plan = optimum_of(whole), checked_or_none(data, method="exact")
    assert (plan is None) == (optimum is None)
    if plan:
        assert plan.profit.manufacturer == pytest.approx(optimum, rel=1e-7, abs=1e-3)


def assert_auto_agrees(data, gap, must_prove):
    exact, trace = checked_or_none(data, method="exact"), []
    plan = checked_or_none(data, trace, gap=gap)
    assert (plan is None) == (exact is None)
    if plan:
        assert exact.quality.stop_reason == "optimal"
        rounding = 1e-3 + 1e-7 * abs(exact.profit.manufacturer)
        bounds = [point.upper_bound for point in (*trace, plan.quality) if point.upper_bound is not None]
        assert min(bounds) >= exact.profit.manufacturer - rounding
        assert plan.profit.manufacturer <= exact.quality.upper_bound + rounding
        assert not must_prove or plan.quality.stop_reason == "optimal" or plan.quality.gap <= gap


@pytest.mark.parametrize("method", ["exact", "auto"])
@pytest.mark.parametrize(
    ("seed", "optimum"),
    [(40024, 14_855.88), (60240, 21_527.83)],
    ids=["presolve calls it infeasible", "today's deals take all of a retailer's customers"],
)
def test_an_awkward_job_gets_its_optimum(seed, optimum, method):
    plan = checked_or_none(random_job_with_takes(seed), method=method, gap=0)
    assert (plan.profit.manufacturer, plan.quality.upper_bound) == pytest.approx((optimum, optimum), abs=0.01)


@pytest.mark.parametrize("part", ["value", "per_left"])
def test_a_cut_that_has_overflowed_gives_no_false_bound(part, monkeypatch):
    def overflowed(*given):
        found = cut(*given)
        getattr(found, part)[0, 3, 0] = math.nan
        return found

    monkeypatch.setattr("solver_core.methods.calendars.method.cut", overflowed)
    monkeypatch.setattr(tuning, "TINY_CALENDAR", -1)
    assert_auto_agrees(random_job_with_takes(30126), 0, must_prove=True)


@pytest.mark.parametrize("seed", [*SEEDS, 30126])  # whose first working set holds no plan
@pytest.mark.usefixtures("no_remedies")
def test_auto_agrees_with_exact_on_a_job(seed, monkeypatch):
    data = random_job_with_takes(seed)
    handicap(seed, monkeypatch)
    if seed % 4:  # HiGHS would get it at once
        monkeypatch.setattr(tuning, "TINY_CALENDAR", -1)
        monkeypatch.setattr(tuning, "WORK_WORTH_A_CUTS_SET", seed % 2 * tuning.WORK_WORTH_A_CUTS_SET)
    assert_auto_agrees(data, (0, 0.001)[seed % 2], must_prove=True)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.usefixtures("no_remedies")
def test_auto_agrees_with_exact_on_a_portfolio(seed, monkeypatch):
    data = random_range(seed)
    is_large = take_a_large_portfolios_road(seed, monkeypatch)
    monkeypatch.setattr(tuning, "TINY_PORTFOLIO", 0 if is_large else tuning.TINY_PORTFOLIO)
    monkeypatch.setattr(tuning, "WORK_WORTH_A_CUTS_SET", seed % 2 * tuning.WORK_WORTH_A_CUTS_SET)
    assert_auto_agrees(data, 0.002 * is_large, must_prove=not is_large)

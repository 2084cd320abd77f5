"""What takes, events and their limits leave to the rest of a season."""

import itertools

import numpy as np
import pytest

from solver_core import Infeasible, Request, solve_request
from solver_core.schema import parse
from tests.risk.test_replanning import joined, planned, rest_of, sold
from tests.support.files import faults_of
from tests.support.ranges import SEEDS, dealing, leaflet, random_job_with_takes

DIPS = [{"share": 0.25, "after": 1}, {"share": 0.1, "after": 3}]
FREE = [None] * 3


def marks(plan):
    return "".join("x" if period.retailers[0].deal else "." for period in plan.periods)


def ran(deal, *periods):
    return [{"period": period, "deal": deal} for period in periods]


def test_what_past_deals_still_take_joins_the_outside_share_and_is_paid_for_once():
    contract = {"taken": [0, 0, 0.05, 0], "margin_after_season": 1_000}
    request, plan = planned(dealing(leaflet(takes=DIPS), contract=contract, pinned=["leaflet"] * 2 + ["none"] * 2))
    rest = rest_of(request, plan, periods_done=2)
    assert rest.instance.contract.taken == [0.3, 0.1]
    assert rest.review.actual.profit == pytest.approx(20 * (200 + 150) - 100)
    assert rest.review.actual.profit + solve_request(rest).profit.manufacturer == pytest.approx(
        plan.profit.manufacturer
    )


def test_a_dip_is_no_fall_in_demand_whether_or_not_its_deal_was_planned():
    request, plan = planned(dealing(leaflet(takes=DIPS), pinned=["leaflet", "none", "none", "none"]))
    for units, deals_run, taken in (
        ([200, 75], [], [0, 0.1]),
        ([100, 100], ran(None, 1), 0),
        ([100, 200], ran(None, 1) + ran("leaflet", 2), [0.25, 0]),
        ([200, 150], ran("leaflet", 2), [0.25, 0.1]),
    ):
        instance = rest_of(request, plan, sales=sold(units), deals_run=deals_run).instance
        assert (instance.zones[0].forecast.store.units, instance.contract.taken) == ([100, 100], taken)
    assert rest_of(request, plan, sales=sold([200, 50])).instance.zones[0].forecast.store.units[0] < 100


def test_the_floor_on_volume_is_reduced_by_what_was_sold():
    request, plan = planned(dealing(leaflet(fee=3_000), rules={"min_units": 450}, pinned=["none", *FREE]))
    assert rest_of(request, plan, sales=sold([90])).instance.rules.min_units == 360
    assert rest_of(request, plan, sales=sold([500])).instance.rules.min_units is None


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("fee", "length", "gap", "whole"),
    [
        (0, {"min": 2}, 1, "xx.."),
        (0, {"max": 2}, 1, "xx.x"),
        (3_000, {"min": 3}, 0, "xxx."),
        (0, {"min": 2}, 0, "xxxx"),
    ],
)
def test_an_event_under_way_keeps_its_length_and_its_gap_through_two_replans(fee, length, gap, whole, method):
    offer = leaflet(fee=fee, length=length, takes=[{"share": 0.01, "after": 1}])
    pins = ["leaflet", "leaflet", None, None]
    request, plan = planned(dealing(offer, min_gap=gap, pinned=pins), method=method, gap=0)
    assert marks(plan) == whole
    for done in (1, 2):
        unpinned = [{"path": "contract.deals.pinned", "unset": True}] if done == 1 else []
        request = rest_of(request, plan, periods_done=1, changes=unpinned)
        plan = solve_request(request)
        assert (marks(plan), plan.baseline.flags) == (whole[done:], [])
    going = request.instance.contract.deals.under_way
    assert (going and going.periods) == (None if gap else 2)


def test_an_event_that_was_not_planned_goes_on_if_it_can_and_is_else_cut_short():
    def rest_after_a_surprise(**deals):
        offer = leaflet(fee=3_000, length={"min": 3})
        request, plan = planned(dealing(offer, today="....", min_gap=1, max_changes_from_baseline=0, **deals))
        rest = rest_of(request, plan, periods_done=1, deals_run=ran("leaflet", 1))
        return marks(solve_request(rest)), rest.instance.contract.deals.max_changes_from_baseline

    assert rest_after_a_surprise() == ("xx.", 2)
    assert rest_after_a_surprise(max_periods=2) == ("...", 0)
    assert rest_after_a_surprise(pinned=[None, None, "none", None]) == ("...", 0)


def test_changes_count_from_the_earlier_plan():
    request, plan = planned(dealing(leaflet(), today="....", max_changes_from_baseline=1, pinned=["leaflet", *FREE]))
    assert marks(solve_request(rest_of(request, plan, periods_done=1))).count("x") == 1


@pytest.mark.slow
@pytest.mark.parametrize(("least", "most", "gap"), [(2, 3, 0), (3, 3, 0), (2, 4, 1), (1, 1, 2), (3, 9, 2)])
def test_with_an_event_under_way_each_method_finds_the_best_calendar_that_joins_it(least, most, gap):
    def keeps_rules(calendar):
        runs = [(mark, len(list(run))) for mark, run in itertools.groupby(calendar.strip("."))]
        return all(
            any(k * least <= count <= k * most for k in range(1, 2 if gap else 9)) if mark == "x" else count >= gap
            for mark, count in runs
        )

    for so_far, gains in itertools.product(
        range(1, 5 if not gap else min(most, 3) + 1), ([1, -2, 1, 1], [-1, 2, 2, -3])
    ):
        data = dealing(leaflet(fee=2_000, length={"min": least, "max": most}), min_gap=gap)
        data["instance"]["contract"]["deals"]["under_way"] = {"offer": "leaflet", "periods": so_far}
        data["instance"]["zones"][0]["forecast"]["store"]["units"] = units = [100 + 10 * gain for gain in gains]
        calendars = ["".join(each) for each in itertools.product("x.", repeat=4)]
        best = max(
            20 * sum(units) + 200 * sum(gain for gain, mark in zip(gains, each, strict=True) if mark == "x")
            for each in calendars
            if keeps_rules("x" * so_far + each)
        )
        for method in ("auto", "exact"):
            plan = planned(data, method=method, gap=0)[1]
            assert keeps_rules("x" * so_far + marks(plan))
            assert (plan.profit.manufacturer, plan.quality.upper_bound) == pytest.approx((best, best), rel=1e-4)


def test_an_event_under_way_must_be_one_that_is_offered_and_can_end_well():
    def under_way(offer, periods, **deals):
        return dealing(leaflet(length={"min": 2}), min_gap=1, under_way={"offer": offer, "periods": periods}, **deals)

    assert list(faults_of(parse, Request, under_way("cut", 1))) == ["instance.contract.deals.under_way.offer"]
    assert list(faults_of(parse, Request, under_way("leaflet", 3))) == ["instance.contract.deals.under_way.periods"]
    with pytest.raises(Infeasible, match="under_way"):
        planned(under_way("leaflet", 1, pinned=["none", *FREE]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_as_planned_the_rest_of_the_first_plan_keeps_the_new_requests_rules_and_earns_what_is_left(seed):
    try:
        request, first = planned(random_job_with_takes(seed), gap=0.002)
    except Infeasible:
        return
    plan, rounding = first, 1e-6 * (1 + abs(first.profit.manufacturer))
    for done in range(1, min(len(first.periods), 3)):
        request = rest_of(request, plan, periods_done=1)
        before, plan = plan, solve_request(request)
        assert plan.baseline.status == "feasible"
        assert {flag.code for flag in plan.baseline.flags} <= {"retailer_worse_off", "too_few_units"}  # by its supply
        total = joined(first, plan, done).profit.manufacturer
        assert total >= first.profit.manufacturer - done * (0.003 * abs(total) + plan.quality.absolute_gap) - rounding
        taken = [[each.taken for each in own.periods[t].retailers] for own, t in ((before, 1), (plan, 0))]
        if [each.deal for each in before.periods[1].retailers] == [each.deal for each in plan.periods[0].retailers]:
            assert np.allclose(*taken)

"""The request for the rest of a season, and what its plan and the first plan's start come to together."""

import os

import numpy as np
import pytest

import interchange
from benchmarks.risk.seasons import Policy, profits_of
from solver_core import Infeasible, Request, solve_request
from solver_core.replanning import Replan, next_request
from solver_core.schema import parse
from tests.support.files import faults_of
from tests.support.instances import extended_request
from tests.support.markets import plain_market, random_market, shop
from tests.support.reference import assert_valid
from tests.support.runs import random_market_with_runs

SEEDS = range(int(os.environ.get("OMNIPRICE_TEST_SEEDS", "14")))


def planned(data, **options):
    request = parse(Request, data | {"options": options})
    return request, solve_request(request)


def rest_of(request, plan, **actuals):
    return next_request(request, plan, parse(Replan, actuals))


def sold(units, zone="north", channel="store"):
    return [{"zone": zone, "period": t, "channel": channel, "units": each} for t, each in enumerate(units, 1)]


def joined(first, rest, done):
    """As one plan for the whole season, with the figures that the review and the new plan add up to."""
    profit, so_far = rest.profit.model_copy(), rest.review.actual
    profit.manufacturer, profit.retailer = profit.manufacturer + so_far.profit, profit.retailer + so_far.retailer_profit
    profit.supply_chain = profit.manufacturer + profit.retailer
    periods, capacity = first.periods[:done] + rest.periods, max(first.capacity, rest.capacity)
    return first.model_copy(update={"periods": periods, "capacity": capacity, "profit": profit, "retailers": []})


# In mixed-3 the best plan for the last periods alone would leave an earlier delivery unsold past its cover.
@pytest.mark.slow
@pytest.mark.parametrize(
    "data",
    [
        extended_request("mixed-3"),
        *(random_market(s, fewest=(1, 3)) for s in SEEDS),
        *(random_market_with_runs(s, fewest=(1, 3)) for s in SEEDS[::2]),
    ],
)
@pytest.mark.usefixtures("no_remedies")
def test_as_planned_the_first_plans_start_and_the_new_plan_keep_every_rule(data):
    try:
        first_request, first = request, plan = planned(data, gap=0.002)
    except Infeasible:
        return
    whole = first
    for done in (1, 2):
        request = rest_of(request, plan, periods_done=1)
        plan = solve_request(request)
        whole = joined(whole, plan, done)
        assert_valid(request.instance, plan, request.baseline)
        assert_valid(first_request.instance, whole, first_request.baseline, by_retailer=False)
        assert plan.review == request.review
        assert plan.review.actual == plan.review.planned
        rounding = 1e-6 * (1 + abs(first.profit.manufacturer))
        assert whole.profit.manufacturer <= first.quality.upper_bound + rounding
        assert whole.profit.manufacturer >= first.profit.manufacturer - (plan.quality.absolute_gap + rounding)
        assert plan.baseline.status == "feasible"


def test_what_was_used_is_taken_off_each_limit():
    deals = {"offers": [{"id": "cut", "discount": 2, "fee": 50}], "max_periods": 2, "min_gap": 2}
    contract = {"deals": deals | {"pinned": ["cut", None, None, None]}, "retailer_min_profit": 5_000}
    rules = {"trade_budget": 900, "direct_price": {"current": 90, "max_changes": 2, "pinned": [85, None, None, 80]}}
    factory = {"capacity": {"min": 0, "max": 500}, "prebuild_periods": 1, "availability": [1, 1, 0.5, 1]}
    request, plan = planned(plain_market(contract, factory, rules=rules, zones=[shop(direct=50)]))
    rest = rest_of(request, plan, sales=sold([60]), update_demand=False)
    instance, first = rest.instance, plan.periods[0].zones[0]
    assert dict(instance.rules.direct_price).items() >= {"current": 85, "max_changes": 1}.items()
    assert instance.rules.direct_price.pinned == [None, None, 80]
    assert (instance.contract.deals.max_periods, instance.contract.deals.pinned) == (1, ["none", "none", None])
    assert instance.rules.trade_budget == pytest.approx(900 - 50 - 2 * 60)
    assert instance.contract.retailer_min_profit == pytest.approx(5_000 - 50 - (78 - 48) * 60)
    assert (instance.factory.capacity, instance.factory.prebuild_periods) == (plan.capacity, 0)
    assert instance.factory.availability == [1, 0.5, 1]
    assert instance.zones[0].store.opening_stock == pytest.approx(first.replenishment - 60)
    assert instance.zones[0].forecast.store.units == [100] * 3
    assert [period.label for period in instance.periods] == ["Period 2", "Period 3", "Period 4"]
    assert rest.baseline.direct_prices == [period.direct_price for period in plan.periods[1:]]
    assert rest.review.planned.profit - rest.review.actual.profit == pytest.approx((first.sales.store - 60) * (48 - 30))


def test_the_review_tells_reported_units_from_those_that_the_plan_filled_in():
    request, plan = planned(plain_market(zones=[shop(), shop("south")]))
    rest = rest_of(request, plan, sales=sold([90]))
    assert "90 units were reported and 100 more are taken to have sold as planned" in rest.review.message
    later = rest_of(rest, solve_request(rest), sales=sold([90]) + sold([80], "south"))
    assert "260 units were reported and 100 more" in later.review.message
    assert "170 units were sold" in rest_of(request, plan, sales=sold([90]) + sold([80], "south")).review.message


def test_options_that_are_left_out_stay_as_they_were():
    request, plan = planned(plain_market(), gap=0.02, seed=5, time_limit=9)
    options = rest_of(request, plan, periods_done=1, options={"seed": 0, "time_limit": 3}).options
    assert (options.gap, options.seed, options.time_limit) == (0.02, 0, 3)


def test_stock_is_what_the_sales_leave_unless_it_was_counted():
    request, plan = planned(plain_market({"max_cover_periods": 1}, {"opening_stock": 400}))
    more = rest_of(request, plan, sales=sold([130])).instance
    assert (more.factory.opening_stock, more.zones[0].store.opening_stock) == pytest.approx((270, 0))
    counted = rest_of(request, plan, sales=sold([130]), warehouse_stock=7, store_stock={"north": 3}).instance
    assert (counted.factory.opening_stock, counted.zones[0].store.opening_stock) == (7, 3)
    assert "took 600 units more" in rest_of(request, plan, sales=sold([1_000])).review.message
    request, plan = planned(plain_market(factory={"holding_cost": 1}, zones=[shop(store={"capacity": 100})]))
    full = rest_of(request, plan, sales=sold([10, 10])).instance
    assert (full.factory.opening_stock, full.zones[0].store.opening_stock) == pytest.approx((80, 100))


def test_demand_moves_towards_what_was_seen_and_two_steps_end_where_one_does():
    request, plan = planned(plain_market({"max_cover_periods": 1}, zones=[shop(), shop("south")]))

    def factors(rest):
        return [zone.forecast.store.units[0] / 100 for zone in rest.instance.zones]

    one_step = rest_of(request, plan, sales=sold([150, 130]) + sold([120, 80], "south"))
    expected = factors(one_step)
    assert 1 < expected[1] < expected[0] < 1.4
    half_way = rest_of(request, plan, sales=sold([150]) + sold([120], "south"))
    assert 1.1 < factors(half_way)[1] < factors(half_way)[0] < 1.25
    second = rest_of(half_way, solve_request(half_way), sales=sold([130]) + sold([80], "south"))
    assert factors(second) == pytest.approx(expected, abs=1e-3)
    assert (second.review.periods_done, second.review.actual.units, second.review.zones[0].actual_units) == (
        2,
        480,
        280,
    )
    assert factors(rest_of(request, plan, sales=sold([100.3, 100]))) == [1, 1]
    assert 0 < factors(rest_of(request, plan, sales=sold([0, 0, 0])))[0] < 0.6
    # North sold all that it had, as was planned. Only a count shows that it ran out.
    ran_out = {"sales": sold([100]) + sold([99], "south")}
    assert all(0.99 < factor < 1 for factor in factors(rest_of(request, plan, **ran_out)))
    assert factors(rest_of(request, plan, **ran_out, store_stock={"north": 0}))[0] > 1.03


@pytest.mark.parametrize(
    ("lately", "noise", "least", "most"),
    [(700, 0, 700, 760), (700, 0.1, 640, 820), (1001, 0, 1000, 1000), (1000, 0.1, 920, 1080)],
)
def test_demand_follows_a_lasting_change_of_level(lately, noise, least, most):
    zone = {"id": "north", "forecast": {"store": {"units": [1000] * 52, "price": 80}}}
    request, plan = planned(plain_market({"max_cover_periods": 1}, zones=[zone]))
    for seed in range(5):
        units = np.repeat([1000, lately], [28, 12]) * np.random.default_rng(seed).normal(1, noise, 40)
        assert (
            least
            <= rest_of(request, plan, sales=sold(units.tolist())).instance.zones[0].forecast.store.units[0]
            <= most
        )


FEATURE_IN_PERIOD_2 = {
    "offers": [{"id": "feature", "discount": 10, "fee": 500, "lift": 0.8}, {"id": "cut", "discount": 5}],
    "max_periods": 1,
    "pinned": ["none", "feature", None, None],
}


@pytest.mark.parametrize(
    ("reported", "fields", "deal"),
    [
        ({"price": 80, "promoted": False}, {}, None),
        ({"price": 79.5}, {}, None),
        ({"promoted": False}, {}, None),
        ({}, {"deals_run": [{"period": 2, "deal": None}]}, None),
        ({"price": 75, "promoted": False}, {}, "cut"),
        ({"price": 70}, {}, "feature"),
        ({"price": 50}, {}, "feature"),  # the wholesale price, which no deal puts on the shelf
        ({"price": 80}, {"deals_from_file": False}, "feature"),
    ],
)
def test_the_deal_that_was_really_run_is_booked(reported, fields, deal):
    request, plan = planned(plain_market({"deals": FEATURE_IN_PERIOD_2}, rules={"trade_budget": 9_000}))
    sales = sold([100, 100])
    sales[1] |= reported
    rest = rest_of(request, plan, sales=sales, **fields)
    spend = {None: 0, "cut": 500, "feature": 1_500}[deal]
    assert (rest.review.actual.trade_spend, rest.instance.rules.trade_budget) == pytest.approx((spend, 9_000 - spend))
    assert rest.instance.contract.deals.max_periods == (0 if deal else 1)
    assert (rest.instance.zones[0].forecast.store.units == [100, 100]) == (deal is None)
    assert ("in place of 'feature' in Period 2" in rest.review.message) == (deal != "feature")
    if deal is None:
        assert (rest.review.actual.profit, rest.review.actual.retailer_profit) == pytest.approx((4_000, 6_000))


FITTED = [
    {"id": f"{support}{depth}% off", "discount": 0.8 * depth, "lift": lift}
    for support, lift in (("", -0.05), ("Feature, ", 1.0), ("Display, ", 0.6))
    for depth in (10, 20)
]


@pytest.mark.parametrize(
    ("heading", "cells", "deal"),
    [
        ("Feature", "64,1", "Feature, 20% off"),
        ("Feature", "72,0", "10% off"),
        ("Feature", "66,0", "20% off"),
        ("Feature,Coupon", "72,0,1", "10% off"),
        ("Feature,Coupon", "77.5,0,1", None),
        ("Feature,Display", "66,0,1", "Display, 20% off"),
        ("Promotion", "72,display", "Display, 10% off"),
        ("Promotion", "72,", "10% off"),
        ("Promo", "64,yes", "Feature, 20% off"),
    ],
)
def test_offers_at_one_price_are_told_apart_by_the_files_support(heading, cells, deal):
    request, plan = planned(plain_market({"deals": {"offers": FITTED, "pinned": ["none", "Feature, 10% off"] * 2}}))
    plain = {"Promotion": ",", "Promo": ",no"}.get(heading, ",0" * len(heading.split(",")))
    file = f"Zone,Period,Units,Price,{heading}\nnorth,1,100,80{plain}\nnorth,2,150,{cells}\n"
    review = next_request(request, plan, interchange.read_replan(file.encode(), request)).review
    assert [own.deal for own in review.differences] == [deal]


def test_customers_react_to_prices_as_before_where_the_mean_price_changes():
    zone = {"id": "north", "forecast": {"store": {"units": [300, 100, 50, 50], "price": [90, 80, 70, 70]}}}
    request, plan = planned(plain_market(zones=[zone]))
    before, after = (each.instance.calibrated_zones()[0] for each in (request, rest_of(request, plan, periods_done=2)))
    assert after.demand.store.price_sensitivity == pytest.approx(before.demand.store.price_sensitivity)
    assert after.demand.store.attraction == pytest.approx(before.demand.store.attraction[2:])


@pytest.mark.slow
def test_no_retailer_need_be_worse_off_when_demand_falls():
    request, plan = planned(extended_request("no-worse-off"))
    halved = [
        {"zone": zone.zone, "period": 1, "channel": channel, "units": units / 2}
        for zone in plan.periods[0].zones
        for channel, units in zone.sales
    ]
    rest = rest_of(request, plan, sales=halved)
    new_plan = solve_request(rest)
    assert new_plan.baseline.keeps_rules
    for new, kept, first in zip(new_plan.retailers, new_plan.baseline.retailers, plan.retailers, strict=True):
        lead = first.trading_margin - first.min_trading_margin
        assert 0.99 <= new.min_trading_margin / (kept.trading_margin - lead) <= 1 + 1e-6  # it may answer a new lift


def test_higher_demand_does_not_raise_what_a_retailer_is_owed():
    data = plain_market({"min_fill_rate": 0.5}, {"capacity": 100}, {}, rules={"retailers_no_worse_off": True})
    request, plan = planned(data)
    assert solve_request(rest_of(request, plan, sales=sold([150]))).retailers[0].min_trading_margin == pytest.approx(
        9_000
    )


def test_changes_make_room_for_demand_that_cannot_be_met():
    request, plan = planned(plain_market(factory={"capacity": 100}))
    with pytest.raises(Infeasible, match="min_fill_rate"):
        solve_request(rest_of(request, plan, sales=sold([150])))
    changes = [{"path": "contract.min_fill_rate", "set": 0.5}]
    assert solve_request(rest_of(request, plan, sales=sold([150]), changes=changes)).periods[0].production == 100


def test_bad_actuals_name_their_field():
    request, plan = planned(plain_market())

    def faults(**actuals):
        return faults_of(rest_of, request, plan, **actuals)

    assert "at most 3" in faults(periods_done=4)["periods_done"]
    assert list(faults()) == ["periods_done"]
    assert list(faults(periods_done=1, sales=sold([1, 2]))) == ["sales[1].period"]
    assert list(faults(sales=sold([1, 2]) + sold([3]))) == ["sales[2]"]
    assert list(faults(sales=sold([1], "x") + sold([1], channel="direct"), store_stock={"y": 1})) == [
        "sales[0].zone",
        "sales[1].channel",
        "store_stock.y",
    ]
    run = [{"retailer": "x", "period": 1}, {"period": 1, "deal": "x"}, {"period": 2}]
    assert list(faults(periods_done=1, deals_run=run)) == [
        "deals_run[0].retailer",
        "deals_run[1].deal",
        "deals_run[2].period",
    ]
    assert list(faults(periods_done=1, changes=[{"path": "factory.speed", "set": 1}])) == ["changes[0]"]


@pytest.mark.slow
def test_planning_again_each_period_earns_more_than_keeping_the_first_plan():
    stores = {"replenishment_cost": 60, "holding_cost": 0.5}
    zones = [shop(name, direct=40, store=stores) for name in ("north", "south")]
    data = plain_market({"max_cover_periods": 2}, {"holding_cost": 0.3}, zones=zones)
    request = parse(
        Request, data | {"uncertainty": {"season": 0.3, "zone": 0.1, "period": 0.1}, "options": {"gap": 0.02}}
    )
    kept, again = (profits_of(request, Policy(replans), seasons=6).mean() for replans in (False, True))
    assert again > 1.05 * kept

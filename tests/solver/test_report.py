import pytest

from solver_core import Baseline, Instance
from tests.support import reference
from tests.support.instances import case_data, example_data, solved


def warnings_of(data):
    return {notice.code: notice.message for notice in solved(data, gap=0.005).warnings}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "code", "setting"),
    [
        ("paper-3x5-no-dropship", "retailer_loses_money", "contract.retailer_min_profit"),
        ("paper-3x5-no-dropship", "ships_early", "contract.max_cover_periods"),
        ("paper-3x5-rationed", "direct_orders_refused", "rules.min_direct_fill_rate"),
        ("clearance-below-cost", "manufacturer_loses_money", "factory.unit_cost"),
        ("clearance-below-cost", "delivery_below_cost", "contract.wholesale_price"),
    ],
)
def test_a_warning_names_the_setting_to_change(name, code, setting):
    assert setting in warnings_of(case_data(name))[code]


def test_a_price_at_the_end_of_the_list_is_pointed_out():
    data = example_data() | {"prices": [59.99, 65.99, 71.99], "rules": {}}
    data["factory"]["capacity"] = 2_000
    assert "highest price, 71.99" in warnings_of(data)["price_at_end_of_list"]


def test_a_sound_plan_has_no_warning_and_its_lines_add_up():
    plan = solved(example_data(), gap=0.001)
    assert plan.warnings == []
    assert sum(plan.breakdown.manufacturer.values()) == pytest.approx(plan.profit.manufacturer)
    assert sum(plan.breakdown.retailer.values()) == pytest.approx(plan.profit.retailer)
    assert min(plan.profit.manufacturer, plan.profit.retailer) > 0
    assert plan.breakdown.manufacturer["salvage"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_of_equally_good_capacities_the_least_is_reported(method):
    """Holding is free in the warehouse, so production can be spread evenly up to the peak."""
    data = case_data("rules-replan")
    data["factory"] = {"unit_cost": 32, "holding_cost": 0, "capacity": {"min": 0, "max": 1e6}}
    plan, shipped, needs = solved(data, method=method), 0.0, []
    for period in plan.periods:
        shipped += sum(zone.replenishment + zone.sales.direct + zone.sales.dropship for zone in period.zones)
        needs.append(shipped / period.period)
    assert plan.capacity == pytest.approx(max(needs))


@pytest.mark.parametrize("method", ["auto", "exact", "hierarchical_rd"])
def test_a_period_without_customers_keeps_its_neighbours_terms(method):
    data = case_data("rules-replan") | {"rules": {}, "lead_times": [1, 3, 30]}
    for zone in data["zones"]:
        zone["market_size"] = [0, zone["market_size"][1], 0, zone["market_size"][3]]
    periods, instance = solved(data, method=method, gap=0.01).periods, Instance.model_validate(data)
    terms = [(period.direct_price, [zone.lead_time for zone in period.zones]) for period in periods]
    assert terms[0] == terms[1] == terms[2]
    for zone in data["zones"]:
        zone["market_size"][2] = 1
    online, cells = reference.answers(Instance.model_validate(data), 2, *terms[2])[1][-1]
    assert periods[2].online_price == online < instance.price_list[-1]
    assert [zone.store_price for zone in periods[2].zones] == [cell.store_price for cell in cells]


def test_a_channel_that_does_not_exist_has_no_price():
    data = case_data("options-5")
    for zone in data["zones"]:
        zone["demand"].pop("online", None)
    period = solved(data).periods[0]
    assert period.online_price is None
    assert [zone.store_price is None for zone in period.zones] == [False, True, False]


def test_the_limits_that_bind_are_named():
    data = example_data()
    data["rules"]["direct_price"] = {"min": 79.99, "pinned": [83.99, *[None] * 7]}
    data["factory"]["capacity"] = 640
    plan = solved(data, gap=0.002)
    binding = {limit.path.removeprefix("instance."): limit for limit in reversed(plan.explanation.binding)}
    assert binding["rules.direct_price.min"].periods == [p.period for p in plan.periods if p.direct_price == 79.99]
    assert binding["factory.capacity"].periods == [p.period for p in plan.periods if p.production == 640]
    assert binding["rules.direct_price.pinned"].periods == [1]
    assert not {"contract.retailer_min_profit", "rules.min_direct_fill_rate"} & binding.keys()


@pytest.mark.parametrize(
    ("capacity", "schedule", "sign"), [(700, "flexible", -1), (700, "level", -1), (290, "flexible", 1)]
)
def test_the_value_of_capacity_is_that_of_solving_again(capacity, schedule, sign):
    """One price, one lead time and a delivery in every period leave nothing else to change."""
    data = case_data("rules-markdown") | {"lead_times": [3]}
    data["rules"] = {"direct_price": {"pinned": [75.99] * 6}, "min_direct_fill_rate": 0}
    data["contract"]["max_cover_periods"] = 1
    data["factory"] |= {"capacity": capacity, "schedule": schedule}
    plan = solved(data)
    data["factory"]["capacity"] += 0.01
    slope = (solved(data, method="exact").profit.manufacturer - plan.profit.manufacturer) / 0.01
    assert plan.explanation.capacity_value == pytest.approx(slope, rel=1e-3)
    assert slope * sign > 0


def test_a_baseline_earns_what_its_prices_pinned_would():
    data, prices = example_data(), [85.99] * 4 + [79.99] * 4
    plan = solved(data, Baseline(direct_prices=prices, lead_times=3), gap=0.0005)
    pinned = solved(data | {"lead_times": [3], "rules": {"direct_price": {"pinned": prices}}}, method="exact")
    assert (plan.baseline.status, plan.baseline.keeps_rules, plan.baseline.flags) == ("feasible", True, [])
    assert plan.baseline.profit.manufacturer == pytest.approx(pinned.profit.manufacturer, rel=5e-5)
    assert plan.uplift.manufacturer == pytest.approx(plan.profit.manufacturer - plan.baseline.profit.manufacturer)
    assert sum(plan.uplift.breakdown.manufacturer.values()) == pytest.approx(plan.uplift.manufacturer)
    assert sum(plan.uplift.breakdown.retailer.values()) == pytest.approx(plan.uplift.retailer)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact", "hierarchical_sa"])
def test_a_plan_is_never_worse_than_a_baseline_that_keeps_the_rules(method):
    data = case_data("rules-replan")
    best = solved(data)
    leads = {
        zone.zone: [period.zones[z].lead_time for period in best.periods]
        for z, zone in enumerate(best.periods[0].zones)
    }
    baseline = Baseline(direct_prices=[period.direct_price for period in best.periods], lead_times=leads)
    plan = solved(data, baseline, method=method, gap=0.05)
    assert plan.uplift.manufacturer >= 0
    assert plan.profit.manufacturer >= best.profit.manufacturer * 0.995


def test_a_baseline_off_the_list_or_against_the_rules_is_scored_and_flagged():
    data = example_data()
    data["rules"]["direct_price"] = {"min": 99}
    plan = solved(data, Baseline(direct_prices=[80.5] * 8, lead_times=4), gap=0.001)
    assert {flag.code for flag in plan.baseline.flags} == {"off_price_list", "below_min", "off_lead_times"}
    assert (plan.baseline.keeps_rules, plan.uplift.manufacturer < 0) == (False, True)
    reference.assert_valid(Instance.model_validate(data), plan)


def test_a_baseline_that_cannot_be_supplied_says_why():
    plan = solved(example_data(), Baseline(direct_prices=[45] * 8, lead_times=1), gap=0.01)
    assert (plan.baseline.status, plan.baseline.profit, plan.uplift) == ("infeasible", None, None)
    assert "units are missing" in plan.baseline.reason

"""What a plan says of takes, events and terms, and what is advised where they leave no plan."""

import pytest

from solver_core import Infeasible, tuning
from tests.support.files import with_value
from tests.support.markets import checked_plan
from tests.support.portfolios import checked_portfolio
from tests.support.ranges import dealing, leaflet

DIP = [{"share": 0.1, "after": 1}]
FIRST, LAST = ["leaflet", "none", "none", "none"], ["none", "none", "none", "leaflet"]


def codes(notices):
    return {notice.code for notice in notices or ()}


def calendar(plan):
    return "".join("x" if period.retailers[0].deal else "." for period in plan.periods)


def refusal(check, data, **options):
    with pytest.raises(Infeasible) as raised:
        check(data, **options)
    return raised.value


def pair(offer, today=None, deals=None, **terms):
    return {"products": [dealing(offer, sku, today, **deals or {}) for sku in "AB"]} | terms


@pytest.mark.parametrize(("margin", "is_warned"), [(0, True), (1_500, False)])
def test_a_dip_after_the_season_is_paid_for_or_warned_of(margin, is_warned):
    plan = checked_plan(dealing(leaflet(takes=DIP), contract={"margin_after_season": margin}, max_periods=1))
    assert (calendar(plan), plan.retailers[0].taken_after_season) == ("...x", 0.1)
    assert plan.profit.manufacturer == pytest.approx(10_000 - 0.1 * margin)
    assert ("free_takes_after_season" in codes(plan.warnings)) == is_warned


@pytest.mark.parametrize(("floor", "is_held"), [(400, False), (499, True)])
def test_a_floor_on_units_binds_and_warns_of_a_later_dip(floor, is_held):
    plan = checked_plan(dealing(leaflet(takes=DIP, fee=2_500 * is_held), rules={"min_units": floor}, max_periods=1))
    assert calendar(plan) == "...x"
    assert ("instance.rules.min_units" in {limit.path for limit in plan.explanation.binding}) == is_held
    assert ("floor_met_by_later_dips" in codes(plan.warnings)) == is_held


@pytest.mark.parametrize(("min_gap", "deals", "is_warned"), [(0, 4, True), (1, 3, False)])
def test_events_that_follow_each_other_are_warned_of(min_gap, deals, is_warned):
    plan = checked_plan(dealing(leaflet(length={"max": 2}), min_gap=min_gap))
    assert calendar(plan).count("x") == deals
    assert len(plan.events) == 1 + min_gap
    assert ("events_adjoin" in codes(plan.warnings)) == is_warned


def test_an_offer_longer_than_the_season_is_not_run():
    assert calendar(checked_plan(dealing(leaflet(length={"min": 5})))) == "...."


def test_a_baseline_that_breaks_a_length_and_a_floor_is_scored_and_flagged():
    plan = checked_plan(dealing(leaflet(takes=DIP, length={"min": 2}), today="x...", rules={"min_units": 550}))
    assert plan.baseline.profit.manufacturer == pytest.approx(20 * 490)
    assert codes(plan.baseline.flags) == {"event_length", "too_few_units"}


def test_changes_from_the_baseline_bind():
    plan = checked_plan(dealing(leaflet(), today="x...", max_changes_from_baseline=1))
    assert calendar(plan).count("x") == 2
    assert "instance.contract.deals.max_changes_from_baseline" in {limit.path for limit in plan.explanation.binding}


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_factory_without_a_limit_supplies_a_halo(method):
    data = dealing(leaflet(takes=[{"share": -1, "after": 1}] * 5))
    plan = checked_plan(with_value(data, "instance.factory.setup_cost", 100), method=method)
    assert plan.profit.manufacturer == pytest.approx(20 * (200 + 3 * 1_200) - 100)
    assert plan.quality.stop_reason == "optimal"


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("data", "code", "remedy"),
    [
        (dealing(leaflet(), rules={"min_units": 501}, max_periods=1), "min_units", "rules.min_units"),
        (dealing(leaflet(takes=DIP), contract={"taken": 0.95}, pinned=FIRST), "all_customers_taken", "deals.pinned"),
        (dealing(leaflet(length={"min": 2}), pinned=FIRST), "deal_calendar_conflict", "deals.pinned"),
        (
            dealing(leaflet(length={"min": 2}), pinned=["leaflet", None, None, None], max_periods=1),
            "deal_calendar_conflict",
            "max_periods to 2",
        ),
        (
            dealing(leaflet(length={"min": 2}), today="x...", max_changes_from_baseline=0),
            "deal_calendar_conflict",
            "max_changes_from_baseline to 1",
        ),
    ],
)
def test_a_job_without_a_plan_gets_its_cause_and_a_remedy(data, code, remedy, method):
    error = refusal(checked_plan, data, method=method)
    assert error.code == code
    assert remedy in error.remedy


@pytest.mark.slow
@pytest.mark.parametrize(("share", "is_warned"), [(-0.5, True), (0.05, False)])
def test_an_event_that_gains_through_other_products_is_warned_of(share, is_warned):
    first = dealing(leaflet(fee=1_800, takes=[{"share": share, "skus": ["B"]}]), max_periods=1)
    plan = checked_portfolio({"products": [first, dealing(leaflet(), "B", max_periods=0)]})
    assert [event.gain for event in plan.events] == [pytest.approx(200 - 2_000 * share)]
    assert ("gain_from_other_products" in codes(plan.warnings)) == is_warned


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fee", "terms", "path", "deals"),
    [
        (100, {"retailers": [{"id": "retailer", "max_deals": 1}]}, "retailers[0].max_deals", 4),
        (100, {"retailers": [{"id": "retailer", "trade_budget": 300}]}, "retailers[0].trade_budget", 3),
        (100, {"retailers": [{"id": "retailer", "max_supported": 5}]}, "retailers[0].max_supported", 5),
        (2_500, {"retailers": [{"id": "retailer", "no_worse_off": True}]}, "retailers[0].no_worse_off", 2),
        (2_500, {"min_units": 1_099}, "min_units", 3),
    ],
)
def test_a_term_that_binds_is_listed(fee, terms, path, deals):
    plan = checked_portfolio(pair(leaflet(fee=fee, support=True), "x...", **terms))
    (total,) = plan.range.retailers
    assert [limit.path for limit in plan.range.binding] == [path]
    assert (sum(total.deals), total.trade_spend, plan.range.units) == pytest.approx(
        (deals, fee * deals, 800 + 100 * deals)
    )
    assert total.supported == deals


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_retailers_support_goes_where_it_earns_most_and_other_deals_go_on(method, monkeypatch):
    monkeypatch.setattr(tuning, "TINY_PORTFOLIO", 0)
    monkeypatch.setattr(tuning, "SMALL_PORTFOLIO", 0)
    data = pair(leaflet(support=True), retailers=[{"id": "retailer", "max_supported": 3}])
    data["products"][0]["instance"]["contract"]["deals"]["offers"] = [
        leaflet(fee=100, support=True),
        leaflet(id="cut", fee=1_000),
    ]
    plan = checked_portfolio(data, method=method)
    assert [{row.retailers[0].deal for row in own.plan.periods} for own in plan.products] == [
        {"cut"},
        {"leaflet", None},
    ]
    assert plan.profit.manufacturer == pytest.approx(16_000 + 4 * 1_000 + 3 * 2_000)
    assert plan.quality.upper_bound == pytest.approx(plan.profit.manufacturer, rel=0.002)


@pytest.mark.slow
def test_a_ranges_floor_warns_of_a_later_dip():
    plan = checked_portfolio(pair(leaflet(fee=2_500, takes=DIP), min_units=899))
    assert [event.first_period for event in plan.events] == [4]
    assert "floor_met_by_later_dips" in codes(plan.warnings)


@pytest.mark.slow
def test_a_baseline_that_breaks_the_ranges_terms_is_scored_and_flagged():
    terms = {"retailers": [{"id": "retailer", "max_deals": 1, "max_supported": 5, "trade_budget": 300}]}
    plan = checked_portfolio(pair(leaflet(fee=60, support=True), "xxx.", min_units=1_050, **terms))
    assert plan.baseline.profit.manufacturer == pytest.approx(20 * 1_400 - 360)
    assert codes(plan.baseline.flags) == {"too_many_deals_at_once", "too_much_support", "over_trade_budget"}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("terms", "remedy", "mended"),
    [
        ({"max_deals": 1}, "retailers[0].max_deals to 2", {"max_deals": 2}),
        ({"max_supported": 1}, "retailers[0].max_supported to 2", {"max_supported": 2}),
        ({"trade_budget": 150}, "retailers[0].trade_budget to 200", {"trade_budget": 200}),
        ({"no_worse_off": True}, "retailers[0].no_worse_off", {}),
    ],
)
def test_terms_that_leave_no_plan_get_a_remedy_that_works(terms, remedy, mended, method):
    def under(terms):
        return pair(leaflet(fee=100, support=True), "xx..", {"pinned": LAST}, retailers=[{"id": "retailer"} | terms])

    error = refusal(checked_portfolio, under(terms), method=method)
    assert error.code == "range_terms"
    assert remedy in error.remedy
    assert checked_portfolio(under(mended), method=method).profit.manufacturer == pytest.approx(19_800)


@pytest.mark.slow
def test_pinned_deals_that_take_more_than_all_of_another_product_leave_no_plan():
    first = dealing(leaflet(takes=[{"share": 0.6, "skus": ["B"]}] * 2), pinned=LAST)
    error = refusal(checked_portfolio, {"products": [first, dealing(leaflet(), "B")]})
    assert error.code == "all_customers_taken"
    assert "product B" in str(error)

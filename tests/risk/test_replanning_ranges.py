"""Planning a portfolio again: what carries over between its products, and what stays as it was promised."""

import numpy as np
import pytest

from solver_core import Infeasible
from solver_core.schema import parse
from tests.risk.test_replanning import joined, rest_of
from tests.support.files import faults_of
from tests.support.ranges import SEEDS, dealing, leaflet, random_range, two_at_two_retailers
from tests.support.reference import assert_valid_portfolio
from tests.support.reference.checking import _check
from tests.support.reference.whole import Range
from tests.support.replans import planned, sales_of, solved


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_as_planned_a_ranges_start_and_its_replans_keep_every_rule_and_lose_nothing(seed):
    data = random_range(seed, periods=5, zones=2)
    try:
        first_request, first = request, plan = planned(data, gap=0.002)
    except Infeasible:
        return
    wholes = [own.plan for own in first.products]
    for done in range(1, min(len(first.periods), 4) if all(wholes) else 0):
        total = plan.profit.manufacturer + (plan.review.actual.profit if plan.review else 0)
        request = rest_of(request, plan, sales=sales_of(plan, 1, rounded=True))
        plan = solved(request)
        assert_valid_portfolio(request, plan)
        wholes = [joined(whole, own.plan, done) for whole, own in zip(wholes, plan.products, strict=True)]
        _check(Range.of(without_limits_on_changes(first_request)), wholes, by_retailer=False)
        rounding = 1e-6 * (1 + abs(first.profit.manufacturer))
        assert plan.review.actual == plan.review.planned
        assert plan.profit.manufacturer + plan.review.actual.profit >= total - rounding


def without_limits_on_changes(request):
    """A replan counts them from the plan that it replaces."""
    data = request.model_dump()
    for product in data["products"]:
        for holder in (product["instance"], *product["instance"].get("retailers", ())):
            (holder["contract"].get("deals") or {}).pop("max_changes_from_baseline", None)
    return parse(type(request), data)


def test_support_that_was_run_counts_and_the_limit_gives_way_only_to_a_pin():
    products = [dealing(leaflet(support=True), sku, pinned=["none", None, None, "leaflet"]) for sku in "AB"]
    request, plan = planned({"products": products, "retailers": [{"id": "retailer", "max_supported": 2}]})
    assert rest_of(request, plan, periods_done=1).retailers[0].max_supported == 2
    surprise = {"periods_done": 1, "deals_run": [{"sku": "A", "period": 1, "deal": "leaflet"}]}
    assert rest_of(request, plan, **surprise).retailers[0].max_supported == 1
    relaxed = solved(rest_of(request, plan, **surprise, relax=True))
    assert [(own.path, own.asked, own.used) for own in relaxed.review.relaxed] == [("retailers[0].max_supported", 1, 2)]


def test_what_the_range_has_used_is_taken_off_its_limits():
    data = two_at_two_retailers() | {"trade_budget": 900, "min_units": 1_500}
    data["retailers"] = [{"id": "chain", "max_deals": [1, 1, 2, 0], "trade_budget": 350}]
    data["resources"][0]["capacity"] = [900, 800, 700, 600]
    data["products"][0]["instance"]["contract"]["deals"]["pinned"] = ["leaflet", None, None, None]
    data["products"][1]["instance"]["contract"]["deals"]["pinned"] = ["none", None, None, None]
    request, plan = planned(data)
    run = [{"sku": "A", "retailer": "chain", "period": 1, "deal": "leaflet", "spend": 130}]
    sales = [{"sku": "B", "zone": "north", "period": 1, "units": 50}]
    rest = rest_of(request, plan, sales=sales, deals_run=run, products=[{"sku": "B", "warehouse_stock": 7}])
    assert (rest.trade_budget, rest.min_units) == pytest.approx((900 - 230, 1_500 - 400 - 50 - 90))
    assert (rest.retailers[0].trade_budget, rest.retailers[0].max_deals) == (220, [1, 2, 0])
    assert (rest.resources[0].capacity, rest.products[1].instance.factory.opening_stock) == ([800, 700, 600], 7)
    assert [(own.retailer, own.used, own.left) for own in rest.review.budgets] == [
        (None, 230, 670),
        ("chain", 130, 220),
    ]
    assert rest.review.actual.profit == pytest.approx(400 * 20 + 140 * 10 - 230)
    run[0]["spend"] = 400
    overspent = rest_of(request, plan, periods_done=1, deals_run=run)
    later = rest_of(overspent, solved(overspent), periods_done=1)
    assert (later.retailers[0].trade_budget, later.review.budgets[1].left) == (0, -50)


def test_what_one_products_deal_still_takes_from_another_follows_what_was_run():
    offer = leaflet(takes=[{"share": 0.2, "after": 1, "skus": ["B"]}])
    products = [dealing(offer, "A", pinned=["leaflet"] + ["none"] * 3), dealing(leaflet(), "B", max_periods=0)]
    request, plan = planned({"products": products})
    assert rest_of(request, plan, periods_done=1).products[1].instance.contract.taken == [0.2, 0, 0]
    cancelled = rest_of(request, plan, periods_done=2, deals_run=[{"sku": "A", "period": 1}])
    assert cancelled.products[1].review.actual.units == pytest.approx(200)
    assert [(own.sku, own.period, own.planned_deal, own.deal) for own in cancelled.review.differences] == [
        ("A", 1, "leaflet", None)
    ]


def test_deals_within_their_notice_stay_and_the_other_changes_are_listed_with_their_gain():
    request, plan = planned(dealing(leaflet(fee=1_500), notice_periods=2, pinned=["none", None, None, None]))
    halved = {"periods_done": 1, "changes": [{"path": "zones.*.forecast.store.units", "multiply": 0.5}]}
    rest = solved(rest_of(request, plan, **halved))
    assert [period.retailers[0].deal for period in rest.periods] == ["leaflet", "leaflet", None]
    (change,) = rest.changes.deals
    assert (change.earlier, change.now) == (["leaflet"] * 3, ["leaflet", "leaflet", None])
    assert (change.gain, change.spend, rest.uplift.manufacturer) == pytest.approx((500, -1_500, 500))
    assert solved(rest_of(request, plan, **halved, max_deal_changes=0)).changes.deals == []


def test_a_deal_within_its_notice_gives_way_only_to_one_that_was_run_unplanned():
    data = dealing(leaflet(), notice_periods=3, min_gap=1, pinned=[None, None, None, "leaflet"])
    data["instance"]["zones"][0]["forecast"]["store"]["units"] = [100, 200, 100, 100]
    request, plan = planned(data)
    rest = rest_of(request, plan, periods_done=1, deals_run=[{"period": 1, "deal": "leaflet"}])
    assert rest.instance.contract.deals.pinned == ["none", "none", "leaflet"]


def test_a_corrected_earlier_period_ends_where_the_right_figure_would_have():
    data = dealing(
        leaflet(discount=5), rules={"trade_budget": 9_000, "min_units": 300}, pinned=["leaflet"] + ["none"] * 3
    )
    data["instance"]["factory"] |= {"opening_stock": 900}
    data["instance"]["zones"][0]["store"] = {"replenishment_cost": 500}
    request, plan = planned(data)

    def sold(period, units):
        return [{"zone": "north", "period": period, "units": units}]

    wrong = rest_of(request, plan, sales=sold(1, 15), update_demand=False)
    corrected = rest_of(wrong, solved(wrong), sales=sold(1, 90), earlier_sales=sold(1, 150))
    right = rest_of(request, plan, sales=sold(1, 150) + sold(2, 90))

    def figures(rest):
        instance, zone = rest.instance, rest.instance.zones[0]
        own = (
            instance.rules.trade_budget,
            instance.rules.min_units,
            zone.store.opening_stock,
            zone.forecast.store.units[0],
        )
        return [*own, *dict(rest.review.actual).values(), rest.review.events[0].actual.gain]

    assert figures(corrected) == pytest.approx(figures(right))
    assert "Period 1 were corrected by +135 units" in corrected.review.message


def test_a_portfolios_report_names_its_products():
    request, plan = planned(two_at_two_retailers())
    sale = {"zone": "north", "period": 1, "units": 1}
    report = {
        "sales": [sale, sale | {"sku": "C"}, sale | {"sku": "A", "zone": "x"}],
        "earlier_sales": [sale | {"sku": "A"}],
        "deals_run": [{"retailer": "chain", "period": 1}],
        "warehouse_stock": 0,
        "products": [{"sku": "A", "store_stock": {"x": 1}}, {"sku": "A"}],
    }
    assert set(faults_of(rest_of, request, plan, **report)) == {
        *("sales[0].sku", "sales[1].sku", "sales[2].zone", "earlier_sales[0].period", "deals_run[0].sku"),
        *("warehouse_stock", "products[0].store_stock.x", "products[1]"),
    }


def test_a_product_without_a_plan_is_left_out_and_named():
    products = [dealing(leaflet(), "A"), dealing(leaflet(), "B", rules={"min_units": 9_000})]
    rest = rest_of(*planned({"products": products}), periods_done=1)
    assert [own.instance.sku for own in rest.products] == ["A"]
    assert "left out: B" in rest.review.message


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_as_planned_each_past_event_has_the_figures_that_the_plan_gave_it(seed):
    try:
        request, plan = planned(random_range(seed + 50, periods=5, zones=2), gap=0.05)
    except Infeasible:
        return
    done, names = len(plan.periods) - 1, ("units", "extra_units", "units_taken", "spend", "gain", "retailer_gain")
    reviewed = {
        (own.sku, own.retailer, own.first_period, own.last_period): own
        for own in rest_of(request, plan, periods_done=done).review.events
    }
    for event in (own for own in plan.events or () if own.last_period <= done):
        own = reviewed[event.sku, event.retailer, event.first_period, event.last_period]
        figures = [
            [getattr(each, name) for name in names] for each in (event, own.planned, own.low, own.actual, own.high)
        ]
        assert figures[1] == pytest.approx(figures[0], abs=1e-4)
        assert (np.diff(figures[2:], axis=0) >= 0).all()

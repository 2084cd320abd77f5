"""Each plan is simulated in the market that its own calendar leaves."""

import pytest

from solver_core import solve_request
from tests.support.ranges import checked_or_none, dealing, leaflet, request_of

DIP = leaflet(takes=[{"share": 0.25, "after": 1}])
LATER = {"margin_after_season": 1_000}


def assert_as_planned(plan, prospects):
    assert list(dict(prospects.profit).values()) == pytest.approx([plan.profit.manufacturer] * 4)
    assert prospects.retailer_profit.mean == pytest.approx(plan.profit.retailer)
    assert prospects.uplift.mean == pytest.approx(plan.uplift.manufacturer, abs=1e-4)
    assert prospects.fill_rate == pytest.approx(1)


@pytest.mark.parametrize(("pinned", "profit"), [("x..x", 11_250), ("....", 8_000)])
def test_without_uncertainty_a_job_and_its_baseline_earn_what_they_are_planned_to(pinned, profit):
    pins = ["leaflet" if mark == "x" else "none" for mark in pinned]
    plan = solve_request(
        request_of(dealing(DIP, today=".x.x", contract=LATER, pinned=pins) | {"uncertainty": {"draws": 3}})
    )
    assert (plan.profit.manufacturer, plan.baseline.profit.manufacturer) == pytest.approx((profit, 11_250))
    assert_as_planned(plan, plan.risk.as_planned)
    assert_as_planned(plan, plan.risk.hedged)


def test_the_hedge_stocks_for_the_dip():
    data = dealing(leaflet(takes=[{"share": 0.9, "after": 1}]), pinned=["leaflet", "none", "none", "none"])
    data["instance"]["contract"]["max_cover_periods"] = 1
    hedged = solve_request(request_of(data | {"uncertainty": {"period": 0.1, "draws": 200}})).risk.hedged
    assert hedged.order_up_to["north"] == pytest.approx([200, 10, 100, 100], rel=0.3)
    assert hedged.fill_rate > 0.9


@pytest.mark.slow
def test_without_uncertainty_a_ranges_products_earn_what_the_others_leave_them():
    def taking_from(sku):
        return leaflet(takes=[{"share": 0.2, "skus": [sku]}, {"share": 0.1, "after": 1, "skus": ["A", "B"]}])

    products = [
        dealing(taking_from("B"), "A", today="xx..", contract=LATER, pinned=["none", None, None, "leaflet"]),
        dealing(taking_from("A"), "B", today="...x", contract=LATER, pinned=["leaflet", None, None, "none"]),
    ]
    plan = checked_or_none({"products": products, "uncertainty": {"draws": 3}})
    for each in (plan, *(product.plan for product in plan.products)):
        assert_as_planned(each, each.risk.as_planned)

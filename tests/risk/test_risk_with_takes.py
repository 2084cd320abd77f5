"""Each plan is simulated in the market that its own calendar leaves."""

import pytest

from solver_core import solve_request
from solver_core.risk.draws import OWN, Seasons
from solver_core.schema import Uncertainty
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


def factors_on_deals(plan, uncertainty, product):
    """Of its one draw: on the product's lifts, and on its shares."""
    assert plan.risk.draws == 1
    draws = next(Seasons(Uncertainty(**uncertainty), 0, product).for_figures((4, 1)))
    return draws.lift[0], draws.shares[OWN][0]


def demand_with_a_leaflet(factor):
    """Of the 400 customers, one in four buys without it."""
    odds = 3**factor / 3
    return 400 * odds / (1 + odds)


def profit_when_selling(demands, planned):
    """Each period's delivery is up to its planned sales, and all that was planned is made."""
    return 50 * sum(map(min, demands, planned)) - 30 * sum(planned)


@pytest.mark.parametrize("deals", [0.3, 3])
def test_doubt_about_deals_moves_lifts_and_shares_for_the_plan_and_the_baseline_alike(deals):
    doubt, pinned = {"deals": deals, "draws": 1}, ["leaflet", "none", "none", "leaflet"]
    data = dealing(DIP, today="x..x", contract=LATER | {"max_cover_periods": 1}, pinned=pinned)
    plan = solve_request(request_of(data | {"uncertainty": doubt}))
    lift, shares = factors_on_deals(plan, doubt, None)
    assert 1 != lift != shares != 1
    demands = [demand_with_a_leaflet(lift), 100 * max(1 - 0.25 * shares, 0), 100, demand_with_a_leaflet(lift)]
    sold, risk = sum(map(min, demands, [200, 75, 100, 200])), plan.risk.as_planned
    assert risk.fill_rate == pytest.approx(sold / sum(demands))
    assert risk.uplift.mean == pytest.approx(0, abs=1e-6)


def test_what_is_taken_after_the_season_is_in_doubt_too_and_no_market_falls_below_0():
    offer = {"id": "leaflet", "takes": [{"share": 0.9, "after": 1}]}
    data = dealing(offer, contract=LATER, pinned=["none", "none", "none", "leaflet"])
    plan = solve_request(request_of(data | {"uncertainty": (doubt := {"deals": 0.5, "draws": 1})}))
    assert plan.risk.as_planned.profit.mean == pytest.approx(8_000 - 900 * factors_on_deals(plan, doubt, None)[1])

    data = dealing(offer, pinned=["none", "none", "leaflet", "none"]) | {"uncertainty": {"deals": 1, "draws": 200}}
    risk = solve_request(request_of(data)).risk
    assert risk.as_planned.profit.p10 == pytest.approx(profit_when_selling([100, 100, 100, 0], [100, 100, 100, 10]))
    assert risk.hedged.gain.mean > 0


@pytest.mark.slow
def test_a_take_has_the_factor_of_the_product_whose_deal_it_is():
    taker = dealing(leaflet(takes=[{"share": 0.2, "skus": ["B"]}]), "A", "..xx", pinned=["none"] * 3 + ["leaflet"])
    loser = dealing(leaflet(), "B", "....", pinned=["none"] * 4)
    for seed in (0, 1):
        doubt = {"deals": 0.4, "draws": 1}
        plan = checked_or_none({"products": [loser, taker], "uncertainty": doubt}, seed=seed)
        left = 100 - 20 * next(Seasons(Uncertainty(**doubt), seed, 1).for_figures((4, 1))).shares[OWN][0]
        own = plan.products[0].plan.risk.as_planned
        assert own.fill_rate == pytest.approx((300 + min(left, 80)) / (300 + left))
        assert own.profit.mean == pytest.approx(profit_when_selling([100, 100, 100, left], [100, 100, 100, 80]))


def test_a_request_without_doubt_about_deals_does_not_write_it():
    assert "deals" not in Uncertainty(season=0.1).model_dump()

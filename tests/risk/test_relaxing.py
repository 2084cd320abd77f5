"""With `relax`, the rest of a season has a plan: its limits give way in their order, and only as far as they must."""

import pytest

from solver_core import Infeasible
from tests.risk.test_replanning import rest_of, sold
from tests.support.markets import plain_market
from tests.support.ranges import SEEDS, dealing, leaflet
from tests.support.replans import assert_valid_as_relaxed, drawn_replan, planned, solved


def relaxed(data, units, **report):
    rest = rest_of(*planned(data), sales=sold(units), update_demand=False, relax=True, **report)
    plan = solved(rest)
    assert_valid_as_relaxed(rest, plan)
    assert ("relaxed" in [warning.code for warning in plan.warnings]) == bool(plan.review.relaxed)
    return {each.path.removeprefix("instance."): each.used for each in plan.review.relaxed}


def scaled(factor):
    return [{"path": "zones.*.forecast.*.units", "multiply": factor}]


def test_the_safety_stock_goes_first_and_only_where_it_is_out_of_reach():
    factory = {"capacity": 130, "opening_stock": 50, "safety_stock": 50, "lead_periods": 1, "holding_cost": 1}
    data = plain_market({"max_cover_periods": 1}, factory)
    assert relaxed(data, [100]) == {}
    assert relaxed(data, [140]) == {"factory.safety_stock": [pytest.approx(10, abs=1), pytest.approx(40, abs=1), 50]}
    short = relaxed(data, [150], changes=scaled(1.25))
    assert list(short) == ["factory.safety_stock", "contract.min_fill_rate"]
    assert short["contract.min_fill_rate"] == pytest.approx(0.8, abs=0.002)


def test_nothing_gives_way_where_other_deals_or_prices_will_do():
    data = dealing(leaflet(), pinned=["none", None, None, None])
    data["instance"]["factory"]["capacity"] = 200
    assert relaxed(data, [200], changes=scaled(1.9)) == {}


def test_a_floor_is_lowered_only_to_what_the_best_calendar_reaches():
    data = dealing(leaflet(fee=9_000), rules={"min_units": 400}, max_periods=2, pinned=["none", None, None, None])
    assert relaxed(data, [50], changes=scaled(0.5)) == {"rules.min_units": pytest.approx(250, abs=1)}


def test_a_budget_is_raised_for_a_deal_that_is_agreed_and_the_next_replan_tries_it_again():
    data = dealing(leaflet(fee=500), rules={"trade_budget": 1_000}, pinned=["leaflet", "none", "none", "leaflet"])
    overspent = {"deals_run": [{"period": 1, "deal": "leaflet", "spend": 800}], "relax": True}
    rest = rest_of(*planned(data), periods_done=1, **overspent)
    later = rest_of(rest, plan := solved(rest), periods_done=1)
    assert "trade budget is raised by 300" in plan.warnings[0].message
    assert (later.instance.rules.trade_budget, solved(later).review.relaxed) == (200, plan.review.relaxed)


def test_products_that_share_a_line_run_short_together():
    products = [plain_market({"max_cover_periods": 1}, sku=sku) | {"usage": {"line": 1}} for sku in "AB"]
    request, plan = planned({"products": products, "resources": [{"id": "line", "capacity": 200}]})
    more = [{"path": "products.*.zones.*.forecast.store.units", "multiply": 1.25}]
    with pytest.raises(Infeasible):
        solved(rest_of(request, plan, periods_done=1, changes=more))
    rest = rest_of(request, plan, periods_done=1, changes=more, relax=True)
    assert_valid_as_relaxed(rest, plan := solved(rest))
    assert sum(1 - each.used for each in plan.review.relaxed) == pytest.approx(0.4, abs=0.003)
    assert plan.warnings[0].code == "relaxed"


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[: 2 * len(SEEDS) // 3])
def test_sales_from_half_to_twice_the_plan_give_a_plan(seed):
    if rest := drawn_replan(seed):
        assert_valid_as_relaxed(rest, solved(rest))

"""A market without a plan gets its cause, and a remedy that works."""

import re

import pytest

from solver_core import Infeasible
from tests.support.markets import checked_plan, plain_market, shop

FEATURE = {"id": "feature", "discount": 2, "fee": 300, "lift": 0.5}
TWO = {"retailers": [{"id": "chain"}, {"id": "outlet"}]}
TWO["zones"] = [shop(retailer="chain"), shop("south", retailer="outlet")]

pytestmark = pytest.mark.parametrize("method", ["auto", "exact"])


def cause_of(request, method):
    with pytest.raises(Infeasible) as raised:
        checked_plan(request, method=method)
    return raised.value


def figure_after(words, text):
    return float(re.search(rf"{re.escape(words)}\D*([\d,]+(?:\.\d+)?)", text)[1].replace(",", ""))


def with_outlet(contract, **fields):
    return plain_market(**TWO | {"retailers": [{"id": "chain"}, {"id": "outlet", "contract": contract}]} | fields)


@pytest.mark.parametrize(("limit", "other"), [({"max_periods": 1}, "min_gap"), ({"min_gap": 2}, "max_periods")])
def test_pinned_deals_that_break_the_calendar(limit, other, method):
    deals = {"offers": [FEATURE], "pinned": ["feature", None, "feature", None], "max_periods": 2, "min_gap": 1}
    found = cause_of(with_outlet({"deals": deals | limit}), method)
    assert (found.code, "outlet" in found.cause) == ("deal_calendar_conflict", True)
    assert ("pinned" in str(found), next(iter(limit)) in str(found), other in str(found)) == (True, True, False)
    checked_plan(with_outlet({"deals": deals}), method=method)


def test_a_direct_price_that_must_undercut(method):
    def market(most):
        return plain_market(zones=[shop(direct=20)], rules={"direct_price": {"max": 70, "max_undercut": most}})

    assert "rules.direct_price.max_undercut" in cause_of(market(5), method).remedy
    assert {period.direct_price for period in checked_plan(market(10), method=method).periods} == {70}


def test_a_budget_too_small_for_the_pinned_deals(method):
    def market(budget):
        deals = {"offers": [FEATURE], "pinned": ["feature", None, None, None]}
        return plain_market({"deals": deals}, rules={"trade_budget": budget})

    enough = figure_after("rules.trade_budget", cause_of(market(400), method).remedy)
    assert checked_plan(market(enough), method=method).retailers[0].trade_spend == pytest.approx(enough, abs=0.011)


def test_one_retailers_floor(method):
    found = cause_of(with_outlet({"retailer_min_profit": 12_001}), method)
    assert (found.code, "outlet" in found.cause, "chain" in str(found)) == ("retailer_floor", True, False)
    assert "retailers[1].contract.retailer_min_profit" in found.remedy
    checked_plan(with_outlet({"retailer_min_profit": 12_000}), method=method)


@pytest.mark.slow
def test_two_floors_that_one_budget_cannot_both_meet(method):
    def market(budget, floor):
        contract = {"retailer_min_profit": floor, "deals": {"offers": [{"id": "grant", "fee": 300}]}}
        return plain_market(contract, rules={"trade_budget": budget}, **TWO)

    found = cause_of(market(budget=300, floor=12_100), method)
    assert found.code == "retailer_floor"
    checked_plan(market(300, figure_after("retailer_min_profit", found.remedy)), method=method)
    checked_plan(market(budget=600, floor=12_100), method=method)


@pytest.mark.slow
def test_a_retailer_who_must_be_worse_off(method):
    def market(protected):
        rules = {"direct_price": {"max": 75}, "retailers_no_worse_off": protected}
        return plain_market(zones=[shop(direct=20)], rules=rules, baseline={"direct_prices": [90] * 4, "lead_times": 2})

    assert "rules.retailers_no_worse_off" in cause_of(market(True), method).remedy
    assert checked_plan(market(False), method=method).uplift.retailer < 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "short",
    [
        {"factory": {"capacity": 80}},
        {"factory": {"capacity": 100, "availability": [1, 0.6, 1, 1]}},
        {"zones": [shop(store={"capacity": 70})]},
    ],
    ids=["factory", "shutdown", "store"],
)
def test_short_supply_is_offered_a_lower_fill_rate(short, method):
    rate = figure_after("contract.min_fill_rate", cause_of(plain_market(**short), method).remedy)
    plan = checked_plan(plain_market({"min_fill_rate": rate}, **short), method=method)
    assert 0.5 <= rate <= min(period.zones[0].sales.store / 100 for period in plan.periods) + 1e-9 < 1

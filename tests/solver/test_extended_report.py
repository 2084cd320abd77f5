"""What a plan says of forecasts, retailers, deals and stock-outs."""

import pytest

from solver_core import InvalidInput, Options, Request, solve
from solver_core.schema import parse
from tests.support.instances import extended_request, parsed
from tests.support.markets import checked_plan, plain_market, shop

FEATURE = {"id": "feature", "fee": 300, "lift": 0.5}
TODAY = {"direct_prices": [80] * 4, "lead_times": 2}


def with_deals(offer=FEATURE, **limits):
    return {"deals": {"offers": [offer]} | limits}


def warnings_of(request):
    return {notice.code: notice.message for notice in checked_plan(request).warnings}


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_smallest_request_sells_its_forecast_and_says_what_was_assumed(method):
    plan = checked_plan(plain_market(), method=method)
    assert [plan.profit.manufacturer, plan.profit.retailer] == pytest.approx([400 * 20, 400 * 30])
    assert plan.capacity == pytest.approx(100)
    assert [retailer.id for retailer in plan.retailers] == ["retailer"]
    undecided, assumed = plan.warnings
    assert (undecided.code, assumed.code) == ("no_direct_price", "costs_taken_as_zero")
    assert [name in assumed.message for name in ("factory.holding_cost", "delivery.base_cost")] == [True, False]


def test_without_a_direct_channel_a_baseline_needs_only_its_deals():
    plan = checked_plan(plain_market(with_deals(max_periods=1), baseline={"deals": {"retailer": [None] * 4}}))
    assert plan.baseline.profit.manufacturer == pytest.approx(400 * 20)
    assert (plan.baseline.keeps_rules, plan.uplift.manufacturer > 0) == (True, True)


def featured(capacity):
    return plain_market(with_deals(pinned=["feature", *["none"] * 3]) | {"min_fill_rate": 0.5}, {"capacity": capacity})


def competing(**rules):
    """Direct sales earn the manufacturer much more than the store's."""
    zones, customers = [shop(direct=100)], {"elasticity": -1.2, "switching": 0.8}
    return plain_market({"wholesale_price": 35}, zones=zones, customers=customers, rules=rules, baseline=TODAY)


def optimising(prices):
    return plain_market(
        {"wholesale_price": 35}, retailers=[{"id": "chain", "prices": prices, "pricing": {"behaviour": "optimal"}}]
    )


def inelastic(**rules):
    zones, customers = [shop(direct=100)], {"elasticity": -0.8}
    return plain_market(prices=[80, 90, 120], zones=zones, customers=customers, rules={"direct_price": rules})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "setting", "exploited", "sound"),
    [
        ("deals_in_every_period", "max_periods", plain_market(with_deals()), plain_market(with_deals(max_periods=3))),
        ("deal_is_shorted", "contract.min_fill_rate", featured(capacity=120), featured(capacity=200)),
        (
            "uplift_taken_from_retailer",
            "rules.retailers_no_worse_off",
            competing(),
            competing(retailers_no_worse_off=True),
        ),
        ("retailer_prices_unlike_forecast", "pricing.behaviour", optimising([65, 80]), optimising([75, 80])),
        ("prices_outside_forecast", "rules.direct_price", inelastic(), inelastic(max=90)),
    ],
)
def test_an_optimum_that_exploits_the_model_says_what_to_set(code, setting, exploited, sound):
    assert setting in warnings_of(exploited)[code]
    assert code not in warnings_of(sound)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("request_", "path", "periods"),
    [
        (plain_market(with_deals(max_periods=1)), "contract.deals.max_periods", None),
        (plain_market(with_deals(min_gap=1)), "contract.deals.min_gap", None),
        (plain_market(with_deals(pinned=[None, "none", None, None])), "contract.deals.pinned", [2]),
        (plain_market(with_deals(), rules={"trade_budget": 700}), "rules.trade_budget", []),
        (plain_market({"min_fill_rate": 0.8}, {"capacity": 80}), "contract.min_fill_rate", [1, 2, 3, 4]),
        (
            plain_market(zones=[shop(direct=200)], rules={"direct_price": {"max_undercut": 0}}),
            "rules.direct_price.max_undercut",
            [1, 2, 3, 4],
        ),
        (
            plain_market(zones=[shop(direct=200)], rules={"retailers_no_worse_off": True}, baseline=TODAY),
            "rules.retailers_no_worse_off",
            [],
        ),
        (
            plain_market(retailers=[{"id": "chain", "contract": with_deals(max_periods=1)}]),
            "retailers[0].contract.deals.max_periods",
            None,
        ),
    ],
)
def test_a_new_limit_that_binds_is_named(request_, path, periods):
    binding = {limit.path: limit for limit in checked_plan(request_).explanation.binding}
    assert f"instance.{path}" in binding
    assert periods in (None, binding[f"instance.{path}"].periods)


def test_limits_that_are_far_off_are_not_named():
    contract = with_deals(FEATURE | {"fee": 5_000}, max_periods=2, min_gap=1) | {"min_fill_rate": 0.5}
    rules = {"trade_budget": 50_000, "retailers_no_worse_off": True, "direct_price": {"max_undercut": 30}}
    today = TODAY | {"direct_prices": [40] * 4}
    explanation = checked_plan(plain_market(contract, zones=[shop(direct=20)], rules=rules, baseline=today)).explanation
    assert [limit.path for limit in explanation.binding] == []
    assert explanation.trade_budget_value == 0


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_value_of_the_budget_is_what_one_more_deal_earns_for_its_fee(method):
    two, three = (
        checked_plan(plain_market(with_deals(), rules={"trade_budget": fees * 300}), method=method) for fees in (2, 3)
    )
    slope = (three.profit.manufacturer - two.profit.manufacturer) / 300
    assert two.explanation.trade_budget_value == pytest.approx(slope, rel=0.1)
    assert slope > 1
    assert checked_plan(plain_market(with_deals()), method=method).explanation.trade_budget_value is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("broken", "setting"),
    [
        ({"contract": with_deals(max_periods=1)}, "max_periods"),
        ({"contract": with_deals(min_gap=1)}, "min_gap"),
        ({"contract": with_deals(pinned=["none", None, None, None])}, "pinned"),
        ({"rules": {"trade_budget": 599}}, "rules.trade_budget"),
        ({"rules": {"direct_price": {"max_undercut": 4}}}, "rules.direct_price.max_undercut"),
    ],
)
def test_a_baseline_that_breaks_a_new_rule_is_scored_and_flagged(broken, setting):
    today = {"direct_prices": [75] * 4, "lead_times": 2, "deals": {"retailer": ["feature", "feature", None, None]}}
    free = {"contract": with_deals(), "zones": [shop(direct=20)], "baseline": today}
    usual, flagged = (checked_plan(plain_market(**fields)).baseline for fields in (free, free | broken))
    assert (usual.keeps_rules, flagged.keeps_rules) == (True, False)
    assert [setting in flag.message for flag in flagged.flags] == [True]
    assert flagged.profit.manufacturer == pytest.approx(usual.profit.manufacturer)
    assert flagged.retailers[0].trade_spend == 600


@pytest.mark.parametrize("method", ["hierarchical_sa", "hierarchical_rd", "kkt_sa", "kkt_rd"])
@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("by-period", "factory.availability"),
        ("forecast", "customers"),
        ("uniform", "retailers"),
        ("undercut", "rules.direct_price.max_undercut"),
    ],
)
def test_the_papers_methods_refuse_what_the_paper_lacks(name, field, method):
    request = extended_request(name)
    with pytest.raises(InvalidInput) as refused:
        parse(Request, request | {"options": {"method": method}})
    (fault,) = refused.value.faults
    assert (fault.path, "set options.method to auto" in fault.message) == (f"instance.{field}", True)
    with pytest.raises(InvalidInput, match=field):
        solve(parsed(request)[0], Options(method=method))


def test_a_budget_of_nothing_is_worth_only_what_a_deal_would_earn():
    def explained(offer):
        return checked_plan(plain_market({"deals": {"offers": [offer]}}, rules={"trade_budget": 0})).explanation

    useless, useful = explained({"id": "fee", "fee": 300}), explained({"id": "feature", "fee": 100, "lift": 0.5})
    assert (useless.trade_budget_value, useless.binding) == (0, [])
    assert useful.trade_budget_value > 1
    assert [limit.path for limit in useful.binding] == ["instance.rules.trade_budget"]


def test_a_baseline_whose_best_supply_plan_shorts_a_retailer_below_its_floor_is_flagged():
    contract, rules = {"wholesale_price": 25, "min_fill_rate": 0.5}, {"retailers_no_worse_off": True}
    plan = checked_plan(plain_market(contract, baseline={}, rules=rules))
    assert [flag.code for flag in plan.baseline.flags] == ["retailer_worse_off"]
    assert plan.uplift.manufacturer == pytest.approx(-4 * 50 * 5, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("discount", "period"), [(0.61, 1), (1.3, 1), (1.3, 3), (2.7, 3)])
def test_a_deal_stays_where_it_is_today_if_moving_it_gains_nothing(discount, period):
    zone = {"id": "north", "forecast": {"store": {"units": [101.3] * 4, "price": 80}}}
    today = ["feature" if t == period else None for t in range(4)]
    deals = with_deals({"id": "feature", "discount": discount, "lift": 0.5}, max_periods=1)
    plan = checked_plan(plain_market(deals, zones=[zone], baseline={"deals": {"retailer": today}}))
    assert [each.retailers[0].deal for each in plan.periods] == today

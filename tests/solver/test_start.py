"""A search that starts from an earlier plan."""

import json

import pytest

from solver_core import Infeasible, InvalidInput, Request, solve_request
from solver_core.bound.cooling import cool
from solver_core.methods.auto import tree
from solver_core.schema import parse
from solver_core.schema.start import Start
from tests.support.files import ROOT
from tests.support.instances import extended_request
from tests.support.markets import random_market
from tests.support.portfolios import checked_portfolio, random_portfolio
from tests.support.reference import assert_valid

ANY_PLAN = {"gap": 0.9}  # which a search meets at once, so only the start can make its plan a good one


def plan_of(data, start=None, **options):
    request = parse(Request, data | {"options": options, "start": start and Start.of(start).model_dump()})
    plan = solve_request(request)
    assert_valid(request.instance, plan, request.baseline)
    return plan


def terms(plan):
    return [(period.direct_price, [each.deal for each in period.retailers]) for period in plan.periods]


@pytest.mark.parametrize(
    "data", [extended_request("stock-outs"), *(random_market(s, fewest=(1, 3)) for s in range(24))]
)
@pytest.mark.usefixtures("no_remedies")
def test_the_same_request_keeps_the_optimum_that_it_starts_from(data):
    try:
        first = plan_of(data, gap=0)
    except Infeasible:
        return
    again = plan_of(data, first, **ANY_PLAN)
    assert again.profit.manufacturer == pytest.approx(first.profit.manufacturer, rel=1e-6, abs=1e-6)
    assert terms(again) == terms(first)


def test_a_looser_limit_never_earns_less():
    data = extended_request("market-24x13")
    first = plan_of(data, gap=0.001)
    data["instance"]["rules"]["trade_budget"] *= 1.001
    assert plan_of(data, **ANY_PLAN).profit.manufacturer < first.profit.manufacturer
    assert plan_of(data, first, **ANY_PLAN).profit.manufacturer >= first.profit.manufacturer - 1e-6


@pytest.mark.slow
def test_no_node_of_the_tree_ends_far_above_the_bound_that_it_began_with(monkeypatch):
    """From the kettle's own plan, the first node's working set has no plan, and its multipliers run off."""
    data = json.loads((ROOT / "examples" / "kettle.json").read_text())
    first, cooled = plan_of(data, time_limit=600), []

    def watched(whole, multipliers, *rest):
        dual = cool(whole, multipliers, *rest)
        cooled.append((whole.hard(multipliers.within(whole.domain)).bound, dual.bound))
        return dual

    monkeypatch.setattr(tree, "cool", watched)
    options = {"time_limit": 600, "gap": 0}
    again = Request.model_validate(data | {"options": options, "start": Start.of(first).model_dump()})
    solve_request(again, should_stop=lambda: len(cooled) > 5)
    assert len(cooled) > 2
    assert [(before, after) for before, after in cooled if after > before + 0.005 * first.profit.manufacturer] == []


def test_what_no_longer_fits_the_request_is_passed_over():
    data = extended_request("deals-budget")
    first = plan_of(data)
    data["instance"]["rules"]["trade_budget"] = 0
    data["instance"]["zones"][0]["id"] = "renamed"
    assert plan_of(data, first, gap=0).profit.manufacturer == pytest.approx(plan_of(data, gap=0).profit.manufacturer)
    other = extended_request("market-24x13")
    assert len(plan_of(other, first, **ANY_PLAN).periods) == 13


@pytest.mark.parametrize("seed", range(6))
def test_a_portfolio_with_more_of_a_line_never_earns_less(seed):
    data = random_portfolio(seed)
    try:
        first = checked_portfolio(data)
    except Infeasible:
        return
    for own, result in zip(data["products"], first.products, strict=True):
        own["start"] = Start.of(result.plan).model_dump()
    line = data["resources"][0]
    line["capacity"] = [each + 1 for each in first.resources[0].capacity]
    again = checked_portfolio(data, **ANY_PLAN)
    assert again.profit.manufacturer >= first.profit.manufacturer - 1e-6 * (1 + abs(first.profit.manufacturer))


def test_an_id_needs_a_server_and_a_start_has_one_length():
    data = extended_request("deals")
    with pytest.raises(InvalidInput, match="start_from: Only a server"):
        solve_request(parse(Request, data | {"start_from": "0b7c1f0e-5d0a-4c1e-9d53-6a2f4e8b7c10"}))
    start = Start.of(plan_of(data)).model_dump()
    start["direct_prices"].pop()
    with pytest.raises(InvalidInput, match="one for each direct price"):
        parse(Request, data | {"start": start})

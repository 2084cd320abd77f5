"""Safety stock, minimum runs, set-up costs and committed production, from the request to the downloads.

In `plain_market` a store sells 100 a period, and each unit earns 20.
"""

from dataclasses import replace

import numpy as np
import pytest

from interchange import read_body, write_plan, write_portfolio_request, write_request
from solver_core import Infeasible, PortfolioRequest, Request, solve_request
from solver_core.game.evaluate import evaluate
from solver_core.methods import auto
from solver_core.replanning import Replan, next_request
from solver_core.schema import parse
from solver_core.studies.changes import Change, changed
from tests.support.files import csv_records, faults_of, opened
from tests.support.instances import run_for
from tests.support.markets import checked_plan, plain_market, shop
from tests.support.portfolios import checked_portfolio, product

WEEKS = [{"label": f"W{week + 1}", "start": f"2027-01-{4 + 7 * week:02}"} for week in range(4)]


def made(plan):
    return [period.production for period in plan.periods]


def planned(factory, **fields):
    request = parse(Request, plain_market(factory=factory, periods=WEEKS, sku="A") | fields)
    return request, solve_request(request)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize(
    ("factory", "production", "costs"),
    [
        ({"setup_cost": 150}, [200, 0, 200, 0], 2 * 150 + 200),
        ({"min_run": 250}, [400, 0, 0, 0], 600),
        ({"min_run": 250, "salvage_value": 30}, [300, 0, 0, 250], 200 + 100 + 150),
        ({"safety_stock": [50, 50, 20, 0]}, [150, 100, 70, 80], 120),
        ({"min_run": 150, "setup_cost": 10, "committed": [130, None, 0, None]}, [130, 270, 0, 0], 20 + 30 + 200 + 100),
        ({"min_run": 100, "capacity": 150, "availability": [2, 0.5, 1, 1]}, [200, 0, 100, 100], 100),
    ],
)
def test_the_plan_has_the_cheapest_runs(factory, production, costs, method):
    plan = checked_plan(plain_market({"max_cover_periods": 1}, factory | {"holding_cost": 1}), method=method)
    assert (made(plan), plan.profit.manufacturer) == (pytest.approx(production), pytest.approx(8000 - costs))
    assert plan.breakdown.manufacturer.get("setups", 0) == -factory.get("setup_cost", 0) * np.count_nonzero(production)


@pytest.mark.parametrize(
    ("production", "fault"),
    [
        ([150, 200, 100, 0], "a run is too short"),
        ([151, 300, 0, 0], "production is off schedule"),
        ([150, 260, 0, 0], "the warehouse is under its safety stock"),
    ],
)
def test_the_audit_finds_each_fault(production, fault):
    factory = {"min_run": 200, "safety_stock": 20, "committed": [150, None, None, None]}
    run = run_for(plain_market({"max_cover_periods": 1}, factory)["instance"])
    auto.solve(run)
    broken = replace(run.best.decisions, production=np.array(production, dtype=float))
    assert evaluate(run.market, broken, run.threads).faults == [fault]


@pytest.mark.parametrize(
    ("factory", "path", "remedy"),
    [
        ({"schedule": "level", "capacity": 100, "min_run": 50}, "min_run", '"flexible"'),
        ({"schedule": "level", "capacity": 100, "setup_cost": 5}, "setup_cost", '"flexible"'),
        ({"schedule": "level", "capacity": 100, "committed": [0, None, None, None]}, "committed", '"flexible"'),
        ({"committed": [100]}, "committed", "one for each period"),
        ({"safety_stock": [1, 2]}, "safety_stock", "one for each period"),
        ({"min_run": -1}, "min_run", "0"),
        ({"lead_periods": 401}, "lead_periods", "400"),
    ],
)
def test_bad_input_names_its_field(factory, path, remedy):
    assert remedy in faults_of(parse, Request, plain_market(factory=factory))[f"instance.factory.{path}"]


@pytest.mark.parametrize(
    ("factory", "code", "cause", "fix"),
    [
        ({"capacity": 150, "committed": [None, 180, None, None]}, "committed_over_capacity", "180", ("capacity", 180)),
        ({"capacity": 110, "safety_stock": 50}, "safety_stock_out_of_reach", "at most 10", ("capacity", 150)),
        ({"capacity": 150, "min_run": 200}, "capacity_shortfall", "makes nothing", ("min_run", 150)),
        ({"committed": [40, None, None, None]}, "capacity_shortfall", "60 units more", ("opening_stock", 60)),
    ],
)
def test_an_infeasible_request_gets_its_cause_and_a_remedy_that_works(factory, code, cause, fix):
    with pytest.raises(Infeasible) as raised:
        planned(factory)
    assert raised.value.code == code
    assert cause in raised.value.cause
    assert {("factory", fix[0]): pytest.approx(fix[1], rel=0.01)} in raised.value.fixes


def test_the_explanation_says_where_each_limit_binds():
    factory = {"min_run": 200, "safety_stock": 20, "committed": [120, None, None, None], "holding_cost": 1}
    plan = checked_plan(plain_market({"max_cover_periods": 1}, factory | {"salvage_value": 30}))
    binding = {limit.path.rpartition(".")[2]: limit.periods for limit in plan.explanation.binding}
    assert (binding["committed"], binding["min_run"], binding["safety_stock"]) == ([1], [2, 4], [1, 3])


def test_the_baseline_pays_for_its_runs():
    today = {"direct_prices": [80] * 4, "lead_times": 2}
    plan = checked_plan(plain_market(factory={"setup_cost": 700}, zones=[shop(direct=20)], baseline=today))
    assert plan.baseline.breakdown.manufacturer["setups"] == -700


def test_the_hedge_keeps_the_runs_and_what_is_committed_and_uses_the_safety_stock():
    factory = {"min_run": 140, "setup_cost": 90, "safety_stock": 40, "committed": [240, None, None, None]}
    data = plain_market({"max_cover_periods": 1}, factory | {"holding_cost": 0.5})
    plan = solve_request(parse(Request, data | {"uncertainty": {"period": 0.05}}))
    assert made(plan) == pytest.approx([240, 0, 200, 0])
    first, second, third, fourth = plan.risk.hedged.production
    assert (first, second, fourth) == (240, 0, 0)
    assert 140 <= third < 190
    sure = solve_request(parse(Request, data | {"uncertainty": {"period": 1e-9}}))
    assert sure.risk.as_planned.profit.mean == pytest.approx(sure.profit.manufacturer)


def test_a_replan_commits_what_has_had_to_be_ordered():
    factory = {"setup_cost": 5, "holding_cost": 1, "safety_stock": [9, 8, 7, 6], "committed": [None, None, None, 0]}
    request, plan = planned(factory | {"lead_periods": 1})
    rest = next_request(request, plan, parse(Replan, {"periods_done": 1})).instance.factory
    assert rest.committed == [made(plan)[1], None, 0]
    assert (rest.safety_stock, rest.setup_cost, rest.lead_periods) == ([8, 7, 6], 5, 1)


def test_a_study_can_change_one_period():
    changes = [Change(path="factory.committed[1]", set=50), Change(path="factory.safety_stock[3]", add=10)]
    factory = changed(parse(Request, plain_market()).instance, changes).factory
    assert (factory.committed, factory.safety_stock) == ([None, 50, None, None], [0, 0, 0, 10])


def test_the_downloads_say_when_to_order():
    request, plan = planned({"setup_cost": 5, "committed": [200, 0, None, 0], "lead_periods": 2})
    rows = csv_records(write_plan(plan, request.instance, "csv").content)
    orders = [(row["order_period"], row["order_date"]) for row in rows]
    assert orders == [("-1", "2026-12-21"), ("", ""), ("1", "2027-01-04"), ("", "")]
    *_, first, second = opened(write_plan(plan, request.instance, "xlsx").content)["Orders"].values
    assert [(round(row[5]), row[6], *row[8:]) for row in (first, second)] == [(200, -1, "yes", 5), (200, 1, "no", 5)]


def test_a_request_and_a_portfolio_survive_their_workbooks():
    runs = {"min_run": 150, "setup_cost": 7.5, "lead_periods": 2, "safety_stock": [0, 5, 5, 9]}
    factories = [runs | {"committed": [0, 160, None, None]}] * 2 + [{"committed": [None, 3, None, 0]}, {"min_run": 1}]
    request = parse(Request, plain_market(factory=factories[0]))
    assert read_body(Request, write_request(request).content) == request
    products = [product(f"P{number}", factory=factory) for number, factory in enumerate(factories)]
    portfolio = parse(PortfolioRequest, {"products": products})
    assert read_body(PortfolioRequest, write_portfolio_request(portfolio).content) == portfolio


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_products_take_turns_on_a_line_that_has_room_for_one_run(method):
    factory = {"min_run": 200, "setup_cost": 10, "holding_cost": 1, "salvage_value": 30, "opening_stock": 200}
    products = [product(sku, {"line": 1}, contract={"max_cover_periods": 1}, factory=factory) for sku in "AB"]
    plan = checked_portfolio({"products": products, "resources": [{"id": "line", "capacity": 250}]}, method=method)
    assert sorted(made(each.plan) for each in plan.products) == [[0, 0, 200, 0], [0, 200, 0, 0]]
    assert plan.profit.manufacturer == pytest.approx(2 * 8000 - 20 - 200 - 400)


def test_an_order_in_a_shutdown_gets_a_remedy_though_the_capacity_is_short_too():
    factory = {"capacity": 50, "availability": [1, 1, 0, 1], "committed": [None, None, 30, None]}
    with pytest.raises(Infeasible) as raised:
        checked_plan(plain_market(factory=factory))
    assert "factory.capacity" in raised.value.remedy
    assert "factory.committed" in raised.value.remedy

"""What a portfolio's plan says, on products plain enough to work out by hand."""

import json
from pathlib import Path

import numpy as np
import pytest

from solver_core import Infeasible, InvalidInput, NoPlanFound, PortfolioRequest, portfolios, tuning
from solver_core.portfolios import writing
from solver_core.schema import parse
from tests.support.markets import shop
from tests.support.portfolios import checked_portfolio, product

LINE = {"line": 1}
MAY_RUN_OUT = {"min_fill_rate": 0}
FEATURE = {"deals": {"offers": [{"id": "feature", "fee": 100, "lift": 0.5}]}}


def on_a_line(capacity, *products, **fields):
    return {"resources": [{"id": "line", "capacity": capacity}], "products": list(products)} | fields


def test_a_short_line_goes_to_the_product_that_earns_more_from_it():
    """A earns 20 an hour, and B 30 a unit in two hours."""
    terms = {"min_fill_rate": 0.4, "max_cover_periods": 1}
    dearer = product("B", {"line": 2}, contract=terms | {"wholesale_price": 60})
    plan = checked_portfolio(on_a_line(200, product("A", LINE, contract=terms), dearer))
    assert [each.profit.manufacturer for each in plan.products] == pytest.approx([8000, 6000])
    assert plan.resources[0].used == [200] * 4
    assert plan.resources[0].value == pytest.approx([15] * 4)
    assert plan.resources[0].replanned_value == pytest.approx([15] * 4, abs=0.5)
    assert [each.plan.quality.upper_bound for each in plan.products] == [None, None]
    assert all("gap_not_reached" not in [notice.code for notice in each.warnings] for each in plan.products)


@pytest.mark.slow
def test_more_capacity_is_worth_the_holding_that_it_saves():
    """The last period's 200 units are made one period early. In the first two, the line is exactly used up."""
    held = {"holding_cost": 0.5}
    data = on_a_line([200, 200, 400, 0], product("A", LINE, factory=held), product("B", LINE, factory=held))
    for each in data["products"]:
        each["instance"]["zones"] = [shop(store={"holding_cost": 9})]
        each["instance"]["contract"]["store_holding_paid_by"] = "manufacturer"
    (load,) = checked_portfolio(data).resources
    assert load.used == [200, 200, 400, 0]
    assert load.value == pytest.approx([0, 0, 0, 0.5])


def test_the_price_of_a_line_does_not_change_the_dropship_fee():
    forecast = {"dropship": {"units": [100] * 4, "price": 80, "lead_time": 2}}
    contract, zones = {"dropship_share": 0.5}, [{"id": "north", "forecast": forecast}]
    (result,) = checked_portfolio(on_a_line(80, product("A", LINE, contract=contract, zones=zones))).products
    sold = [(period.direct_price, period.zones[0].sales.dropship) for period in result.plan.periods]
    assert sum(units for _, units in sold) <= 320
    fees = sum(0.5 * (price - 30) * units for price, units in sold)
    assert result.plan.breakdown.manufacturer["dropship_fees"] == pytest.approx(-fees)


def test_one_budget_buys_the_deals_that_earn_most():
    dearer = FEATURE | {"wholesale_price": 60}
    products = [product("A", contract=FEATURE), product("B", contract=dearer)]
    plan = checked_portfolio({"trade_budget": 550, "products": products})
    assert [each.trade_spend for each in plan.products] == [100, 400]
    assert plan.trade_budget_value > 0


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_line_that_is_short_is_named_with_its_periods_and_its_amount(method):
    data = on_a_line([250, 100, 150, 900], product("A", LINE), product("B", LINE))
    with pytest.raises(Infeasible, match="line is at least 100 short in periods 1–3: it has 500 then") as caught:
        checked_portfolio(data, method=method)
    assert caught.value.code == "resource_shortfall"
    assert "by 50 a period in periods 2–3" in caught.value.remedy
    data["resources"][0]["capacity"][1:3] = [150, 200]
    assert checked_portfolio(data, method=method).profit.manufacturer == pytest.approx(16_000)


@pytest.mark.slow
def test_a_shortage_that_only_prices_show_is_proven(monkeypatch):
    """Alone a store may be empty, but the retailer's floor needs three quarters of its sales."""
    monkeypatch.setattr(tuning, "SMALL_PORTFOLIO", 0)
    contract = MAY_RUN_OUT | {"retailer_min_profit": 9000}
    with pytest.raises(Infeasible, match=r"line is about 40(\.0\d)? short in periods 1–4"):
        checked_portfolio(on_a_line(140, *(product(sku, LINE, contract=contract) for sku in "AB")), gap=0.001)


def test_deals_that_must_be_run_can_exceed_the_budget():
    pinned = {"deals": FEATURE["deals"] | {"pinned": ["feature", None, None, None]}}
    with pytest.raises(Infeasible, match="cost at least 200, and the budget is 150"):
        checked_portfolio({"trade_budget": 150, "products": [product(sku, contract=pinned) for sku in "AB"]})


def test_a_product_without_a_plan_stops_the_others_only_if_they_share_limits():
    products = [product("A"), product("B", factory={"capacity": 10})]
    plan = checked_portfolio({"products": products})
    assert [each.status for each in plan.products] == ["succeeded", "infeasible"]
    assert plan.products[1].error.code == "capacity_shortfall"
    assert [plan.profit.manufacturer, plan.quality.upper_bound] == pytest.approx([8000, 8000])
    assert "B" in next(notice.message for notice in plan.warnings if notice.code == "products_without_a_plan")
    with pytest.raises(Infeasible, match="Product B has no plan even alone"):
        checked_portfolio({"trade_budget": 1, "products": products})
    with pytest.raises(Infeasible, match="No product has a plan"):
        checked_portfolio({"products": products[1:]})


def test_a_product_that_fails_leaves_the_others_their_plans(monkeypatch):
    solve = writing.steps.run
    monkeypatch.setattr(
        writing.steps, "run", lambda one, *rest: 1 / 0 if one.instance.sku == "A" else solve(one, *rest)
    )
    plan = checked_portfolio({"products": [product("A"), product("B")]})
    assert [(each.status, each.error and each.error.code) for each in plan.products] == [
        ("failed", "solver_error"),
        ("succeeded", None),
    ]


def test_a_product_that_kills_its_process_is_found_and_left_out():
    body = PortfolioRequest.model_validate(
        {"products": [product(sku) for sku in ("A", "fatal", "C")]}
    ).model_dump_json()
    step = portfolios.advance(body.encode(), None, [], elapsed=0, slots=1)
    while not step.outcome:
        answers = [None if b"fatal" in task.body else portfolios.perform(task.body, elapsed=0) for task in step.tasks]
        step = portfolios.advance(body.encode(), step.state, answers, elapsed=0, slots=1)
    assert [each.status for each in step.outcome.summary.products] == ["succeeded", "failed", "succeeded"]
    whole = json.loads(
        b"".join(portfolios.whole_plan(step.outcome.summary.model_dump_json().encode(), step.outcome.plans))
    )
    assert [each["plan"] is None for each in whole["products"]] == [False, True, False]


@pytest.mark.slow
def test_the_baseline_shares_the_line_too():
    today = {"deals": {"retailer": ["feature", None, None, None]}}
    products = [product(sku, LINE, contract=MAY_RUN_OUT | FEATURE, baseline=today) for sku in "AB"]
    plan = checked_portfolio(on_a_line(150, *products), gap=0.001)
    assert plan.baseline.profit.manufacturer == pytest.approx(600 * 20 - 200)
    assert plan.uplift.manufacturer == pytest.approx(200)
    assert sum(each.uplift.manufacturer for each in plan.products) == pytest.approx(200)


@pytest.mark.slow
def test_baselines_that_do_not_fit_together_are_scored_alone():
    today = {"deals": {"retailer": ["feature"] * 4}}
    products = [product(sku, LINE, contract=FEATURE, baseline=today) for sku in "AB"]
    plan = checked_portfolio(on_a_line(200, *products), gap=0.01)
    assert (plan.baseline.status, plan.uplift) == ("infeasible", None)
    assert "line is at least" in plan.baseline.reason
    assert "baselines_stand_alone" in [notice.code for notice in plan.warnings]
    assert all(each.plan.baseline.status == "feasible" for each in plan.products)


def test_a_cancel_keeps_the_best_plan_so_far():
    data, trace = on_a_line(150, *(product(sku, LINE, contract=MAY_RUN_OUT | FEATURE) for sku in "AB")), []
    plan = checked_portfolio(data, trace.append, lambda: len(trace) > 2)
    assert plan.quality.stop_reason == "cancelled"
    assert plan.profit.manufacturer <= 12_000 <= plan.quality.upper_bound
    with pytest.raises(NoPlanFound):
        checked_portfolio(data, should_stop=lambda: True)


def with_baselines(capacity, **fields):
    today = {"deals": {"retailer": ["feature", None, "feature", None]}}
    products = [product(sku, LINE, contract=MAY_RUN_OUT | FEATURE, baseline=today) for sku in "AB"]
    return on_a_line(capacity, *products, **fields)


@pytest.mark.parametrize("capacity", [150, 1_000])
@pytest.mark.parametrize("steps", [1, 2, 3])
def test_a_stop_at_any_step_keeps_a_plan(capacity, steps):
    trace = []
    plan = checked_portfolio(with_baselines(capacity), trace.append, lambda: len(trace) >= steps)
    assert plan.profit.manufacturer > 0
    assert trace[1].manufacturer_profit <= plan.profit.manufacturer + 1e-6


def test_the_shortest_time_limit_gives_a_plan():
    plan = checked_portfolio(with_baselines(150), time_limit=1e-6)
    assert (plan.quality.stop_reason, plan.quality.upper_bound, plan.trade_budget_value) == ("time_limit", None, None)


@pytest.mark.parametrize("failing_step", [2, 3])
def test_a_coordinator_that_gives_up_ends_with_the_plan_that_it_has(failing_step):
    request = PortfolioRequest.model_validate(with_baselines(150, options={"gap": 0})).model_dump_json().encode()
    step, profits = portfolios.advance(request, None, [], elapsed=0, slots=1), []
    while not step.outcome:
        answers = [portfolios.perform(task.body, elapsed=0) for task in step.tasks]
        profits.append(step.point.manufacturer_profit)
        step = portfolios.advance(
            request, step.state, answers, elapsed=0, slots=1, gives_up=len(profits) >= failing_step
        )
    assert len(profits) == failing_step + 1
    assert step.outcome.summary.profit.manufacturer == pytest.approx(profits[failing_step - 1])


def test_a_baseline_over_the_budget_is_scored_and_flagged():
    plan = checked_portfolio(with_baselines(1_000, trade_budget=150))
    assert (plan.baseline.status, plan.baseline.trade_spend, plan.trade_spend) == ("feasible", 400, 100)
    assert plan.uplift.manufacturer < 0
    assert "baseline_over_trade_budget" in [notice.code for notice in plan.warnings]


@pytest.mark.slow
def test_many_products_are_rounded_to_plans_that_fit(monkeypatch):
    monkeypatch.setattr(tuning, "PRODUCTS_FOR_A_DIVE", 7)
    random, zones = np.random.default_rng(0), [shop(direct=60)]
    products = [
        product(f"P{i}", {"line": random.uniform(0.5, 2)}, factory={"unit_cost": random.uniform(20, 45)}, zones=zones)
        for i in range(12)
    ]
    plan = checked_portfolio(on_a_line(150 * sum(each["usage"]["line"] for each in products), *products), gap=0.005)
    assert plan.quality.stop_reason in ("gap_reached", "optimal")
    assert min(plan.resources[0].replanned_value) > 0


@pytest.mark.parametrize(
    ("change", "path"),
    [
        (lambda data: data["products"][1]["instance"].update(sku="A"), "products[1].instance.sku"),
        (lambda data: data["products"][1]["instance"].pop("sku"), "products[1].instance.sku"),
        (lambda data: data["products"][1].update(usage={"lime": 1}), "products[1].usage.lime"),
        (lambda data: data["resources"][0].update(capacity=[1, 2]), "resources[0].capacity"),
        (lambda data: data["resources"].append(data["resources"][0]), "resources[1].id"),
        (lambda data: data["products"][1]["instance"].update(currency="USD"), "products[1].instance.currency"),
        (lambda data: data.update(options={"method": "kkt_sa"}), "options.method"),
        (
            lambda data: data["products"][1]["instance"]["zones"][0]["forecast"]["store"].update(units=[1]),
            "products[1].instance.zones",
        ),
        (
            lambda data: data["products"][0]["instance"]["factory"].update(
                capacity={"min": 0, "max": 9}, prebuild_periods=1
            ),
            "products[0].instance.factory.capacity",
        ),
    ],
)
def test_products_that_do_not_go_together_are_refused(change, path):
    data = on_a_line(100, product("A", LINE, currency="EUR"), product("B", LINE))
    change(data)
    with pytest.raises(InvalidInput) as caught:
        parse(PortfolioRequest, data)
    assert [fault.path for fault in caught.value.faults] == [path]


def test_a_round_that_a_release_stored_goes_on():
    stored = json.loads(Path(__file__).with_name("released_round.json").read_text())
    request = (Path(__file__).parents[1] / "cases/portfolios/portfolio.json").read_bytes()
    state, old_answers = json.dumps(stored["state"]).encode(), [json.dumps(each).encode() for each in stored["answers"]]
    new_answers = [portfolios.perform(json.dumps(task).encode(), elapsed=0) for task in stored["tasks"]]
    for answers in (old_answers, new_answers):
        step = portfolios.advance(request, state, answers, elapsed=0, slots=1)
        records = json.loads(step.state)["work"]["search"]["records"].values()
        assert (step.point.iteration, [len(record["pool"]) for record in records]) == (2, [3, 3, 3])

"""Both methods on products that share limits."""

import json
import os

import pytest

from solver_core import Infeasible
from tests.support.instances import CASES, EXTENDED, extended_request
from tests.support.markets import random_market
from tests.support.portfolios import checked_portfolio, random_portfolio, take_a_large_portfolios_road
from tests.support.runs import random_market_with_runs

SEEDS = int(os.environ.get("OMNIPRICE_TEST_SEEDS", 6))
FIRST_SEED = int(os.environ.get("OMNIPRICE_TEST_FIRST_SEED", 0))


def case(name):
    return json.loads((CASES / "portfolios" / f"{name}.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method", "optimum"),
    [("portfolio", "exact", 47280.787), ("portfolio", "auto", 47280.787), ("portfolio-budget", "auto", 66992.401)],
)
def test_the_known_optimum_is_reached(name, method, optimum):
    plan = checked_portfolio(case(name), method=method, time_limit=600)  # a busy machine needs over a minute
    assert plan.profit.manufacturer == pytest.approx(optimum, abs=0.01)
    assert plan.quality.stop_reason == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawn", "seed"),
    [
        *((random_market, FIRST_SEED + number) for number in range(SEEDS)),
        *((random_market_with_runs, FIRST_SEED + number) for number in range(SEEDS // 2)),
    ],
)
def test_auto_agrees_with_exact(drawn, seed, monkeypatch):
    request, trace = random_portfolio(seed, drawn=drawn), []
    is_large = take_a_large_portfolios_road(seed, monkeypatch)
    try:
        exact = checked_portfolio(request, method="exact")
    except Infeasible:
        monkeypatch.undo()
        with pytest.raises(Infeasible):
            checked_portfolio(request)
        return
    plan = checked_portfolio(request, trace.append, gap=0.002 * is_large)
    rounding = 1e-3 + 1e-7 * abs(exact.profit.manufacturer)
    assert exact.quality.stop_reason == "optimal"
    assert (
        min(point.upper_bound for point in trace if point.upper_bound is not None)
        >= exact.profit.manufacturer - rounding
    )
    assert plan.profit.manufacturer <= exact.quality.upper_bound + rounding
    assert is_large or plan.quality.stop_reason == "optimal"
    if exact.baseline and not is_large:
        assert plan.baseline.status == exact.baseline.status
        assert exact.baseline.profit is None or plan.baseline.profit.manufacturer == pytest.approx(
            exact.baseline.profit.manufacturer, abs=rounding
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["deals-budget", "stock-outs"])
def test_a_sole_product_earns_what_a_job_with_the_same_limits_does(name):
    """The case's own capacity and budget become the portfolio's."""
    request = extended_request(name)
    instance, factory = request["instance"], request["instance"]["factory"]
    line = {"id": "line", "capacity": 2 * factory["capacity"]}
    budget = instance.get("rules", {}).pop("trade_budget", None)
    factory |= {"capacity": 4 * factory["capacity"], "prebuild_periods": factory.get("prebuild_periods", 0) / 4}
    product = {"instance": instance | {"sku": "A"}, "usage": {"line": 2}}
    plan = checked_portfolio({"resources": [line], "trade_budget": budget, "products": [product]}, gap=0.005)
    # Building ahead four times as fast saves some holding.
    saved = factory["holding_cost"] * factory["capacity"] * factory["prebuild_periods"] ** 2 * 3 / 2
    assert plan.profit.manufacturer - 0.01 <= EXTENDED[name]["manufacturer"] + saved <= plan.quality.upper_bound + 0.01
    assert plan.quality.gap <= 0.005

"""A service level, and the hedge of products that share a line, against the newsvendor's closed forms."""

import math
from statistics import NormalDist

import pytest
from scipy.optimize import brentq

from solver_core import solve_request
from tests.risk.test_risk import USUAL, codes
from tests.support.markets import plain_market, random_market
from tests.support.portfolios import checked_portfolio, product, random_portfolio
from tests.support.ranges import request_of, two_at_two_retailers
from tests.support.runs import random_market_with_runs

SPREAD, NORMAL = math.sqrt(math.log1p(0.3**2)), NormalDist()
DOUBT = {"season": 0.3}


def newsvendor(unit_cost, units=(500,), **factory):
    """Each unit sold brings 50, and one that is left nothing."""
    zone = {"id": "web", "forecast": {"direct": {"units": list(units), "price": 50, "lead_time": 1}}}
    return {"factory": {"unit_cost": unit_cost} | factory, "prices": [50], "zones": [zone]}


def sold(made):
    z = math.log(made / 500) / SPREAD + SPREAD / 2
    return 500 * NORMAL.cdf(z - SPREAD) + made * (1 - NORMAL.cdf(z))


def best_quantity(cost):
    return 500 * math.exp(SPREAD * NORMAL.inv_cdf(1 - cost / 50) - SPREAD**2 / 2)


def profit(made, unit_cost):
    return 50 * sold(made) - unit_cost * made


def on_a_line(capacity, unit_costs, uncertainty=DOUBT, **fields):
    products = [product(f"P{i}", {"line": 1}, **newsvendor(cost, **fields)) for i, cost in enumerate(unit_costs)]
    data = {"resources": [{"id": "line", "capacity": capacity}], "products": products, "uncertainty": uncertainty}
    plan = checked_portfolio(data)
    return plan, [each.plan.risk.hedged for each in plan.products]


@pytest.mark.parametrize("level", [0.5, 0.95, 0.995])
def test_a_service_level_costs_what_it_costs_the_newsvendor(level):
    plan = solve_request(request_of(plain_market(**newsvendor(30)) | {"uncertainty": DOUBT | {"service_level": level}}))
    free, hedged = best_quantity(30), plan.risk.hedged
    made = max(brentq(lambda made: sold(made) - 500 * level, 1, 5_000), free)
    assert hedged.production == pytest.approx([made], rel=0.01)
    assert hedged.fill_rate >= level - 1e-6
    assert dict(hedged.service_level) == {
        "target": level,
        "is_reached": True,
        "cost": pytest.approx(profit(free, 30) - profit(made, 30), rel=0.02),
        "fill_rate_without": pytest.approx(sold(free) / 500, abs=0.003),
    }
    assert ("costs nothing" in hedged.message) == (level == 0.5)


def test_a_service_level_beyond_the_capacity_gets_what_there_is_and_a_warning():
    data = plain_market(**newsvendor(30, capacity=550)) | {"uncertainty": DOUBT | {"service_level": 0.99}}
    plan = solve_request(request_of(data))
    assert plan.risk.hedged.production == pytest.approx([550], rel=0.002)
    assert not plan.risk.hedged.service_level.is_reached
    assert "service_level_not_reached" in codes(plan)


@pytest.mark.slow
@pytest.mark.parametrize("capacity", [1_500, 1_600, 5_000])
def test_a_line_goes_to_the_products_that_earn_most_with_it(capacity):
    costs = 4, 12, 30

    def made_at(price):
        return [best_quantity(cost + price) for cost in costs]

    price = brentq(lambda price: sum(made_at(price)) - capacity, 0, 19) if sum(made_at(0)) > capacity else 0
    plan, hedges = on_a_line(capacity, costs)
    assert [own.production[0] for own in hedges] == pytest.approx(made_at(price), rel=0.03)
    assert plan.risk.hedged.profit.mean == pytest.approx(sum(map(profit, made_at(price), costs)), rel=0.001)
    assert plan.risk.hedged.gain.mean == pytest.approx(sum(own.gain.mean for own in hedges), rel=1e-4)
    assert "risk_cut_short" not in codes(plan)


@pytest.mark.slow
def test_a_service_level_takes_the_line_from_a_product_that_would_earn_more_with_it():
    needed = brentq(lambda made: sold(made) - 500 * 0.93, 1, 5_000)
    plan, (cheap, dear) = on_a_line(1_200, (4, 30), DOUBT | {"service_level": 0.93})
    assert [*cheap.production, *dear.production] == pytest.approx([1_200 - needed, needed], rel=0.01)
    without = on_a_line(1_200, (4, 30))[0].risk.hedged
    level = plan.risk.hedged.service_level
    assert level.is_reached
    assert level.cost == pytest.approx(without.profit.mean - plan.risk.hedged.profit.mean, rel=0.01)
    assert level.fill_rate_without == pytest.approx(without.fill_rate, abs=0.001)
    assert "service_level_not_reached" in codes(on_a_line(1_000, (4, 30), DOUBT | {"service_level": 0.93})[0])


@pytest.mark.slow
def test_what_a_full_line_cannot_make_is_made_earlier():
    plan, hedges = on_a_line([900, 1_000], (10, 10), units=(0, 500), holding_cost=0.01)
    assert [sum(own.production) for own in hedges] == pytest.approx([best_quantity(10)] * 2, rel=0.02)
    assert plan.resources[0].used_if_hedged[1] == pytest.approx(1_000, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawn", "seed"), [(random_market, 2), (random_market_with_runs, 5), (random_market_with_runs, 7)]
)
def test_a_portfolios_hedge_keeps_its_lines_its_runs_and_what_is_committed(drawn, seed):
    """`checked_portfolio` checks all three."""
    data = random_portfolio(seed, drawn=drawn) | {"uncertainty": USUAL | {"service_level": (0.9, None)[seed == 5]}}
    assert checked_portfolio(data, gap=0.2).risk.hedged.gain.mean


@pytest.mark.slow
def test_a_range_is_hedged_with_its_baseline():
    data = two_at_two_retailers() | {"uncertainty": USUAL | {"deals": 0.2, "draws": 300}}
    data["resources"][0]["capacity"] = 520
    data["products"] = [own | {"baseline": {}} for own in data["products"]]
    risk = checked_portfolio(data, gap=0.05).risk
    assert risk.hedged.gain.mean > 0
    assert 0 < risk.hedged.uplift.mean < risk.as_planned.uplift.mean + risk.hedged.gain.mean

"""A plan's risk and its hedge, against the plain reference and the newsvendor's closed form."""

import math
import os
from statistics import NormalDist

import numpy as np
import pytest

from solver_core import Infeasible, PortfolioRequest, Request, solve_request
from solver_core.risk import hedge
from solver_core.risk.draws import Seasons
from solver_core.schema import Uncertainty, parse
from tests.support.files import faults_of
from tests.support.markets import plain_market, random_market, shop
from tests.support.portfolios import checked_portfolio, product
from tests.support.reference import run_season
from tests.support.runs import random_market_with_runs

USUAL = {"season": 0.15, "zone": 0.1, "period": 0.2}
SEEDS = range(int(os.environ.get("OMNIPRICE_TEST_SEEDS", "14")))
TODAY = {"direct_prices": [80] * 4, "lead_times": 2}


def planned(data, uncertainty=USUAL, should_stop=None, **options):
    request = parse(Request, data | {"uncertainty": uncertainty, "options": options})
    return request, solve_request(request, should_stop=should_stop)


def figures(prospects):
    return [prospects.profit.mean, prospects.retailer_profit.mean, prospects.trade_spend.mean, prospects.fill_rate]


def plans_own_levels(plan):
    return [
        [own.store_stock + own.sales.store + own.sales.online if own.replenishment else None for own in row.zones]
        for row in plan.periods
    ]


def codes(plan):
    return {notice.code for notice in plan.warnings}


@pytest.fixture
def small_sample(monkeypatch):
    monkeypatch.setattr(hedge, "_SAMPLE_DRAWS", (100, 300))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("drawn", [random_market, random_market_with_runs])
@pytest.mark.usefixtures("no_remedies")
def test_a_draw_earns_what_the_reference_does_and_the_hedge_keeps_its_limits(drawn, seed, small_sample):
    try:
        request, plan = planned(drawn(seed), {"season": 0.3, "zone": 0.2, "period": 0.3, "draws": 1}, gap=0.05)
    except Infeasible:
        return
    instance, factory, hedged = request.instance, request.instance.factory, plan.risk.hedged
    production, levels = [row.production for row in plan.periods], plans_own_levels(plan)
    hedged_levels = list(zip(*hedged.order_up_to.values(), strict=True))
    ((sizes,), *_), money = next(Seasons(request.uncertainty, 0).for_figures(np.shape(levels))), 1e-4
    assert figures(plan.risk.as_planned) == pytest.approx(
        run_season(instance, plan, production, levels, sizes), rel=1e-7, abs=money
    )
    assert figures(hedged) == pytest.approx(
        run_season(instance, plan, hedged.production, hedged_levels, sizes), rel=1e-7, abs=money
    )
    assert hedged.gain.mean >= 0
    assert np.array_equal(np.equal(hedged_levels, None), np.equal(levels, None))
    for zone in instance.zones:
        assert all(
            0 <= (level or 0) <= (zone.store.capacity or math.inf) + 1e-6 for level in hedged.order_up_to[zone.id]
        )
    capacity = getattr(factory.capacity, "max", factory.capacity)
    capacity = plan.capacity if factory.prebuild_periods else 1e300 if capacity is None else capacity
    assert (np.array(hedged.production) <= np.array(factory.availability) * capacity).all()
    assert min(hedged.production) >= 0
    assert factory.schedule == "flexible" or hedged.production == production
    for ordered, before, after in zip(factory.committed or [None] * 9, production, hedged.production, strict=False):
        assert after == ordered if ordered is not None else not after or after >= factory.min_run * (1 - 1e-9)
        assert bool(after) == bool(before) or not (factory.min_run or factory.setup_cost)

    certain = planned(drawn(seed), {"draws": 3}, gap=0.05)[1]
    for prospects in (certain.risk.as_planned, certain.risk.hedged):
        assert list(dict(prospects.profit).values()) == pytest.approx([plan.profit.manufacturer] * 4, abs=money)
        assert prospects.retailer_profit.mean == pytest.approx(plan.profit.retailer, abs=money)
        assert (prospects.uplift is None) == (plan.uplift is None)
        assert not plan.uplift or prospects.uplift.p10 == pytest.approx(plan.uplift.manufacturer, abs=money)


def test_the_sensitivitys_factor_leaves_demand_at_todays_prices_alone(small_sample):
    deals = {"offers": [{"id": "cut", "discount": 4, "lift": 0.5}], "max_periods": 2}
    data = plain_market({"deals": deals}, zones=[shop(direct=60)], baseline=TODAY)
    request, plan = planned(data, {"price_sensitivity": 0.5, "draws": 1})
    today = planned(plain_market(zones=[shop(direct=60)], prices=[80]), None)[1]
    sizes, (factor,), *_ = next(Seasons(request.uncertainty, 0).for_figures((4, 1)))
    production = [row.production for row in plan.periods]
    expected = run_season(request.instance, plan, production, plans_own_levels(plan), sizes[0], factor, today)
    assert figures(plan.risk.as_planned) == pytest.approx(expected)
    assert expected[0] != pytest.approx(plan.profit.manufacturer, rel=0.01)
    assert plan.risk.as_planned.uplift.mean == pytest.approx(expected[0] - plan.baseline.profit.manufacturer)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit_cost", "salvage", "uncertainty"), [(20, 5, USUAL), (40, 0, {"period": 0.5}), (5, 4, {"season": 0.8})]
)
def test_the_hedge_is_the_newsvendors(unit_cost, salvage, uncertainty):
    zone = {"id": "web", "forecast": {"direct": {"units": [500], "price": 50, "lead_time": 1}}}
    factory = {"unit_cost": unit_cost, "holding_cost": 1, "salvage_value": salvage}
    hedged = planned(plain_market(factory=factory, prices=[50], zones=[zone]), uncertainty | {"draws": 20_000})[
        1
    ].risk.hedged
    margin, spread = 50 - 1 / 2, math.sqrt(sum(math.log1p(cv**2) for cv in uncertainty.values()))
    z = NormalDist().inv_cdf((margin - unit_cost) / (margin + 1 - salvage))
    assert hedged.production == pytest.approx([500 * math.exp(spread * z - spread**2 / 2)], rel=0.01)
    assert hedged.profit.mean == pytest.approx((margin + 1 - salvage) * 500 * NormalDist().cdf(z - spread), rel=0.005)


def test_a_store_gets_no_more_than_it_would_sell_in_its_cover_and_its_stock_outs_are_counted(small_sample):
    factory = {"unit_cost": 0.01}  # so that the manufacturer would send any amount
    zones = [shop(store={"holding_cost": 2})]
    plan = planned(plain_market({"max_cover_periods": 1}, factory, zones=zones), {"period": 0.3})[1]
    spread = math.sqrt(math.log1p(0.3**2))
    most = 100 * math.exp(spread * NormalDist().inv_cdf(0.99) - spread**2 / 2)
    assert max(plan.risk.hedged.order_up_to["north"]) == pytest.approx(most)
    assert plan.risk.as_planned.stock_out_chance["north"] == pytest.approx(
        [NormalDist().cdf(-spread / 2)] * 4, abs=0.02
    )
    assert max(plan.risk.hedged.stock_out_chance["north"]) < 0.05
    assert sum(plan.risk.hedged.profit_histogram.shares) == pytest.approx(1)


@pytest.mark.slow
def test_the_seed_decides_the_figures_and_the_search_sees_other_draws(small_sample):
    data = plain_market(zones=[shop(direct=60)], baseline=TODAY)
    first, again, other = (planned(data, seed=seed)[1].risk for seed in (1, 1, 2))
    assert first == again != other
    assert first.hedged.gain.mean > 0 < first.hedged.uplift.chance_of_gain
    seasons = Seasons(Uncertainty(**USUAL), 1)
    figures_saw, search_saw = next(seasons.for_figures((4, 1))).size, next(seasons.for_search((4, 1), 2_000)).size
    assert not np.isin(figures_saw, search_saw).any()
    assert [figures_saw.mean(), figures_saw.std()] == pytest.approx([1, seasons.uncertainty.of_size], abs=0.01)


def test_the_time_limit_cuts_the_draws_short_and_the_plan_says_so(patient_clock):
    plan = planned(plain_market(zones=[shop(f"z{i}") for i in range(400)]), USUAL | {"draws": 10**6}, time_limit=1)[1]
    assert 0 < plan.risk.draws < 10**6
    assert "risk_cut_short" in codes(plan)
    assert plan.quality.seconds < 10


def test_a_hedge_at_the_retailers_cost_is_flagged(small_sample):
    plan = planned(plain_market(factory={"unit_cost": 5}, zones=[shop(store={"holding_cost": 30})]))[1]
    assert plan.risk.hedged.retailer_profit.mean < plan.risk.as_planned.retailer_profit.mean
    assert "hedge_costs_retailers" in codes(plan)


@pytest.mark.slow
@pytest.mark.parametrize("shared", [{}, {"resources": [{"id": "line", "capacity": 1_000}]}])
def test_a_portfolios_products_share_the_seasons_factor_and_no_other(shared):
    products = [product(sku, {"line": 1} if shared else None, baseline=TODAY) for sku in "ABCD"]

    def widths(uncertainty):
        plan = checked_portfolio(shared | {"products": products, "uncertainty": uncertainty}, gap=0.05)
        whole, own = plan.risk.as_planned, [each.plan.risk.as_planned for each in plan.products]
        assert whole.profit.mean == pytest.approx(sum(each.profit.mean for each in own))
        assert (plan.risk.draws, whole.uplift.mean) == (2_000, pytest.approx(0, abs=1e-3))
        return (whole.profit.p90 - whole.profit.p10) / sum(each.profit.p90 - each.profit.p10 for each in own)

    assert widths({"season": 0.2}) == pytest.approx(1)
    assert widths({"zone": 0.2}) < 0.7


def test_bad_uncertainty_names_its_field():
    def faults(model, data, **uncertainty):
        return faults_of(parse, model, data | {"uncertainty": uncertainty})

    assert "write 20% as 0.2" in faults(Request, plain_market(), season=15)["uncertainty.season"]
    assert "add the baseline" in faults(Request, plain_market(), price_sensitivity=0.1)["uncertainty.price_sensitivity"]
    assert set(faults(Request, plain_market(), zone=-1, draws=10**7)) == {"uncertainty.zone", "uncertainty.draws"}
    many = {"products": [product(str(sku)) for sku in range(20)]}
    for level in (0, 1, 98):
        assert "0.98" in faults(Request, plain_market(), service_level=level)["uncertainty.service_level"]
    assert "limit is 500,000" in faults(PortfolioRequest, many, draws=10**6)["uncertainty.draws"]

import itertools
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from benchmarks.solver.families import season
from solver_core import Infeasible, tuning
from solver_core.bound.bounded_inventory import Workspace, size_bounded_inventory_lots
from solver_core.bound.choices import Choices, period_value
from solver_core.bound.cooling import cool
from solver_core.bound.descent import Point, minimize
from solver_core.bound.lot_cuts import LotCuts
from solver_core.bound.lots import FLOW, LOT, SOLD_OUT, StoreLots
from solver_core.bound.multipliers import Multipliers
from solver_core.bound.pooling import first_guess
from solver_core.bound.relaxation import AtTemperature, Relaxation
from solver_core.bound.tables import ZONE_PERIOD, Tables
from solver_core.bound.uncapacitated import size_uncapacitated_lots
from solver_core.game.domain import Domain
from solver_core.game.market import STORE_TERMS
from solver_core.methods.auto import prove_bound
from solver_core.runtime.compiled import records
from solver_core.runtime.kernels import interpreted
from tests.support.instances import case_data, extended_request, random_data, run_for, solved, whole_relaxation
from tests.support.markets import plain_market, random_instance, shop
from tests.support.runs import random_instance_with_runs


def any_multipliers(relaxation, random):
    guess, market = first_guess(relaxation), relaxation.domain.menu.market
    return guess._replace(
        scarcity=guess.scarcity + random.exponential(0.5, guess.scarcity.shape),
        run_stock=random.exponential(0.3, guess.run_stock.shape),
        sourcing=random.exponential(1, guess.sourcing.shape),
        floor=random.exponential(0.3, guess.floor.shape) * np.isfinite(market.floors.flat),
        calendar=random.exponential(50, guess.calendar.shape),
        incentive=random.exponential(1, guess.incentive.shape),
        no_returns=random.exponential(0.2, guess.no_returns.shape) * (market.store_opening_stock > 0)[:, None],
        linking=random.normal(0, 50, guess.linking.shape),
    )


def first_with_a_plan(instances):
    for data in instances:
        with suppress(Infeasible):
            return data, solved(data, method="exact").profit.manufacturer
    raise AssertionError("None has a plan.")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("instance", [random_data, random_instance, random_instance_with_runs])
def test_any_multipliers_give_a_bound(instance, seed):
    rules = {"rules": {"min_direct_fill_rate": seed % 3 / 2}} if instance is random_data else {}
    data, optimum = first_with_a_plan(instance(seed + 1000 * again) | rules for again in range(9))
    relaxation, random = whole_relaxation(data), np.random.default_rng(seed)
    for _ in range(5):
        multipliers = any_multipliers(relaxation, random)
        hard = relaxation.hard(multipliers).value
        assert hard >= optimum - 1e-6 * abs(optimum)
        assert AtTemperature(relaxation, 1e-2).solve(relaxation.vector(multipliers)) >= hard - 1e-6 * abs(hard)


def settled(relaxation, multipliers):
    for temperature in (tuning.HOT, *tuning.WARM):
        dual = cool(relaxation, multipliers, temperature, -np.inf)
        multipliers = dual.multipliers
    return dual


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_lot_cuts_lower_the_bound_but_never_below_the_optimum(seed):
    data = season(1 + seed % 2, 12, 3, seed) | {"lead_times": [1, 5], "rules": {"min_direct_fill_rate": 1 - seed // 4}}
    data["contract"]["store_holding_paid_by"] = "retailer"
    data["factory"] |= {
        "holding_cost": 1,
        "capacity": 1.3 * data["factory"]["capacity"],
        "schedule": ("level", "flexible")[seed % 3 > 0],
    }
    for zone in data["zones"]:
        zone["store"]["replenishment_cost"] *= 4
    whole, optimum = whole_relaxation(data), solved(data, method="exact").profit.manufacturer
    uncut = settled(whole, first_guess(whole))
    cuts, bounds = LotCuts(uncut), []
    for _ in range(5):
        dual = settled(cuts.relaxation(), cuts.start)
        cuts.refit(dual.soft)
        bounds.append(dual.bound)
    assert min(bounds) >= optimum - 1e-6 * abs(optimum)
    assert min(bounds) < uncut.bound - 0.1 * (uncut.bound - optimum)


def test_the_ladder_values_each_cycle_a_little_above_its_exact_surcharge(monkeypatch):
    data = season(1, 18, 3, seed=0)
    data["zones"][0]["store"] |= {"capacity": round(0.2 * sum(data["zones"][0]["market_size"])), "opening_stock": 30}
    whole = whole_relaxation(data)

    def best_through_each_cycle():
        hard = whole.hard(first_guess(whole))
        return hard.value - hard.reduced_cost.lot

    with_ladder = best_through_each_cycle()
    monkeypatch.setattr(tuning, "LONGEST_EXACT_CYCLE", 18)
    with interpreted():
        above = (with_ladder - best_through_each_cycle()) / whole.tables.profit_scale[0] / 18
    assert above.min() > -1e-8
    assert 1e-7 < np.median(above[above > 1e-8]) < 1e-3


def busy_market(stores):
    """Retailers with deals, a calendar and floors, and a unit cost at which shortages are near to paying."""
    data = extended_request("three-retailers")["instance"]
    deals = {"offers": [{"id": "cut", "discount": 3, "fee": 40, "lift": 0.2}], "max_periods": 1, "min_gap": 1}
    data["contract"] |= {"deals": deals, "min_fill_rate": 0.5, "shortage_penalty": 1, "retailer_min_profit": 0}
    data["factory"] |= {"unit_cost": 48, "availability": [1.2, 0, *[1] * (len(data["zones"][0]["market_size"]) - 2)]}
    if stores == "runs":
        periods = len(data["factory"]["availability"])
        data["factory"] |= {"schedule": "flexible", "min_run": 300, "setup_cost": 200, "prebuild_periods": 1}
        data["factory"] |= {"capacity": {"min": 200, "max": 900}, "committed": [*[None] * (periods - 1), 50]}
        data["factory"]["safety_stock"] = [30 * (t % 2) for t in range(periods)]
    for zone in data["zones"]:
        zone["store"] |= {"opening_stock": 40 * (stores == "bounded_inventory"), "capacity": None}
    return data | {"rules": {"trade_budget": 300}}


def with_every_floor(whole):
    floors = whole.domain.menu.market.floors
    domain = Domain.whole(whole.domain.menu.with_limits(floors=floors._replace(trading_margin=floors.profit)))
    return Relaxation(Tables(domain), domain, whole.threads, whole.clock)


BUSY_MARKETS = ("uncapacitated", "bounded_inventory", "runs")
EVERY_MARKET = ("paper-3x5-floor", "rules-replan", "options-5", "options-7", *BUSY_MARKETS)
MARKETS_THAT_HAVE = {
    "scarcity": EVERY_MARKET,
    "run_stock": ("runs",),
    "sourcing": ("runs",),
    "floor": ("paper-3x5-floor", *BUSY_MARKETS),
    "calendar": BUSY_MARKETS,
    "incentive": ("paper-3x5-floor", "options-7", *BUSY_MARKETS),
    "no_returns": ("options-5", "options-7", "bounded_inventory"),
    "linking": EVERY_MARKET,
}


@pytest.mark.parametrize(
    ("block", "name"), [(block, name) for block in Multipliers._fields[1:] for name in MARKETS_THAT_HAVE[block]]
)
def test_the_gradient_is_the_slope_of_the_value(block, name):
    is_busy, random = name in BUSY_MARKETS, np.random.default_rng(0)
    relaxation = with_every_floor(whole_relaxation(busy_market(name))) if is_busy else whole_relaxation(case_data(name))
    multipliers = any_multipliers(relaxation, random)
    # A return is ruled out by a multiplier only while opening stock may remain.
    least_sales, opening_stock = relaxation.domain.retail_range[0], relaxation.domain.menu.market.store_opening_stock
    multipliers.no_returns[least_sales.cumsum(axis=1) - least_sales >= opening_stock[:, None]] = 0
    smoothed, vector = AtTemperature(relaxation, 0.05), relaxation.vector(multipliers)
    gradient, step = smoothed.point(vector).gradient, np.zeros_like(vector)
    own = getattr(relaxation.multipliers(step), block)
    own[...] = random.normal(0, 1e-4, own.shape)
    step[vector == 0] = 0  # the market lacks these constraints
    slope = (smoothed.solve(vector + step) - smoothed.solve(vector - step)) / 2
    tolerance = 1e-3 * np.abs(gradient * step).sum()
    assert abs(slope) > 2 * tolerance > 0  # so a gradient of 0 would fail
    assert slope == pytest.approx(gradient @ step, abs=tolerance)


def test_a_period_is_worth_the_soft_maximum_of_its_choices():
    random = np.random.default_rng(0)
    value, sales = random.normal(0, 30, 203), random.uniform(0, 9, 203)
    choices, own = Choices(np.array([0, 3, 203]), value, sales, 0, np.full(2, np.inf), 4.0), (value - 2.5 * sales)[3:]
    expected = (4 * logsumexp(own / 4), softmax(own / 4) @ sales[3:])
    assert period_value(choices, 1, 0, 2.5)[:2] == pytest.approx(expected, rel=1e-5)
    assert period_value(choices._replace(temperature=0.0), 1, 0, 2.5)[0] == pytest.approx(own.max())


@pytest.mark.parametrize("bounded_inventory", [False, True])
def test_wagner_and_whitins_example_costs_864(bounded_inventory):
    sales = np.array([69.0, 29, 36, 61, 61, 26, 34, 67, 45, 67, 79, 56])
    set_up, to_the_end = np.array([85.0, 102, 102, 101, 98, 114, 105, 86, 119, 110, 98, 114]), np.arange(12.0, 0, -1)
    spans = [(start, stop, 0) for start, stop in itertools.combinations(range(13), 2)]
    spans = [(0, 0, SOLD_OUT), *spans] if bounded_inventory else sorted(spans, key=lambda span: span[1])
    store = StoreLots(
        terms=records(STORE_TERMS, 1, capacity=np.inf, cover=12)[0],
        periods=records(ZONE_PERIOD, 12, set_up=set_up, least_sales=sales, most_sales=sales),
        unit_cost=to_the_end,
        lots=np.array(spans, LOT),
        lot_marginal=np.empty(len(spans)),
        delivery_marginal=np.full(12, np.inf),
        flows=np.zeros(12, FLOW),
    )
    choices, work = (
        Choices(np.arange(13), sales * to_the_end, sales, 0, np.full(12, np.inf), 0.0),
        Workspace.of(12, len(spans)),
    )
    with interpreted():
        if bounded_inventory:
            value, _ = size_bounded_inventory_lots(store, choices, work, 1.0)
        else:
            value, _ = size_uncapacitated_lots(store, choices, work.values, work.runs, work.dates)
    assert value == -864
    assert np.flatnonzero(store.delivery_marginal == 0).tolist() == [0, 2, 4, 7, 9, 10]


@pytest.mark.slow
@pytest.mark.parametrize("fill_rate", [0, 0.6])
@pytest.mark.parametrize("store", [{}, {"opening_stock": 150}, {"capacity": 400}])
def test_the_lot_recursion_is_short_only_where_the_store_is_empty(store, fill_rate):
    """Every sale loses money, but a shortage then takes another delivery. With one zone, the bound is exact."""
    zone = shop(store={"replenishment_cost": 300, "holding_cost": 0.1} | store)
    zone["forecast"]["store"]["units"] = [100, 40, 220, 70]
    data = plain_market({"min_fill_rate": fill_rate}, {"unit_cost": 55}, zones=[zone])["instance"]
    data["contract"] |= {"wholesale_price": 50, "shortage_penalty": 1}
    plan, run = solved(data, method="exact"), run_for(data)
    prove_bound(run)
    assert run.bound == pytest.approx(plan.profit.manufacturer, rel=1e-3)
    assert any(cell.sales.store < 0.99 * cell.demand.store for period in plan.periods for cell in period.zones)


@pytest.mark.parametrize("block", [1, 4, 12])
def test_the_descent_finds_a_minimum_on_a_bound(block):
    random = np.random.default_rng(0)
    root = random.normal(size=(12, 12))
    hessian, target = root @ root.T + np.eye(12), np.r_[0, 0, random.uniform(1, 2, 10)]
    pushing = np.r_[3.0, 1.0, np.zeros(10)]

    def at(x):
        slope = hessian @ (x - target)
        value = slope @ (x - target) / 2 + pushing @ x
        return Point(x, value, slope + pushing, hessian.diagonal().copy(), hessian[:block, :block].copy())

    assert minimize(at, np.ones(12), 12, 1e-14, lambda _: False).position == pytest.approx(target, abs=1e-4)


def test_opening_stock_that_outlasts_the_season_cannot_be_sold_back():
    data = season(12, 10, 11, seed=0)
    for zone in data["zones"]:
        zone["store"]["opening_stock"] = 0.6 * sum(zone["market_size"])
    run = run_for(data)
    prove_bound(run)
    assert run.bound == pytest.approx(solved(data, gap=0.002).profit.manufacturer, rel=0.003)


def test_the_code_cites_the_equations_that_the_docs_label():
    root = Path(__file__).parents[2]
    source = "".join(path.read_text(encoding="utf-8") for path in (root / "solver_core").rglob("*.py"))
    docs = "".join(path.read_text(encoding="utf-8") for path in (root / "docs").glob("*.md"))
    labelled = re.findall(r"\\tag\{([\w-]+)\}", docs)
    assert set(re.findall(r"Eq\. \(([\w-]+)\)", source)) == set(labelled)

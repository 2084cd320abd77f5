import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from solver_core.game.calendars import Calendars
from solver_core.game.demand import Posted
from solver_core.game.domain import Domain
from solver_core.game.evaluate import Decisions, evaluate
from solver_core.game.price_paths import PricePaths, through_each_price
from solver_core.game.regret import best_gain
from solver_core.game.response import response
from solver_core.game.supply import Picks, settle
from solver_core.game.tabulating import fixed_menu
from solver_core.runtime.threads import Threads
from solver_core.schema import Instance
from tests.support import reference
from tests.support.instances import CASES, case_data, random_data, response_to, run_for, solved
from tests.support.markets import plain_market, shop


@pytest.mark.parametrize("seed", range(30))
def test_the_response_is_that_of_trying_every_price(seed):
    data = random_data(seed, prices=12)
    for zone in data["zones"]:  # utilities far above 700, and far below
        for channel in zone["demand"].values():
            channel["attraction"] += (0, 900, -60)[seed % 3]
    market = run_for(data).market
    instance, lead = market.instance, market.lead_times[0]
    gain, store = response_to(market, market.prices, np.full((market.zones, len(market.prices)), lead))
    for (z, zone), (d, direct), (o, online) in itertools.product(
        enumerate(instance.zones), enumerate(market.prices), enumerate(market.online_prices(0))
    ):
        plain = reference.best_cell(instance, zone, online, direct, lead)
        assert (store[z, d, o], gain[z, d, o]) == (
            plain.store_price,
            pytest.approx(plain.gain, abs=0, rel=1e-9),
        )


@pytest.mark.parametrize("seed", range(30))
def test_the_audit_finds_the_gain_of_trying_every_price(seed):
    data = random_data(seed, prices=12)
    for zone in data["zones"]:
        for channel in zone["demand"].values():
            channel["attraction"] += (0, 900, -60)[seed % 3]
    run = run_for(data)
    market, instance = run.market, run.market.instance
    direct, leads = (
        run.random.choice(market.prices[:2], market.periods),
        run.random.choice(market.lead_times, market.size.shape),
    )
    plain = [
        max(
            sum(
                zone.market_size[t] * reference.best_cell(instance, zone, online, direct[t], leads[z, t]).gain
                for z, zone in enumerate(instance.zones)
            )
            for online in market.prices
        )
        for t in range(market.periods)
    ]
    assert best_gain(market, 0, Posted(0, 0, None, None, direct, leads), Threads(1)) == pytest.approx(
        plain, abs=0, rel=1e-8
    )


def test_a_fault_in_the_tabulated_response_fails_the_audit(monkeypatch):
    def one_price_too_low(*arguments):
        found, prices = response(*arguments), arguments[0].prices
        return found._replace(store_price=prices[np.maximum(np.searchsorted(prices, found.store_price) - 1, 0)])

    monkeypatch.setattr("solver_core.game.tabulating.response", one_price_too_low)
    run = run_for(case_data("season-5x8"))
    always, options = np.ones(run.market.size.shape, dtype=bool), Domain.whole(run.menu).first_option[1:] - 1
    plan = settle(Picks(run.menu, options[None], np.zeros_like(always, np.int64), always, ~always))
    assert "the retailer gains by other prices" in evaluate(run.market, plan, Threads(1)).faults


def test_the_known_margins_of_a_single_store():
    data = case_data("paper-1x3") | {
        "prices": {"min": 139, "max": 140, "step": 0.001},
        "rules": {"direct_price": {"max": 139}},
    }
    data["contract"] = {"wholesale_price": 134.2042}
    data["factory"] = {"unit_cost": 110, "holding_cost": 0, "capacity": 1}
    zone = data["zones"][0]
    zone |= {"market_size": [1], "store": dict.fromkeys(zone["store"], 0), "demand": {"store": zone["demand"]["store"]}}
    plan = solved(data)
    assert plan.periods[0].zones[0].store_price == 139.449
    assert (plan.profit.manufacturer, plan.profit.retailer) == pytest.approx((18.9597, 4.1081), abs=2e-3)


@pytest.mark.parametrize("seed", range(60))
def test_price_paths_are_those_that_keep_the_rules(seed):
    market = run_for(random_data(seed, zones=1, prices=4)).market
    rules, prices, periods = market.instance.rules.direct_price, market.prices, np.arange(market.periods)
    score = np.random.default_rng(seed).normal(size=(market.periods, len(prices)))
    expected = np.full(score.shape, -np.inf)
    for path in itertools.product(range(len(prices)), repeat=market.periods):
        if reference.keeps_price_rules(rules, prices[list(path)].tolist()):
            expected[periods, path] = np.maximum(expected[periods, path], score[periods, path].sum())
    paths = PricePaths.of(rules, prices, market.periods)
    assert through_each_price(paths, score, 0.0)[1] == pytest.approx(expected)
    best = paths.best(score)
    assert (-np.inf if best is None else score[periods, best].sum()) == pytest.approx(expected.max())
    assert best is None or reference.keeps_price_rules(rules, prices[best].tolist())


@pytest.mark.parametrize("seed", range(20))
def test_the_menu_holds_every_answer_that_the_retailer_can_give(seed):
    run = run_for(random_data(seed, prices=10) | {"rules": {}})
    menu, instance = run.menu, run.market.instance
    offered = set(zip(menu.period, menu.direct_price[menu.pair], menu.online_price[0, menu.pair], strict=True))
    leads = run.random.choice(instance.lead_times, len(instance.zones))
    for period, direct in itertools.product(range(instance.period_count), instance.price_list):
        tied = reference.answers(instance, period, direct, leads)[1]
        listed = direct if instance.ships_to_homes else instance.price_list[-1]  # if nobody sees it, one will do
        found = [(period, listed, online) in offered for online, _ in tied]
        assert all(found) if len(tied) < len(instance.price_list) else any(found)


@pytest.fixture
def known_plan():
    plan = json.loads((CASES / "paper-3x5-floor.plan.json").read_text())

    def by_zone(read):
        return np.array([[read(cell) for cell in row["zones"]] for row in plan["periods"]], dtype=float).T

    lots, direct = by_zone(lambda cell: cell["replenishment"]), by_zone(lambda cell: cell["sales"]["direct"])
    return Decisions(
        np.array([row["direct_price"] for row in plan["periods"]], dtype=float),
        np.zeros((1, 5), dtype=np.int64),
        np.array([[row["online_price"] for row in plan["periods"]]], dtype=float),
        by_zone(lambda cell: cell["store_price"]),
        by_zone(lambda cell: cell["lead_time"]),
        lots,
        np.ones(lots.shape),
        direct,
        np.full(5, plan["capacity"]),
        plan["capacity"],
    )


def judged(decisions, **changes):
    data = case_data("paper-3x5-floor")
    for part, values in changes.items():
        (data["zones"][0]["store"] if part == "store" else data[part]).update(values)
    return evaluate(run_for(data).market, decisions, Threads(1))


def test_the_evaluator_reproduces_a_known_plan(known_plan):
    found = judged(known_plan)
    assert (found.faults, found.broken_rules, found.retailer_regret) == ([], {}, 0)
    assert found.manufacturer_profit == pytest.approx(9647.224, abs=0.01)
    assert found.retailer_profit == pytest.approx(1354.1, abs=0.05)


@pytest.mark.parametrize(
    ("field", "change", "fault"),
    [
        ("capacity", lambda value: value + 100, "capacity is out of range"),
        ("production", lambda value: value - 1, "production is off schedule"),
        ("production", lambda value: value * np.nan, "the warehouse runs out"),
        ("replenishment", lambda value: value * 0.99, "a store runs out"),
        ("replenishment", lambda value: value * 1.01, "the warehouse runs out"),
        ("replenishment", lambda value: value * 1.01, "a delivery is not sold within its cover"),
        ("replenishment", lambda value: value - 1e-3, "a delivery is negative"),
        ("direct_sales", lambda value: value + 0.01, "direct sales exceed demand"),
        ("direct_sales", lambda value: value - 100, "direct orders go unfilled"),
        ("store_price", lambda value: value + 1, "the retailer gains by other prices"),
        ("online_price", lambda value: value + 1, "the retailer gains by other prices"),
        ("store_price", lambda value: value + 0.5, "a store price is off the list"),
        ("online_price", lambda value: value + 0.5, "an online price is off the list"),
        ("direct_price", lambda value: value + 0.5, "off_price_list"),
        ("lead_time", lambda value: value + 0.5, "off_lead_times"),
    ],
)
def test_the_evaluator_catches_a_changed_plan(known_plan, field, change, fault):
    found = judged(replace(known_plan, **{field: change(getattr(known_plan, field))}))
    assert not found.valid
    assert fault in [*found.faults, *found.broken_rules]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"contract": {"retailer_min_profit": 1355}}, "the retailer is under its floor"),
        ({"contract": {"max_cover_periods": 1}}, "a delivery is not sold within its cover"),
        ({"store": {"capacity": 5}}, "a store is over its capacity"),
        ({"rules": {"direct_price": {"min": 144}}}, "below_min"),
        ({"rules": {"direct_price": {"max": 131}}}, "above_max"),
        ({"rules": {"direct_price": {"current": 130, "markdown_only": True}}}, "price_rises"),
        ({"rules": {"direct_price": {"current": 130, "max_change": 3}}}, "step_too_large"),
        ({"rules": {"direct_price": {"current": 130, "max_changes": 0}}}, "too_many_changes"),
        ({"rules": {"direct_price": {"pinned": [None, 130, None, None, None]}}}, "pin_moved"),
    ],
)
def test_the_evaluator_catches_a_broken_term(known_plan, changes, fault):
    found = judged(known_plan, **changes)
    assert [*found.faults, *found.broken_rules] == [fault]


@pytest.mark.parametrize("seed", range(20))
def test_the_best_calendar_is_that_of_trying_every_one(seed):
    random, most, gap = np.random.default_rng(seed), seed % 4, seed % 3
    request = plain_market({"deals": {"offers": [{"id": "cut"}], "max_periods": most, "min_gap": gap}})
    calendars = Calendars.of(Instance.model_validate(request["instance"]).accounts(), 7, None)
    with_deal, without = random.normal(0.5, 1, (2, 1, 7))
    every = np.array(list(itertools.product([False, True], repeat=7)))
    allowed = [each.sum() <= most and (np.diff(np.flatnonzero(each)) > gap).all() for each in every]
    assert [calendars.hold(each[None]) for each in every] == allowed
    in_rows = [all(each[first:stop].sum() <= limit for _, first, stop, limit in calendars.rows) for each in every]
    assert in_rows == allowed
    best = np.where(calendars.best(with_deal, without), with_deal, without).sum()
    assert best == pytest.approx(np.where(every[allowed], with_deal, without).sum(axis=1).max())


def test_options_are_rounded_to_a_calendar_that_holds_where_a_low_direct_price_needs_a_deal():
    deals = {"offers": [{"id": "cut", "discount": 10}], "max_periods": 1}
    request = plain_market({"deals": deals}, zones=[shop(direct=30)], rules={"direct_price": {"max_undercut": 0}})
    menu = run_for(request["instance"]).menu
    domain = Domain.whole(menu)
    pair = menu.pair[domain.best_options(-menu.direct_price[domain.pair][None])[0]]
    assert sorted(zip(menu.direct_price[pair], menu.deal[pair], strict=True)) == [(70, 1), (80, 0), (80, 0), (80, 0)]


def judged_in_a_market(change, contract=None, **fields):
    """A plan that keeps every rule, and then this change to it: a delivery in each period, and a deal in the second."""
    deals = {"offers": [{"id": "cut", "discount": 5, "fee": 100}], "max_periods": 2, "min_gap": 1}
    contract = {"deals": deals, "min_fill_rate": 0.8} | (contract or {})
    market = run_for(plain_market(contract, zones=[shop(direct=30)], **fields)["instance"]).market
    given = {"direct_price": [80.0] * 4, "deal": [[0, 1, 0, 0]]}
    direct_price, deal = (np.array(change.get(name, value)) for name, value in given.items())
    menu, always = fixed_menu(market, direct_price, deal, np.full((1, 4), 2.0), Threads(1)), np.ones((1, 4), dtype=bool)
    plan = settle(Picks(menu, np.arange(4)[None], 0 * always, always, always))
    plan = replace(plan, **{name: value(plan) for name, value in change.items() if callable(value)})
    found = evaluate(market, plan, Threads(1))
    return [*found.faults, *found.broken_rules]


@pytest.mark.parametrize(
    ("change", "terms", "fault"),
    [
        ({"deal": [[1, 1, 0, 0]]}, {}, "deals_too_close"),
        ({"deal": [[1, 1, 0, 1]]}, {}, "too_many_deals"),
        ({}, {"contract": {"deals": {"offers": [{"id": "cut"}], "pinned": ["none"] * 4}}}, "deal_pin_moved"),
        ({}, {"rules": {"trade_budget": 500}}, "over_trade_budget"),
        ({"direct_price": [80.0, 75, 75, 80]}, {"rules": {"direct_price": {"max_undercut": 4}}}, "undercuts_retailer"),
        ({"fill_rate": lambda plan: plan.fill_rate * 0.9}, {}, "a store is short with stock on its shelves"),
        ({"fill_rate": lambda plan: plan.fill_rate * 0.7}, {}, "a store is under its fill rate"),
        ({"fill_rate": lambda plan: plan.fill_rate * 1.1}, {}, "retail sales exceed demand"),
        ({"store_price": lambda plan: plan.store_price + 1}, {}, "a price is not that of the retailer's rule"),
        (
            {"production": lambda plan: plan.production + 1},
            {"factory": {"capacity": 900, "availability": [1, 0, 1, 1]}},
            "production is off schedule",
        ),
    ],
)
def test_the_evaluator_catches_a_broken_rule_of_a_market(change, terms, fault):
    assert judged_in_a_market({}) == []
    assert fault in judged_in_a_market(change, **terms)

"""The search over calendars, on ranges that are too large to hand to HiGHS."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.ranges.brands import Brand
from solver_core import Options, PortfolioRequest, portfolios, tuning
from solver_core.game import tabulating
from solver_core.game.events import EventGraph
from solver_core.game.market import Market
from solver_core.methods.calendars.factors import Chains, Groups, Nodes
from solver_core.methods.run import Run
from solver_core.portfolios.outline import Outline
from solver_core.risk import assessment
from solver_core.runtime.threads import Threads
from solver_core.schema import parse
from solver_core.schema.deals import Offer
from solver_core.schema.outcome import Infeasible
from solver_core.schema.start import Start
from tests.support.files import faults_of
from tests.support.markets import plain_market, shop
from tests.support.portfolios import checked_portfolio
from tests.support.ranges import checked_or_none, request_of, two_at_two_retailers

BRAND = Brand(4, 4, 6, 1, ("rule", "rule"), deliveries=True, slots=0.5, budget=0.3, protected=1)


@pytest.fixture
def without_highs(monkeypatch):
    monkeypatch.setattr(tuning, "TINY_PORTFOLIO", 0)
    monkeypatch.setattr(tuning, "SMALL_PORTFOLIO", 0)


@pytest.mark.parametrize("gap", [0, 1, 3])
@pytest.mark.parametrize("lengths", [[(1, 1), (2, 2)], [(2, 3), (1, 9)], [(4, 4), (7, 7)]])
def test_the_walks_through_the_graph_are_the_calendars_of_whole_events(lengths, gap):
    offers = [Offer(id="x", length={"min": least, "max": most}) for least, most in lengths]
    graph = EventGraph.of([offer.lengths for offer in offers], gap, periods=5)
    for calendar in itertools.product(range(3), repeat=5):
        spans = [(deal, len([*periods])) for deal, periods in itertools.groupby(calendar)]
        whole = all(offers[deal - 1].may_run_for(length, gap) for deal, length in spans if deal)
        between = [length for deal, length in spans[1:-1] if not deal]
        between += [0 for (one, _), (other, _) in itertools.pairwise(spans) if one and other]
        is_a_walk = graph.fewest(np.where(np.arange(3) == np.array(calendar)[:, None], 0.0, np.inf)) == 0
        assert is_a_walk == (whole and min(between, default=gap) >= gap), calendar


@pytest.mark.parametrize("seed", range(3))
def test_the_chains_and_the_groups_count_each_take_once(seed, monkeypatch):
    """A family of seven needs several groups, and a dip that the chains leave out needs its own."""
    monkeypatch.setattr(tuning, "MOST_CHAIN_STATES", (120, 5, 1)[seed])
    layout = Outline.of(json.dumps(replace(BRAND, products=7, family=7).request(seed)).encode()).layout
    random, (series, periods, deals) = np.random.default_rng(seed), layout.allowed.shape
    deal = random.integers(deals, size=(series, periods)) * ((np.arange(periods) + np.arange(series)[:, None] // 4) % 2)
    slope, chosen = random.random((deal.size, deals)), deal.reshape(-1, 1) == np.arange(deals)
    nodes = Nodes(np.where(chosen, 0.0, -np.inf), slope, *np.zeros((2, *slope.shape)))
    chains, in_chains = Chains.of(layout)
    groups = Groups.of(layout, layout.links[~in_chains], np.ones(series))
    messages = np.zeros((len(groups.node), deals))
    total = chains.solve(nodes, np.ones(series))
    total += groups.solve(nodes, messages, np.ones(len(groups.first) - 1), messages.copy())
    taken = layout.taken(deal)[:, :-1].ravel()
    assert taken.max() > 0.2
    assert nodes.lost[chosen] == pytest.approx(taken)
    assert total == pytest.approx(-slope[chosen] @ taken)


@pytest.mark.slow
@pytest.mark.parametrize("direct", [False, True])
def test_cuts_and_annealing_prove_a_family_within_its_terms(direct, without_highs):
    data = replace(BRAND, direct=direct).request(0)
    plan = checked_portfolio(data, gap=0.02, time_limit=120)
    assert plan.quality.gap <= 0.02
    assert plan.uplift.manufacturer > 0
    assert [each.trade_budget_value is not None for each in plan.range.retailers] == [True, True]


@pytest.mark.slow
def test_a_range_that_is_stopped_at_once_keeps_its_first_plan(without_highs):
    trace = []
    plan = checked_portfolio(BRAND.request(0), trace.append, lambda: len(trace) > 1, time_limit=120)
    assert (plan.quality.stop_reason, plan.quality.upper_bound) == ("cancelled", None)
    assert plan.events


@pytest.mark.slow
def test_a_coordinator_that_gives_up_writes_the_best_plan_so_far(without_highs):
    request, state, answers = json.dumps(BRAND.request(0) | {"options": {"gap": 0.01}}).encode(), None, []
    gives_up, best = False, -math.inf
    while not (step := portfolios.advance(request, state, answers, elapsed=0, slots=1, gives_up=gives_up)).outcome:
        if gives_up := step.point.phase == "bound":
            best = step.point.manufacturer_profit
        state, answers = step.state, [portfolios.perform(task.body, elapsed=0) for task in step.tasks]
    assert step.outcome.summary.profit.manufacturer == pytest.approx(best)


@pytest.mark.slow
def test_a_range_that_starts_from_a_plan_earns_no_less(without_highs):
    data = BRAND.request(0)
    first = checked_portfolio(data, gap=0.02, time_limit=120)
    for product, result in zip(data["products"], first.products, strict=True):
        product["start"] = Start.of(result.plan).model_dump()
    again = checked_portfolio(data, gap=0.5, seed=1, time_limit=120)
    assert again.profit.manufacturer >= first.profit.manufacturer - 1e-6


@pytest.mark.slow
def test_a_floor_out_of_reach_is_proven_so_and_its_remedy_gives_a_plan(without_highs):
    data = replace(BRAND, volume=3.0, protected=0, budget=None, slots=None).request(0)
    with pytest.raises(Infeasible) as proof:
        checked_portfolio(data, time_limit=120)
    assert proof.value.code == "range_terms"
    figure = float(proof.value.remedy.split("Lower min_units to ")[1].split(". ")[0].replace(",", ""))
    assert checked_portfolio(data | {"min_units": figure}, gap=0.5, time_limit=120).range.units >= figure


@pytest.mark.parametrize("on_a_line", [False, True])
def test_where_leftovers_are_free_no_more_is_made_than_is_sold(on_a_line):
    data = two_at_two_retailers() | {"uncertainty": {"season": 0.1, "draws": 100}}
    for own in data["products"]:
        own["instance"]["factory"]["salvage_value"] = own["instance"]["factory"]["unit_cost"]
        own["usage"] = {"line": float(on_a_line)}
    for plan in (each.plan for each in checked_or_none(data, gap=0.05).products):
        stocks = [period.warehouse_stock for period in plan.periods]
        assert max(stocks[-1:] if on_a_line else stocks) == pytest.approx(0, abs=1e-4)
        assert 1.05 < sum(plan.risk.hedged.production) / sum(period.production for period in plan.periods) < 1.4


def test_however_short_the_time_a_range_has_its_baseline_and_its_uplift():
    data = two_at_two_retailers() | {"uncertainty": {"season": 0.1, "draws": 100}}
    data["products"] = [own | {"baseline": {}} for own in data["products"]]
    plan = checked_or_none(data, time_limit=0.1)
    assert plan.baseline.profit.manufacturer == pytest.approx(24_000)
    assert plan.uplift.manufacturer >= 0
    assert plan.risk.as_planned.uplift


def test_a_hedge_without_time_is_a_safety_stock_for_the_plan_and_the_baseline_alike(monkeypatch):
    monkeypatch.setattr(assessment, "_SHARE_FOR_HEDGING", 0.0)
    monkeypatch.setattr(assessment, "_SECONDS_A_DRAWN_ZONE_PERIOD", 1.0)
    data = {"products": [plain_market(factory={"unit_cost": 5}, baseline={}, prices=[80], sku="A")]}
    plan = checked_or_none(data | {"uncertainty": {"period": 0.3, "draws": 100}})
    risk = plan.risk
    assert "risk_cut_short" in {notice.code for notice in plan.products[0].warnings}
    assert risk.hedged.gain.mean > 0
    assert risk.hedged.uplift.mean == pytest.approx(risk.as_planned.uplift.mean, abs=1e-3)


def test_a_menu_that_fits_in_memory_only_at_one_end_gives_a_plan_without_a_proof(monkeypatch):
    data = two_at_two_retailers()
    for own in data["products"]:
        own["instance"] |= {"prices": list(range(60, 100)), "zones": [shop(direct=50, retailer="chain")]}
        own["instance"]["retailers"].pop()
    market = Market.of(request_of(data).products[0].instance)
    menu = Run(market, Options(), Threads(1)).menu
    size = tabulating._BYTES_A_PAIR * len(menu.rank) + tabulating._BYTES_AN_OPTION * len(menu.period)
    monkeypatch.setattr(tabulating, "_MOST_BYTES", 1.5 * size * len(market.lead_times))
    assert checked_or_none(data, gap=0.5).quality.upper_bound is None


def test_slots_are_whole_numbers():
    data = two_at_two_retailers() | {"retailers": [{"id": "chain", "max_deals": 1.5}]}
    assert faults_of(parse, PortfolioRequest, data)["retailers[0].max_deals"].startswith("Must be a whole number")

"""Following a remedy gives a plan."""

import json
import os
import re

import numpy as np
import pytest

from solver_core import Infeasible, PortfolioRequest, Request, solve_request
from solver_core.infeasibility.remedies import edited
from solver_core.schema import parse
from tests.support.files import ROOT
from tests.support.markets import checked_plan, random_market
from tests.support.portfolios import checked_portfolio, random_portfolio

SEEDS = range(int(os.environ.get("OMNIPRICE_TEST_SEEDS", "10")))


def refusal_of(data):
    try:
        solve_request(parse(Request, data | {"options": {"gap": 0.5}}))
    except Infeasible as proof:
        return proof
    return None


def assert_each_way_works(data, proof):
    assert proof.fixes, proof.remedy
    instance = parse(Request, data).instance.model_dump()
    for fix, words in zip(proof.fixes, proof.remedy.split("; or "), strict=True):
        mended = instance
        for at, value in fix.items():
            mended = edited(mended, at, value)
            assert str(at[-1]) in words
            assert isinstance(value, bool | None) or f"to {value:,.12g}" in words
        checked_plan(data | {"instance": mended}, gap=0.5)


def squeezed(seed):
    """A random market, with one random limit after another made tighter until it has no plan."""
    data, random = random_market(seed, fewest=(1, 2)), np.random.default_rng(seed)
    instance = data["instance"]
    customers = np.mean([zone.market_size for zone in parse(Request, data).instance.calibrated_zones()])
    while not (proof := refusal_of(data)):
        customers *= 0.6
        match random.integers(5):
            case 0:
                instance["factory"]["capacity"] = customers
            case 1:
                instance["zones"][0].setdefault("store", {})["capacity"] = customers
            case 2:
                instance["contract"]["retailer_min_profit"] = 3e6 / customers
            case 3:
                instance.setdefault("rules", {})["trade_budget"] = customers
            case 4:
                instance.setdefault("rules", {}).setdefault("direct_price", {})["max_undercut"] = 0
    return data, proof


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_one_step_mends_a_random_infeasible_request(seed):
    assert_each_way_works(*squeezed(seed))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("at", "value", "named"),
    [
        (("rules", "trade_budget"), 20_000, "trade_budget"),
        (("factory", "capacity"), 900, "capacity"),
        (("rules", "direct_price", "pinned"), [54.99] * 13, "max_undercut"),
    ],
)
def test_the_kettles_remedy_names_the_limit_that_is_in_the_way(at, value, named):
    data = edited(json.loads((ROOT / "examples" / "kettle.json").read_text()), ("instance", *at), value)
    proof = refusal_of(data)
    assert named in proof.remedy.split("; or ")[0]
    assert_each_way_works(data, proof)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[: max(3, len(SEEDS) // 5)])
def test_one_step_mends_a_portfolio_whose_shared_limits_are_short(seed):
    data = random_portfolio(seed)
    periods = parse(PortfolioRequest, data).period_count
    capacity = {each["id"]: np.broadcast_to(each["capacity"], periods) / 4 for each in data["resources"]}

    def plan():
        resources = [{"id": name, "capacity": own.tolist()} for name, own in capacity.items()]
        return checked_portfolio(data | {"resources": resources}, gap=0.5)

    try:
        plan()
    except Infeasible as proof:
        for name, more, spans in re.findall(
            r"of (line-\d) by ([\d,.]+) a period in periods? ([\d–, and]+)", proof.remedy
        ):
            for first, last in re.findall(r"(\d)(?:–(\d))?", spans):
                capacity[name][int(first) - 1 : int(last or first)] += float(more.replace(",", ""))
        if budget := re.search(r"trade_budget to ([\d,.]+)", proof.remedy):
            data["trade_budget"] = float(budget[1].replace(",", ""))
        assert plan().products

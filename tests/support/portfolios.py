"""Synthetic portfolios: a plain one to build on, random ones, and the check of a portfolio's plan."""

import itertools

import numpy as np
import pytest

from solver_core import PortfolioRequest, solve_portfolio, tuning
from tests.support.instances import any_plan, parsed
from tests.support.markets import plain_market, random_market
from tests.support.reference import assert_valid_portfolio


def product(sku, usage=None, **additions):
    """A `plain_market`."""
    return plain_market(**additions, sku=sku) | {"usage": usage}


def checked_portfolio(data, on_progress=lambda _: None, should_stop=lambda: False, **options):
    """The plan, once the plain reference has passed each product, and the shared limits are seen to hold."""
    request = PortfolioRequest.model_validate(data | {"options": {"gap": 0} | options})
    plan = solve_portfolio(request, on_progress, should_stop)
    assert [result.sku for result in plan.products] == [each.instance.sku for each in request.products]
    planned = [(each, result.plan) for each, result in zip(request.products, plan.products, strict=True) if result.plan]
    assert_valid_portfolio(request, plan)
    for resource, load in zip(request.resources, plan.resources, strict=True):
        used = sum(each.usage.get(resource.id, 0) * _production(own) for each, own in planned)
        assert load.used == pytest.approx(used)
        assert (used <= np.array(resource.capacity) * (1 + 1e-7) + 1e-7).all()
        if request.uncertainty:
            used = sum(each.usage.get(resource.id, 0) * _hedged_production(each, own) for each, own in planned)
            assert load.used_if_hedged == pytest.approx(used)
            assert (used <= np.array(resource.capacity) * (1 + 1e-7) + 1e-7).all()
    spend = sum(retailer.trade_spend for _, own in planned for retailer in own.retailers)
    assert plan.trade_spend == pytest.approx(spend)
    assert request.trade_budget is None or spend <= request.trade_budget * (1 + 1e-7)
    assert plan.profit.manufacturer == pytest.approx(sum(own.profit.manufacturer for _, own in planned))
    return plan


def take_a_large_portfolios_road(seed, monkeypatch):
    """Whether this seed does. Two in three do, so that the joint program cannot hide a fault on that road."""
    if seed % 3:
        monkeypatch.setattr(tuning, "SMALL_PORTFOLIO", 0)
        monkeypatch.setattr(tuning, "FEW_PRODUCTS", 0)
        monkeypatch.setattr(tuning, "PRODUCTS_FOR_A_DIVE", (2, 24)[seed % 3 - 1])
    return seed % 3 > 0


def random_portfolio(seed, most_products=3, zones=2, drawn=random_market):
    """Products that each have a plan, with limits near what those plans take. About one in four has none together."""
    random = np.random.default_rng([seed, 14])
    periods, lines = int(random.integers(1, 4)), [f"line-{number}" for number in range(random.integers(1, 3))]
    draws = (drawn(1_000 * seed + i, zones, periods, 4, 2, fewest=(1, periods)) for i in itertools.count())
    products, load, spend, count = (
        [],
        dict.fromkeys(lines, np.zeros(periods)),
        0.0,
        random.integers(2, most_products + 1),
    )
    while len(products) < count:
        request = next(draws)
        factory = request["instance"]["factory"]
        if isinstance(factory.get("capacity"), dict):
            factory["prebuild_periods"] = 0
        if not (alone := any_plan(*parsed(request))):
            continue
        request["instance"]["sku"] = f"P{len(products)}"
        usage = {line: float(random.choice([0.5, 1, 2])) for line in lines if random.random() < 0.75}
        products.append(request | {"usage": usage})
        load = {line: total + usage.get(line, 0) * _production(alone) for line, total in load.items()}
        spend += sum(retailer.trade_spend for retailer in alone.retailers)
    resources = []
    for line, total in load.items():
        by_period = (total * random.uniform(0.75, 1.15, periods)).round(1).tolist()
        level = round(total.max() * random.uniform(0.7, 1.05), 1)
        resources.append({"id": line, "capacity": by_period if random.random() < 0.5 else level})
    budget = round(spend * random.uniform(0, 1.1)) if random.random() < 0.6 else None
    return {"resources": resources, "trade_budget": budget, "products": products}


def _hedged_production(product, plan):
    """Once it is seen to keep the plan's runs, and what is committed."""
    factory, hedged, before = product.instance.factory, np.array(plan.risk.hedged.production), _production(plan)
    fixed = np.not_equal(factory.committed or [None] * len(before), None) | (factory.schedule == "level")
    assert hedged[fixed] == pytest.approx(before[fixed])
    if factory.min_run or factory.setup_cost:
        assert np.array_equal(hedged > 0, before > 0)
        assert (hedged >= np.minimum(factory.min_run, before) * (1 - 1e-9)).all()
    return hedged


def _production(plan):
    return np.array([period.production for period in plan.periods])

"""A job's plan or a portfolio's, and the sales that it expects."""

import re

import numpy as np

from solver_core import Infeasible, NoPlanFound, Request, solve_portfolio, solve_request
from solver_core.relaxing import edited_request
from solver_core.replanning import Replan, next_request
from solver_core.schema import parse
from tests.support.ranges import random_job_with_takes, random_range, request_of
from tests.support.reference import assert_valid, assert_valid_portfolio
from tests.support.runs import random_market_with_runs


def solved(request):
    return solve_request(request, threads=1) if isinstance(request, Request) else solve_portfolio(request)


def planned(data, **options):
    request = request_of(data | {"options": options})
    return request, solved(request)


def sales_of(plan, done, factor=1.0, rounded=False):
    """The plan's own, of its first periods."""
    plans = [(own.sku, own.plan) for own in plan.products] if hasattr(plan, "products") else [(None, plan)]
    return [
        {"sku": sku, "zone": zone.zone, "period": period.period, "channel": channel}
        | {"units": round(units * factor) if rounded else units * factor}
        for sku, own in plans
        for period in (own.periods[:done] if own else ())
        for zone in period.zones
        for channel, units in zone.sales
    ]


def drawn_replan(seed, time_limit=20):
    """A random job's or range's, with `relax`, after sales of half to twice the plan. None without a first plan.

    For odd seeds, some deals were not run as planned.
    """
    random = np.random.default_rng([seed, 20])
    draw = (
        random_job_with_takes,
        lambda own: random_range(own, zones=2),
        lambda own: random_market_with_runs(own, fewest=(1, 3)),
    )
    data = draw[seed % 3](seed)
    for instance in (product["instance"] for product in data.get("products", [data])):
        instance["factory"]["lead_periods"] = int(random.integers(3))
        if deals := instance["contract"].get("deals"):
            deals["notice_periods"] = int(random.integers(3))
    try:
        request, plan = planned(data, gap=0.02, time_limit=time_limit)
    except (Infeasible, NoPlanFound):
        return None
    sales = sales_of(plan, int(random.integers(1, len(plan.periods))), 2 ** random.choice([-1, -0.5, 0.2, 0.6, 1]))
    instances = [product.instance for product in getattr(request, "products", [request])]
    surprises = [
        {"sku": own.sku, "retailer": account.id, "period": sales[-1]["period"]}
        | {"deal": random.choice([None, *(offer.id for offer in account.offers)])}
        for own in instances
        for account in own.accounts()
        if seed % 2 and random.random() < 0.5
    ]
    return next_request(request, plan, parse(Replan, {"sales": sales, "deals_run": surprises, "relax": True}))


def assert_valid_as_relaxed(request, plan):
    """The plan keeps its request, but for what it says has given way."""
    paths = (re.findall(r"\w+", each.path) for each in plan.review.relaxed)
    places = (tuple(int(step) if step.isdecimal() else step for step in path) for path in paths)
    edits = list(zip(places, (each.used for each in plan.review.relaxed), strict=True))
    looser = request_of(edited_request(request.model_dump(), edits))
    if isinstance(looser, Request):
        assert_valid(looser.instance, plan, looser.baseline)
    else:
        assert all(product.plan for product in plan.products)
        assert_valid_portfolio(looser, plan)

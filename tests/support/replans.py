"""A job's plan or a portfolio's, and the sales that it expects."""

from solver_core import Request, solve_portfolio, solve_request
from tests.support.ranges import request_of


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

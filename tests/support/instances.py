"""Synthetic instances for the solver's tests: the stored cases, and random ones that use every term and rule."""

import json
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

import numpy as np

from solver_core import Infeasible, Instance, Options, Request, solve
from solver_core.bound.relaxation import Relaxation
from solver_core.bound.tables import Tables
from solver_core.game.domain import Domain
from solver_core.game.market import Market
from solver_core.game.response import Cases, response
from solver_core.methods.run import Run
from solver_core.runtime.threads import Threads
from solver_core.solving import steps

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
EXTENDED = json.loads((CASES / "extended" / "expected.json").read_text())


def case_data(name):
    return json.loads((CASES / f"{name}.json").read_text())["instance"]


def case(name):
    return Instance.model_validate(case_data(name))


def extended_request(name):
    """A request's data, in the form that `random_market` gives."""
    return {"baseline": None} | json.loads((CASES / "extended" / f"{name}.json").read_text())


def parsed(request):
    """The instance and the baseline of a request's data."""
    request = Request.model_validate(request)
    return request.instance, request.baseline


def random_data(seed, zones=3, periods=4, prices=6, leads=3, fewest=(1, 1)):
    """The sizes are the largest to draw, and `fewest` the least zones and periods.

    Many of these are odd on purpose, and about one in five is infeasible.
    """
    random = np.random.default_rng(seed)

    def sometimes(chance):
        return random.random() < chance

    def one_of(*values):
        return values[random.integers(len(values))]

    zones, periods = int(random.integers(fewest[0], zones + 1)), int(random.integers(fewest[1], periods + 1))
    price_list = sorted(random.choice(np.arange(55, 105), random.integers(2, prices + 1), replace=False) + 0.99)
    steepness = one_of(1, 1, 1, 3, 10)
    markets = [_zone(random, f"z{number}", periods, steepness) for number in range(zones)]
    customers = sum(sum(zone["market_size"]) for zone in markets) / periods
    capacity = round(customers * one_of(0.3, 0.5, 0.7, 1, 1.5, 1000) + 1, 1)
    rules = {
        "current": one_of(*price_list, 80.5) if sometimes(0.25) else None,
        "min": 62 if sometimes(0.1) else None,
        "max": 95 if sometimes(0.1) else None,
        "markdown_only": sometimes(0.2),
        "max_change": one_of(0, 6, 12, 20) if sometimes(0.2) else None,
        "max_changes": one_of(0, 1, 2) if sometimes(0.25) else None,
        "pinned": [one_of(*price_list) if sometimes(0.3) else None for _ in range(periods)]
        if sometimes(0.15)
        else None,
    }
    return {
        "prices": [float(price) for price in price_list],
        "lead_times": random.choice([0.5, 1, 2, 3, 5, 7], random.integers(1, leads + 1), replace=False).tolist(),
        "contract": {
            "wholesale_price": one_of(45, 55, 55, 65, 75, 110),
            "dropship_share": one_of(0, 0.2, 0.6, 1),
            "dropship": sometimes(0.8),
            "store_holding_paid_by": one_of("retailer", "manufacturer"),
            "retailer_min_profit": round(customers * periods * random.uniform(-1, 9)) if sometimes(0.25) else None,
            "max_cover_periods": one_of(None, None, 1, 2, 3),
        },
        "factory": {
            "unit_cost": one_of(0, 32, 32, 58),
            "holding_cost": one_of(0, 0.15, 1.5),
            "capacity": {"min": one_of(0, capacity / 3), "max": capacity} if sometimes(0.35) else capacity,
            "schedule": one_of("level", "flexible", "flexible"),
            "prebuild_periods": one_of(0, 0, 1, 2.5),
            "opening_stock": one_of(0, 0, round(customers)),
            "salvage_value": one_of(0, 0, 12, 33),
        },
        "zones": markets,
        "rules": {"direct_price": rules, "min_direct_fill_rate": one_of(1, 1, 0.6, 0)},
    }


def _zone(random, name, periods, steepness):
    def between(low, high):
        return round(float(random.uniform(low, high)), 3)

    size = (random.lognormal(5, 0.8) * random.uniform(0.4, 1.6, periods) * (random.random(periods) > 0.1)).round()
    demand = {}
    for channel in ("store", "online", "direct", "dropship"):
        slope = between(0.06, 0.1) * steepness
        if random.random() > 0.15:
            demand[channel] = {"attraction": round(slope * 76 + between(-1.5, 0.5), 3), "price_sensitivity": slope}
            if channel in ("direct", "dropship"):
                demand[channel]["lead_time_sensitivity"] = between(0, 0.35)
    capacity = round(size.max() * between(0.3, 1.5)) if random.random() < 0.3 else None
    opening = round(between(0, 1) * (size.sum() if capacity is None else capacity)) if random.random() < 0.3 else 0
    return {
        "id": name,
        "market_size": size.tolist(),
        "store": {
            "replenishment_cost": between(0, 500) if random.random() > 0.1 else 0,
            "transport_cost": between(0, 2),
            "holding_cost": between(0, 0.6) * (1 if random.random() > 0.2 else 8),
            "online_fulfilment_cost": between(0, 4),
            "opening_stock": opening,
            "capacity": capacity,
        },
        "delivery": {"base_cost": between(0, 6), "expedite_cost": between(0, 10)},
        "demand": demand,
    }


def solved(data, baseline=None, on_progress=None, **options):
    """The plan for instance data, proven optimal unless the options say otherwise."""
    instance = Instance.model_validate(data)
    return solve(
        instance, Options(**{"gap": 0, "time_limit": 240} | options), on_progress, baseline=baseline, threads=1
    )


def any_plan(data, baseline=None):
    """A rough one, or None if there is none. No time goes into a remedy, which nobody would read."""
    with patch.object(steps, "with_remedy", lambda proof, *_: proof), suppress(Infeasible):
        return solved(data, baseline, gap=0.05)
    return None


def run_for(data, **options):
    return Run(Market.of(Instance.model_validate(data)), Options(**{"time_limit": 240} | options), Threads(1))


def response_to(market, direct_price, lead_time):
    """In the paper's game: the gain and the store price by [zone, case, online], at lead times by [zone, case]."""
    first = np.zeros(len(direct_price), dtype=np.int64)
    _, store_price, gain = response(market, 0, Cases(first, first, direct_price, lead_time[:, :, None]), Threads(1))
    return gain[:, :, 0], store_price[:, :, 0]


def whole_relaxation(data):
    run = run_for(data)
    domain = Domain.whole(run.menu).within_store_capacity()
    return Relaxation(Tables(domain), domain, run.threads, run.clock)


def example_data():
    return json.loads((CASES.parents[1] / "examples" / "rain-jacket.json").read_text())["instance"]

"""Requests for the tests of the client, the command line and the page. All are synthetic."""

import json
from collections.abc import Sequence
from typing import Any

from tests.support.servers import ROOT

HISTORY = ROOT / "examples" / "rain-jacket-history.csv"


def small_season(**fields: Any) -> dict[str, Any]:
    """The example's first two zones and three weeks, which solve at once."""
    instance = json.loads((ROOT / "examples" / "rain-jacket.json").read_text())["instance"]
    zones = [zone | {"market_size": zone["market_size"][:3]} for zone in instance["zones"][:2]]
    instance |= {"periods": instance["periods"][:3], "zones": zones, "lead_times": [1, 3], "rules": {}}
    instance |= {"name": "Small season", "prices": [69.99, 75.99, 81.99, 87.99]}
    instance["contract"] |= {"wholesale_price": 55, "dropship_share": 0.2}
    instance["factory"] |= {"capacity": 600}
    return {"instance": instance, **fields}


def trade_season(**fields: Any) -> dict[str, Any]:
    """Three weeks with forecasts, two retailers, pinned deals and too little capacity, which solve at once."""
    request: dict[str, Any] = json.loads((ROOT / "tests" / "files" / "two-retailers.json").read_text())
    return request | fields


def infeasible_season() -> dict[str, Any]:
    request = small_season()
    request["instance"]["factory"]["capacity"] = 1
    return request


def endless_season() -> dict[str, Any]:
    """Has a plan soon, and no proof of optimality for minutes."""
    request: dict[str, Any] = json.loads((ROOT / "tests" / "cases" / "season-20x13.json").read_text())
    return request | {"options": {"gap": 0, "time_limit": 200}}


def contract_study(**fields: Any) -> dict[str, Any]:
    return small_season(kind="contract", wholesale_prices=[52, 55], dropship_shares=[0.2], **fields)


def small_portfolio(*skus: str, line: float | None = None, **fields: Any) -> dict[str, Any]:
    """Small seasons, which share a line of this capacity, if any."""
    return _portfolio(small_season()["instance"], skus, line) | fields


def endless_portfolio() -> dict[str, Any]:
    """Has a plan soon, and no proof of optimality for minutes."""
    instance = json.loads((ROOT / "tests" / "cases" / "season-5x8.json").read_text())["instance"]
    skus = [f"P{number}" for number in range(6)]
    line = 0.7 * len(skus) * instance["factory"]["capacity"]
    return _portfolio(instance, skus, line) | {"options": {"gap": 0, "time_limit": 200}}


def _portfolio(instance: dict[str, Any], skus: Sequence[str], line: float | None) -> dict[str, Any]:
    resources = [] if line is None else [{"id": "line-1", "capacity": line}]
    usage = {resource["id"]: 1 for resource in resources}
    return {"resources": resources, "products": [{"instance": instance | {"sku": sku}, "usage": usage} for sku in skus]}


def coffee_range():
    """The example whose deals take from each other, with terms for the range."""
    return json.loads((ROOT / "examples" / "coffee-range.json").read_text())


def coffee_alone():
    """Its first product as a job, whose deals take from its later periods and its other retailer."""
    request = coffee_range()["products"][0]
    for offer in request["instance"]["contract"]["deals"]["offers"]:
        offer["takes"] = [take for take in offer["takes"] if "skus" not in take]
    return request

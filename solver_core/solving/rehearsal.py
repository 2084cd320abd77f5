"""Tiny synthetic requests that between them run every kernel, so that solving them compiles it all."""

from typing import Any


def _zone(name: str, **store: float) -> dict[str, Any]:
    retail = {"attraction": 5.0, "price_sensitivity": 0.08}
    shipped = {**retail, "lead_time_sensitivity": 0.2}
    costs = {"replenishment_cost": 90, "transport_cost": 1, "holding_cost": 0.4, "online_fulfilment_cost": 3}
    return {
        "id": name,
        "market_size": [40, 70, 50],
        "store": costs | store,
        "delivery": {"base_cost": 4, "expedite_cost": 6},
        "demand": {"store": retail, "online": retail, "direct": shipped, "dropship": shipped},
    }


def _request(method: str, *zones: dict[str, Any]) -> dict[str, Any]:
    instance = {
        "prices": [60, 70, 80, 90],
        "lead_times": [1, 3],
        "contract": {"wholesale_price": 55, "dropship_share": 0.2},
        "factory": {"unit_cost": 32, "holding_cost": 0.15, "capacity": 100},
        "zones": list(zones),
        "rules": {"direct_price": {"max_changes": 1}},
    }
    return {"instance": instance, "options": {"method": method, "time_limit": 3_600}}


REQUESTS = [
    _request("auto", _zone("roomy"), _zone("small", capacity=45, opening_stock=10)),
    *(_request(method, _zone("only")) for method in ("kkt_sa", "kkt_rd")),
]

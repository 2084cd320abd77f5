"""Seeded families of synthetic instances, as request data."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from solver_core import Instance, Options, Plan, solve

Data = dict[str, Any]


def season(zones: int, periods: int, prices: int, seed: int) -> Data:
    """A consumer product with one seasonal peak, which the factory cannot meet without building ahead."""
    random = np.random.default_rng([seed, periods])
    markets = [_season_zone(random, f"z{number + 1:03}", periods) for number in range(zones)]
    customers = sum(sum(zone["market_size"]) for zone in markets) / periods
    return {
        "prices": {"min": 59.99, "max": 99.99, "step": round(40 / (prices - 1), 2)},
        "lead_times": [1, 2, 3, 5, 7],
        "contract": {"wholesale_price": 55, "dropship_share": 0.2, "store_holding_paid_by": "manufacturer"},
        "factory": {
            "unit_cost": 32,
            "holding_cost": 0.15,
            "capacity": round(0.52 * customers),
            "prebuild_periods": max(2, periods // 6),
        },
        "zones": markets,
    }


def _season_zone(random: np.random.Generator, name: str, periods: int) -> Data:
    def between(low: float, high: float) -> float:
        return round(float(random.uniform(low, high)), 4)

    def channel(slope: float, utility_at_75: float, **waiting: float) -> Data:
        return {"attraction": round(75 * slope + utility_at_75, 3), "price_sensitivity": round(slope, 4), **waiting}

    peak = np.exp(-(((np.linspace(0, 1, periods) - between(0.4, 0.8)) / 0.22) ** 2))
    size = random.lognormal(5.4, 0.5) * (1 + 2.2 * peak) * random.uniform(0.92, 1.08, periods)
    slope = between(0.058, 0.085)
    return {
        "id": name,
        "market_size": size.round().tolist(),
        "store": {
            "replenishment_cost": between(150, 450),
            "transport_cost": between(0.6, 1.7),
            "holding_cost": between(0.2, 0.5),
            "online_fulfilment_cost": between(2.3, 3.9),
        },
        "delivery": {"base_cost": between(3, 6), "expedite_cost": between(4, 10)},
        "demand": {
            "store": channel(slope, between(-0.5, 0.3)),
            "online": channel(slope * between(1.04, 1.22), between(-1.0, -0.3)),
            "direct": channel(slope * between(1.04, 1.2), between(-1.1, -0.3), lead_time_sensitivity=between(0.1, 0.3)),
            "dropship": channel(
                slope * between(1.05, 1.2), between(-1.4, -0.7), lead_time_sensitivity=between(0.1, 0.3)
            ),
        },
    }


def paper_like(zones: int, periods: int, seed: int) -> Data:
    """The parameters of Gupta et al., Section V, with random market sizes. Demand is very sensitive to price."""
    random, retail = np.random.default_rng(seed), {"attraction": 126, "price_sensitivity": 0.9}
    shipped = {"price_sensitivity": 0.9, "lead_time_sensitivity": 0.25}
    markets = [
        {
            "id": f"zone-{number + 1}",
            "market_size": ((25 + 32 * np.sin(np.linspace(0.1, 3.1, periods))) * random.uniform(0.8, 1.2, periods))
            .round()
            .tolist(),
            "store": {
                "replenishment_cost": (70, 120, 150)[number % 3],
                "transport_cost": 1,
                "holding_cost": 3 - number % 3 / 2,
                "online_fulfilment_cost": 1,
            },
            "delivery": {"base_cost": 1 + number % 3, "expedite_cost": 2 + number % 3 * 2},
            "demand": {
                "store": {"attraction": 124, "price_sensitivity": 0.88},
                "online": retail,
                "direct": {"attraction": 124, **shipped},
                "dropship": {"attraction": 126, **shipped},
            },
        }
        for number in range(zones)
    ]
    capacity = {"min": 0, "max": 35 * zones}
    return {
        "prices": {"min": 130, "max": 145, "step": 1},
        "lead_times": [1, 2, 3, 4, 5],
        "contract": {"wholesale_price": 135, "dropship_share": 0.2},
        "factory": {
            "unit_cost": 110,
            "holding_cost": 1,
            "capacity": capacity,
            "schedule": "level",
            "prebuild_periods": 5,
        },
        "zones": markets,
        "rules": {"min_direct_fill_rate": 0},
    }


def awkward(
    zones: int,
    periods: int,
    prices: int,
    seed: int,
    *,
    delivery_cost: float = 1.0,
    store_holding: float = 1.0,
    peak_markets: float | None = None,
    **contract: Any,
) -> Data:
    """`season` with these multiples of its costs, and stores that hold this many times their peak market.

    The retailer pays for the stores' stock, unless `contract` says otherwise.
    """
    data = season(zones, periods, prices, seed)
    data["contract"] |= {"store_holding_paid_by": "retailer"} | contract
    data["factory"]["capacity"] = round(1.1 * data["factory"]["capacity"])
    for zone in data["zones"]:
        zone["store"]["replenishment_cost"] *= delivery_cost
        zone["store"]["holding_cost"] *= store_holding
        zone["store"]["capacity"] = peak_markets and round(peak_markets * max(zone["market_size"]))
    return data


def with_term(instance: Data, term: str) -> Data:
    """The instance with one of `TERMS`, set so that it binds on the plan that is best without it."""
    changed: Data = copy.deepcopy(instance) | {"rules": {}}
    TERMS[term](changed, _plan(instance))
    return changed


def _plan(instance: Data) -> Plan:
    return solve(Instance.model_validate(instance), Options(gap=0.005))


def _stores_hold(peaks: float) -> Callable[[Data, Plan], None]:
    def change(instance: Data, plan: Plan) -> None:
        for index, zone in enumerate(instance["zones"]):
            peak = max(period.zones[index].sales.store + period.zones[index].sales.online for period in plan.periods)
            zone["store"]["capacity"] = round(peaks * peak)

    return change


def _opening_stock(instance: Data, plan: Plan) -> None:
    instance["factory"]["opening_stock"] = round(plan.capacity / 2)
    for index, zone in enumerate(instance["zones"]):
        zone["store"]["opening_stock"] = round(zone["market_size"][0] * (0.2 + index % 5 * 0.25))


def _tight_supply(instance: Data, plan: Plan) -> None:
    """1.05 × the capacity of the plan for which capacity is all that counts."""
    probe = copy.deepcopy(instance)
    probe["factory"] |= {"capacity": {"min": 0, "max": plan.capacity}, "unit_cost": 1e5, "schedule": "level"}
    probe["contract"]["dropship_share"] = 0
    least = _plan(probe)
    probe = copy.deepcopy(instance)
    probe["rules"] = {"direct_price": {"pinned": [period.direct_price for period in least.periods]}}
    probe["lead_times"] = [max(instance["lead_times"])]
    sold = np.cumsum([sum(sum(dict(zone.sales).values()) for zone in period.zones) for period in _plan(probe).periods])
    needed = (sold / (instance["factory"]["prebuild_periods"] + np.arange(1, len(sold) + 1))).max()
    instance["factory"]["capacity"] = round(1.05 * float(needed), 1)


def _set(part: str, **values: Any) -> Callable[[Data, Plan], None]:
    return lambda instance, _: instance[part].update(values)


def _together(*terms: str) -> Callable[[Data, Plan], None]:
    def change(instance: Data, plan: Plan) -> None:
        for term in terms:
            TERMS[term](instance, _plan(instance) if term == "retailer's floor" else plan)

    return change


def _price_rules(instance: Data, plan: Plan) -> None:
    prices = Instance.model_validate(instance).price_list
    pinned = [None] * (len(plan.periods) - 1) + [prices[len(prices) // 4]]
    rules = {"current": 89.99, "min": 63, "markdown_only": True, "max_change": 8, "max_changes": 3, "pinned": pinned}
    instance["rules"]["direct_price"] = rules


TERMS: dict[str, Callable[[Data, Plan], None]] = {
    "capacity range": lambda data, plan: data["factory"].update(capacity={"min": 0, "max": 2 * plan.capacity}),
    "level schedule": _set("factory", schedule="level", salvage_value=12),
    "retailer holds stock": _set("contract", store_holding_paid_by="retailer"),
    "no dropship": _set("contract", dropship=False),
    "retailer's floor": lambda data, plan: data["contract"].update(retailer_min_profit=1.06 * plan.profit.retailer),
    "cover of 2": _set("contract", max_cover_periods=2),
    "cover of 3": _set("contract", max_cover_periods=3),
    "stores hold 3 peaks": _stores_hold(3),
    "stores hold 2 peaks": _stores_hold(2),
    "stores hold 1.2 peaks": _stores_hold(1.2),
    "opening stock": _opening_stock,
    "price rules": _price_rules,
    "one price change": _set("rules", direct_price={"max_changes": 1}),
    "fill rate 0.5": _set("rules", min_direct_fill_rate=0.5),
    "tight supply": _tight_supply,
    "retailer holds, 1.5 peaks": lambda data, plan: (
        TERMS["retailer holds stock"](data, plan) or _stores_hold(1.5)(data, plan)
    ),
    "all together": _together(
        "opening stock",
        "capacity range",
        "level schedule",
        "retailer holds stock",
        "cover of 3",
        "stores hold 2 peaks",
        "price rules",
        "fill rate 0.5",
        "retailer's floor",
    ),
}

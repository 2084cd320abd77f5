"""Synthetic instances whose shape is drawn at random too: size, steepness, costs, store room, supply and terms."""

import math
from contextlib import suppress

import numpy as np

from benchmarks.solver.families import Data, season
from solver_core import Infeasible, Instance, Options, solve

_MOST_ZONE_PERIODS = 6_000


class _Draw:
    """Draws a shape's traits, and remembers them in words."""

    def __init__(self, seed: int, attempt: int) -> None:
        self.random, self.words = np.random.default_rng([seed, attempt]), list[str]()

    def factor(self, low: float, high: float, words: str = "") -> float:
        value = float(math.exp(self.random.uniform(math.log(low), math.log(high))))
        if words:
            self.words.append(words.format(value))
        return value

    def sometimes(self, chance: float, words: str = "") -> bool:
        happens = bool(self.random.random() < chance)
        if happens and words:
            self.words.append(words)
        return happens


def random_shape(seed: int) -> tuple[str, Data]:
    """A description, and an instance that has a plan. A draw that is proven to have none is drawn again."""
    for attempt in range(100):
        draw = _Draw(seed, attempt)
        data = _market(draw, seed)
        _add_costs(draw, data)
        _add_limits(draw, data)
        _add_price_rules(draw, data)
        with suppress(Infeasible):
            retailer = _any_plan_earns_the_retailer(data)
            if draw.sometimes(0.15, "retailer's floor"):
                data["contract"]["retailer_min_profit"] = round(retailer + 0.05 * abs(retailer))
                _any_plan_earns_the_retailer(data)
            return ", ".join(draw.words), data
    raise AssertionError("No draw had a plan.")


def _any_plan_earns_the_retailer(data: Data) -> float:
    return solve(Instance.model_validate(data), Options(gap=0.1, time_limit=120)).profit.retailer


def _market(draw: _Draw, seed: int) -> Data:
    periods = round(draw.factor(4, 200))
    zones = round(draw.factor(2, min(300, _MOST_ZONE_PERIODS / periods)))
    draw.words.append(f"{zones} × {periods}")
    data = season(zones, periods, int(draw.random.choice([11, 21, 41])), seed)
    steepness = draw.factor(0.7, 8, "{:.1f}× as steep")
    for channel in (channel for zone in data["zones"] for channel in zone["demand"].values()):
        channel["attraction"] += 75 * channel["price_sensitivity"] * (steepness - 1)  # demand at 75 stays
        channel["price_sensitivity"] *= steepness
    return data | {"rules": {}}


def _add_costs(draw: _Draw, data: Data) -> None:
    delivery, holding = draw.factor(0.2, 10, "deliveries ×{:.1f}"), draw.factor(0.3, 5, "store holding ×{:.1f}")
    for store in (zone["store"] for zone in data["zones"]):
        store["replenishment_cost"] *= delivery
        store["holding_cost"] *= holding
    data["factory"]["holding_cost"] *= draw.factor(0.3, 3, "warehouse holding ×{:.1f}")
    if draw.sometimes(0.5, "retailer holds stock"):
        data["contract"]["store_holding_paid_by"] = "retailer"
    data["contract"]["dropship"] = not draw.sometimes(0.15, "no dropship")


def _add_limits(draw: _Draw, data: Data) -> None:
    factory, periods = data["factory"], len(data["zones"][0]["market_size"])
    factory["capacity"] *= draw.factor(0.7, 2, "supply ×{:.1f}")
    factory["prebuild_periods"] = round(periods * draw.random.uniform(0, 0.2))
    if draw.sometimes(0.2, "capacity range"):
        factory["capacity"] = {"min": 0, "max": 2 * factory["capacity"]}
    if draw.sometimes(0.2, "level schedule"):
        factory |= {"schedule": "level", "salvage_value": 12}
    room = draw.factor(0.6, 6, "stores hold {:.1f} peak markets") if draw.sometimes(0.4) else math.inf
    stocked = draw.sometimes(0.2, "opening stock")
    for zone in data["zones"]:
        capacity = room * max(zone["market_size"])
        zone["store"]["capacity"] = round(capacity) if capacity < math.inf else None
        zone["store"]["opening_stock"] = int(
            min(zone["market_size"][0] * draw.random.uniform(0, 2), capacity) * stocked
        )
    if draw.sometimes(0.3):
        data["contract"]["max_cover_periods"] = round(draw.factor(2, 16, "cover of {:.0f}"))
    if draw.sometimes(0.2, "rationing"):
        data["rules"]["min_direct_fill_rate"] = float(draw.random.choice([0, 0.5, 0.9]))


def _add_price_rules(draw: _Draw, data: Data) -> None:
    rules: Data = data["rules"].setdefault("direct_price", {})
    if draw.sometimes(0.1, "markdowns only"):
        rules["markdown_only"] = True
    if draw.sometimes(0.1, "small price steps"):
        rules["max_change"] = 4
    if draw.sometimes(0.15):
        rules["max_changes"] = round(draw.factor(1, 6, "{:.0f} price changes"))

"""Synthetic instances whose shape is drawn at random too: size, steepness, costs, store room, supply and terms."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from benchmarks.solver.families import Data, season
from benchmarks.solver.markets import HABITS, customers, fade, offers, share_out
from solver_core import Baseline, Infeasible, Instance, NoPlanFound, Options, solve

_MOST_ZONE_PERIODS = 6_000
_USUAL_PRICE, _USUAL_LEAD_TIME = 79.99, 3
_VAT = 0.19
_USUAL_SHARE = 0.5  # of the customers buy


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


class RandomShape(NamedTuple):
    words: str
    instance: Data
    baseline: Data | None


def random_shape(seed: int, size: tuple[int, int] | None = None, runs: bool = False) -> RandomShape:
    """Odd seeds stay within the paper's game, but for `runs`. A draw without a plan is drawn again.

    `size` is zones and periods.
    """
    for attempt in range(100):
        draw = _Draw(seed, attempt)
        data, baseline = _market(draw, seed, size), None
        _add_costs(draw, data)
        _add_limits(draw, data)
        _add_price_rules(draw, data)
        if seed % 2 == 0:
            _add_retailers(draw, data)
            _add_shortages(draw, data)
            baseline = _add_peace_rules(draw, data)
            _vary_demand(draw, data)
        if runs:
            _add_runs(draw, data)
        if seed % 5 == 4:
            data["vat"] = _VAT
            draw.words.append(f"VAT of {_VAT:.0%}")
        with suppress(Infeasible):
            with suppress(NoPlanFound):  # such a draw stays, and counts against the solver
                _add_floor(draw, data, baseline)
            return RandomShape(", ".join(draw.words), data, baseline)
    raise AssertionError("No draw had a plan.")


def _add_floor(draw: _Draw, data: Data, baseline: Data | None) -> None:
    """Sometimes, for the first retailer. Either way this raises if there is no plan."""

    def earned_in_any_plan() -> float:
        today = Baseline.model_validate(baseline) if baseline else None
        plan = solve(Instance.model_validate(data), Options(gap=0.1, time_limit=120), baseline=today)
        return plan.retailers[0].profit

    earned = earned_in_any_plan()
    if draw.sometimes(0.15, "retailer's floor"):
        data.get("retailers", [data])[0]["contract"]["retailer_min_profit"] = round(earned + 0.05 * abs(earned))
        earned_in_any_plan()


def _market(draw: _Draw, seed: int, size: tuple[int, int] | None) -> Data:
    periods = round(draw.factor(4, 200))
    zones = round(draw.factor(2, min(300, _MOST_ZONE_PERIODS / periods)))
    zones, periods = size or (zones, periods)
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


def _add_retailers(draw: _Draw, data: Data) -> None:
    periods, count = len(data["zones"][0]["market_size"]), round(draw.factor(1, min(8, len(data["zones"]))))
    habits = draw.random.integers(len(HABITS), size=count).tolist()
    share_out(data, habits)
    draw.words += [f"{habits.count(k)} {habit['behaviour']}" for k, habit in enumerate(HABITS) if k in habits]
    if draw.sometimes(0.75, "deals"):
        data["contract"]["deals"] = deals = Data(offers=offers(data)[draw.random.integers(2) :])
        if draw.sometimes(0.7):
            deals["max_periods"] = math.ceil(periods * draw.factor(0.1, 0.5, "in {:.0%} of periods"))
        if draw.sometimes(0.5):
            deals["min_gap"] = round(draw.factor(1, 4, "{:.0f} apart"))
        if draw.sometimes(0.6):
            data["rules"]["trade_budget"] = round(customers(data) * draw.factor(0.05, 1, "budget {:.2f} a customer"))


def _add_shortages(draw: _Draw, data: Data) -> None:
    factory, periods = data["factory"], len(data["zones"][0]["market_size"])
    if draw.sometimes(0.5):
        rate, penalty = float(draw.random.choice([0, 0.5, 0.8, 0.95])), float(draw.random.choice([0, 3, 10]))
        data["contract"] |= {"min_fill_rate": rate, "shortage_penalty": penalty}
        draw.words.append(f"fill rate {rate:g}, penalty {penalty:g}")
        if not isinstance(factory["capacity"], dict):
            factory["capacity"] *= draw.factor(0.5, 1, "supply cut to {:.0%}")
    if draw.sometimes(0.3, "shutdowns and overtime"):
        factory["availability"] = [1.0, *draw.random.choice([0, 1, 1.2], periods - 1, p=[0.1, 0.7, 0.2]).tolist()]


def _add_runs(draw: _Draw, data: Data) -> None:
    """A run lasts from one to six periods, for its least size or for its set-up cost."""
    factory, zones = data["factory"], Instance.model_validate(data).calibrated_zones()
    sizes = np.array([zone.market_size for zone in zones]).sum(axis=0)
    sales = _USUAL_SHARE * float(sizes.mean())
    cycle = draw.factor(1, min(6, len(sizes) / 2), "runs of {:.1f} periods")
    capacity = sales * cycle * draw.factor(1.1, 3, "capacity {:.1f} runs")
    factory |= {"schedule": "flexible", "capacity": capacity, "prebuild_periods": 0, "opening_stock": sales * cycle}
    if draw.sometimes(0.7, "minimum run"):
        factory["min_run"] = sales * cycle
    if "min_run" not in factory or draw.sometimes(0.7):
        factory["setup_cost"] = factory["holding_cost"] * sales * cycle**2 / 2 * draw.factor(0.5, 4, "set-ups ×{:.1f}")
    if draw.sometimes(0.6, "safety stock"):
        factory["safety_stock"] = (_USUAL_SHARE * sizes / 2).tolist() if draw.sometimes(0.5) else sales / 2
    if draw.sometimes(0.3, "committed"):
        ordered = min(sales * cycle, capacity * np.broadcast_to(factory.get("availability", 1), sizes.shape)[1])
        factory["committed"] = [0, float(ordered), *[None] * (len(sizes) - 2)]


def _add_peace_rules(draw: _Draw, data: Data) -> Data | None:
    """The baseline, where a rule needs one."""
    if draw.sometimes(0.35):
        data["rules"]["direct_price"]["max_undercut"] = round(draw.factor(2, 12, "undercut of {:.0f}"))
    if not draw.sometimes(0.25, "no worse off"):
        return None
    data["rules"]["retailers_no_worse_off"] = True
    return {"direct_prices": [_USUAL_PRICE] * len(data["zones"][0]["market_size"]), "lead_times": _USUAL_LEAD_TIME}


def _vary_demand(draw: _Draw, data: Data) -> None:
    if draw.sometimes(0.5):
        fade(data, draw.factor(0.3, 1.5, "fading by {:.1f}"), draw.random)
    if draw.sometimes(0.35):
        elasticity = -draw.factor(1.5, 4, "forecasts with elasticity −{:.1f}")
        data["customers"] = {"elasticity": elasticity, "switching": 0.4, "loss_per_lead_time": 0.1}
        for zone in data["zones"]:
            zone["forecast"] = _forecast(zone.pop("market_size"), zone.pop("demand"))


def _forecast(market_size: list[float], demand: Data) -> Data:
    """What that demand buys at the usual price and lead time."""
    forecast, odds = Data(), Data()
    for name, channel in demand.items():
        waiting = channel.get("lead_time_sensitivity", 0) * _USUAL_LEAD_TIME
        odds[name] = np.exp(np.array(channel["attraction"]) - channel["price_sensitivity"] * _USUAL_PRICE - waiting)
        forecast[name] = {"price": _USUAL_PRICE} | ({"lead_time": _USUAL_LEAD_TIME} if waiting else {})
    for name, channel in forecast.items():
        channel["units"] = (np.array(market_size) * odds[name] / (1 + sum(odds.values()))).round(1).tolist()
    return forecast

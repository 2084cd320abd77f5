"""A seeded family of synthetic markets beyond the paper's game: several retailers, deals and stock-outs."""

import numpy as np

from benchmarks.solver.families import Data, season

HABITS: list[Data] = [
    {"behaviour": "rule", "regular_price": 79.99, "pass_through": 1.5, "min_margin": 0.15, "follows_direct": 0.5},
    {"behaviour": "uniform"},
    {"behaviour": "optimal"},
]
_WHOLESALE_PRICES = (55, 52, 58)  # by habit
_UTILITY_LOST = {"store": 0.3, "online": 0.3, "direct": 1.55, "dropship": 1.6}  # against `season`


def market(zones: int, periods: int, prices: int, retailers: int, seed: int) -> Data:
    """A fading product that sells mostly through retailers, with short supply, a shutdown and a tight trade budget."""
    data = season(zones, periods, prices, seed)
    for zone in data["zones"]:
        for name, channel in zone["demand"].items():
            channel["attraction"] -= _UTILITY_LOST[name]
    fade(data, 1.15, np.random.default_rng([seed, periods, 1]))
    share_out(data, [number % len(HABITS) for number in range(retailers)])
    deals = {"offers": offers(data), "max_periods": periods // 4, "min_gap": 1}
    data["contract"] |= {"min_fill_rate": 0.8, "shortage_penalty": 3, "deals": deals}
    data["factory"]["capacity"] = round(0.38 * customers(data) / periods)
    data["factory"]["availability"] = [float(period != periods // 3) for period in range(periods)]
    price_rules = {"max_undercut": 6, "max_changes": periods // 3}
    return data | {"rules": {"trade_budget": round(0.25 * customers(data)), "direct_price": price_rules}}


def customers(data: Data) -> float:
    return float(sum(sum(zone["market_size"]) for zone in data["zones"]))


def fade(data: Data, utility: float, random: np.random.Generator) -> None:
    """Each attraction falls by this much over the season, unevenly."""
    for zone in data["zones"]:
        trend = np.linspace(0, utility, len(zone["market_size"]))
        for channel in zone["demand"].values():
            noise = random.uniform(-0.15, 0.15, len(trend))
            channel["attraction"] = (channel["attraction"] - trend + noise).round(3).tolist()


def share_out(data: Data, habits: list[int]) -> None:
    """Deals the zones in turn to retailers with these of `HABITS`."""
    data["retailers"] = [
        {"id": f"r{number}", "pricing": dict(HABITS[habit]), "contract": {"wholesale_price": _WHOLESALE_PRICES[habit]}}
        for number, habit in enumerate(habits, 1)
    ]
    for position, zone in enumerate(data["zones"]):
        zone["retailer"] = f"r{position % len(habits) + 1}"


def offers(data: Data) -> list[Data]:
    """A small price cut, and a feature whose fee goes with the size of a retailer."""
    fee = round(150 * len(data["zones"]) / len(data["retailers"]))
    return [{"id": "cut", "discount": 3, "lift": 0.25}, {"id": "feature", "discount": 5, "fee": fee, "lift": 0.7}]

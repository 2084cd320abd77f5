"""Seeded synthetic portfolios, as request data."""

import numpy as np

from benchmarks.solver.families import Data, season
from benchmarks.solver.markets import customers, market

LINES = ("line-1", "line-2")


def portfolio(products: int, seed: int, *, zones: int = 10, periods: int = 13, share: float = 0.7) -> Data:
    """`season` products with their own costs, on two lines that have this share of the products' own capacities."""
    instances = [season(zones, periods, 21, 10_000 * seed + number) for number in range(products)]
    for instance in instances:  # with less, the lines could not supply what the retailer sells at any prices
        instance["factory"]["capacity"] = round(0.62 * customers(instance) / periods)
    return _on_lines(instances, np.random.default_rng([seed, 14]), share)


def with_deals(products: int, seed: int) -> Data:
    """`market` products, whose trade budgets are pooled and halved."""
    instances = [market(10, 13, 21, 3, 10_000 * seed + number) for number in range(products)]
    budget = sum(instance["rules"].pop("trade_budget") for instance in instances) / 2
    return _on_lines(instances, np.random.default_rng([seed, 14]), 0.8) | {"trade_budget": budget}


def _on_lines(instances: list[Data], random: np.random.Generator, share: float) -> Data:
    """Most products are made on one line, and one in five needs both."""
    products, capacity = [], dict.fromkeys(LINES, 0.0)
    for number, instance in enumerate(instances):
        instance["factory"]["unit_cost"] = round(random.uniform(26, 38), 2)
        lines = LINES if random.random() < 0.2 else [LINES[number % 2]]
        usage = {line: round(random.uniform(0.5, 2), 2) for line in lines}
        products.append({"instance": instance | {"sku": f"P{number + 1:04}"}, "usage": usage})
        for line, each in usage.items():
            capacity[line] += share * each * instance["factory"]["capacity"]
    return {"resources": [{"id": line, "capacity": round(capacity[line])} for line in LINES], "products": products}

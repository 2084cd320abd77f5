"""Seeded synthetic portfolios, as request data."""

import numpy as np

from benchmarks.solver.families import Data, season
from benchmarks.solver.markets import customers
from benchmarks.solver.shapes import random_shape
from solver_core import Baseline, Instance, Options, solve

LINES = ("line-1", "line-2")


def portfolio(products: int, seed: int, *, zones: int = 10, periods: int = 13, share: float = 0.7) -> Data:
    """`season` products with their own costs, on two lines that have this share of the products' own capacities."""
    instances = [season(zones, periods, 21, 10_000 * seed + number) for number in range(products)]
    for instance in instances:  # with less, the lines could not supply what the retailer sells at any prices
        instance["factory"]["capacity"] = round(0.62 * customers(instance) / periods)
    return _on_lines(instances, np.random.default_rng([seed, 14]), share)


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


def random_shapes(seed: int) -> Data:
    """Up to 30 products with the traits of `random_shape`, on lines that have most of what they would use alone."""
    random = np.random.default_rng([seed, 15])
    count, periods = (
        round(float(np.exp(random.uniform(np.log(low), np.log(high))))) for low, high in ((2, 30), (4, 26))
    )
    lines, products, spend = [f"line-{number + 1}" for number in range(random.integers(1, 5))], [], 0.0
    load = dict.fromkeys(lines, np.zeros(periods))
    for number in range(count):
        shape = random_shape(1_000 * seed + number, size=(int(random.integers(1, 13)), periods))
        instance: Data = shape.instance | {"sku": f"P{number + 1:04}"}
        baseline = Baseline.model_validate(shape.baseline) if shape.baseline else None
        alone = solve(Instance.model_validate(instance), Options(gap=0.05), baseline=baseline)
        if instance["factory"]["prebuild_periods"]:
            instance["factory"]["capacity"] = alone.capacity
        usage = {line: round(random.uniform(0.5, 2), 2) for line in random.choice(lines, 2).tolist()}
        products.append({"instance": instance, "baseline": shape.baseline, "usage": usage})
        production = np.array([period.production for period in alone.periods])
        load = {line: total + usage.get(line, 0) * production for line, total in load.items()}
        spend += sum(retailer.trade_spend for retailer in alone.retailers)
    resources = [{"id": line, "capacity": round(random.uniform(0.8, 1) * total.max())} for line, total in load.items()]
    return {"resources": resources, "trade_budget": round(spend * random.uniform(0.3, 1)), "products": products}

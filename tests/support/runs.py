"""Synthetic requests whose factories keep a safety stock and produce in runs."""

import numpy as np

from solver_core import Instance
from tests.support.markets import random_instance, random_market


def random_market_with_runs(seed, *sizes, **named_sizes):
    request = random_market(seed, *sizes, **named_sizes)
    add_runs(request["instance"], seed)
    return request


def random_instance_with_runs(seed):
    add_runs(instance := random_instance(seed), seed)
    return instance


def add_runs(instance, seed):
    """Changes an instance's data in place, to any mix of safety stock, minimum run, set-up cost and orders."""
    random, factory = np.random.default_rng([seed, 16]), instance["factory"]
    sizes = np.array([zone.market_size for zone in Instance.model_validate(instance).calibrated_zones()])
    periods, usual = sizes.shape[1], float(sizes.sum(axis=0).mean()) / 3 + 1  # about a period's sales
    capacity = factory.get("capacity") or 3 * usual
    most = min(capacity["max"] if isinstance(capacity, dict) else capacity, 4 * usual)

    def one_of(*values):
        return values[random.integers(len(values))]

    if random.random() < 0.5:
        levels = [round(usual * one_of(0, 0.1, 0.3, 0.6)) for _ in range(periods)]
        factory["safety_stock"] = one_of(levels, max(levels))
        factory["opening_stock"] += one_of(0, max(levels))
    if random.random() < 0.9:
        factory["schedule"] = "flexible"
        factory["min_run"] = most * one_of(0, 0, 0.3, 0.5, 0.5, 0.8, 1)
        factory["setup_cost"] = round(usual * one_of(0, 0, 0.3, 2, 10, 40))
        if random.random() < 0.35:
            factory["committed"] = [one_of(None, None, None, 0, 0.2 * most, 0.5 * most, most) for _ in range(periods)]

"""Portfolios for the tests of the file formats."""

import copy
import json
import random

from tests.support.files import ROOT
from tests.support.markets import random_market

PERIODS = 3


def small_portfolio():
    """The template's: three products in two zones, over four periods."""
    return json.loads((ROOT / "interchange" / "templates" / "portfolio.json").read_text())


def mixed_portfolio(seed):
    """Products that are unrelated, alike or nearly alike, so that there is much to share and much to override."""
    draw = random.Random(seed)
    kinds = [random_market(draw.randrange(10**6), periods=PERIODS, fewest=(1, PERIODS)) for _ in range(2)]
    products = [copy.deepcopy(kinds[draw.random() < 0.25]) for _ in range(draw.randint(1, 5))]
    for i, product in enumerate(products):
        instance, baseline = product["instance"], product["baseline"] or {}
        instance["sku"] = f"P{i}"
        instance["periods"] = draw.choice(
            [None, *[[{"label": f"{name}{t}"} for t in range(PERIODS)] for name in "WWX"]]
        )
        draw.choice(instance["zones"]).setdefault("store", {})["capacity"] = draw.choice([None, 500])
        instance["factory"]["holding_cost"] = draw.choice([None, 0.1, 0.1, 0.2])
        if not isinstance(baseline.get("lead_times"), list) and draw.random() < 0.3:
            instance["zones"].reverse()
        if not instance["factory"].get("prebuild_periods"):
            product["usage"] = draw.choice([{}, {"line-1": 0}, {"line-1": 1.5, "Line 1": 2}])
    resources = [{"id": "line-1", "capacity": 900}, {"id": "Line 1", "capacity": [5, 0, 7]}]
    return {"resources": resources, "trade_budget": draw.choice([None, 0, 500]), "products": products}

"""Synthetic sales history, drawn from a request's own demand.

python -m benchmarks.demand_history examples/rain-jacket.json 104 > examples/rain-jacket-history.csv
"""

import csv
import datetime
import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from solver_core import Instance, Request
from solver_core.schema import CHANNELS
from solver_core.schema.zone import ShippedDemand, Zone

PROMOTION_EFFECT = 0.35
_LAST_WEEK = datetime.date(2026, 12, 14)


def simulate(instance: Instance, weeks: int, seed: int = 0, shock: float = 0.05) -> list[dict[str, Any]]:
    """Rows of history. `shock` is the spread of each week's unexplained utility, which overdisperses sales."""
    random = np.random.default_rng(seed)
    return [
        row
        for zone in instance.calibrated_zones()
        for week in range(weeks)
        for row in _week(instance, zone, weeks - week, shock, random)
    ]


def as_csv(rows: list[dict[str, Any]], separator: str = ",") -> str:
    out = io.StringIO()
    writer = csv.DictWriter(out, list(rows[0]), delimiter=separator, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


def _week(
    instance: Instance, zone: Zone, weeks_left: int, shock: float, random: np.random.Generator
) -> Iterator[dict[str, Any]]:
    prices, lead_times = instance.price_list, instance.lead_time_list
    assert zone.market_size is not None  # it is calibrated
    direct_price, lead_time = prices[random.integers(len(prices))], lead_times[random.integers(len(lead_times))]
    customers = round(zone.market_size[weeks_left % len(zone.market_size)] * random.uniform(0.9, 1.1))
    offers, utilities = [], []
    for channel in CHANNELS:
        if demand := getattr(zone.demand, channel):
            shipped, promotion = isinstance(demand, ShippedDemand), int(random.random() < 0.15)
            price = direct_price if shipped else prices[random.integers(len(prices))]
            wait = demand.lead_time_sensitivity * lead_time if shipped else 0.0
            utilities.append(demand.attraction - demand.price_sensitivity * price - wait + PROMOTION_EFFECT * promotion)
            offers.append((channel, price, f"{lead_time:g}" if shipped else "", promotion))
    odds = np.exp([*random.normal(utilities, shock), 0.0])
    sales = random.multinomial(customers, odds / odds.sum())[:-1]
    for (channel, price, promised, promotion), units in zip(offers, sales, strict=True):
        yield {
            "zone": zone.id,
            "period": str(_LAST_WEEK - datetime.timedelta(weeks=weeks_left - 1)),
            "channel": channel,
            "price": price,
            "units": int(units),
            "market_size": customers,
            "lead_time": promised,
            "promotion": promotion,
        }


if __name__ == "__main__":
    request = Request.model_validate_json(Path(sys.argv[1]).read_bytes())
    sys.stdout.write(as_csv(simulate(request.instance, weeks=int(sys.argv[2]))))

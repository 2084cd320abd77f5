"""Synthetic sales history, drawn from a request's own demand.

python -m benchmarks.demand_history examples/rain-jacket.json 104 > examples/rain-jacket-history.csv
"""

import csv
import datetime
import io
import math
import sys
from collections.abc import Callable, Iterator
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


def _marked_up(zone: int, cost: float) -> float:
    return 1.8 + 0.1 * (zone % 3) + 0.6 * cost


def export(
    zones: int,
    weeks: int,
    seed: int = 0,
    *,
    season: float = 0.0,
    shelf_price: Callable[[int, float], float] = _marked_up,
) -> list[dict[str, Any]]:
    """A retailer's till data, without market sizes. `shelf_price` is by zone and wholesale price."""
    random = np.random.default_rng(seed)
    rows = []
    for week in range(weeks):
        day, feature = _LAST_WEEK - datetime.timedelta(weeks=weeks - 1 - week), int(random.random() < 0.2)
        cost = 1.6 if feature else float(random.choice([1.7, 2.0, 2.0, 2.0, 2.2]))
        for zone in range(zones):
            price = round(shelf_price(zone, cost), 2)
            mean = expected_units(zone, price, day, season) * math.exp(PROMOTION_EFFECT * feature)
            row = {"Store": f"S{zone}", "Date": str(day), "Shelf price": price, "Cartons": int(random.poisson(mean))}
            rows.append(row | {"Cost price": cost, "Feature": feature})
    return rows


def expected_units(zone: int, price: float, day: datetime.date, season: float = 0.0) -> float:
    """In an export's week without a feature. The price sensitivity is 1, and `season` is the swing over a year."""
    return 200 * (1 + zone % 3) * math.exp(3 - price + season * math.sin(2 * math.pi * day.toordinal() / 364))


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

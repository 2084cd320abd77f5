"""How far one fault in a synthetic history moves the fit, and whether real deals and honest zeros stay in it.

python -m benchmarks.demand_robustness [HISTORIES] [--worst 10]
"""

import argparse
import datetime
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver_core.estimation import DemandFit, History, Sale, fit_demand
from solver_core.estimation.history import Control, Timeline
from solver_core.estimation.panel import Floats, Mask
from solver_core.seasons.periods import from_day

HORIZON = 14
TOLERANCE = 0.05
_MONDAY = datetime.date(2024, 1, 8)
Random = np.random.Generator


@dataclass(frozen=True)
class Shop:
    """Arrays are by [zone, channel, period]. Units of NaN have no row."""

    prices: Floats
    units: Floats
    featured: Mask | None
    is_daily: bool
    about: str

    def history(self) -> History:
        rows = np.argwhere(~np.isnan(self.units))
        steps, ranks = np.unique(rows[:, 2], return_inverse=True)
        sales = []
        for (zone, channel, period), rank in zip(rows.tolist(), ranks.tolist(), strict=True):
            at = zone, channel, period
            controls = () if self.featured is None else (float(self.featured[at]),)
            sales.append(Sale(zone, rank, channel, self.prices[at], self.units[at], math.inf, 0.0, controls))
        days = 1 if self.is_daily else 7
        labels = [_MONDAY + datetime.timedelta(days=days * int(step)) for step in (*steps, steps[-1] + 1)]
        timeline = Timeline(
            [*map(str, labels[:-1])],
            (steps - steps[0]).tolist(),
            (7, 364) if self.is_daily else (52,),
            lambda count: from_day(labels[-1], "day" if self.is_daily else "week", count),
        )
        feature = [] if self.featured is None else [Control("feature", "promotion")]
        return History([f"z{zone}" for zone in range(len(self.units))], feature, sales, timeline)

    def fit(self) -> DemandFit:
        return fit_demand(self.history(), horizon=HORIZON)


def draw(random: Random, *, is_daily: bool = False, volume: float | None = None) -> Shop:
    """Demand is never the fit's logit: it has a constant elasticity or is linear, and may dip after a deal."""
    zones, channels = random.choice([2, 3, 6, 12]), random.choice([1, 1, 2])
    periods = random.choice([140, 210] if is_daily else [52, 78, 104, 156])
    shape, time = (zones, channels, periods), np.arange(periods)
    noise, swing, lift = random.choice([0.03, 0.1, 0.2, 0.3]), random.choice([0, 0.3]), random.choice([0, 0.5, 1.0])
    cuts = random.choice([0, 0.1, 0.2, 0.3], (random.choice([1, zones]), channels, periods), p=[0.7, 0.12, 0.12, 0.06])
    cuts = np.broadcast_to(cuts, shape)
    featured = (cuts > 0) & (random.random((1, 1, periods)) < 0.5) & (lift > 0)
    elasticity, is_linear = random.uniform(1.5, 3.5), random.random() < 0.3
    volume = volume or random.choice([40, 200, 3_000])
    mean = volume * random.uniform(0.5, 2, (zones, channels, 1)) * np.exp(lift * featured)
    mean *= 1 + elasticity * cuts if is_linear else (1 - cuts) ** -elasticity
    mean *= 1 - random.choice([0, 0.5]) * np.roll(cuts, 1, axis=2)
    mean *= np.exp(swing * np.sin(2 * np.pi * time / (7 if is_daily else 52) + random.uniform(0, 7)))
    mean *= np.exp(random.choice([0, 0.2]) * time / periods + random.normal(0, noise / 3, periods))
    units = random.poisson(mean * random.lognormal(0, noise, shape)).astype(np.float64)
    prices = (random.choice([2, 5, 50]) * (1 - cuts)).round(1) - 0.01
    about = f"{zones}×{channels}×{periods}, {volume:g} units, noise {noise}, season {swing}, lift {lift}"
    return Shop(prices.round(2), units, featured if lift and random.random() < 0.7 else None, is_daily, about)


def _cell(field: str, factor: float) -> Callable[[Shop, Random], Shop]:
    def inject(shop: Shop, random: Random) -> Shop:
        values = getattr(shop, field).copy()
        values[0, random.integers(values.shape[1]), random.integers(values.shape[2])] *= factor
        return replace(shop, **{field: values if field == "prices" else values.round()})

    return inject


def _without_trade(shop: Shop, random: Random, zones: slice, periods: slice | Mask) -> Shop:
    units = shop.units.copy()
    units[zones, :, periods] = random.choice([0, np.nan])
    return replace(shop, units=units)


def _opened_late(shop: Shop, random: Random) -> Shop:
    return _without_trade(shop, random, slice(1), slice(int(random.uniform(0.1, 0.6) * shop.units.shape[2])))


def _closed(shop: Shop, random: Random) -> Shop:
    return _without_trade(shop, random, slice(1), slice(int(random.uniform(0.6, 0.9) * shop.units.shape[2]), None))


def _holiday(shop: Shop, random: Random) -> Shop:
    period = random.integers(1, shop.units.shape[2] - 1)
    return _without_trade(shop, random, slice(None), slice(period, period + 1))


def _weekends(shop: Shop, random: Random) -> Shop:
    return _without_trade(shop, random, slice(None), np.arange(shop.units.shape[2]) % 7 >= random.choice([5, 6]))


# All but the last two are in the first zone.
FAULTS = {
    "Units × 100": _cell("units", 100),
    "Units × 10": _cell("units", 10),
    "Units ÷ 10": _cell("units", 0.1),
    "Units of 0": _cell("units", 0),
    "Net returns": _cell("units", -0.05),
    "Price × 100": _cell("prices", 100),
    "Price × 10": _cell("prices", 10),
    "Price ÷ 10": _cell("prices", 0.1),
    "Opened late": _opened_late,
    "Closed": _closed,
    "A holiday": _holiday,
    "Weekends": _weekends,
}


def with_great_deal(shop: Shop, random: Random) -> tuple[Shop, str]:
    """In one zone or in all, a deal sells five or ten times the usual. Also gives its period."""
    prices, units, period = shop.prices.copy(), shop.units.copy(), random.integers(shop.units.shape[2])
    zones, regular = slice(random.choice([1, len(units)])), shop.prices.max()
    around = np.where(prices == regular, units, np.nan)[zones, :, max(period - 10, 0) : period + 11]
    units[zones, :, period] = (random.choice([5, 10]) * np.nanmedian(around, axis=2)).round()
    prices[zones, :, period] = round(regular * random.choice([0.9, 0.8, 0.7, 0.5]), 2)
    return replace(shop, prices=prices, units=units), str(_MONDAY + datetime.timedelta(weeks=int(period)))


def moved(before: DemandFit, after: DemandFit) -> float:
    """The larger change: of the elasticity, or of another zone's forecast over the periods in which it trades."""
    assert before.summary
    assert after.summary
    changes = [(after.summary.elasticity or 0.0) / (before.summary.elasticity or math.nan)]
    for old, new in zip(before.zones[1:], after.zones[1:], strict=True):
        was, now = (_by_date(fit, zone.id) for fit, zone in ((before, old), (after, new)))
        days = [day for day in was if now.get(day)]
        changes.append(sum(now[day] for day in days) / sum(was[day] for day in days) if days else 0.0)
    return max(abs(change - 1) for change in changes)


def _by_date(fit: DemandFit, name: str) -> dict[datetime.date | None, float]:
    forecast = next(zone.forecast for zone in fit.zones if zone.id == name)
    units = np.sum([own.units for own in forecast.channels.values()], axis=0) if forecast else np.zeros(HORIZON)
    return {period.start: float(each) for period, each in zip(fit.periods, units, strict=True)}


def trial(seed: int, faults: list[str]) -> dict[str, tuple[float, float, str]]:
    """For each fault: how far the fit moved, and how far it is from a fit that lacks the faulty rows."""
    random, results = np.random.default_rng(seed), {}
    weekly, daily = draw(random), draw(random, is_daily=True)
    clean: dict[bool, DemandFit] = {}
    for name in faults:
        shop = daily if name == "Weekends" else weekly
        if shop.is_daily not in clean:
            clean[shop.is_daily] = shop.fit()
        faulty = FAULTS[name](shop, random)
        is_sound = (faulty.units == shop.units) & (faulty.prices == shop.prices)
        fit = faulty.fit()
        lacking = replace(shop, units=np.where(is_sound, shop.units, np.nan)).fit()
        results[name] = moved(clean[shop.is_daily], fit), moved(lacking, fit), f"seed {seed}: {shop.about}"
    return results


def false_alarms(seed: int) -> dict[str, bool]:
    random = np.random.default_rng(seed)
    shop = draw(random)
    dealt, period = with_great_deal(shop, random)
    slow = draw(random, is_daily=random.random() < 0.5, volume=random.choice([0.2, 0.5, 1, 3]))
    return {
        "A sound history": bool(shop.fit().set_aside),
        "A deal that sells 5 or 10 times the usual": any(each.first_period == period for each in dealt.fit().set_aside),
        "A slow seller, of 0.1 to 6 units a period": bool(slow.fit().set_aside),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("histories", type=int, nargs="?", default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--worst", type=int, default=0, help="List so many of the worst cases.")
    arguments = parser.parse_args()
    results, alarms = defaultdict(list), defaultdict(list)
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.histories):
        for name, result in trial(seed, list(FAULTS)).items():
            results[name].append(result)
        for name, is_raised in false_alarms(seed).items():
            alarms[name].append(is_raised)
    print("| Fault | Within 5% of the sound history | Worst | Within 5% of one without those rows |\n|---|---|---|---|")
    for name, own in results.items():
        from_sound, from_lacking = np.array([each[:2] for each in own]).T
        shares = [np.mean(each < TOLERANCE) for each in (from_sound, from_lacking)]
        print(f"| {name} | {shares[0]:.0%} | {from_sound.max():.1%} | {shares[1]:.0%} |")
    for name, raised in alarms.items():
        print(f"{name}: set aside in {sum(raised)} of {len(raised)}.")
    cases = sorted(((*each, name) for name, own in results.items() for each in own), reverse=True)
    for from_sound, from_lacking, about, name in cases[: arguments.worst]:
        print(f"{from_sound:.1%} ({from_lacking:.1%}) {name}, {about}")


if __name__ == "__main__":
    main()

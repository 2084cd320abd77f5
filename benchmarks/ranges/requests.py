"""The ranges that are measured: some with a name and a target, and any number whose shape is drawn at random."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from benchmarks.range_export import export
from benchmarks.ranges.brands import Brand
from benchmarks.solver.families import Data
from benchmarks.solver.markets import market
from interchange import read_season
from solver_core.seasons import Answers


@dataclass(frozen=True)
class Target:
    request: Callable[[int], Data]  # by seed
    gap: float
    seconds: float


def market_with_a_dip(seed: int) -> Data:
    instance = market(24, 13, 21, 3, seed)
    for offer, dip in zip(instance["contract"]["deals"]["offers"], (0.05, 0.15), strict=True):
        offer["takes"] = [{"share": dip, "after": 1}, {"share": 0.4 * dip, "after": 2}]
    return {"instance": instance}


def from_an_export(seed: int) -> Data:
    """As a planner gets it, with the volume and the retailers protected."""
    answers = Answers(products=["all"], protect=["volume", "retailers"], periods=13)
    request = read_season(export(products=10, stores=20, weeks=104, seed=seed), "history", answers).request
    assert request
    return request.model_dump(mode="json", exclude_none=True, exclude={"uncertainty"})


BRAND = Brand(20, 5, 26, 4, deliveries=True, capacity=2.2, slots=0.3, budget=0.1, volume=1.08, protected=1)
_DURABLES = replace(BRAND, products=6, family=3, periods=52, zones=2, capacity=6, runs=True, events=True, slots=0.5)
TARGETS = {
    "dip-24x13": Target(market_with_a_dip, 0.005, 10),
    "family-5x13": Target(Brand(5, 5, 13, 6).request, 0.005, 30),
    "export-10x13": Target(from_an_export, 0.002, 30),
    "brand-20x26": Target(BRAND.request, 0.02, 120),
    "durables-6x52": Target(_DURABLES.request, 0.03, 120),
    "brand-200x13": Target(replace(BRAND, products=200, periods=13).request, 0.02, 600),
}
SHAPES = Target(lambda seed: random_brand(seed).request(seed), 0.02, 60)


def random_brand(seed: int) -> Brand:
    """Its floors are not checked against its limits, so a few draws have no plan."""
    random = np.random.default_rng([seed, 22])

    def between(low: float, high: float) -> float:
        return round(float(np.exp(random.uniform(np.log(low), np.log(high)))), 2)

    def sometimes(chance: float) -> bool:
        return bool(random.random() < chance)

    family, periods, runs = round(between(2, 20)), round(between(6, 52)), sometimes(0.25)
    habits = ("rule", "uniform", "optimal") if sometimes(0.35) else ("rule",)
    behaviours = tuple(random.choice(habits, round(between(1, 5))).tolist())
    return Brand(
        products=family * round(between(1, 30 / family)),
        family=family,
        periods=periods,
        zones=round(between(1, 8)),
        behaviours=behaviours,
        dip=between(0.04, 0.2),
        rivalry=between(0.5, 4),
        deliveries=sometimes(0.5),
        capacity=between(4.5, 8) if runs else between(1.4, 3) if sometimes(0.5) else None,
        runs=runs,
        events=sometimes(0.35),
        direct=sometimes(0.25),
        vat=0.19 if sometimes(0.3) else 0.0,
        slots=between(0.25, 0.6) if sometimes(0.5) else None,
        budget=round(between(0.2, 0.5) / len(behaviours), 2) if sometimes(0.5) else None,
        volume=between(1, 1.08) if habits == ("rule",) and sometimes(0.5) else None,
        protected=round(between(1, len(behaviours))) if sometimes(0.35) else 0,
        max_changes=round(periods * between(0.25, 0.5)) if sometimes(0.15) else None,
    )


def in_words(brand: Brand) -> str:
    traits = {field.name: getattr(brand, field.name) for field in fields(brand)}
    traits["behaviours"] = "/".join(brand.behaviours)
    return ", ".join(name if value is True else f"{name} {value}" for name, value in traits.items() if value)

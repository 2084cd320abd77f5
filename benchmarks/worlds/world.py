"""A brand, its retailers, the deals that it ran, and the export of what they sold."""

import datetime
from dataclasses import dataclass
from typing import Literal, Self, get_args

import numpy as np

from benchmarks.worlds.demands import DEMANDS, Demand, Floats

Habit = Literal["at random", "in season", "together"]

SEASON, AFTER, YEAR = 13, 8, 52  # weeks
FIRST_DAY = datetime.date(2024, 1, 1)
HEADINGS = "Retailer,Store,SKU,Week,Price,Units,Wholesale price,Unit cost,Feature"


@dataclass(frozen=True)
class Shape:
    demand: str
    products: int
    retailers: int
    years: int
    noise: float  # of a product's week at a retailer. Its week at all, and a store's week, have their own beside it
    habit: Habit  # when past deals were run
    stores: int = 4  # of a retailer

    @classmethod
    def drawn(cls, seed: int, years: int) -> Self:
        """Every nine seeds have each demand with each habit."""
        random = np.random.default_rng([seed, 1])
        products, retailers = int(random.choice([3, 4, 6, 8, 12])), int(random.integers(1, 4))
        noise = float(random.choice([0.04, 0.08, 0.16]))
        return cls([*DEMANDS][seed % 3], products, retailers, years, noise, get_args(Habit)[seed // 3 % 3])


@dataclass(frozen=True)
class Family:
    members: slice  # of the range's products
    demand: Demand


class World:
    """Arrays are by [product, retailer, week], over the history, the season and the weeks after it."""

    def __init__(self, shape: Shape, seed: int) -> None:
        self.shape, self.weeks = shape, shape.years * YEAR
        self._random = random = np.random.default_rng([seed, 2])
        count, time = shape.products, np.arange(self.weeks + SEASON + AFTER)
        self.skus = [f"P{number:02}" for number in range(1, count + 1)]
        self.retailers = [f"Chain {letter}" for letter in "ABCDEFGH"[: shape.retailers]]
        self.price = np.round(random.uniform(2, 6, count), 1) - 0.01
        self.wholesale = np.round(self.price * random.uniform(0.62, 0.74), 2)
        self.unit_cost = np.round(self.wholesale * random.uniform(0.35, 0.55) * random.uniform(0.9, 1.1, count), 2)
        self.funding = random.uniform(0.55, 0.9, shape.retailers)  # the share of a price cut that the brand pays
        sizes = np.exp(random.normal(6.5, 0.5, count))
        cuts = np.cumsum([0, *random.integers(2, 6, count)])
        starts = [int(start) for start in cuts if start <= count - 2]
        members = [slice(start, end) for start, end in zip(starts, [*starts[1:], count], strict=True)]
        self.families = [Family(own, DEMANDS[shape.demand](random, sizes[own])) for own in members]
        self.season = random.uniform(0.05, 0.3) * np.sin(2 * np.pi * (time / YEAR + random.random()))
        self.season += random.uniform(0, 0.35) * np.isin(time % YEAR, random.integers(YEAR, size=2))  # holidays
        drift = random.normal(0, 0.004, (count, 1, len(time))).cumsum(axis=2) + random.normal(0, 5e-4) * time
        level = sizes[:, None] * np.exp(
            random.normal(0, 0.3, shape.retailers) + random.normal(0, 0.15, (count, shape.retailers))
        )
        self.plain: Floats = level[:, :, None] * np.exp(drift + self.season * random.uniform(0.7, 1.3, (count, 1, 1)))
        self.fee = float(
            np.round(random.uniform(0.1, 0.5) * np.median(level * (self.wholesale - self.unit_cost)[:, None]), -1)
        )
        self.cut, self.feature = self._past_deals()

    def export(self) -> bytes:
        """With Poisson counts around noisy means."""
        random, shape = self._random, self.shape
        means = self.plain[:, :, : self.weeks].copy()
        for family in self.families:
            means[family.members] *= family.demand(self.cut[family.members], self.feature[family.members])
        stores = random.dirichlet(np.full(shape.stores, 8), (shape.products, shape.retailers))
        means = means[:, :, None] * stores[:, :, :, None]
        for spread, axes in ((shape.noise / 2, (1, 2)), (shape.noise, (2,)), (shape.noise, ())):
            own = [1 if axis in axes else size for axis, size in enumerate(means.shape)]
            means = means * np.exp(random.normal(-(spread**2) / 2, spread, own))
        days, lines = [FIRST_DAY + datetime.timedelta(weeks=week) for week in range(self.weeks)], [HEADINGS]
        for (p, r, store, week), units in np.ndenumerate(random.poisson(means)):
            off, name = self.cut[p, r, week] * self.price[p], self.retailers[r]
            sale = f"{self.price[p] - off:.2f},{units},{self.wholesale[p] - self.funding[r] * off:.2f}"
            rest = f"{self.unit_cost[p]:.2f},{self.feature[p, r, week]:.0f}"
            lines.append(f"{name},{name} store {store + 1},{self.skus[p]},{days[week]},{sale},{rest}")
        return "\n".join(lines).encode()

    def _past_deals(self) -> tuple[Floats, Floats]:
        random, shape = self._random, self.shape
        depths = [(0.1, 0.2, 0.3), (0.15, 0.3), (0.1, 0.15, 0.2, 0.25, 0.33)][random.integers(3)]
        chance = np.full(self.weeks, random.uniform(0.12, 0.3))
        if shape.habit == "in season":
            chance *= np.exp(0.8 * self.season[: self.weeks] / self.season.std())
        featured, feature_weeks = random.uniform(0.3, 0.6), int(random.integers(1, 3))
        cut, feature = np.zeros((2, shape.products, shape.retailers, self.weeks))
        for family in self.families:
            for r in range(shape.retailers):
                shared = random.random(self.weeks)
                for p in range(shape.products)[family.members]:
                    follows = random.random(self.weeks) < (0.75 if shape.habit == "together" else 0)
                    free = 0
                    for week in np.flatnonzero(np.where(follows, shared, random.random(self.weeks)) < chance).tolist():
                        if week >= free:
                            has_feature = random.random() < featured
                            weeks = slice(week, week + (feature_weeks if has_feature else 1))
                            cut[p, r, weeks], feature[p, r, weeks] = random.choice(depths), has_feature
                            free = weeks.stop + 1
        return cut, feature


def juices() -> World:
    """The one that examples/juice-history.csv came from."""
    world = World(Shape("shoppers", products=5, retailers=2, years=3, noise=0.06, habit="together", stores=2), seed=5)
    world.skus = ["Apple 1 l", "Orange 1 l", "Orange 1.5 l", "Multivitamin 1.5 l", "Apple 0.5 l"]
    world.retailers = ["Northmart", "Valuefoods"]
    return world
